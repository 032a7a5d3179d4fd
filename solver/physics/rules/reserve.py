"""Spinning reserve: what the units can add at short notice."""

from collections.abc import Iterator

import numpy as np

from solver.physics.arrays.system import System
from solver.physics.limit import Breach, Limit, Rule, beyond
from solver.physics.operation import Operation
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
        total = operation.reserves.sum(axis=-2, keepdims=True)
        yield Limit(RESERVE, (), total, system.reserve, np.inf, system.power_scale)


def causes(system: System) -> Iterator[Problem]:
    if system.reserve is not None:
        own, minutes = system.generators, figure(system.case.reserve_minutes)
        swing = np.maximum(system.ceiling[own] - system.floor[own], 0.0)
        each = np.where(system.commitments.held_off, 0.0, np.minimum(swing, system.most_reserve))
        most = each.sum(axis=0)
        for k, amount in beyond(system.reserve - most, system.reserve):
            yield Problem(
                f"Interval {k + 1}: reserve is {amount} MW above what the plants can add "
                f"in {minutes} minutes. Lower it by at least that much.",
                ("reserve", k),
            )
