"""Planes below a stage's least cost, from its multipliers.

The least of the Lagrangian is a bound for any multipliers at all. So an inexact solve gives a
valid plane, and one draw's multipliers give one for every other draw.
"""

import numpy as np

from solver.arrays import Array, Indexes
from solver.optimize.stages.chain import Programs
from solver.optimize.stages.shrinking import sums_by_draw

_ROUNDING, _FAR = 1e-11, 1e4
_MOST_DENSE = 100_000
_POOL = 400


def varying(*tables: Array) -> Indexes:
    """The columns of (draw, column) tables that are not the same in every draw."""
    return np.flatnonzero(np.any([table != table[:1] for table in tables], axis=(0, 1)))


def _least(reduced: Array, low: Array, high: Array, rounding: Array) -> Array:
    ends = np.where(reduced > 0, low, high)
    # Rounding times a limit that stands for none would be a real amount.
    ends = np.where(np.abs(reduced) < rounding, np.minimum(np.maximum(ends, -_FAR), _FAR), ends)
    least: Array = (reduced * ends).sum(axis=-1)
    return least


class Certificate:
    def __init__(self, some: Programs, members: Indexes, states: int) -> None:
        self._programs, self._states, self._fixed_costs = some, states, some.fixed_costs[members]
        columns = np.array([some.costs[members], some.low[members], some.high[members]])
        self._varied = varying(*columns)
        self._of_draws, self._common = columns[:, :, self._varied], columns[:, 0].copy()
        self._common[:, self._varied] = self._common[:, :states] = 0.0
        sides = np.array([some.row_low[members], some.row_high[members]])
        has_low, has_high = np.isfinite(sides).all(axis=1)
        self._allowed = np.where(has_high, -np.inf, 0.0), np.where(has_low, np.inf, 0.0)
        self._sides = np.where(np.isfinite(sides), sides, 0.0).transpose(0, 2, 1)
        self._dense: Array | None = None
        if np.prod(shape := (sides.shape[2], columns.shape[2])) <= _MOST_DENSE:
            self._dense = np.zeros(shape)
            np.add.at(self._dense, (some.rows, some.columns), some.values)

    def planes(self, prices: Array, future: Array) -> tuple[Array, Array]:
        """For each set of the rows' prices, with its plane below the future cost:
        the heights, (set, draw), and the slopes, (set, state)."""
        some, states = self._programs, self._states
        prices = np.minimum(np.maximum(prices, self._allowed[0]), self._allowed[1])
        if self._dense is None:
            paid = sums_by_draw(some.columns, prices[:, some.rows] * some.values, len(some.gauge))
        else:
            paid = prices @ self._dense
        paid[:, states : 2 * states] -= future[:, 1:]
        rounding = _ROUNDING * (1 + np.abs(prices).max(axis=1, keepdims=True, initial=0.0))
        costs, low, high = self._common
        heights = (future[:, 0] + _least(costs - paid, low, high, rounding))[
            :, None
        ] + self._fixed_costs
        heights += (
            np.maximum(prices, 0.0) @ self._sides[0] + np.minimum(prices, 0.0) @ self._sides[1]
        )
        if len(self._varied):
            costs, low, high = self._of_draws
            heights += _least(costs - paid[:, None, self._varied], low, high, rounding[:, None])
        return heights, -paid[:, :states]


class Pool:
    """The planes that have lately been the highest for some draw."""

    def __init__(self, draws: int, states: int) -> None:
        size = max(_POOL, 2 * draws)
        self._heights, self._slopes = np.full((draws, size), -np.inf), np.zeros((size, states))
        self._last_used, self._clock = np.zeros(size), 0

    def highest(self, heights: Array, slopes: Array, state: Array) -> Array:
        """Takes in new planes, and gives each draw's highest at a state: (draw, 1 + state)."""
        self._clock += 1
        room = np.argpartition(self._last_used, len(slopes))[: len(slopes)]
        self._heights[:, room], self._slopes[room] = heights.T, slopes
        best = (self._heights + self._slopes @ state).argmax(axis=1)
        self._last_used[room] = self._last_used[best] = self._clock
        return np.column_stack([self._heights[np.arange(len(best)), best], self._slopes[best]])
