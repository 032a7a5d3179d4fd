"""What change to a case would let a schedule pass."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solver.audit.verdict import breaches
from solver.physics.limit import Breach
from solver.physics.operation import Operation
from systems.model.problems import Problem

_MOST_CAUSES = 4


def first_few(causes: Sequence[Problem]) -> tuple[Problem, ...]:
    if len(causes) <= _MOST_CAUSES:
        return tuple(causes)
    *shown, rest = *causes[: _MOST_CAUSES - 1], causes[_MOST_CAUSES - 1 :]
    return *shown, Problem(f"{len(rest):,} more limits need a change as well.", rest[0].place)


def fixes(schedule: Operation) -> tuple[Problem, ...]:
    """One change for each limit that the schedule breaks, however often it does."""
    system, every = schedule.system, list(breaches(schedule))
    # A cascade plant's output follows from its water. Where that passes a limit, it upsets the
    # balance too, which is then no fault of the demand.
    upset = {breach.interval for breach in every if breach.limit.rule.name == "output"}
    alike: dict[tuple[object, ...], list[Breach]] = {}
    for breach in every:
        limit = breach.limit
        if limit.rule.name not in ("balance", "bus_balance") or breach.interval not in upset:
            alike.setdefault((breach.key, breach.amount > 0), []).append(breach)
    found = []
    for group in alike.values():
        amounts = np.zeros(len(system.hours))
        # A line may be too full after several losses, and the worst counts.
        for breach in sorted(group, key=lambda breach: abs(breach.amount)):
            amounts[breach.interval or 0] = breach.amount
        worst = max(group, key=lambda breach: abs(breach.amount))
        found.append(worst.limit.rule.fix(system, replace(worst, amounts=amounts)))
    return tuple(found)
