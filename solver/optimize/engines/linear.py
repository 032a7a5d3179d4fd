"""A linear program, by whichever engine suits its shape."""

from dataclasses import replace

import numpy as np

from solver.arrays import Array, Indexes
from solver.optimize.engines.highs import Answer, solve_lp
from solver.optimize.engines.milp import Milp
from solver.optimize.work import Stoppable

MANY_COLUMNS = 4000
"""With the rows."""
_NARROW_BAND, _SHORT_REACH = 110, 2
_NEAR, _NEAR_IF_FEASIBLE, _FEASIBLE = 1e-4, 3e-4, 1e-7


def for_interior_points(milp: Milp, interval: Indexes) -> Milp | None:
    """The program, or a relaxation of it, that PIQP solves quickly. None if there is none.

    A fleet's minimum times make the band wide, and seldom bind, so they are left out.
    """
    if milp.width + milp.height <= MANY_COLUMNS:
        return None
    from solver.optimize.engines.piqp import is_narrow, reaches

    if is_narrow(milp, interval, _NARROW_BAND):
        return milp
    (first, last), (low, high) = reaches(milp, interval), milp.row_limits
    is_total = last - first >= interval.max() - 1
    is_long = (last - first > _SHORT_REACH) & (low < high) & ~is_total
    low[is_long], high[is_long] = -np.inf, np.inf
    relaxed = milp.within(*milp.limits, (low, high))
    return relaxed if is_narrow(relaxed, interval) else None


def by_interior_points(milp: Milp) -> Answer:
    """With the whole numbers relaxed. No answer at all is the sign of an infeasible program."""
    from solver.optimize.engines.piqp import solve_qp

    answer = solve_qp(milp, tolerance=1e-6)
    if answer.x is None or answer.duals is None:
        return Answer()
    bound, values = milp.bound_from(answer.duals), milp.row_values(answer.x)
    allowed, (low, high) = _NEAR * (1 + abs(bound)), milp.row_limits
    if np.maximum(low - values, values - high).max(initial=0.0) < _FEASIBLE:
        # PIQP may stall just short of the optimum. Costs and earnings can cancel in the total.
        allowed = _NEAR_IF_FEASIBLE * (1 + np.abs(milp.costs * answer.x).sum())
    if not (answer.is_finished or abs(answer.objective - bound) < allowed):
        return Answer()
    return replace(answer, bound=bound, is_finished=True)


def by_simplex(milp: Milp, stop: Stoppable) -> Answer:
    """Its bound comes from its multipliers, and so holds whatever the presolve has done."""
    answer = solve_lp(milp, stop)
    return answer if answer.duals is None else replace(answer, bound=milp.bound_from(answer.duals))


def solve_relaxed(milp: Milp, interval: Indexes, stop: Stoppable) -> Answer:
    narrow = for_interior_points(milp, interval)
    return by_interior_points(narrow) if narrow else by_simplex(milp, stop)


class Afresh:
    """Stands in for a warm simplex where that is too slow: each solve is by interior points."""

    def __init__(self, milp: Milp, interval: Indexes) -> None:
        self._milp, self._interval, self._limits = milp, interval, milp.limits

    def limit(self, columns: Indexes, low: Array, high: Array) -> None:
        self._limits[0][columns], self._limits[1][columns] = low, high

    def solve(self) -> Answer:
        narrow = for_interior_points(self._milp.within(*self._limits), self._interval)
        return by_interior_points(narrow) if narrow else Answer()

    def add_rows_of(self, milp: Milp) -> None:
        self._milp = milp

    def proves_infeasible(self, _milp: Milp) -> bool:
        return False
