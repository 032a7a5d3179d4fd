"""Narrows ranges to what a schedule as cheap as the best one can reach.

Envelopes over narrower ranges are tighter. A bound on what is left is still a bound, as whatever
was cut off costs more than a schedule in hand.
"""

import numpy as np

from solver.arrays import Range
from solver.optimize.engines.simplex import Simplex
from solver.optimize.relaxations.boxes import tightened
from solver.optimize.relaxations.polygons import Relaxation
from solver.optimize.work import Stoppable

_ROUNDING = 1e-5
_YIELDS = 0.6
_WORK_OF_A_SOLVE = 1.0


def narrowed(relaxation: Relaxation, cutoff: float, stop: Stoppable) -> Range:
    """`cutoff` is the best objective so far, in the program's units."""
    program, milp = relaxation.program, relaxation.milp().copy()
    costs, count = milp.costs, len(program.lower)
    milp.add(milp.rows(-np.inf, cutoff + 1e-7 * (1 + abs(cutoff))), np.arange(milp.width), costs)
    low, high = (edge[:count] for edge in milp.limits)
    simplex = Simplex(milp, stop)
    if not (simplex.is_loaded and milp.is_well_scaled):
        return low, high

    def narrow(variable: int) -> float:
        """Gives the share of its range that is left."""
        before = high[variable] - low[variable]
        for sign, edge in ((1, low), (-1, high)) if before > 0 else ():
            aim = np.zeros(milp.width)
            aim[variable] = sign
            simplex.aim_at(aim)
            if (duals := simplex.solve(_WORK_OF_A_SOLVE).duals) is not None:
                reached = sign * (milp.bound_from(duals, aim) - _ROUNDING)
                edge[variable] = np.clip(reached, low[variable], high[variable])
        return float((high[variable] - low[variable]) / before) if before > 0 else 1.0

    for form in program.forms:
        # Products are what an envelope holds most loosely. One interval shows which factor yields.
        for factor in form.variables.T.tolist() if not np.diag(form.matrix).any() else ():
            if narrow(factor.pop(len(factor) // 2)) < _YIELDS:
                for variable in factor:
                    narrow(variable)
    return tightened(program, low, high)
