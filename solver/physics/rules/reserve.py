"""Spinning reserve: what the units can add at short notice."""

from collections.abc import Iterator

import numpy as np

from solver.physics.limit import Breach, Limit, Rule, beyond
from solver.physics.operation import Operation, unit_reserves
from solver.physics.system import RESERVE_HOURS, System
from systems.model.problems import Problem, figure


def _mend(_system: System, breach: Breach) -> Problem:
    amount, k = figure(abs(breach.amount)), breach.interval or 0
    complaint = f"Interval {k + 1}: reserve is {amount} MW short. Lower it by that much."
    return Problem(complaint, ("reserve", k))


RESERVE = Rule(
    "reserve", "spinning reserve", "MW", "the need of", _mend, "demand", ("reserve", "reserve")
)
RULES = (RESERVE,)


def limits(operation: Operation, _trusted: bool) -> Iterator[Limit]:
    system = operation.system
    if system.reserve is not None:
        held = unit_reserves(system, operation.thermal_power, operation.ramp_window[1])
        total = held.sum(axis=-2, keepdims=True)
        yield Limit(RESERVE, (), total, system.reserve, np.inf, system.power_scale)


def causes(system: System) -> Iterator[Problem]:
    if system.reserve is not None:
        swing = (system.p_max - system.p_min)[system.thermal]
        most = np.minimum(swing, system.ramp_up * RESERVE_HOURS).sum()
        for k, amount in beyond(system.reserve - most, system.reserve):
            yield Problem(
                f"Interval {k + 1}: reserve is {amount} MW above what all thermal units can add "
                "in ten minutes. Lower it by at least that much.",
                ("reserve", k),
            )
