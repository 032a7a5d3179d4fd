"""The user's own rules. One that has a penalty may be passed, and is then only listed."""

from collections.abc import Iterator

import numpy as np

from solver.physics.arrays.contracts import UserRule
from solver.physics.arrays.system import System
from solver.physics.limit import Breach, Limit, Rule, SizedLimit
from solver.physics.operation import Operation
from solver.physics.wording import Spell, rule_column
from systems.model.problems import Problem, with_unit

_VALUES = {"each": "its value", "change": "its change", "total": "its total"}


def _rule_of(system: System, breach: Breach) -> UserRule:
    return system.user_rules[system.number_of(*breach.owner) or 0]


def _finding(system: System, breach: Breach) -> str:
    rule = _rule_of(system, breach).record
    column = rule_column(system.case, rule, beyond=True)
    value, amount, limit = (
        with_unit(x * column.scale, column.unit)
        for x in (breach.value, abs(breach.amount), breach.value - breach.amount)
    )
    side = "above its maximum" if breach.amount > 0 else "below its minimum"
    return f"{_VALUES[rule.kind]} of {value} is {amount} {side} of {limit}"


def _fix(system: System, breach: Breach) -> Problem:
    rule, amounts = _rule_of(system, breach), np.abs(breach.amounts)
    if rule.record.kind == "change":
        amounts = amounts / system.hours
    for period in rule.periods:
        amounts[period.first : period.last + 1] = amounts[period.last] / period.share
    column = rule_column(system.case, rule.record)
    verb, side = ("Raise", "max") if breach.amount > 0 else ("Lower", "min")
    return Problem(
        f"The rule {breach.owner.name} cannot be kept in {Spell.of(system.case, amounts).when}. "
        f"{verb} its {side}imum by {with_unit(amounts.max() * column.scale, column.unit)}, "
        "or give it a penalty.",
        (*system.place_of(breach.owner), side),
    )


USER_RULE = Rule("rule", "", "", "", _fix, "rule", finding=_finding)
RULES = (USER_RULE,)


def measured(operation: Operation, rule: UserRule) -> Limit:
    series = operation.terms_of(rule)
    value, sizes = rule.value(series)[..., None, :], rule.size(series)[..., None, :]
    ends = np.abs([rule.low, rule.high])
    # The same for every schedule, so that a population is ranked fairly.
    scale = float(ends[np.isfinite(ends)].max(initial=0.0)) or 1.0
    return SizedLimit(USER_RULE, [rule.owner], value, rule.low, rule.high, scale, sizes=sizes)


def limits(operation: Operation, _trusted: bool) -> Iterator[Limit]:
    rules = operation.system.user_rules
    return (measured(operation, rule) for rule in rules if not rule.record.penalty)


def soft_limits(operation: Operation) -> Iterator[Limit]:
    rules = operation.system.user_rules
    return (measured(operation, rule) for rule in rules if rule.record.penalty)
