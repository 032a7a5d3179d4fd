"""A rule as a sentence, so that its author can see that it says what was meant."""

from dataclasses import replace
from typing import Any

from systems.model.case import Draft
from systems.model.case.access import as_number, list_at, number_at, records_of, value_at
from systems.model.fields import Column, label_of, sentence_case
from systems.model.problems import figure, with_unit
from systems.model.rules.terms import is_term, unit_of_rule

_WORDS = {"power": "output", "fuel": "fuel use"}
_COUNTS = {"on": "the number of units on among", "starts": "the number of starts of"}
_PERIODS: dict[float, str] = {1: "each hour", 24: "each day", 168: "each week"}
_MOST_NAMES = 6


def _fuel_unit(rule: Any, units: Draft) -> str:
    """The label that all of the rule's units share; or all of the case's, while it names none."""
    names = [value_at(term, ("of",)) for term in list_at(rule, "terms")]
    plants = [
        x for _, x in records_of(units, "thermal") if not any(names) or x.get("name") in names
    ]
    labels = {str(plant.get("fuel_unit") or "fuel") for plant in plants}
    return labels.pop() if len(labels) == 1 else "fuel"


def limit_column(rule: Any, units: Draft, kind: str | None = None) -> Column:
    """It has the unit in which the rule's limits are shown, and the `scale` to that unit."""
    column = Column(("max",), "max", "limit", unit_of_rule(rule, kind))
    if not column.unit.startswith("fuel"):
        return column.shown(units)
    return replace(column, unit=_fuel_unit(rule, units) + column.unit.removeprefix("fuel"))


def beyond_column(rule: Any, units: Draft) -> Column:
    """Likewise for an amount beyond a limit, which is what a penalty is paid for."""
    return limit_column(rule, units, "each" if rule.get("kind") == "change" else None)


def _joined(names: list[str]) -> str:
    if len(names) > _MOST_NAMES:
        names = [*names[: _MOST_NAMES - 1], f"{len(names) - _MOST_NAMES + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _subject(terms: list[Draft], kind: str) -> str:
    quantity, names = terms[0]["quantity"], [term["of"] for term in terms]
    if all(term["quantity"] == quantity and term.get("factor", 1) == 1 for term in terms):
        if kind == "total" and quantity in ("on", "power"):
            return f"the {'running time' if quantity == 'on' else 'energy'} of {_joined(names)}"
        start = _COUNTS.get(quantity, f"the {_WORDS.get(quantity, quantity)} of")
        is_sum = len(terms) > 1 and quantity not in _COUNTS
        return f"{start} {_joined(names)}{' together' if is_sum else ''}"
    parts = []
    for term in terms:
        factor, word = term.get("factor", 1), _WORDS.get(term["quantity"], term["quantity"])
        size = "" if abs(factor) == 1 else f"{figure(abs(factor))} × "
        parts.append(f"{'minus' if factor < 0 else 'plus'} {size}the {word} of {term['of']}")
    return " ".join(parts).removeprefix("plus ")


def _span(low: Any, high: Any, column: Column) -> str:
    def amount(value: Any, name: str) -> str:
        number = as_number(value)
        if number is None:
            return f"its {name} for the interval"
        return with_unit(number * column.scale, column.unit)

    if low is not None and low == high:
        return f"exactly {amount(low, 'value')}"
    sides = (("at least", low, "minimum"), ("at most", high, "maximum"))
    return " and ".join(f"{word} {amount(x, name)}" for word, x, name in sides if x is not None)


def _change(low: Any, high: Any, column: Column) -> str:
    if low == high == 0:
        return "does not change"
    if isinstance(low, list) and low == high and {*map(str, low)} <= {"0", "0.0", "None"}:
        return "changes only in the intervals that have no limit"
    fall, rise = as_number(low), as_number(high)
    if fall is not None and rise == -fall:
        return f"rises or falls by {_span(None, rise, column)}"
    if (low is None or (fall is not None and fall <= 0)) and (high is None or (rise or -1) > 0):
        ways = (("rises", rise), ("falls", None if fall is None else abs(fall)))
        return ", and ".join(
            f"{way} by {_span(None, x, column)}" for way, x in ways if x is not None
        )
    return f"changes by {_span(low, high, column)}"


def sentence_of(rule: Any, units: Draft) -> str:
    """Empty while the rule has no terms or no limit. `units` is the case's draft, or its units."""
    terms = list_at(rule, "terms")
    if not terms or not all(map(is_term, terms)):
        return ""
    low, high, kind = rule.get("min"), rule.get("max"), rule.get("kind", "each")
    if low is None and high is None:
        return ""
    subject, column = _subject(terms, kind), limit_column(rule, units)
    if kind == "change":
        said = f"{subject} {_change(low, high, column)}"
    elif kind == "total":
        every = number_at(rule, "every")
        when = _PERIODS.get(every, f"in each {figure(every)} h") if every else "over the horizon"
        said = f"{subject} is {_span(low, high, column)} {when}"
    else:
        said = f"{subject} is {_span(low, high, column)}"
    if penalty := number_at(rule, "penalty"):
        beyond = beyond_column(rule, units)
        price = with_unit(penalty / beyond.scale, label_of(units, "currency"))
        said += f". It may be passed, at {price} for each {beyond.unit or 'unit'}"
        said += ", each hour" if kind == "each" else ""
    return f"{sentence_case(said)}."
