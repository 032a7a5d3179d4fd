"""The output of a thermal unit or hydro plant stays within its limits."""

from collections.abc import Iterator

import numpy as np

from solver.physics.arrays.system import System
from solver.physics.limit import (
    Limit,
    Rule,
    plants_beyond,
    relax,
)
from solver.physics.operation import Operation
from systems.model.problems import Problem, figure

OUTPUT = Rule(
    "output",
    "output",
    "MW",
    "its limit of",
    relax("p_min", "p_max"),
    binding=("lower limit", "upper limit"),
)
AVAILABLE = Rule(
    "available",
    "output",
    "MW",
    "what is available,",
    relax("available", "available"),
    binding=("derating", "derating"),
)
REQUIRED = Rule(
    "required",
    "output",
    "MW",
    "what is required,",
    relax("required", "required"),
    binding=("required output", "required output"),
)
RULES = (OUTPUT, AVAILABLE, REQUIRED)


def limits(operation: Operation, _trusted: bool) -> Iterator[Limit]:
    system, power, on = operation.system, operation.generation, operation.on
    owners, scale = system.owners[system.generators], system.power_scale
    low, high = system.p_min[system.generators], system.p_max[system.generators]
    if system.commitments.has_states:
        yield Limit(
            OUTPUT, owners, power, np.where(on, low, -np.inf), np.where(on, high, np.inf), scale
        )
    else:
        yield Limit(OUTPUT, owners, power, low, high, scale)
    if system.has_deratings:
        derated = np.where(on & (system.available < high), system.available, np.inf)
        yield Limit(AVAILABLE, owners, power, -np.inf, derated, scale)
        raised = np.where(on & (system.required > low), system.required, -np.inf)
        yield Limit(REQUIRED, owners, power, raised, np.inf, scale)


def causes(system: System) -> Iterator[Problem]:
    generators = system.generators
    excess = np.where(
        system.commitments.must_run, system.floor[generators] - system.ceiling[generators], 0.0
    )
    for row, spell in plants_beyond(system, excess, system.ceiling[generators]):
        yield Problem(
            f"{system.names[row]}, {spell.when}: its must-run output is {spell.amount} MW above "
            f"the {figure(system.ceiling[row, spell.worst])} MW that it can give. "
            "Lower it by that much.",
            (*system.place_of(system.owners[row]), "required"),
        )
