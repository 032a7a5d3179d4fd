"""What is bought, sold, left unserved, or taken from wind and sun stays within its limits."""

from collections.abc import Iterator

import numpy as np

from solver.keys import UNSERVED
from solver.physics.arrays.system import System
from solver.physics.limit import (
    Breach,
    Limit,
    Rule,
    plants_beyond,
    relax,
)
from solver.physics.operation import Operation
from systems.model.problems import Problem


def _fix_unserved(_system: System, breach: Breach) -> Problem:
    return Problem(f"{breach.owner.name}: no more than the load can go unserved.", ("shed_price",))


MARKET = Rule(
    "market",
    "purchase",
    "MW",
    "its limit of",
    relax("sell_max", "buy_max"),
    binding=("most sold", "most bought"),
)
RENEWABLE = Rule(
    "renewable",
    "output",
    "MW",
    "its limit of",
    relax("required", "available"),
    binding=("least output", "all that is available"),
)
SHED = Rule("unserved", "unserved demand", "MW", "its limit of", _fix_unserved, "unserved")
RULES = (MARKET, RENEWABLE, SHED)


def limits(operation: Operation, _trusted: bool) -> Iterator[Limit]:
    system, scale = operation.system, operation.system.power_scale
    for rule, group in ((RENEWABLE, "renewables"), (MARKET, "markets"), (SHED, UNSERVED)):
        rows = system.rows[group]
        if owners := system.owners[rows]:
            power = operation.power[..., rows, :]
            low = system.floor[rows]
            high = system.ceiling[rows]
            yield Limit(rule, owners, power, np.minimum(low, high), high, scale)
            if (low > high).any():
                yield Limit(rule, owners, power, np.where(low > high, low, -np.inf), np.inf, scale)


def causes(system: System) -> Iterator[Problem]:
    renewables = system.rows["renewables"]
    excess = system.floor[renewables] - system.ceiling[renewables]
    for n, spell in plants_beyond(system, excess, system.ceiling[renewables]):
        yield Problem(
            f"{system.names[renewables.start + n]}, {spell.when}: its must-run output is "
            f"{spell.amount} MW above what is available. Lower it by that much.",
            ("renewables", n, "required"),
        )
