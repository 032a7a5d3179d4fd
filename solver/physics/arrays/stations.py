"""A turbine's law, and the penstocks that take some of its head."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.physics.arrays.curves import Points
from systems.model.case import Case, Turbine
from systems.model.entry.efficiency import KILOWATTS
from systems.model.water_units import cubic_metres_in


@dataclass(frozen=True)
class Law:
    """P = constant · η(q, head) · head · q."""

    constant: float
    heads: Array
    curves: tuple[Points, ...]
    """η against discharge, at each of the heads."""
    factor: float
    """The turbine's `efficiency`, which is part of the constant."""

    @classmethod
    def of(cls, turbine: Turbine, water_unit: str) -> "Law":
        by_head: dict[float, list[tuple[float, float]]] = {}
        for flow, share, *head in turbine.efficiency_points or ((0.0, 1.0),):
            by_head.setdefault(head[0] if head else 0.0, []).append((flow, share))
        heads = sorted(by_head)
        curves = tuple(curve for head in heads if (curve := Points.of(by_head[head])))
        per_second = (cubic_metres_in(water_unit) or 1.0) / 3600
        constant = KILOWATTS / 1000 * (turbine.efficiency or 1.0) * per_second
        return cls(constant, np.array(heads), curves, turbine.efficiency or 1.0)

    def _share(self, flow: Array | float, head: Array | float) -> Array:
        first, *rest = (
            np.interp(head, self.heads, weight) * curve(np.asarray(flow))
            for weight, curve in zip(np.eye(len(self.heads)), self.curves, strict=True)
        )
        share: Array = sum(rest, first)
        return share

    def efficiency(self, flow: Array | float, head: Array | float) -> Array:
        """From the net head to the grid."""
        return self.factor * self._share(flow, head)

    def per_metre(self, flow: Array | float, head: Array | float) -> Array:
        """The MW for each metre of net head."""
        return self.constant * flow * self._share(flow, head)

    def power(self, flow: Array | float, head: Array | float) -> Array:
        return self.per_metre(flow, head) * head

    def flow_edges(self, low: float, high: float) -> Array:
        """The ends of the stretches of discharge over which η is straight."""
        inner = np.unique(np.concatenate([curve.edges(low, high)[1:-1] for curve in self.curves]))
        return np.concatenate([[low], inner, [high]])

    def head_edges(self, low: float, high: float) -> Array:
        inner = self.heads[(low < self.heads) & (self.heads < high) & (len(self.heads) > 1)]
        return np.concatenate([[low], inner, [high]])

    @property
    def is_constant(self) -> bool:
        return len(self.curves) == 1 and not self.curves[0].slopes.any()


@dataclass(frozen=True)
class Conduit:
    """It loses `loss` · flow² metres."""

    machines: tuple[int, ...]
    loss: float


def conduits_of(case: Case) -> list[Conduit]:
    """Penstocks that carry the same turbines' water count as one."""
    index = {machine.name: n for n, machine in enumerate(case.machines)}
    losses: dict[tuple[int, ...], float] = {}
    for penstock in case.penstocks:
        machines = tuple(sorted(index[name] for name in penstock.turbines))
        losses[machines] = losses.get(machines, 0.0) + penstock.loss / penstock.flow**2
    return [Conduit(machines, loss) for machines, loss in losses.items() if loss]
