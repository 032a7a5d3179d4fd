"""Linear programs that are changed a little and solved again, each from the last one's basis."""

import math
from dataclasses import dataclass

import highspy
import numpy as np

from solver.arrays import Array, Indexes, Mask
from solver.optimize.engines.highs import DOUBTFUL, Answer, count_pivots, duals_of, work_of_a_pivot
from solver.optimize.engines.milp import MAGNIFIED, ROWS_MAGNIFIED, Milp, run, set_option
from solver.optimize.program import OBJECTIVE
from solver.optimize.work import Stoppable, work_done

_Status = highspy.HighsModelStatus
_WORK_AT_A_TIME = 1.0
"""A callback at each pivot would queue for the interpreter behind other threads."""
_MOST_WORK_AT_A_TIME, _MOST_PRESOLVED_WORK = 4.0, 10.0
_DEVEX = 1
"""HiGHS's usual pivot rule works out its weights afresh whenever the rows or the basis change."""


@dataclass(frozen=True)
class Vertex:
    x: Array
    multipliers: Array
    objective: float


class Lp:
    """Equations in columns from 0, or −`most`, to `most`, solved again for new right-hand sides."""

    def __init__(
        self,
        height: int,
        cost: Array,
        most: float,
        entries: tuple[Indexes, Indexes, Array],
        is_free: Mask,
    ) -> None:
        milp = Milp()
        milp.rows(np.zeros(1 + height), 0.0)
        milp.add(OBJECTIVE, milp.columns(-most * is_free, most), cost)
        milp.add(1 + entries[0], entries[1], entries[2])
        self._highs, self._most = milp.loaded(relaxed=True), most
        self._sides = np.zeros(height)
        self._barred: list[int] = []
        set_option(self._highs, "presolve", "off")

    def aim_at(self, cost: Array) -> None:
        self._highs.changeColsCost(len(cost), np.arange(len(cost)), cost * MAGNIFIED)

    def solve(self, sides: Array, barred: list[int]) -> Vertex | None:
        """The `barred` columns are held at 0. None if there is proved to be no solution."""
        highs = self._highs
        for row in np.flatnonzero(sides != self._sides).tolist():
            highs.changeRowBounds(row, *[sides[row] * ROWS_MAGNIFIED] * 2)
        for column in {*self._barred} ^ (now := {*barred}):
            highs.changeColBounds(column, 0.0, 0.0 if column in now else self._most)
        self._sides, self._barred = sides, barred
        run(highs)
        if highs.getModelStatus() in DOUBTFUL:
            highs.clearSolver()
            run(highs)
        count_pivots(highs, highs.getInfo().simplex_iteration_count)
        if highs.getModelStatus() == _Status.kInfeasible:
            return None
        if highs.getModelStatus() != _Status.kOptimal:
            raise ArithmeticError("HiGHS did not settle a linear program")
        solution = highs.getSolution()
        multipliers = np.array(solution.row_dual) * ROWS_MAGNIFIED / MAGNIFIED
        objective = highs.getObjectiveValue() / MAGNIFIED
        return Vertex(np.array(solution.col_value), multipliers, objective)


class Simplex:
    """A program with its whole numbers relaxed."""

    def __init__(self, milp: Milp, stop: Stoppable) -> None:
        self._stop = stop
        self._highs, self._width = milp.loaded(relaxed=True), milp.width
        self._height = milp.height
        self.is_loaded = self._highs is not None
        if self.is_loaded:
            # After presolve, a solve that is cut short has no multipliers to show.
            set_option(self._highs, "presolve", "off")

    def start_from(self, rows: Indexes, prices: Array) -> None:
        """Solves first with some rows bought off at guessed prices, and then keeps them again.

        Without the rows that tie all plants together each plant is a small program of its own,
        which is quick. The basis that this leaves is near the end, and suits the dual method.
        """
        highs, count = self._highs, len(rows)
        free, each = np.full(count, np.inf), np.arange(count)
        entries = np.full(count, ROWS_MAGNIFIED)
        highs.addCols(count, prices * MAGNIFIED, -free, free, count, each, rows - 1, entries)
        self.solve()
        self.limit(self._width + each, np.zeros(count), np.zeros(count))

    def start_presolved(self) -> None:
        """A first solve, which presolve makes two or three times as fast."""
        set_option(self._highs, "presolve", "on")
        set_option(self._highs, "simplex_strategy", 1)
        self._run(_MOST_PRESOLVED_WORK)
        set_option(self._highs, "presolve", "off")

    def copy(self, milp: Milp, stop: Stoppable) -> "Simplex":
        """Of the same program, for another task. It starts from this one's basis."""
        twin = Simplex(milp, stop)
        spare = np.zeros(self._highs.getNumCol() - self._width)
        if len(spare):
            # Those of `start_from`, which a basis may still hold.
            _, starts, rows, values = self._highs.getColsEntries(
                len(spare), self._width + np.arange(len(spare))
            )
            twin._highs.addCols(len(spare), spare, spare, spare, len(rows), starts, rows, values)
        twin._highs.setBasis(self._highs.getBasis())
        set_option(twin._highs, "simplex_dual_edge_weight_strategy", _DEVEX)
        return twin

    def add_rows_of(self, milp: Milp) -> None:
        """Those that the program has gained since it was loaded."""
        matrix, (low, high) = milp.matrix(), milp.row_limits
        new = np.flatnonzero(matrix.rows >= self._height)
        new = new[np.argsort(matrix.rows[new], kind="stable")]
        rows = np.arange(self._height, milp.height)
        starts, values = np.searchsorted(matrix.rows[new], rows), matrix.values[new]
        limits = low[rows] * ROWS_MAGNIFIED, high[rows] * ROWS_MAGNIFIED
        entries = len(new), starts, matrix.columns[new], values * ROWS_MAGNIFIED
        self._highs.addRows(len(rows), *limits, *entries)
        self._height = milp.height
        set_option(self._highs, "simplex_dual_edge_weight_strategy", _DEVEX)

    def proves_infeasible(self, milp: Milp) -> bool:
        """Whether HiGHS's ray shows it by a margin. Its bare word can be a matter of rounding."""
        _, has_ray, ray = self._highs.getDualRay()
        if not has_ray:
            return False
        duals, no_costs = np.append(0.0, ray) / np.abs(ray).max(), np.zeros(milp.width)
        return any(milp.bound_from(sign * duals, no_costs) > 1e-8 for sign in (1, -1))

    def add_columns(self, costs: Array, entries: Array) -> None:
        """From 0 up. `entries` is (column, row), and leaves out the objective."""
        columns, rows = np.nonzero(entries)
        count, values = len(costs), entries[columns, rows] * ROWS_MAGNIFIED
        limits = np.zeros(count), np.full(count, np.inf)
        starts = np.searchsorted(columns, np.arange(count))
        self._highs.addCols(count, costs * MAGNIFIED, *limits, len(rows), starts, rows, values)
        self._width += count

    def limit(self, columns: Indexes, low: Array, high: Array) -> None:
        self._highs.changeColsBounds(len(columns), columns, low, high)

    def aim_at(self, costs: Array) -> None:
        """A new objective leaves the basis feasible, which suits the primal method."""
        self._highs.changeColsCost(self._width, np.arange(self._width), costs * MAGNIFIED)
        set_option(self._highs, "simplex_strategy", 4)

    def _run(self, work: float) -> None:
        highs = self._highs
        set_option(highs, "time_limit", highs.getRunTime() + max(self._stop.remaining, 1e-3))
        set_option(highs, "simplex_iteration_limit", math.ceil(work / work_of_a_pivot(highs)))
        run(highs)
        count_pivots(highs, highs.getInfo().simplex_iteration_count)

    def solve(self, most_work: float = math.inf, cutoff: float = math.inf) -> Answer:
        """If the work runs out, it gives where it stood, and another call goes on from there.

        It gives up once the objective is sure to pass `cutoff`.
        """
        highs, until = self._highs, work_done() + most_work
        set_option(highs, "objective_bound", cutoff * MAGNIFIED)
        work = _WORK_AT_A_TIME
        while not self._stop.should_stop():
            self._run(min(work, most_work))
            work = min(2 * work, _MOST_WORK_AT_A_TIME)  # Each new start sets a long solve back.
            if highs.getModelStatus() != _Status.kIterationLimit or work_done() >= until:
                break
        else:
            return Answer()
        status, solution = highs.getModelStatus(), highs.getSolution()
        if status == _Status.kInfeasible:
            return Answer(is_infeasible=True, is_finished=True)
        if (
            status not in (_Status.kOptimal, _Status.kTimeLimit, _Status.kIterationLimit)
            or not solution.dual_valid
        ):
            return Answer()
        objective = highs.getObjectiveValue() / MAGNIFIED
        is_finished = status == _Status.kOptimal
        return Answer(
            np.array(solution.col_value)[: self._width],
            objective,
            is_finished=is_finished,
            duals=duals_of(solution),
        )
