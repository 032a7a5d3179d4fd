"""Supply less losses meets the demand in each interval."""

from collections.abc import Iterator

import numpy as np

from solver.arrays import Array, Mask
from solver.keys import SYSTEM
from solver.physics.arrays.system import System
from solver.physics.limit import TOLERANCE, Breach, Limit, Rule, beyond
from solver.physics.operation import Operation, losses, shortfall
from solver.physics.ranges import output_range
from solver.physics.wording import Spell
from systems.model.problems import Problem, figure


def _fix(system: System, breach: Breach) -> Problem:
    spell, rules = Spell.of(system.case, breach.amounts), "ramps, zones and water"
    side, verb = ("below the least that", "Raise") if breach.amount > 0 else ("above what", "Lower")
    if system.commitments.can_stop.any():
        rules = f"rules for starts and stops, {rules}"
    change = "by that much"
    if np.count_nonzero(breach.amounts) > 1:
        change = f"there, by {figure(np.abs(breach.amounts) @ system.hours)} MWh in all"
    return Problem(
        f"{spell.heading}: demand is {spell.amount} MW {side} the plants can give within their "
        f"{rules}. {verb} it {change}.",
        ("demand", spell.worst),
    )


BALANCE = Rule("balance", "supply less losses", "MW", "the demand of", _fix, "demand")
RULES = (BALANCE,)


def limits(operation: Operation, _trusted: bool) -> Iterator[Limit]:
    system, demand = operation.system, operation.system.demand
    if system.network:
        return  # Each bus has a balance of its own.
    supply = -shortfall(system, operation.power, np.zeros(1))
    yield Limit(BALANCE, [SYSTEM], supply[..., None, :], demand, demand, system.power_scale)


def _held_by(system: System, held: Mask, k: int) -> str:
    """The largest plants whose state is fixed in an interval, each with the reason."""
    owners = sorted(np.flatnonzero(held).tolist(), key=lambda row: -system.p_max[row, 0])
    clauses = [f"{system.names[row]} {system.commitments.why_held(row, k)}" for row in owners[:3]]
    if len(owners) > len(clauses):
        clauses.append(f"so it is with {len(owners) - len(clauses)} more")
    return "; ".join(clauses)


def _too_high(system: System, spell: Spell, after: str) -> str:
    k = spell.worst
    reasons = _held_by(system, system.commitments.held_off[:, k], k)
    return (
        f"{spell.heading}: demand is {spell.amount} MW above what all plants can give{after}"
        f"{f': {reasons}' if reasons else ''}. Lower it, or add capacity, by at least that much."
    )


def _too_low(system: System, spell: Spell, after: str, least: float) -> str:
    k = spell.worst
    rules, has_floor = system.commitments, system.floor[system.generators, k] > 0
    if reasons := _held_by(system, rules.held_on[:, k] & rules.can_stop[:, 0] & has_floor, k):
        return (
            f"Demand of {figure(system.demand[k])} MW in {spell.when} is below the "
            f"{figure(least)} MW that must run{after}: {reasons}. "
            f"Raise it by {spell.amount} MW, or relax that rule."
        )
    said = (
        f"{spell.heading}: demand is {spell.amount} MW below the least that all plants can run "
        f"at{after}. Raise it, or cut a lower limit, by at least that much."
    )
    if (rules.held_on[:, k] & has_floor).any():
        said += " Or let a unit stop: turn on its commitment."
    return said


def _capacity(system: System, low: Array, high: Array) -> Iterator[Problem]:
    # Net supply is extreme at the limits only if more output always means more supply.
    steepest = 2 * (np.maximum(system.b, 0) @ high + np.minimum(system.b, 0) @ low) + system.b0
    if (steepest >= 1).any():
        return
    most, least = (power.sum(axis=0) - losses(system, power) for power in (high, low))
    after = " after losses" if system.case.losses else ""
    if spell := beyond(system, system.demand - most, system.demand):
        yield Problem(_too_high(system, spell, after), ("demand", spell.worst))
    if spell := beyond(system, least - system.demand, system.demand):
        yield Problem(_too_low(system, spell, after, least[spell.worst]), ("demand", spell.worst))


def _demand_steps(system: System) -> Iterator[Problem]:
    if system.case.losses:
        return
    (low, high), step = output_range(system), np.diff(system.demand)
    rules, generators = system.commitments, system.generators
    runs_through = rules.held_on[:, 1:] & rules.held_on[:, :-1]
    for ramp, sign, verb in ((system.ramp_up, 1, "rises"), (system.ramp_down, -1, "falls")):
        swing = high[:, 1:] - low[:, :-1] if sign > 0 else high[:, :-1] - low[:, 1:]
        swing[generators] = np.minimum(
            swing[generators], np.where(runs_through, ramp * system.hours[1:], np.inf)
        )
        excess = np.append(0.0, sign * step - swing.sum(axis=0))
        if spell := beyond(system, excess, 4 * system.demand.max()):
            yield Problem(
                f"{spell.heading}: demand {verb} {spell.amount} MW more than all plants can ramp. "
                "Make that step smaller, or raise a ramp limit.",
                ("demand", spell.worst),
            )


def causes(system: System) -> Iterator[Problem]:
    low, high = output_range(system)
    # A plant that has no output left to it is a cause of its own.
    if not (low > high + TOLERANCE * np.maximum(1.0, system.p_max)).any():
        yield from [*_capacity(system, low, high)] or _demand_steps(system)
