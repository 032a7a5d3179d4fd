"""After the loss of a line that may trip, every other line keeps its emergency limit."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from solver.arrays import Array, Mask
from solver.keys import Owner
from solver.physics.arrays.network import Network
from solver.physics.arrays.outages import Pairs
from solver.physics.arrays.system import System
from solver.physics.limit import TOLERANCE, Breach, Limit, Rule
from solver.physics.operation import Operation
from solver.physics.wording import Spell
from systems.model.problems import Problem, figure

_MOST_LOSSES = 8
"""For one line. A schedule that ignores the outages would break millions of limits."""


@dataclass(frozen=True)
class Outage(Limit):
    lost: Owner = field(kw_only=True)


def _lost(breach: Breach) -> str:
    assert isinstance(breach.limit, Outage)
    return breach.limit.lost.name


def _finding(_system: System, breach: Breach) -> str:
    value, amount = abs(breach.value), abs(breach.amount)
    return (
        f"after the loss of {_lost(breach)}, its flow of {figure(value)} MW is {figure(amount)} "
        f"above its emergency limit of {figure(value - amount)}"
    )


def _fix(system: System, breach: Breach) -> Problem:
    return Problem(
        f"{breach.owner.name}, {Spell.of(system.case, breach.amounts).when}: it cannot keep to "
        f"its emergency limit after the loss of {_lost(breach)}. Raise that limit by "
        f"{figure(np.abs(breach.amounts).max())} MW.",
        (*system.place_of(breach.owner), "emergency_limit"),
    )


OUTAGE = Rule("outage", "", "", "", _fix, "flow", finding=_finding)
RULES = (OUTAGE,)


def pairs_beyond(network: Network, flow: Array, loading: float, most: int) -> Pairs:
    """For each line that any of the schedules takes past a share of its limit, the worst losses."""
    found: Pairs = frozenset()
    for grid in network.grids if network.may_trip.any() else ():
        moments, low, high = (
            np.moveaxis(x[..., grid.intervals], -2, 0).reshape(len(network.lines), -1)
            for x in np.broadcast_arrays(flow, *network.emergency)
        )
        found |= grid.detours.worst(moments, (low, high), loading, most)
    return found


def shares_of(network: Network, lost: int, line: int) -> tuple[Array, Mask]:
    """By interval: the share of the lost line's flow that the other takes on, and if it counts."""
    shares = np.full(network.high.shape[1], np.nan)
    for grid in network.grids:
        if (share := grid.detours.share(lost, line)) is not None:
            shares[grid.intervals] = share
    return np.nan_to_num(shares), ~np.isnan(shares)


def limits(operation: Operation, _trusted: bool) -> Iterator[Outage]:
    """Only those that bind or are broken."""
    system, flow = operation.system, operation.flow
    if not (network := system.network):
        return
    for lost, line in sorted(pairs_beyond(network, flow, 1 - 10 * TOLERANCE, _MOST_LOSSES)):
        shares, counts = shares_of(network, lost, line)
        after = flow[..., line, :] + shares * flow[..., lost, :]
        low, high = np.where(
            counts, [edge[line] for edge in network.emergency], [[-np.inf], [np.inf]]
        )
        owners, scale = [network.lines[line]], system.power_scale
        yield Outage(
            OUTAGE, owners, after[..., None, :], low, high, scale, lost=network.lines[lost]
        )
