"""Every rule of the model, measured on an operation."""

from collections.abc import Iterator

import numpy as np

from solver.arrays import Array
from solver.physics.arrays.system import System
from solver.physics.limit import AIM, TOLERANCE, Limit, Rule
from solver.physics.operation import Operation
from solver.physics.rules import (
    balance,
    batteries,
    commitment,
    emissions,
    hydro,
    markets,
    network,
    outages,
    outputs,
    products,
    pumps,
    ramps,
    reserve,
    spillways,
    stations,
    user_rules,
    water,
    zones,
)
from systems.model.problems import Problem

AUDITED_FORMAT = 4
"""The newest file format for whose every field there is a rule here."""

RULE_FILES = [
    balance,
    network,
    outages,
    reserve,
    products,
    user_rules,
    emissions,
    outputs,
    ramps,
    zones,
    commitment,
    hydro,
    stations,
    spillways,
    water,
    pumps,
    batteries,
    markets,
]
"""Each has `RULES` and `limits`, and `causes` if arithmetic can prove that it cannot be kept."""


def rules_by_name() -> dict[str, Rule]:
    return {rule.name: rule for file in RULE_FILES for rule in file.RULES}


def limits(operation: Operation, *, trusted: bool = False) -> Iterator[Limit]:
    """`trusted` passes over what holds by construction for decisions inside their ranges."""
    for file in RULE_FILES:
        yield from file.limits(operation, trusted)


def arithmetic_causes(system: System) -> tuple[Problem, ...]:
    """Causes that plain arithmetic proves. Any one of them makes the case infeasible."""
    provers = [file.causes for file in RULE_FILES if hasattr(file, "causes")]
    with np.errstate(all="ignore"):
        return tuple(cause for causes in provers for cause in causes(system))


def infeasibility(operation: Operation, *, trusted: bool = False) -> tuple[Array, Array]:
    """For each schedule, the sum of its unit-free errors and of their squares; 0 within `AIM`."""
    total, squares = (np.zeros(operation.power.shape[:-2]) for _ in range(2))
    for limit in limits(operation, trusted=trusted):
        excess = limit.excess()
        error = np.abs(excess)
        if error.max(initial=0.0) <= AIM:
            continue
        size = limit.size(excess)
        allowed = np.minimum(TOLERANCE * size, AIM * np.maximum(size, limit.scale))
        error = np.where(error <= allowed, 0.0, np.nan_to_num(error / limit.scale, nan=1e9))
        error = np.minimum(error, 1e9)
        total += error.sum(axis=(-2, -1))
        squares += (error * error).sum(axis=(-2, -1))
    return total, squares
