"""Buses and lines as arrays, and the flows that follow from a schedule."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import Array, Indexes, Mask, components, with_gaps
from solver.keys import BUS, LINE, Owner
from solver.physics.arrays.angles import Angles
from systems.model.case import Case

BASE_MVA = 100.0


def _summed(group: Indexes, values: Array, count: int) -> Array:
    """Of (..., member, interval), by each member's group."""
    sums = np.zeros((count, *values.shape[:-2], values.shape[-1]))
    np.add.at(sums, group, np.moveaxis(values, -2, 0))
    return np.moveaxis(sums, 0, -2)


@dataclass(frozen=True)
class Grid:
    """The network in those intervals in which the same lines are out."""

    network: "Network"
    intervals: Indexes
    bound: Indexes
    """The lines in service that follow the power flow; `ties` are the others in service."""
    ties: Indexes

    def _joined_by(self, lines: Indexes) -> Indexes:
        network = self.network
        lowest = components(network.start[lines], network.end[lines], len(network.buses))
        return np.unique(lowest, return_inverse=True)[1]

    @cached_property
    def areas(self) -> Indexes:
        """For each bus, the number of the set that lines with a reactance join it to."""
        return self._joined_by(self.bound)

    @cached_property
    def islands(self) -> Indexes:
        """Likewise, with the ties."""
        return self._joined_by(np.append(self.bound, self.ties))

    @cached_property
    def _angles(self) -> Angles:
        """Whatever an area is short of shows at its bus with the most load."""
        network, lines = self.network, self.bound
        order = np.argsort(-np.abs(network.loads).max(axis=1), kind="stable")
        is_fixed = np.zeros(len(order), dtype=bool)
        is_fixed[order[np.unique(self.areas[order], return_index=True)[1]]] = True
        susceptance = BASE_MVA / network.reactance[lines]
        return Angles(network.start[lines], network.end[lines], susceptance, is_fixed)

    def bound_flows(self, surplus: Array) -> Array:
        """Those that carry off each bus's surplus, which is (..., bus, these intervals)."""
        network, lines = self.network, self.bound
        susceptance = BASE_MVA / network.reactance[lines, None]
        shifted = susceptance * network.shift[lines, None]
        injections = np.moveaxis(surplus + network.outflow(shifted, lines), -2, 0)
        angles = self._angles(injections.reshape(len(injections), -1)).reshape(injections.shape)
        drop = np.moveaxis(angles[network.start[lines]] - angles[network.end[lines]], 0, -2)
        flows: Array = susceptance * drop - shifted
        return flows

    @cached_property
    def _steering(self) -> Array:
        effects = self.network.outflow(np.eye(len(self.ties)), self.ties)
        inverse = np.linalg.pinv(_summed(self.areas, effects, int(self.areas.max()) + 1))
        return inverse.astype(float)

    def tie_changes(self, surplus: Array) -> Array:
        """The least change in the ties' flows that balances each area."""
        return self._steering @ _summed(self.areas, surplus, int(self.areas.max()) + 1)


class Network:
    def __init__(self, case: Case) -> None:
        count, lines = len(case.hours), case.lines
        self.buses = [Owner(BUS, bus.name) for bus in case.buses]
        self.lines = [Owner(LINE, line.name) for line in lines]
        index = {bus.name: n for n, bus in enumerate(case.buses)}
        self.bus_of = np.array([index.get(p.bus or "", 0) for p in case.plants], dtype=np.intp)
        ends = np.array([[index[end] for end in line.ends] for line in lines], dtype=np.intp)
        self.start, self.end = ends.reshape(-1, 2).T
        shares = np.array([[bus.share] for bus in case.buses])
        shares[0] += not shares.any()
        self.shares: Array = shares / shares.sum()
        self.own_loads = with_gaps((bus.demand for bus in case.buses), count, 0.0)
        self.loads: Array = self.shares * np.array(case.demand) + self.own_loads
        """Without the losses."""
        self.high = with_gaps((line.limit for line in lines), count, np.inf)
        back = with_gaps((line.limit_back for line in lines), count, np.nan)
        self.low: Array = -np.where(np.isnan(back), self.high, back)
        self.is_out: Mask = (self.low == 0) & (self.high == 0)
        self.reactance = np.array([line.reactance or 0.0 for line in lines])
        self.shift = np.radians([line.shift for line in lines])
        self.is_tie: Mask = self.reactance == 0

    @cached_property
    def grids(self) -> list[Grid]:
        alike: dict[bytes, list[int]] = {}
        for k, is_out in enumerate(self.is_out.T):
            alike.setdefault(is_out.tobytes(), []).append(k)
        grids = []
        for intervals in alike.values():
            works = ~self.is_out[:, intervals[0]]
            bound, ties = (np.flatnonzero(works & kind) for kind in (~self.is_tie, self.is_tie))
            grids.append(Grid(self, np.array(intervals), bound, ties))
        return grids

    def outflow(self, flow: Array, lines: Indexes | slice = slice(None)) -> Array:
        """What leaves each bus by these lines, whose flows are given."""
        count = len(self.buses)
        return _summed(self.start[lines], flow, count) - _summed(self.end[lines], flow, count)

    def by_bus(self, power: Array) -> Array:
        return _summed(self.bus_of, power, len(self.buses))

    def loads_with(self, loss: Array) -> Array:
        return self.loads + self.shares * loss[..., None, :]

    def flows(self, surplus: Array, given: Array, *, steers_ties: bool = False) -> Array:
        """Of every line. Those that are NaN in `given` follow from each bus's surplus."""
        flow = np.zeros((*surplus.shape[:-2], *self.high.shape))
        flow += np.where(self.is_tie[:, None], np.nan_to_num(given), 0.0)
        for grid in self.grids:
            at, here = grid.intervals, surplus[..., grid.intervals]
            if steers_ties and len(grid.ties):
                left = here - self.outflow(flow[..., at])
                flow[..., grid.ties[:, None], at] += grid.tie_changes(left)
            if len(grid.bound):
                left = here - self.outflow(flow[..., at])
                flow[..., grid.bound[:, None], at] = grid.bound_flows(left)
        return np.where(np.isnan(given) | self.is_tie[:, None], flow, given)
