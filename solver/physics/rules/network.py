"""Each bus balances, and each line keeps its limits and the law of the power flow."""

from collections.abc import Iterator

import numpy as np

from solver.arrays import Array
from solver.physics.arrays.network import Network
from solver.physics.arrays.system import System
from solver.physics.limit import Breach, Limit, Rule, SizedLimit, plants_beyond, relax
from solver.physics.operation import Operation
from solver.physics.ranges import output_range
from solver.physics.wording import Spell
from systems.model.problems import Place, Problem


def _load_place(system: System, bus: int, k: int) -> Place:
    assert system.network
    is_shared = system.network.shares[bus, 0] and not system.network.own_loads[bus].any()
    return ("demand", k) if is_shared else ("buses", bus, "demand")


def _fix_bus(system: System, breach: Breach) -> Problem:
    spell, bus = Spell.of(system.case, breach.amounts), system.number_of(*breach.owner) or 0
    side, verb = ("below the least", "Raise") if breach.amount > 0 else ("above the most", "Lower")
    return Problem(
        f"{breach.owner.name}, {spell.when}: its load is {spell.amount} MW {side} that the plants "
        f"and lines can bring to it. {verb} it by that much.",
        _load_place(system, bus, spell.worst),
    )


def _fix_line(system: System, breach: Breach) -> Problem:
    line = system.case.lines[system.number_of(*breach.owner) or 0]
    return relax("limit" if line.limit_back is None else "limit_back", "limit")(system, breach)


BUS_BALANCE = Rule("bus_balance", "supply", "MW", "its load of", _fix_bus, "demand")
LINE = Rule("line", "flow", "MW", "its limit of", _fix_line, "flow")
POWER_FLOW = Rule(
    "power_flow", "flow", "MW", "what the reactances give,", relax("reactance", "reactance"), "flow"
)
RULES = (BUS_BALANCE, LINE, POWER_FLOW)


def limits(operation: Operation, trusted: bool) -> Iterator[Limit]:
    system, flow = operation.system, operation.flow
    if not (network := system.network):
        return
    loads = network.loads_with(operation.loss)
    leaving = network.outflow(flow)
    scale = system.power_scale
    sizes = np.maximum(np.abs(loads).sum(axis=-2), np.maximum(operation.power, 0.0).sum(axis=-2))
    sizes = sizes[..., None, :]
    supply = network.by_bus(operation.power) - leaving
    yield SizedLimit(BUS_BALANCE, network.buses, supply, loads, loads, scale, sizes=sizes)
    yield Limit(LINE, network.lines, flow, network.low, network.high, scale)
    if not trusted:
        is_free = network.is_tie[:, None] | network.is_out
        bound = network.outflow(np.where(is_free, 0.0, flow))
        lawful = np.where(is_free, flow, network.flows(bound, np.full_like(flow, np.nan)))
        yield SizedLimit(POWER_FLOW, network.lines, flow, lawful, lawful, scale, sizes=sizes)


def _most_brought(system: System, network: Network) -> Array:
    most = network.by_bus(output_range(system)[1])
    np.add.at(most, network.end, network.high)
    np.add.at(most, network.start, -network.low)
    return most


def causes(system: System) -> Iterator[Problem]:
    if not (network := system.network) or not network.lines or system.case.losses:
        return
    short = network.loads - _most_brought(system, network)
    for bus, spell in plants_beyond(system, short, np.abs(network.loads).sum(axis=0)):
        lines = np.flatnonzero((network.start == bus) | (network.end == bus)).tolist()
        names = ", ".join(network.lines[line].name for line in lines)
        yield Problem(
            f"{network.buses[bus].name}, {spell.when}: its load is {spell.amount} MW above what "
            f"its own plants and its lines ({names or 'none'}) can bring. Lower it, or raise a "
            "line's limit, by at least that much.",
            _load_place(system, bus, spell.worst),
        )
