"""Terms that are given by a function with corners, such as a table of measurements.

Between its corners the function is at most a parabola in each argument, so three samples give
its slope and its curvature exactly.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solver.arrays import Array, Indexes, Mask

_SPACING, _BESIDE_A_CORNER = 1e-2, 1e-6
"""Of the samples. Scaled variables are near 1."""


class Slopes(NamedTuple):
    value: Array
    slope: Array
    """(argument, term), as is the next."""
    bend: Array


class Corners(NamedTuple):
    """For each: how far the variable is from it, and what the slope gains on the way up."""

    row: Indexes
    variable: Indexes
    distance: Array
    jump: Array
    is_ahead: Mask
    spacing: Array
    """Between the table's corners, on average."""


@dataclass(frozen=True)
class Table:
    """factor · function(x[variables]) in each row while its switch is 1, and else 0."""

    rows: Indexes
    variables: Indexes
    """(term, argument)"""
    switch: Indexes
    factor: Array
    function: Callable[..., Array]
    corners: tuple[Array, ...]
    """Of each argument, in rising order."""
    weighs_itself: bool = False
    """Whether what the row is worth grows in proportion to the first argument. The term then
    acts as the argument times the function, and a step foresees the curvature of that."""

    def only(self, kept: Mask, new_row: Indexes) -> "Table":
        return replace(
            self,
            rows=new_row[self.rows[kept]],
            variables=self.variables[kept],
            switch=self.switch[kept],
            factor=self.factor[kept],
        )

    def _around(self, x: Array, argument: int, middle: Array, spacing: Array) -> Array:
        """The terms at three values of one argument."""
        arguments = list(x[self.variables.T])
        arguments[argument] = middle + np.multiply.outer([-1.0, 0.0, 1.0], spacing)
        is_on = (self.switch < 0) | (x[self.switch] > 0.5)
        values: Array = self.function(*arguments) * self.factor * is_on
        return values

    def _cell(self, x: Array, argument: int) -> tuple[Array, Array, Array]:
        at = x[self.variables[:, argument]]
        edges = np.concatenate([[-np.inf], self.corners[argument], [np.inf]])
        cell = np.clip(np.searchsorted(edges, at, "right"), 1, len(edges) - 1)
        return at, edges[cell - 1], edges[cell]

    def slopes(self, x: Array) -> Slopes:
        slopes, bends = np.zeros((2, *self.variables.T.shape))
        for argument in range(len(self.corners)):
            at, low, high = self._cell(x, argument)
            spacing = np.minimum(_SPACING, (high - low) / 2)
            middle = np.clip(at, low + spacing, high - spacing)
            before, here, after = self._around(x, argument, middle, spacing)
            bend = bends[argument] = (before - 2 * here + after) / spacing**2
            slope, away = (after - before) / (2 * spacing), at - middle
            slopes[argument], value = slope + bend * away, here + away * (slope + bend * away / 2)
        if self.weighs_itself:
            bends[0] += 2 * slopes[0] / np.maximum(x[self.variables[:, 0]], 10 * _SPACING)
        return Slopes(value, slopes, bends)

    def nearest_corners(self, x: Array) -> list[Corners]:
        """On either side of each argument."""
        found = []
        for argument in (n for n, corners in enumerate(self.corners) if len(corners)):
            at, *ends = self._cell(x, argument)
            for is_ahead, corner in enumerate(ends):
                exists, spacing = np.isfinite(corner), np.full(len(at), _BESIDE_A_CORNER)
                before, on, after = self._around(x, argument, np.where(exists, corner, at), spacing)
                jump = (before - 2 * on + after) / spacing
                every = self.rows, self.variables[:, argument], np.abs(corner - at), jump
                sides = np.full(len(at), bool(is_ahead))
                spacings = np.full(
                    len(at),
                    np.diff(self.corners[argument]).mean()
                    if len(self.corners[argument]) > 1
                    else 1.0,
                )
                kept = exists & (jump != 0)
                found.append(Corners(*(part[kept] for part in (*every, sides, spacings))))
        return found
