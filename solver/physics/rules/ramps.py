"""An output changes no faster than its ramps allow."""

from collections.abc import Iterator

import numpy as np

from solver.physics.arrays.system import System
from solver.physics.limit import Limit, Rule, plants_beyond, relax
from solver.physics.operation import Operation
from systems.model.problems import Problem

RAMP = Rule(
    "ramp",
    "output",
    "MW",
    "what its ramp allows,",
    relax("ramp_down", "ramp_up", per_hour=True),
    binding=("ramp down", "ramp up"),
)
RULES = (RAMP,)


def limits(operation: Operation, _trusted: bool) -> Iterator[Limit]:
    system = operation.system
    if system.has_ramps:
        owners, (low, high) = system.owners[system.generators], operation.ramp_window
        yield Limit(RAMP, owners, operation.generation, low, high, system.power_scale)


def causes(system: System) -> Iterator[Problem]:
    rules, hours, generators = system.commitments, system.hours[0], system.generators
    below = system.floor[generators, :1] - system.p_initial - system.ramp_up * hours
    above = system.p_initial - system.ramp_down * hours - system.ceiling[generators, :1]
    runs_on = rules.held_on[:, :1] & ~(rules.initial_hours < 0)
    outside = np.where(runs_on, np.fmax(below, above), 0.0)
    for row, spell in plants_beyond(system, outside, system.p_max[generators]):
        yield Problem(
            f"{system.names[row]} cannot ramp from its initial output to within its limits in the "
            f"first interval: it stays {spell.amount} MW outside. Change the initial output by at "
            "least that much.",
            (*system.place_of(system.owners[row]), "p_initial"),
        )
