"""Spinning reserve: what the units can add at short notice."""

from collections.abc import Iterator

import numpy as np

from solver.keys import SYSTEM
from solver.physics.arrays.system import System
from solver.physics.limit import Breach, Limit, Rule, beyond
from solver.physics.operation import Operation
from solver.physics.wording import Spell
from systems.model.problems import Problem, figure


def _fix(system: System, breach: Breach) -> Problem:
    spell = Spell.of(system.case, breach.amounts)
    complaint = f"{spell.heading}: reserve is {spell.amount} MW short. Lower it by that much."
    return Problem(complaint, ("reserve", spell.worst))


RESERVE = Rule(
    "reserve", "spinning reserve", "MW", "the need of", _fix, "demand", ("reserve", "reserve")
)
RULES = (RESERVE,)


def limits(operation: Operation, _trusted: bool) -> Iterator[Limit]:
    system = operation.system
    if system.reserve is not None:
        total = operation.reserves.sum(axis=-2, keepdims=True)
        yield Limit(RESERVE, [SYSTEM], total, system.reserve, np.inf, system.power_scale)


def causes(system: System) -> Iterator[Problem]:
    if system.reserve is not None:
        generators, minutes = system.generators, figure(system.case.reserve_minutes)
        swing = np.maximum(system.ceiling[generators] - system.floor[generators], 0.0)
        each = np.where(system.commitments.held_off, 0.0, np.minimum(swing, system.most_reserve))
        most = each.sum(axis=0)
        if spell := beyond(system, system.reserve - most, system.reserve):
            yield Problem(
                f"{spell.heading}: reserve is {spell.amount} MW above what the plants can add "
                f"in {minutes} minutes. Lower it by at least that much.",
                ("reserve", spell.worst),
            )
