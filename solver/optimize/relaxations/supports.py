"""Planes that stay below a curved term over its whole range. Many terms are taken at once."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solver.arrays import Array, Indexes

Plane = tuple[Array, Array]
"""slopes · x + intercept. The slopes are (term, argument)."""

_ZOOMS, _ZOOM = 9, 0.55
_AROUND = np.array([(a, b) for a in (0, -1, 1) for b in (0, -1, 1)], dtype=float)


@dataclass(frozen=True)
class Curved(ABC):
    """Terms of one shape. Each is f(x[variables]) in its row while its switch is 1, and else 0."""

    row: Indexes
    variables: Indexes
    """(term, argument), as are the ranges, which hold while the switch is 1."""
    switch: Indexes
    low: Array
    high: Array

    @abstractmethod
    def value(self, x: Array) -> Array: ...

    @abstractmethod
    def plane(self, x: Array, sign: float) -> Plane:
        """Nowhere above sign · f within the ranges, and as high as may be at x."""

    def only(self, kept: Indexes) -> Self:
        shared = ("matrix",)
        return replace(self, **{k: v[kept] for k, v in vars(self).items() if k not in shared})


@dataclass(frozen=True)
class OfOne(Curved):
    """quad · x² or amplitude · e^(rate · x). Each bends one way over its whole range."""

    quad: Array
    amplitude: Array
    rate: Array

    def value(self, x: Array) -> Array:
        return self.quad * x[:, 0] ** 2 + self.amplitude * np.exp(self.rate * x[:, 0])

    def plane(self, x: Array, sign: float) -> Plane:
        """The tangent where sign · f is convex, and else the chord."""
        tangent = 2 * self.quad * x[:, 0] + self.amplitude * self.rate * np.exp(self.rate * x[:, 0])
        width = (self.high - self.low)[:, 0]
        chord = (self.value(self.high) - self.value(self.low)) / np.where(width > 0, width, 1.0)
        is_convex = sign * (self.quad + self.amplitude) >= 0
        slope = np.where(is_convex, tangent, chord)
        touched = np.where(is_convex[:, None], x, self.low)
        return sign * slope[:, None], sign * (self.value(touched) - slope * touched[:, 0])


@dataclass(frozen=True)
class OfMany(Curved):
    """xᵀ · matrix · x, such as the losses. No curvature is assumed."""

    matrix: Array

    def value(self, x: Array) -> Array:
        value: Array = ((x @ self.matrix) * x).sum(axis=-1)
        return value

    def plane(self, x: Array, sign: float) -> Plane:
        """Along each eigenvector it is a square, which has a tangent or a chord."""
        bends, axes = np.linalg.eigh(sign * self.matrix)
        centre, reach = (self.high + self.low) / 2 @ axes, (self.high - self.low) / 2 @ np.abs(axes)
        touched = np.where(bends >= 0, x @ axes, centre)
        intercept = np.where(bends >= 0, 0.0, reach**2) - touched**2
        return 2 * (bends * touched) @ axes.T, intercept @ bends


@dataclass(frozen=True)
class OfTwo(OfMany):
    """A form in two variables, such as storage and discharge, for which the best plane is sought.

    With a `floor`, the term is the greater of the form and that plane, as in P = max(0, …).
    """

    floor_slopes: Array
    floor: Array
    """−inf where there is none."""

    def value(self, x: Array) -> Array:
        floor = (self.floor_slopes * x).sum(axis=-1) + self.floor
        value: Array = np.maximum(super().value(x), floor)
        return value

    def _intercepts(self, slopes: Array, sign: float) -> Array:
        """The exact minimum of sign · f − slopes · x over the ranges, for any stack of slopes."""
        (a, b), (_, c) = sign * self.matrix
        (x_low, y_low), (x_high, y_high) = self.low.T, self.high.T
        s, t = slopes[..., 0], slopes[..., 1]

        def least_along(bend: float, slope: Array, low: Array, high: Array) -> Array:
            if bend > 0:
                at = np.clip(-slope / (2 * bend), low, high)
                return at * (bend * at + slope)
            return np.minimum(low * (bend * low + slope), high * (bend * high + slope))

        # The minimum lies on an edge, or else at the stationary point of a convex form.
        lines = [x_low, x_high]
        if a > 0 and a * c > b * b:
            lines.append(np.clip((c * s - b * t) / (2 * (a * c - b * b)), x_low, x_high))
        least = [x * (a * x - s) + least_along(c, 2 * b * x - t, y_low, y_high) for x in lines]
        if a > 0:
            least += [
                y * (c * y - t) + least_along(a, 2 * b * y - s, x_low, x_high)
                for y in (y_low, y_high)
            ]
        if sign < 0 and np.isfinite(self.floor).any():
            tilt = -self.floor_slopes - slopes
            least.append(np.minimum(tilt * self.low, tilt * self.high).sum(axis=-1) - self.floor)
        intercepts: Array = np.minimum.reduce(least)
        return intercepts

    def plane(self, x: Array, sign: float) -> Plane:
        """Any slopes give a valid plane. They start as the tangent's, and move while that gains."""
        slopes, each = 2 * sign * x @ self.matrix, np.arange(len(x))
        step = (self.high - self.low) @ np.abs(self.matrix)
        for _ in range(_ZOOMS):
            trials = slopes + _AROUND[:, None, :] * step
            heights = self._intercepts(trials, sign) + (trials * x).sum(axis=-1)
            slopes, step = trials[heights.argmax(axis=0), each], _ZOOM * step
        return slopes, self._intercepts(slopes, sign)
