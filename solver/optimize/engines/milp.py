"""A mixed-integer linear program, and its way into HiGHS."""

import copy
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Array, Indexes, Mask, Range, sums_by
from solver.optimize.linearisation import Linearisation
from solver.optimize.program import OBJECTIVE, Program
from solver.optimize.work import count_work

# Rows and the objective come scaled to about 1, and HiGHS's tolerances are absolute. These make
# them small beside a gap of 1e-6, yet leave rows enough room that rounding cuts off no point.
MAGNIFIED, ROWS_MAGNIFIED = 1000.0, 10.0
_LARGEST_ENTRY, _SPECK, _NARROWEST = 1e7, 1e-8, 2e-6
_ALWAYS = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}


def set_option(highs: Any, name: str, value: object) -> None:
    """HiGHS only returns a status for an option that it does not take, and carries on without."""
    if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
        raise RuntimeError(f"HiGHS {highs.version()} does not take the option {name} = {value}")


def run(highs: Any) -> None:
    if highs.run() == highspy.HighsStatus.kError:
        # A caller that has used HiGHS on this thread has fixed its number of workers there.
        set_option(highs, "threads", 0)
        highs.run()


@dataclass(frozen=True)
class Matrix:
    """By column, without the objective."""

    costs: Array
    rows: Indexes
    columns: Indexes
    values: Array


def _without_specks(matrix: Matrix, low: Array, high: Array) -> Array:
    """Entries too small to move their row can make HiGHS call a feasible program infeasible."""
    effects = np.abs(matrix.values) * np.maximum(np.maximum(-low, high), 1.0)[matrix.columns]
    is_speck = effects < _SPECK
    together = np.bincount(matrix.rows, np.where(is_speck, effects, 0.0))[matrix.rows]
    return np.where(is_speck & (together < 2 * _SPECK), 0.0, matrix.values)


class Milp:
    """Built row by row; row 0 is the objective."""

    def __init__(self) -> None:
        self._columns: list[Array] = []
        self._rows: list[Array] = []
        self._entries: list[tuple[Any, Any, Any]] = []
        self.width = self.height = 0
        self._matrix: Matrix | None = None

    @classmethod
    def of_steps(cls, program: Program, x: Array, here: Linearisation) -> "Milp":
        """The program made linear at x. Its columns are the steps from there."""
        milp = cls()
        milp.columns(program.lower - x, program.upper - x)
        milp.rows(program.row_low - here.value, program.row_high - here.value)
        milp.add(here.row, here.variable, here.slope)
        return milp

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
        self._matrix = None

    @property
    def limits(self) -> Range:
        low, high, _ = np.hstack(self._columns)
        return low, high

    def within(self, low: Array, high: Array, row_limits: Range | None = None) -> "Milp":
        """The same program, with other limits on its columns, and perhaps on its rows."""
        self.matrix()
        twin = self.copy()
        twin._columns = [np.array([low, high, np.hstack(self._columns)[2]])]
        if row_limits is not None:
            twin._rows = [np.array(row_limits)]
        return twin

    def with_whole(self, is_whole: Mask) -> "Milp":
        twin = self.within(*self.limits)
        twin._columns[0][2] = is_whole
        return twin

    def aiming_at(self, costs: Array) -> "Milp":
        """The same program, with another objective."""
        matrix, twin = self.matrix(), self.copy()
        twin._entries = [(matrix.rows, matrix.columns, matrix.values)]
        twin.add(OBJECTIVE, np.arange(self.width), costs)
        return twin

    def row_values(self, x: Array) -> Array:
        matrix = self.matrix()
        return sums_by(matrix.rows, matrix.values * x[matrix.columns], self.height)

    def matrix(self) -> Matrix:
        if self._matrix is None or len(self._matrix.costs) != self.width:
            rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
            flat = columns.astype(np.intp) * self.height + rows.astype(np.intp)
            keys, places = np.unique(flat, return_inverse=True)
            values = sums_by(places, values, len(keys))
            columns, rows = np.divmod(keys, self.height)
            is_cost = rows == OBJECTIVE
            costs = sums_by(columns[is_cost], values[is_cost], self.width)
            kept = ~is_cost & (values != 0)
            self._matrix = Matrix(costs, rows[kept], columns[kept], values[kept])
            count_work(1e-4 + 1e-7 * len(flat))
        return self._matrix

    @property
    def row_limits(self) -> Range:
        low, high = np.hstack(self._rows)
        return low, high

    def sides(self, duals: Array) -> Range:
        """The multipliers that have a limit to press on, and those limits; 0 for the rest."""
        side = np.where(duals > 0, *self.row_limits)
        kept, side = np.where(np.isfinite(side), [duals, side], 0.0)
        return kept, side

    def reduced_costs(self, duals: Array, costs: Array | None = None) -> Array:
        matrix = self.matrix()
        return (matrix.costs if costs is None else costs) - sums_by(
            matrix.columns, duals[matrix.rows] * matrix.values, self.width
        )

    def part(self, columns: Mask, rows: Mask, costs: Array, held: Array | None = None) -> "Milp":
        """Some rows and columns, with other costs. Any other column of those rows is `held`."""
        matrix, part = self.matrix(), Milp()
        entries = np.flatnonzero(rows[matrix.rows])
        is_kept = columns[matrix.columns[entries]]
        kept, gone = entries[is_kept], entries[~is_kept]
        taken = np.zeros(self.height)
        if len(gone):
            assert held is not None
            amounts = matrix.values[gone] * held[matrix.columns[gone]]
            taken = sums_by(matrix.rows[gone], amounts, self.height)
        part._columns, part.width = [np.hstack(self._columns)[:, columns]], int(columns.sum())
        part.rows(-np.inf, np.inf)
        part.rows(*((edge - taken)[rows] for edge in self.row_limits))
        new_row, new_column = np.cumsum(rows), np.cumsum(columns) - 1
        part.add(new_row[matrix.rows[kept]], new_column[matrix.columns[kept]], matrix.values[kept])
        part.add(OBJECTIVE, np.arange(part.width), costs[columns])
        return part

    def rows_with(self, columns: Mask) -> Mask:
        matrix = self.matrix()
        return np.bincount(matrix.rows[columns[matrix.columns]], minlength=self.height) > 0

    @property
    def costs(self) -> Array:
        return self.matrix().costs

    def loaded(self, *, relaxed: bool) -> Any:
        """The program inside HiGHS, or None if HiGHS will not take it."""
        matrix = self.matrix()
        if not (np.isfinite(matrix.values).all() and np.isfinite(matrix.costs).all()):
            return None
        low, high, whole = np.hstack(self._columns)
        row_low, row_high = np.hstack(self._rows)[:, 1:] * ROWS_MAGNIFIED
        values = matrix.values if relaxed else _without_specks(matrix, low, high)
        highs = highspy.Highs()
        for name, value in _ALWAYS.items():
            set_option(highs, name, value)
        status = highs.passModel(
            self.width,
            self.height - 1,
            len(matrix.values),
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            matrix.costs * MAGNIFIED,
            low,
            high,
            row_low,
            row_high,
            np.searchsorted(matrix.columns, np.arange(self.width + 1)),
            matrix.rows - 1,
            values * ROWS_MAGNIFIED,
            np.zeros_like(whole) if relaxed else whole,
        )
        return None if status == highspy.HighsStatus.kError else highs

    def bound_from(self, duals: Array, costs: Array | None = None) -> float:
        """A bound from any multipliers at all: the least of the Lagrangian within the limits."""
        (low, high), (duals, side) = self.limits, self.sides(duals)
        reduced = self.reduced_costs(duals, costs)
        least = reduced * np.where(reduced > 0, low, np.where(reduced < 0, high, 0.0))
        terms = np.append(duals * side, least)
        return float(terms.sum() - 1e-12 * np.abs(terms).sum())

    def limits_within(self, duals: Array, cutoff: float) -> Range:
        """Of the points that cost at most `cutoff`, by the reduced costs of any multipliers."""
        (low, high), reduced = self.limits, self.reduced_costs(self.sides(duals)[0])
        spare = max(cutoff - self.bound_from(duals), 0.0)
        with np.errstate(all="ignore"):
            reach = np.where(np.abs(reduced) > 1e-9, spare / np.abs(reduced) + 1e-3, np.inf)
            rises = np.fmin(high, np.where(reduced > 0, low + reach, high))
            return np.fmax(low, np.where(reduced < 0, high - reach, low)), rises

    @property
    def is_well_scaled(self) -> bool:
        """If not, HiGHS's tolerances swallow real amounts, and its bound proves nothing."""
        matrix, (low, high) = self.matrix(), self.limits
        sizes, widths = np.abs(matrix.values), (high - low)[matrix.columns]
        # HiGHS takes such a column for fixed, which does harm where it moves its row.
        is_lost = (widths < _NARROWEST) & (sizes * widths > _NARROWEST)
        return (
            bool(max(sizes.max(initial=0), np.abs(matrix.costs).max()) < _LARGEST_ENTRY)
            and not is_lost.any()
        )

    @property
    def whole_columns(self) -> Indexes:
        return np.flatnonzero(np.hstack(self._columns)[2])
