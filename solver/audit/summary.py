"""A result in plain words, for the terminal, the window and the report alike."""

import math
import unicodedata
from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from solver.arrays import Array
from solver.audit.prices import PRICE_NOTE
from solver.physics.wording import Spell, rule_column, spans_text
from solver.result import Result, Violation
from solver.schedules.columns import price_column
from systems.model.case import Case, Rule
from systems.model.fields import sentence_case
from systems.model.problems import figure

LOCAL_PRICES = (
    "These prices are local: with valve points, zones or turbines they hold for small changes only."
)
OUT_OF_DATE = "Out of date: the case differs from the one that was solved."
_GOOD_GAP, _PROVED = 0.01, 1e-6
_DUST = 1e-8
"""Solvers leave this much where they mean 0."""
_UNSERVED_DUST = 1e-4
"""MW."""
WEIGHTED_PRICES = "These prices are in units of the weighted sum, not of cost."
_COST_PARTS = {
    "fuel": "Fuel",
    "starts": "Starts and stops",
    "purchases": "Purchases less sales",
    "stored": "Stored water and energy used",
    "penalties": "Penalties",
    "reserve": "Reserve sold",
    "unserved": "Demand not served",
}


def amount(value: float) -> str:
    return f"{value:,.2f}" if abs(value) >= 100 else figure(value)


def percent(share: float) -> str:
    """Two digits, rounded up, so that a claim of "within" is never too strong."""
    if share <= _PROVED:
        return "0.0001%"
    places = max(0, 1 - math.floor(math.log10(share * 100)))
    text = f"{math.ceil(share * 100 * 10**places - 1e-9) / 10**places:.{places}f}"
    return f"{text.rstrip('0').rstrip('.') if places else text}%"


def count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


def nearness(gap: float, cost: float = 0.0, currency: str = "") -> str:
    """A share of a small net cost says little, so the gap is given in money too, rounded up."""
    money = gap * abs(cost)
    if gap <= _PROVED or not money:
        return f"within {percent(gap)} of the best possible"
    places = 0 if money >= 100 else 2
    number = f"{math.ceil(money * 10**places - 1e-9) / 10**places:,.{places}f}"
    is_sign = bool(currency) and unicodedata.category(currency[-1]) == "Sc"
    in_money = f"{currency}{number}" if is_sign else f"{number} {currency}".rstrip()
    return f"within {percent(gap)} ({in_money}) of the best possible"


def has_only_a_placeholder(result: Result) -> bool:
    """Whether the schedule only stands in for one, so that its own faults would bury the causes."""
    return not result.is_feasible and result.method == "auto" and bool(result.explanations)


def violations_to_show(result: Result) -> tuple[Violation, ...]:
    return () if has_only_a_placeholder(result) else result.violations


def _shortfall_text(case: Case, missing: Array, what: str) -> str:
    if not (missing := np.where(missing > _UNSERVED_DUST, missing, 0.0)).any():
        return ""
    spell = Spell.of(case, np.where(missing < 1, missing, missing.round(1)))
    return f"{spell.amount} MW {what}, {spans_text(case, missing > 0)}"


def _bought_as_shedding(result: Result) -> Array:
    """In MW, by market and interval."""
    names = [market.name for market in result.case.markets if market.is_load_shedding]
    return np.reshape([result.schedule.power[name] for name in names], (-1, len(result.case.hours)))


def unserved_power(result: Result) -> Array:
    """In MW, by interval."""
    parts = np.vstack([_bought_as_shedding(result), *result.schedule.unserved.values()])
    total: Array = parts.sum(axis=0)
    return total


def _by_scenario(result: Result) -> dict[str, Result]:
    """Only for reading their schedules and overruns."""
    return {
        name: result.model_copy(
            update={
                "schedule": own.schedule,
                "overruns": tuple(x for x in result.overruns if x.scenario == name),
                "scenarios": {},
            }
        )
        for name, own in result.scenarios.items()
    }


def unserved_text(result: Result) -> str:
    """Such as "18 MW not served, 16:00 to 19:30". Empty if all is served."""
    if not result.is_feasible:
        return ""
    if not result.scenarios:
        return _shortfall_text(result.case, unserved_power(result), "not served")
    each = {name: own for name, own in _by_scenario(result).items() if unserved_text(own)}
    if not each:
        return ""
    worst = max(each, key=lambda name: float(unserved_power(each[name]) @ result.case.hours))
    others = f", and some in {count(len(each) - 1, 'other scenario')}" * (len(each) > 1)
    return f"{unserved_text(each[worst])} in {worst}{others}"


def concessions(result: Result) -> list[str]:
    """Each reserve that is short, and each soft rule that is passed, at its penalty."""
    if result.scenarios:
        return [
            f"{name}: {x}" for name, own in _by_scenario(result).items() for x in concessions(own)
        ]
    case, texts = result.case, []
    for reserve in (reserve for reserve in case.reserves if reserve.penalty is not None):
        held = np.sum([*result.schedule.reserve.get(reserve.name, {}).values()], axis=0)
        short = np.broadcast_to(np.subtract(reserve.need, held), len(case.hours))
        if text := _shortfall_text(case, short, "short"):
            texts.append(f"The reserve {reserve.name} is {text}.")
    # A rule that allows no change at all is a price on movement, which every schedule pays.
    limits = [x for x in case.rules if not (x.kind == "change" and x.min == x.max == 0)]
    return texts + overrun_texts(result, limits) if result.is_feasible else []


def verdict(result: Result) -> str:
    """Demand that is not served comes first, as such a schedule is never good news."""
    return " · ".join(filter(None, (unserved_text(result), _status_text(result))))


def _status_text(result: Result) -> str:
    broken = count(len(result.violations), "limit")
    if result.status == "infeasible":
        return "infeasible · proved: no schedule can keep every limit"
    if result.status == "not_found":
        finding = "not feasible" if result.method == "check" else "no feasible schedule found"
        return f"{finding} · this one breaks {broken}"
    if result.gap is None:
        return "feasible · not proved to be near the best"
    if result.is_weighted:
        return f"{result.status} · {nearness(result.gap)} weighted sum"
    return f"{result.status} · {nearness(result.gap, result.objective, result.case.currency)}"


def is_near_the_best(result: Result) -> bool:
    return result.is_feasible and result.gap is not None and result.gap <= _GOOD_GAP


def wants_more_time(result: Result) -> bool:
    """Whether `auto` ended with no schedule, or with one that may be far from the best."""
    is_open = result.status != "infeasible" and not is_near_the_best(result)
    return result.method == "auto" and is_open


def money_text(result: Result) -> str:
    """The cost; one below 0 is called the profit that it is."""
    money = f"{amount(result.cost)} {result.case.currency}{' expected' * bool(result.scenarios)}"
    return f"{money} (a profit)" if result.cost < -_DUST else money


def headline(result: Result) -> str:
    money = money_text(result)
    return f"{money} · {verdict(result)}" if result.is_feasible else verdict(result)


def export_warnings(result: Result, *, is_out_of_date: bool) -> list[str]:
    """Why a schedule should not be used as it stands."""
    warnings = []
    if not result.is_feasible:
        broken = count(len(result.violations), "limit")
        warnings.append(f"Not feasible: this schedule breaks {broken}.")
    if unserved := unserved_text(result):
        warnings.append(f"{sentence_case(unserved)}.")
    if is_out_of_date:
        warnings.append(OUT_OF_DATE)
    return warnings


def price_caveats(result: Result) -> list[str]:
    caveats = [note for note in result.notes if note.startswith(PRICE_NOTE)]
    if result.marginal_cost and result.prices_are_local:
        caveats.append(LOCAL_PRICES)
    if result.marginal_cost and result.is_weighted:
        caveats.append(WEIGHTED_PRICES)
    return caveats


def cost_parts(result: Result) -> list[tuple[str, float]]:
    """The parts that sum to the cost; none where it is all fuel."""
    costs, hours = dict(result.costs), np.array(result.case.hours)
    markets = [x for x in result.case.markets if x.is_load_shedding and not result.scenarios]
    for market, power in zip(markets, _bought_as_shedding(result), strict=False):
        shed = float(np.multiply(market.price, power) @ hours)
        costs["purchases"] = costs.get("purchases", 0.0) - shed
        costs["unserved"] = costs.get("unserved", 0.0) + shed
    dust = _DUST * sum(map(abs, costs.values()))
    parts = [
        (_COST_PARTS.get(name, name), part) for name, part in costs.items() if abs(part) > dust
    ]
    return [] if [name for name, _ in parts] == [_COST_PARTS["fuel"]] else parts


def overrun_texts(result: Result, rules: Sequence[Rule] | None = None) -> list[str]:
    """One for each rule that is passed at its penalty."""
    if result.scenarios:
        each = _by_scenario(result).items()
        return [f"{name}: {text}" for name, own in each for text in overrun_texts(own, rules)]
    case, texts = result.case, []
    rules = case.rules if rules is None else rules
    for rule in rules if result.overruns else ():
        column, amounts = rule_column(case, rule, beyond=True), np.zeros(len(case.hours))
        for overrun in (overrun for overrun in result.overruns if overrun.plant == rule.name):
            amounts[(overrun.interval or 0) - 1] = overrun.amount * column.scale
        if amounts.any():
            spell = Spell.of(case, amounts)
            by = f"{spell.amount} {column.unit}".rstrip()
            texts.append(f"The rule {rule.name} is passed by {by} in {spell.when}.")
    return texts


def facts(result: Result) -> list[tuple[str, str | float]]:
    case, money = result.case, result.case.currency
    weights = ", ".join(f"{name} {weight:.6g}" for name, weight in result.weights.items())
    has_risk = result.scenarios and case.risk and case.risk.weight and not result.is_weighted
    rows: list[tuple[str, str | float | None]] = [
        ("Case", case.name),
        ("Method", result.method),
        ("Status", verdict(result)),
        (
            "Scenarios",
            f"{len(result.scenarios)}; costs are expected values" if result.scenarios else None,
        ),
    ]
    of_the_schedule: list[tuple[str, str | float | None]] = [
        (f"Cost{'' if result.is_feasible else ' of this schedule'} ({money})", result.cost),
        *((f"{name} ({money})", part) for name, part in cost_parts(result)),
        *zip(
            (f"Future cost at the {end} ({money})" for end in ("start", "end")),
            result.future_cost or (),
            strict=False,
        ),
        *((f"Total {gas}", total) for gas, total in result.emissions.items()),
        *(
            (f"Price of the {gas} limit ({money} a unit)", price)
            for gas, price in (result.emission_prices or {}).items()
        ),
        *(
            (price_column(case, price, is_weighted=result.is_weighted).title, price.values[0])
            for price in result.other_prices
            if len(price.values) < len(case.hours)
        ),
        ("Weights", weights if result.is_weighted else None),
        ("Weighted sum", result.objective if result.is_weighted else None),
        (f"Objective, with the risk ({money})", result.objective if has_risk else None),
        (f"Cost with foresight ({money})", result.foresight_cost),
        (f"Cost of the plan for the mean ({money})", result.mean_plan_cost),
        ("Lower bound" if result.is_weighted else f"Lower bound ({money})", result.lower_bound),
        ("Violations", len(result.violations)),
        *(("Overrun", text) for text in overrun_texts(result)),
    ]
    rows += [] if has_only_a_placeholder(result) else of_the_schedule
    rows += [
        ("Seed", None if result.seed is None else str(result.seed)),
        ("Evaluations", result.evaluations),
        ("Seconds", round(result.seconds, 2) or None),
        *(("Note", note) for note in dict.fromkeys([*result.notes, *price_caveats(result)])),
    ]
    return [(name, value) for name, value in rows if value is not None]


def column_places(rows: Sequence[Sequence[object]], digits: int = 6) -> list[int]:
    """For each column, the decimals that give its largest number so many digits, if needed."""
    places = []
    for column in zip_longest(*rows):
        numbers = np.array(
            [cell for cell in column if isinstance(cell, float) and math.isfinite(cell)]
        )
        largest = float(np.abs(numbers).max(initial=0.0))
        most = max(2, digits - 1 - math.floor(math.log10(largest))) if largest > _DUST else 0
        exact = (
            n for n in range(most) if (np.abs(numbers - numbers.round(n)) < 0.1**most / 100).all()
        )
        places.append(next(exact, most))
    return places


def table_texts(rows: Sequence[Sequence[object]], digits: int = 6) -> list[list[str]]:
    places = column_places(rows, digits)
    return [list(map(cell_text, row, places)) for row in rows]


def cell_text(value: object, places: int | None = None) -> str:
    """A table's cell for reading, not for reading back."""
    if isinstance(value, float):
        return amount(value) if places is None else f"{round(value, places) + 0.0:,.{places}f}"
    if isinstance(value, int):
        return f"{value:,}"
    return "" if value is None else str(value)
