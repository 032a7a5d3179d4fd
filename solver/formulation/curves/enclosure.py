"""Curves of discharge alone between which a turbine's law is sure to lie.

Over one stretch of discharge and one of head, the law is a parabola in each of the two. A parabola
strays from its chord between neighbouring samples by an eighth of its second difference. So
samples that are moved outward by that much enclose it everywhere.
"""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, Range
from solver.physics.arrays.river import Runner

_STEPS = 16


def _samples(edges: Array) -> Array:
    """(stretch, sample)"""
    return np.linspace(edges[:-1], edges[1:], _STEPS + 1, axis=-1)


@dataclass(frozen=True)
class Enclosure:
    """For a net head h within its range, and a loss L from 0 to the deepest,

        least_power(q)  ≤  P(q, h)   and   P(q, h) + κ·q·L  ≤  per_metre(q) · (h + L − offset)

    with both curves straight between the `flows`.
    """

    flows: Array
    per_metre: Array
    offset: float
    least_power: Array

    @classmethod
    def of(
        cls, turbine: Runner, net: tuple[float, float], deepest: float, kappa: float, gross: Range
    ) -> "Enclosure":
        """`gross` is the range of H in which the product is to be close."""
        law = turbine.law
        flows = _samples(law.flow_edges(*turbine.q_limits))
        heads = _samples(law.head_edges(*net))
        power = law.power(flows[:, :, None, None], heads)
        across = np.abs(np.diff(power, 2, axis=1)).max(axis=(1, 2, 3), keepdims=True) / 8
        along = np.abs(np.diff(power, 2, axis=3)).max(axis=(1, 3), keepdims=True) / 8
        margin = across + along + 1e-12 * np.abs(power).max()
        offset = cls._offset(turbine, float(np.mean(gross[1])) - deepest, net[0])
        # The claim is linear in L, so it holds for every loss if it does for none and the deepest.
        ratios = [
            (power + margin + kappa * flows[:, :, None, None] * loss) / (heads + loss - offset)
            for loss in (0.0, deepest)
        ]
        per_metre = np.maximum(np.max(ratios, axis=(0, 3, 4)), 0.0)
        return cls(
            flows.ravel(), per_metre.ravel(), offset, (power - margin).min(axis=(2, 3)).ravel()
        )

    @staticmethod
    def _offset(turbine: Runner, usual: float, least: float) -> float:
        """Where the output's tangent at the usual head reaches 0; but well below the least head."""
        here, below = turbine.law.power(turbine.q_limits[1], np.array([usual, usual - 0.01]))
        reach = usual - 0.01 * here / (here - below) if here > below else 0.0
        return float(min(reach, least / 2 if least > 1 else least - 1))
