"""The least cost of each total output from a set of thermal units, tabulated on a grid."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from solver.arrays import Array, Indexes
from solver.auto.searches.group_dispatch import resting_points
from solver.physics.arrays.system import System

Running = tuple[tuple[int, float, float], ...]
"""For each unit: its row, and its least and greatest output."""
_MOST_TABLES = 1500


def _combined(first: Array, second: Array) -> Array:
    """The cheapest way of sharing each total between the two."""
    padding = np.full(len(second) - 1, np.inf)
    windows = sliding_window_view(np.concatenate([padding, first, padding]), len(second))
    least: Array = (windows + second[::-1]).min(axis=1)
    return least


class Supply:
    def __init__(self, system: System, step: float, cells: int, price: float) -> None:
        """An output between two points of the grid pays `price` for the difference."""
        self._system, self.step, self._cells, self._price = system, step, cells, price
        self._units: dict[tuple[int, float, float], tuple[Array, Array]] = {}
        self._tables: dict[Running, Array] = {}

    def _alone(self, unit: tuple[int, float, float]) -> tuple[Array, Array]:
        """A unit's cost in each cell, and its output there. Valve points are met exactly."""
        if unit not in self._units:
            (row, low, high), system, step = unit, self._system, self.step
            grid = step * np.arange(self._cells)
            power = np.clip(np.append(grid, resting_points(system, row)), low, high)
            cell = np.minimum(np.round(power / step), self._cells).astype(np.intp)
            cost = system.objective.of_units([row])(power[None])[0]
            cost += self._price * (cell * step - power)
            for start, end in system.case.thermal[row].zones:
                cost[(start < power) & (power < end)] = np.inf
            order = np.argsort(cost)
            cells, cheapest = np.unique(cell[order], return_index=True)
            costs, outputs = np.full((2, cells[-1] + 1), np.inf)
            costs[cells], outputs[cells] = cost[order[cheapest]], power[order[cheapest]]
            self._units[unit] = costs, outputs
        return self._units[unit]

    def table(self, units: Running) -> Array:
        if not units:
            return np.zeros(1)
        if units not in self._tables:
            if len(self._tables) > _MOST_TABLES:
                self._tables, self._units = {}, {}
            both = _combined(self.table(units[:-1]), self._alone(units[-1])[0])
            self._tables[units] = both[: self._cells].copy()
        return self._tables[units]

    @staticmethod
    def shares(first: Array, second: Array, cell: int) -> tuple[Indexes, Array]:
        """Each cell of the second table that can make up a total, and what the two then cost."""
        cells = np.arange(max(0, cell - len(first) + 1), min(cell + 1, len(second)))
        return cells, first[cell - cells] + second[cells]

    def outputs(self, units: Running, cell: int) -> Array:
        """Of a total that the units can reach."""
        power = np.zeros(len(units))
        for n in reversed(range(len(units))):
            costs, outputs = self._alone(units[n])
            cells, totals = self.shares(self.table(units[:n]), costs, cell)
            chosen = cells[totals.argmin()]
            power[n], cell = outputs[chosen], cell - chosen
        return power
