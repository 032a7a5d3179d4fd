"""Checks of the user's rules, and of the kinds of reserve."""

from itertools import zip_longest
from typing import Any

from systems.model.case import OWNER_LISTS, Draft
from systems.model.case.access import as_number, list_at, number_at, records_of
from systems.model.checks.places import Findings
from systems.model.problems import Place, figure, quoted, suggestion
from systems.model.rules.periods import periods_of
from systems.model.rules.terms import STORED, is_term, quantities_of


def _terms(at: Place, rule: dict[str, Any], owners: dict[str, list[str]]) -> Findings:
    place = (*at, "terms")
    if rule.get("terms") == []:
        yield place, "it needs at least one term, such as G1 power"
    for term in filter(is_term, list_at(rule, "terms")):
        name, quantity = term["of"], term["quantity"]
        if name not in owners:
            complaint = f"{quoted(name)} is not a plant, reservoir, outlet or line of this case"
            yield place, complaint + suggestion(name, owners)
        elif quantity not in owners[name]:
            is_rippled = quantity == "fuel" and "starts" in owners[name]
            reason = (
                " that a rule can use: only a thermal unit with no valve points has" * is_rippled
            )
            yield (
                place,
                f"{name} has no {quoted(quantity)}{reason}. It has {', '.join(owners[name])}",
            )
        elif quantity in STORED and rule.get("kind") == "total":
            yield place, f"{name} {quantity} has no total. Use the kind each or change"


def _limits(at: Place, rule: dict[str, Any]) -> Findings:
    lows, highs = (rule.get(side) for side in ("min", "max"))
    for side, limits in (("min", lows), ("max", highs)):
        if isinstance(limits, list) and rule.get("kind") == "total":
            yield (*at, side), f"the {side} of a total is one number, not one for each interval"
    count = max(len(list_at(rule, "min")), len(list_at(rule, "max")), 1)
    pairs = zip_longest(*(x if isinstance(x, list) else [x] * count for x in (lows, highs)))
    for k, pair in enumerate(pairs):
        low, high = map(as_number, pair)
        if low is not None and high is not None and low > high:
            side = "max" if isinstance(highs, list) else "min"
            cell = (side, k) if isinstance(rule[side], list) else (side,)
            yield (*at, *cell), "its minimum is above its maximum"
            return


def _periods(at: Place, rule: dict[str, Any], draft: Draft) -> Findings:
    hours, times = list_at(draft, "hours"), list(map(str, list_at(draft, "times")))
    every, elapsed = number_at(rule, "every"), number_at(rule, "elapsed") or 0.0
    if elapsed and "every" not in rule:
        yield (*at, "elapsed"), "elapsed needs the length of the period (every)"
    if not every or every < 0 or elapsed < 0:
        return
    if rule.get("kind") != "total":
        yield (*at, "every"), "only a rule of the kind total has a period (every)"
    elif elapsed >= every:
        yield (*at, "elapsed"), f"elapsed must be less than the period of {figure(every)} h"
    elif hours and all((as_number(length) or 0) > 0 for length in hours) and every > 1e-9:
        for period in [p for p in periods_of(hours, times, every, elapsed) if p.share > 1][:1]:
            yield (
                (*at, "every"),
                f"a period of {figure(every)} h ends inside interval {period.last + 1}. "
                "Choose a period that ends where an interval does",
            )


def _reserves(draft: Draft) -> Findings:
    if draft.get("reserves") and draft.get("reserve"):
        advice = "Clear the demand table's reserve, and give it as a kind of reserve's need"
        yield ("reserve",), f"a case has reserve or reserves, not both. {advice}"
    for at, product in records_of(draft, "reserves"):
        prices = list_at(product, "price") or [product.get("price")]
        penalty, price = number_at(product, "penalty"), max(as_number(x) or 0 for x in prices)
        if penalty is not None and 0 <= penalty < price:
            yield (
                (*at, "penalty"),
                f"penalty {figure(penalty)} is below the price of {figure(price)}",
            )
        if product.get("standby") is True and product.get("direction") == "down":
            yield (*at, "standby"), "a plant that is off can hold reserve upward only"


def contract_faults(draft: Draft) -> Findings:
    yield from _reserves(draft)
    if not draft.get("rules"):
        return
    owners = {
        str(owner.get("name")): quantities_of(str(at[0]), owner)
        for at, owner in records_of(draft, *OWNER_LISTS)
    }
    for at, rule in records_of(draft, "rules"):
        yield from _terms(at, rule, owners)
        yield from _limits(at, rule)
        yield from _periods(at, rule, draft)
