"""Buses and lines as arrays, and the flows that follow from a schedule."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import Array, Indexes, Mask, Range, components, with_gaps
from solver.keys import BUS, LINE, Owner
from solver.physics.arrays.angles import Angles
from solver.physics.arrays.outages import Detours
from systems.model.case import Case, Plant
from systems.model.trips import bridges

BASE_MVA = 100.0
_LOSSES_AT_ONCE, _NO_SHARE = 500, 1e-11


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
    def detours(self) -> Detours:
        network, lines = self.network, self.bound
        may_trip = network.may_trip[lines]
        if may_trip.any():
            ends = zip(network.start[lines].tolist(), network.end[lines].tolist(), strict=True)
            may_trip[list(bridges([*ends]))] = False
        lost, places = lines[may_trip], np.flatnonzero(may_trip)
        shares = np.zeros((len(lines), len(lost)))
        for first in range(0, len(lost), _LOSSES_AT_ONCE):
            some = slice(first, first + _LOSSES_AT_ONCE)
            # What each line carries of one MW that is sent between the ends of a lost line.
            angles = self._angles(network.outflow(np.eye(len(lost[some])), lost[some]))
            drops = angles[network.start[lines]] - angles[network.end[lines]]
            carried = drops * (BASE_MVA / network.reactance[lines, None])
            own = places[some], np.arange(len(places[some]))
            with np.errstate(all="ignore"):  # Reactances of both signs can cancel.
                carried = np.nan_to_num(carried / (1 - carried[own]), posinf=0.0, neginf=0.0)
            carried[own] = -1.0
            shares[:, some] = np.where(np.abs(carried) < _NO_SHARE, 0.0, carried)
        return Detours(lines, lost, shares)

    @cached_property
    def _steering(self) -> Array:
        effects = self.network.outflow(np.eye(len(self.ties)), self.ties)
        inverse = np.linalg.pinv(_summed(self.areas, effects, int(self.areas.max()) + 1))
        return inverse.astype(float)

    def tie_changes(self, surplus: Array) -> Array:
        """The least change in the ties' flows that balances each area."""
        return self._steering @ _summed(self.areas, surplus, int(self.areas.max()) + 1)


def _shares(case: Case) -> Array:
    shares = np.array([[bus.share] for bus in case.buses] or [[1.0]])
    shares[0] += not shares.any()
    spread: Array = shares / shares.sum()
    return spread


def loads_of(case: Case) -> Array:
    """(bus, interval), without the losses. A case with no buses has one."""
    own = with_gaps([bus.demand for bus in case.buses] or [0.0], len(case.hours), 0.0)
    loads: Array = _shares(case) * np.array(case.demand) + own
    return loads


class Network:
    def __init__(self, case: Case, plants: Sequence[Plant]) -> None:
        count, lines = len(case.hours), case.lines
        self.buses = [Owner(BUS, bus.name) for bus in case.buses]
        self.lines = [Owner(LINE, line.name) for line in lines]
        index = {bus.name: n for n, bus in enumerate(case.buses)}
        self.bus_of = np.array([index.get(p.bus or "", 0) for p in plants], dtype=np.intp)
        ends = np.array([[index[end] for end in line.ends] for line in lines], dtype=np.intp)
        self.start, self.end = ends.reshape(-1, 2).T
        self.own_loads = with_gaps((bus.demand for bus in case.buses), count, 0.0)
        self.shares, self.loads = _shares(case), loads_of(case)
        self.high = with_gaps((line.limit for line in lines), count, np.inf)
        back = with_gaps((line.limit_back for line in lines), count, np.nan)
        self.low: Array = -np.where(np.isnan(back), self.high, back)
        self.is_out: Mask = (self.low == 0) & (self.high == 0)
        self.reactance = np.array([line.reactance or 0.0 for line in lines])
        self.shift = np.radians([line.shift for line in lines])
        self.is_tie: Mask = self.reactance == 0
        self.may_trip: Mask = np.array([line.may_trip for line in lines], dtype=bool)
        emergency = with_gaps((line.emergency_limit for line in lines), count, np.nan)
        self.emergency: Range = (
            np.where(np.isnan(emergency), self.low, -emergency),
            np.where(np.isnan(emergency), self.high, emergency),
        )
        """Each line's limits after another is lost."""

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
