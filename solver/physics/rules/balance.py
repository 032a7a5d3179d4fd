"""Supply less losses meets the demand in each interval."""

from collections.abc import Iterator

import numpy as np

from solver.physics.limit import TOLERANCE, Breach, Limit, Rule, beyond
from solver.physics.operation import Operation, losses, shortfall
from solver.physics.ranges import output_range
from solver.physics.system import Array, System
from systems.model.problems import Problem, figure


def _mend(_system: System, breach: Breach) -> Problem:
    amount, k = figure(abs(breach.amount)), breach.interval or 0
    side, mend = ("below the least that", "Raise") if breach.amount > 0 else ("above what", "Lower")
    return Problem(
        f"Interval {k + 1}: demand is {amount} MW {side} the plants can give within their ramps, "
        f"zones and water. {mend} it by that much.",
        ("demand", k),
    )


BALANCE = Rule("balance", "supply less losses", "MW", "the demand of", _mend, "demand")
RULES = (BALANCE,)


def limits(operation: Operation, _trusted: bool) -> Iterator[Limit]:
    system, demand = operation.system, operation.system.demand
    supply = -shortfall(system, operation.power, np.zeros(1))
    yield Limit(BALANCE, (), supply[..., None, :], demand, demand, system.power_scale)


def _capacity(system: System, low: Array, high: Array) -> Iterator[Problem]:
    # Net supply is extreme at the limits only if more output always means more supply.
    steepest = 2 * (np.maximum(system.b, 0) @ high + np.minimum(system.b, 0) @ low) + system.b0
    if (steepest >= 1).any():
        return
    most, least = (power.sum(axis=0) - losses(system, power) for power in (high, low))
    after = " after losses" if system.case.losses else ""
    for k, amount in beyond(system.demand - most, system.demand):
        yield Problem(
            f"Interval {k + 1}: demand is {amount} MW above what all plants can give{after}. "
            "Lower it, or add capacity, by at least that much.",
            ("demand", k),
        )
    for k, amount in beyond(least - system.demand, system.demand):
        yield Problem(
            f"Interval {k + 1}: demand is {amount} MW below the least that all plants can run "
            f"at{after}. Raise it, or cut a lower limit, by at least that much.",
            ("demand", k),
        )


def _demand_steps(system: System) -> Iterator[Problem]:
    if system.case.losses:
        return
    swing, step = system.p_max - system.p_min, np.diff(system.demand)
    for ramp, sign, verb in ((system.ramp_up, 1, "rises"), (system.ramp_down, -1, "falls")):
        thermal = np.minimum(ramp * system.hours[1:], swing[system.thermal]).sum(axis=0)
        excess = sign * step - thermal - swing[system.thermal.stop :].sum()
        for k, amount in beyond(excess, 4 * system.demand.max()):
            yield Problem(
                f"Interval {k + 2}: demand {verb} {amount} MW more than all plants can ramp. "
                "Ease that step, or raise a ramp limit.",
                ("demand", k + 1),
            )


def causes(system: System) -> Iterator[Problem]:
    low, high = output_range(system)
    # A plant that has no output left to it is a cause of its own.
    if not (low > high + TOLERANCE * np.maximum(1.0, system.p_max)).any():
        yield from [*_capacity(system, low, high)] or _demand_steps(system)
