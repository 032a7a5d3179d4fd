"""Planes between which a turbine's law is sure to lie, for every interval at once.

Let H be the highest gross head of an interval, and k·q² what the turbine's own penstock loses.
Whatever else lowers its net head h is counted in E = q · (H − k·q² − h). Each upper plane is

    P  ≤  slope · q + intercept − weight · E

for any slope and weight, with the intercept taken from samples of the law. Between samples the
law is a parabola in q and in h. It strays from its chord by an eighth of its curvature times the
spacing squared, and the intercept allows for that.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.arrays import Array
from solver.formulation.curves.hulls import lines_above
from solver.physics.arrays.river import Runner

TOLERANCE = 3e-4
"""Of an output: an error that is not worth another row."""
_MOST_PLANES, _FLOW_STEPS, _HEAD_STEPS = 6, 32, 4
_USUAL_DROP = 0.03
"""How far below its highest a head is taken to be, as a share of it."""


class Plane(NamedTuple):
    slope: Array
    intercept: Array
    weight: Array | float = 0.0


@dataclass(frozen=True)
class Heads:
    """Of one turbine, in each interval."""

    highest_gross: Array
    own_loss: float
    low: Array
    high: Array
    """The net head lies between these two while it runs."""


class Samples:
    """Arrays are (flow, head, interval)."""

    def __init__(self, turbine: Runner, heads: Heads) -> None:
        self._law, self._heads, (least, most) = turbine.law, heads, turbine.q_limits
        even = np.linspace(least, most, _FLOW_STEPS + 1)
        self.flows = np.union1d(turbine.law.flow_edges(least, most), even)
        self._flow = self.flows[:, None, None]
        low, high = heads.low, np.maximum(heads.high, heads.low)
        corners = self._law.head_edges(float(low.min()), float(high.max()))[1:-1, None]
        steps = _HEAD_STEPS if len(self._law.heads) > 1 else 1
        self._head = np.vstack([np.linspace(low, high, steps + 1), np.clip(corners, low, high)])
        self._power = self._law.power(self._flow, self._head)
        self._free_head = heads.highest_gross - heads.own_loss * self._flow**2
        self._lost = self._flow * (self._free_head - self._head)
        self._usual = high - np.minimum((high - low) / 2, _USUAL_DROP * np.abs(high))
        self._flow_step, self._head_step = (most - least) / _FLOW_STEPS, (high - low) / steps

    def _margin(self, weight: Array | float) -> Array:
        law, most = self._law, self.flows[-1]
        steepest = max(float(np.abs(curve.slopes).max()) for curve in law.curves)
        by_flow = 2 * law.constant * steepest * np.abs(self._head).max(axis=0)
        by_flow = by_flow + 6 * np.abs(weight) * self._heads.own_loss * most
        gains = np.diff(law.per_metre(self.flows[:, None], law.heads)) / np.diff(law.heads)
        by_head = 2 * float(np.abs(gains).max(initial=0.0))
        # Between two flows, the gain with head may be a little steeper than at either.
        by_head += (
            2
            * law.constant
            * steepest
            * self._flow_step**2
            / np.diff(law.heads).min(initial=np.inf)
        )
        margin: Array = (by_flow * self._flow_step**2 + by_head * self._head_step**2) / 8
        return margin + 1e-12 * float(np.abs(self._power).max())

    def _weight(self, flow: float) -> Array:
        """The MW that a metre of head is worth there, for each unit of flow."""
        law, flow = self._law, flow or 1.0
        gain = law.power(flow, self._usual + 0.005) - law.power(flow, self._usual - 0.005)
        return np.maximum(gain / (0.01 * flow), 0.0)

    def _above(self, power: Array, slope: Array, weight: Array) -> Plane:
        intercept = (power + weight * self._lost - slope * self._flow).max(axis=(0, 1))
        return Plane(slope, intercept + self._margin(weight), weight)

    def planes_above(self) -> list[Plane]:
        """Each touches the law where a side of the hull does in a typical interval."""
        flows, usual = self.flows, float(np.mean(self._usual))
        free_head = self._free_head[:, 0].mean(axis=1)
        per_metre = self._law.per_metre(flows, usual)
        typical = self._law.power(flows, usual) + per_metre * (free_head - usual)
        tolerance, planes = TOLERANCE * float(np.abs(typical).max()), []
        for slope, intercept in lines_above(flows, typical, tolerance, _MOST_PLANES):
            touched = flows[
                slope * flows + intercept - typical <= tolerance + 1e-9 * abs(intercept)
            ]
            ends = np.array([touched.min(), touched.max()])[:, None]
            weight = self._weight(float(ends.mean()))
            free = self._heads.highest_gross - self._heads.own_loss * ends**2
            heights = self._law.power(ends, self._usual) + weight * ends * (free - self._usual)
            width = float(ends[1, 0] - ends[0, 0])
            slopes = (heights[1] - heights[0]) / width if width else np.full_like(weight, slope)
            planes.append(self._above(self._power, slopes, weight))
        return planes

    def plane_above_full_flow(self) -> Plane:
        """For the output that the turbine would give at `q_max`, at the head that it has."""
        weight = self._weight(self.flows[-1])
        return self._above(self._power[-1:], np.zeros_like(weight), weight)

    def _line_under(self, least: Array) -> Plane:
        slope = (least[-1] - least[0]) / (self.flows[-1] - self.flows[0] or 1.0)
        return Plane(slope, (least - slope * self._flow[:, 0]).min(axis=0) - self._margin(0.0))

    def line_below(self) -> Plane:
        return self._line_under(self._power.min(axis=1))

    def plane_below(self, head: Array) -> Plane:
        """P ≥ slope · q + intercept − weight · q · (how far the net head is below `head`)."""
        head = np.clip(head, self._head.min(axis=0), self._head.max(axis=0))
        heads, weight = np.vstack([self._head, head]), self._weight(self.flows[0])
        power = self._law.power(self._flow, heads)
        least = (power + weight * self._flow * np.maximum(head - heads, 0.0)).min(axis=1)
        return self._line_under(least)._replace(weight=weight)

    def least_yield(self) -> Array:
        """In MW for each unit of flow."""
        if self.flows[0] <= 0:
            return np.zeros(self._head.shape[-1])
        least: Array = ((self._power - self._margin(0.0)) / self._flow).min(axis=(0, 1))
        return least
