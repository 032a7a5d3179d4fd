"""An output changes no faster than its ramps allow."""

from collections.abc import Iterator

import numpy as np

from solver.physics.limit import Limit, Rule, beyond, ease
from solver.physics.operation import Operation
from solver.physics.system import System
from systems.model.problems import Problem

RAMP = Rule(
    "ramp",
    "output",
    "MW",
    "what its ramp allows,",
    ease("ramp_down", "ramp_up", per_hour=True),
    binding=("ramp down", "ramp up"),
)
RULES = (RAMP,)


def limits(operation: Operation, _trusted: bool) -> Iterator[Limit]:
    system = operation.system
    if system.has_ramps:
        rows, (low, high) = range(system.thermal.stop), operation.ramp_window
        yield Limit(RAMP, rows, operation.thermal_power, low, high, system.power_scale)


def causes(system: System) -> Iterator[Problem]:
    hours = system.hours[0]
    below = system.p_min[system.thermal] - system.p_initial - system.ramp_up * hours
    above = system.p_initial - system.ramp_down * hours - system.p_max[system.thermal]
    for row, amount in beyond(np.fmax(below, above)[:, 0], system.p_max[system.thermal, 0]):
        yield Problem(
            f"{system.names[row]} cannot ramp from its initial output to within its limits in "
            f"interval 1: it stays {amount} MW outside. Change p_initial by at least that much.",
            ("thermal", row, "p_initial"),
        )
