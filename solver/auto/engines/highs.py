"""A mixed-integer linear program, and HiGHS to solve it."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from solver.auto.engines.program import OBJECTIVE
from solver.method import Stoppable
from solver.physics.arrays.basics import Array, Indexes

# Rows and the objective come scaled to about 1, and HiGHS's tolerances are absolute. These make
# them small beside a gap of 1e-6, yet leave rows enough room that rounding cuts off no point.
_MAGNIFIED, _ROWS_MAGNIFIED = 1000.0, 10.0
_LARGEST_ENTRY = 1e7
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    # These programs are small and solved many times over, and the polish is their heuristic.
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_find_analytic_centre": False,
    "mip_pscost_minreliable": 1,
    "mip_pool_soft_limit": 1,
}
_Status = highspy.HighsModelStatus
_DOUBTFUL = (_Status.kInfeasible, _Status.kUnknown, _Status.kNotset, _Status.kSolveError)


def _set(highs: Any, name: str, value: object) -> None:
    """HiGHS only returns a status for an option that it does not take, and carries on without."""
    if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
        raise RuntimeError(f"HiGHS {highs.version()} does not take the option {name} = {value}")


def _new_highs() -> Any:
    highs = highspy.Highs()
    for name, value in _OPTIONS.items():
        _set(highs, name, value)
    return highs


@dataclass(frozen=True)
class Vertex:
    x: Array
    multipliers: Array
    objective: float


class Lp:
    """Equations in columns from 0 to `most`, solved again and again for new right-hand sides."""

    def __init__(
        self, height: int, cost: Array, most: float, entries: tuple[Indexes, Indexes, Array]
    ) -> None:
        milp = Milp()
        milp.rows(np.zeros(1 + height), 0.0)
        milp.add(OBJECTIVE, milp.columns(np.zeros(len(cost)), most), cost)
        milp.add(1 + entries[0], entries[1], entries[2])
        self._highs, self._most = milp.loaded(relaxed=True), most
        self._sides = np.zeros(height)
        self._barred: list[int] = []
        _set(self._highs, "presolve", "off")

    def solve(self, sides: Array, barred: list[int]) -> Vertex | None:
        """The `barred` columns are held at 0. None if there is no solution."""
        highs = self._highs
        for row in np.flatnonzero(sides != self._sides).tolist():
            highs.changeRowBounds(row, *[sides[row] * _ROWS_MAGNIFIED] * 2)
        for column in {*self._barred, *barred}:
            highs.changeColBounds(column, 0.0, 0.0 if column in barred else self._most)
        self._sides, self._barred = sides, barred
        highs.run()
        if highs.getModelStatus() in _DOUBTFUL:
            highs.clearSolver()
            highs.run()
        if highs.getModelStatus() != _Status.kOptimal:
            return None
        solution = highs.getSolution()
        multipliers = np.array(solution.row_dual) * _ROWS_MAGNIFIED / _MAGNIFIED
        objective = highs.getObjectiveValue() / _MAGNIFIED
        return Vertex(np.array(solution.col_value), multipliers, objective)


@dataclass(frozen=True)
class Answer:
    x: Array | None = None
    objective: float = math.inf
    bound: float = -math.inf
    is_infeasible: bool = False
    is_finished: bool = False
    nodes: int = 0


class Milp:
    """Built row by row; row 0 is the objective."""

    def __init__(self) -> None:
        self._columns: list[Array] = []
        self._rows: list[Array] = []
        self._entries: list[tuple[Any, Any, Any]] = []
        self.width = self.height = 0

    def copy(self) -> "Milp":
        twin = copy.copy(self)
        twin._columns, twin._rows, twin._entries = [*self._columns], [*self._rows], [*self._entries]
        return twin

    def columns(self, low: ArrayLike, high: ArrayLike, *, whole: ArrayLike = False) -> Indexes:
        self._columns.append(
            np.array(np.broadcast_arrays(np.atleast_1d(low), high, whole), dtype=float)
        )
        self.width += (count := self._columns[-1].shape[1])
        return np.arange(self.width - count, self.width)

    def make_whole(self, columns: Indexes) -> None:
        self._columns = [np.hstack(self._columns)]
        self._columns[0][2, columns] = 1.0

    def rows(self, low: ArrayLike, high: ArrayLike) -> Indexes:
        self._rows.append(np.array(np.broadcast_arrays(np.atleast_1d(low), high), dtype=float))
        self.height += (count := self._rows[-1].shape[1])
        return np.arange(self.height - count, self.height)

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        row, column, value = map(np.ravel, np.broadcast_arrays(rows, columns, values))
        self._entries.append((row, column, value))

    def loaded(self, *, relaxed: bool) -> Any:
        """The program inside HiGHS, or None if HiGHS will not take it."""
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        keys, places = np.unique(
            columns.astype(np.intp) * self.height + rows.astype(np.intp), return_inverse=True
        )
        values, (columns, rows) = (
            np.bincount(places, values),
            np.divmod(keys, self.height),
        )
        in_objective = rows == OBJECTIVE
        costs = np.bincount(columns[in_objective], values[in_objective] * _MAGNIFIED, self.width)
        kept = ~in_objective & (values != 0)
        starts = np.searchsorted(columns[kept], np.arange(self.width + 1))
        low, high, whole = np.hstack(self._columns)
        row_low, row_high = np.hstack(self._rows)[:, 1:] * _ROWS_MAGNIFIED
        if not np.isfinite(values).all():
            return None
        highs = _new_highs()
        status = highs.passModel(
            self.width,
            self.height - 1,
            int(kept.sum()),
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            costs,
            low,
            high,
            row_low,
            row_high,
            starts,
            rows[kept] - 1,
            values[kept] * _ROWS_MAGNIFIED,
            whole * (not relaxed),
        )
        return None if status == highspy.HighsStatus.kError else highs

    @property
    def is_well_scaled(self) -> bool:
        """If not, HiGHS's tolerances swallow real amounts, and its bound proves nothing."""
        return all(np.abs(values).max(initial=0) < _LARGEST_ENTRY for *_, values in self._entries)

    @property
    def whole_columns(self) -> Indexes:
        return np.flatnonzero(np.hstack(self._columns)[2])


def _run(
    highs: Any, seconds: float, stop: Stoppable, watch: Callable[[Any], None] | None = None
) -> Answer:
    def interrupt(event: Any) -> None:
        if stop.should_stop():
            event.interrupt()

    _set(highs, "time_limit", max(seconds, 1e-3))
    if watch:
        highs.cbMipInterrupt += interrupt
        highs.cbMipInterrupt += watch
    else:
        highs.cbSimplexInterrupt += interrupt
        highs.cbIpmInterrupt += interrupt
    highs.run()
    if highs.getModelStatus() in _DOUBTFUL and not (watch or stop.should_stop()):
        # Presolve can lose a feasible set that is a single point.
        highs.clearSolver()
        _set(highs, "presolve", "off")
        highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _Status.kInfeasible:
        return Answer(is_infeasible=True, is_finished=True)
    is_finished = status == _Status.kOptimal
    if not is_finished and not (
        watch and status in (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit)
    ):
        return Answer()
    objective = info.objective_function_value / _MAGNIFIED
    bound = info.mip_dual_bound / _MAGNIFIED if watch else objective
    bound = bound if math.isfinite(bound) else -math.inf
    if not highs.getSolution().value_valid or not math.isfinite(objective):
        return Answer(bound=bound)
    return Answer(
        np.array(highs.getSolution().col_value),
        objective,
        bound,
        False,
        is_finished,
        info.mip_node_count,
    )


def solve_lp(
    milp: Milp,
    seconds: float,
    stop: Stoppable,
    choices: Array | None = None,
    *,
    precisely: bool = False,
) -> Answer:
    """The program with its whole numbers relaxed, or fixed at `choices`."""
    if (highs := milp.loaded(relaxed=True)) is None:
        return Answer()
    if precisely:
        _set(highs, "primal_feasibility_tolerance", 1e-9)
    if choices is not None:
        highs.changeColsBounds(len(choices), milp.whole_columns, choices, choices)
    answer = _run(highs, seconds, stop)
    return answer if milp.is_well_scaled else replace(answer, bound=-math.inf)


def solve_milp(
    milp: Milp,
    seconds: float,
    stop: Stoppable,
    *,
    gap: float,
    choices: Array | None = None,
    on_bound: Callable[[float], None] = lambda _bound: None,
    nodes: int | None = None,
    may_presolve: bool = False,
) -> Answer:
    """`gap` is absolute. `choices` are the whole numbers of a known solution, to start from.

    HiGHS's presolve cuts the optimum off in about one in 400 of these programs. It is
    faster, so a search may use it, but the bound is then withheld.
    """
    if not len(milp.whole_columns):
        return solve_lp(milp, seconds, stop)
    if (highs := milp.loaded(relaxed=False)) is None:
        return Answer()
    # Left to complete a start itself, HiGHS would report that smaller problem's bounds as well.
    start = Answer() if choices is None else solve_lp(milp, seconds, stop, choices)
    if start.x is not None:
        highs.setSolution(milp.width, np.arange(milp.width), start.x)
    _set(highs, "mip_abs_gap", gap * _MAGNIFIED)
    _set(highs, "presolve", "on" if may_presolve else "off")
    if nodes is not None:
        _set(highs, "mip_max_nodes", nodes)
    if may_presolve or not milp.is_well_scaled:
        return replace(_run(highs, seconds, stop, lambda _event: None), bound=-math.inf)
    return _run(
        highs, seconds, stop, lambda event: on_bound(event.data_out.mip_dual_bound / _MAGNIFIED)
    )
