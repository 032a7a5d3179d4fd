"""On and off: outages, must-run, minimum times, and the limits on a start and a stop."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from solver.arrays import Array
from solver.physics.arrays.commitment import TIME_TOLERANCE
from solver.physics.arrays.system import System
from solver.physics.limit import (
    Breach,
    Limit,
    Rule,
    plants_beyond,
    relax,
)
from solver.physics.operation import Operation
from solver.physics.wording import Spell
from systems.model.problems import Problem, figure


def _state_finding(_system: System, breach: Breach) -> str:
    return "it is on, but it is out" if breach.amount > 0 else "it is off, but it must run"


def _off_finding(_system: System, breach: Breach) -> str:
    return f"it is off, but its output is {figure(breach.value)} MW"


def _fix_state(system: System, breach: Breach) -> Problem:
    return Problem(
        f"{breach.owner.name}, {Spell.of(system.case, breach.amounts).when}: it cannot be "
        "on to give its must-run output. Clear that, or relax its minimum times or start limit.",
        (*system.place_of(breach.owner), "required"),
    )


def _rule(name: str, quantity: str, unit: str, reference: str, **more: Any) -> Rule:
    field = f"commitment {name}"
    return Rule(name, quantity, unit, reference, relax(field, field), **more)


STATE = Rule("state", "", "", "", _fix_state, "on", finding=_state_finding)
OFF = Rule("off", "", "", "", _fix_state, finding=_off_finding)
MIN_UP = _rule("min_up", "it stops, and its time on of", "h", "its minimum of", column="on")
MIN_DOWN = _rule("min_down", "it starts, and its time off of", "h", "its minimum of", column="on")
START_LIMIT = _rule(
    "start_limit", "output", "MW", "its start limit of", binding=("start limit",) * 2
)
STOP_LIMIT = _rule(
    "stop_limit", "output before a stop", "MW", "its stop limit of", binding=("stop limit",) * 2
)
RULES = (STATE, OFF, MIN_UP, MIN_DOWN, START_LIMIT, STOP_LIMIT)


class _TimeLimit(Limit):
    def size(self, excess: Array) -> Array:
        return np.ones_like(excess)


def limits(operation: Operation, _trusted: bool) -> Iterator[Limit]:
    system, rules, power = operation.system, operation.system.commitments, operation.generation
    if not rules.has_states and operation.on.all():
        return
    owners = system.owners[system.generators]
    scale = system.power_scale
    switches = operation.switches
    every = np.zeros_like(power)
    yield Limit(
        STATE,
        owners,
        operation.on + every,
        rules.must_run.astype(float),
        (~rules.is_out).astype(float),
        1.0,
    )
    yield Limit(
        OFF, owners, np.where(operation.on | operation.is_pumping, 0.0, power), 0.0, 0.0, scale
    )
    if not rules.can_stop.any():
        return
    stops = switches.chosen_stops(system)
    for rule, ends, least in (
        (MIN_UP, stops, rules.min_up),
        (MIN_DOWN, switches.starts, rules.min_down),
    ):
        is_short = ends & (switches.spent < least - TIME_TOLERANCE)
        lasted = np.where(is_short, switches.spent, least) + every
        yield _TimeLimit(rule, owners, lasted, least, np.inf, float(system.hours.mean()))
    first = np.where(switches.starts, rules.start_limit, np.inf)
    yield Limit(START_LIMIT, owners, power, -np.inf, first, scale)
    last = np.where(switches.last_intervals(system), rules.stop_limit, np.inf)
    yield Limit(STOP_LIMIT, owners, power, -np.inf, last, scale)
    before = np.nan_to_num(system.p_initial) + every[..., :1]
    yield Limit(
        STOP_LIMIT,
        owners,
        before,
        -np.inf,
        np.where(stops[..., :1], rules.stop_limit, np.inf),
        scale,
    )


def causes(system: System) -> Iterator[Problem]:
    rules = system.commitments
    clashes = (rules.held_on & rules.held_off).astype(float)
    for row, spell in plants_beyond(system, clashes, clashes):
        yield Problem(
            f"{system.names[row]} must run in {spell.when}, but it "
            f"{rules.why_held(row, spell.worst)}. "
            "Clear its must-run output there, or shorten that time.",
            (*system.place_of(system.owners[row]), "required"),
        )
