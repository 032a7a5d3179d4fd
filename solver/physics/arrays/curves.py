"""Curves of one variable: quadratics, tabulated points, and the two together."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, Indexes, Range
from systems.model.case import Curve


def quadratic(curve: Curve, x: Array) -> Array:
    return curve.const + x * (curve.linear + curve.quad * x)


def quadratic_range(curve: Curve, low: Array, high: Array) -> tuple[Array, Array]:
    vertex = np.clip(-curve.linear / (2 * curve.quad), low, high) if curve.quad else low
    a, b, c = (quadratic(curve, x) for x in (low, high, vertex))
    return np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)


@dataclass(frozen=True)
class Points:
    """Straight lines between points, carried on past the ends."""

    x: Array
    y: Array
    slopes: Array

    @classmethod
    def of(cls, points: Sequence[tuple[float, float]]) -> "Points | None":
        if not points:
            return None
        x, y = np.array(points, dtype=float).T
        return cls(x, y, np.diff(y) / np.diff(x) if len(x) > 1 else np.zeros(1))

    def _segment(self, at: Array) -> Indexes:
        return np.searchsorted(self.x[1:-1], at, "right")

    def __call__(self, at: Array) -> Array:
        segment = self._segment(at)
        return self.y[segment] + self.slopes[segment] * (at - self.x[segment])

    def slope(self, at: Array) -> Array:
        """Upward, where that is on a point."""
        return self.slopes[self._segment(at)]

    def range(self, low: Array, high: Array) -> Range:
        values = self(np.array([low, high, *(np.clip(x, low, high) for x in self.x)]))
        return values.min(axis=0), values.max(axis=0)

    def edges(self, low: float, high: float) -> Array:
        """The ends of the straight pieces between two outputs."""
        inner = self.x[1:-1]
        return np.concatenate([[low], inner[(low < inner) & (inner < high)], [high]])


@dataclass(frozen=True)
class OutputCurve:
    """A quadratic in a plant's output, plus any points."""

    terms: Curve
    points: Points | None

    def __call__(self, power: Array) -> Array:
        smooth = quadratic(self.terms, power)
        return smooth + self.points(power) if self.points else smooth

    def slope(self, power: Array) -> Array:
        smooth = self.terms.linear + 2 * self.terms.quad * power
        return smooth + self.points.slope(power) if self.points else smooth

    def range(self, low: Array, high: Array) -> Range:
        if not self.points:
            return quadratic_range(self.terms, low, high)
        turns = list(self.points.x)
        if self.terms.quad:
            turns += list(-(self.terms.linear + self.points.slopes) / (2 * self.terms.quad))
        candidates = [low, high, *(np.clip(turn, low, high) for turn in turns)]
        values = self(np.array(np.broadcast_arrays(*candidates)))
        return values.min(axis=0), values.max(axis=0)
