"""The user's own rules. One that has a penalty may be passed, and is then only listed."""

from collections.abc import Iterator

import numpy as np

from solver.arrays import Array, Range
from solver.physics.arrays.contracts import UserRule
from solver.physics.arrays.system import System
from solver.physics.limit import TOLERANCE, Breach, Limit, Rule, SizedLimit
from solver.physics.operation import Operation
from solver.physics.ranges import output_range
from solver.physics.wording import Spell, rule_column
from systems.model.case import Term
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
    return _advice(system, rule, amounts, is_above=breach.amount > 0)


def _advice(
    system: System, rule: UserRule, amounts: Array, *, is_above: bool, how: str = ""
) -> Problem:
    if rule.record.kind == "change":
        amounts = amounts / system.hours
    for period in rule.periods:
        amounts[period.first : period.last + 1] = amounts[period.last] / period.share
    column = rule_column(system.case, rule.record)
    verb, side = ("Raise", "max") if is_above else ("Lower", "min")
    return Problem(
        f"The rule {rule.owner.name} cannot be kept in {Spell.of(system.case, amounts).when}. "
        f"{verb} its {side}imum by {how}{with_unit(amounts.max() * column.scale, column.unit)}, "
        "or give it a penalty.",
        (*system.place_of(rule.owner), side),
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


def _term_range(system: System, term: Term, outputs: Range) -> Range:
    """In each interval. Only what follows from a plant's own limits is known."""
    index, unknown = system.index_of(term)[1], np.full(len(system.hours), np.inf)
    if term.quantity == "power":
        low, high = outputs
        return low[index], high[index]
    if term.quantity not in ("on", "fuel"):
        return -unknown, unknown
    running = np.ones((2, 1))
    if term.quantity == "fuel":
        running = np.array(system.fuel_of(index).range(system.p_min[index], system.p_max[index]))
    may_run, must_run = ~system.commitments.held_off[index], system.commitments.held_on[index]
    low, high = running * may_run
    return np.where(must_run, low, np.minimum(low, 0)), np.where(
        must_run, high, np.maximum(high, 0)
    )


def causes(system: System) -> Iterator[Problem]:
    """A rule that its terms cannot keep, even with each at its own limit."""
    if not system.user_rules:
        return
    outputs = output_range(system)
    for rule in system.user_rules:
        if rule.record.penalty or rule.record.kind == "change":
            continue
        ends = [np.array(_term_range(system, term, outputs)) for term in rule.record.terms]
        ends = [
            x[::-1] if t.factor < 0 else x for t, x in zip(rule.record.terms, ends, strict=True)
        ]
        least, most = (rule.value([x[side] for x in ends]) for side in (0, 1))
        size = rule.size([np.where(np.isfinite(x), np.abs(x), 0).max(axis=0) for x in ends])
        for side, excess in ((-1, rule.low - most), (1, least - rule.high)):
            excess = np.where(excess > 10 * TOLERANCE * size, excess, 0.0)
            if excess.any():
                yield _advice(system, rule, excess, is_above=side > 0, how="at least ")
