"""A re-plan that moves nothing for a trifle.

The case is solved as it is, for its bound and its prices. It is then solved with soft rules that
put a small price on leaving the plan that was sent. Their price is no part of the result.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solver.audit.prices import PRICE_NOTE
from solver.audit.summary import amount, unserved_power
from solver.audit.verdict import Outcome, audit
from solver.method import Progress
from solver.optimize.work import StopSignal
from solver.physics.arrays.system import System
from solver.physics.operation import Operation
from solver.result import OF_THE_SOLVE, EarlierPlan, Result, Schedule
from solver.schedules.conversion import operation_of, result_operation, schedule_of
from solver.solving import solve
from systems import Case, InputError, from_dict
from systems.model.case import Draft

_TRIFLE = 0.003
"""Of what the demand is worth at the usual price: the most that a steadier schedule may cost."""
_PRICE_OF_A_MOVE = 0.04
"""Of the usual price, for each MWh away from the plan."""
_HOURS_OF_AN_ORDER = 0.4
"""Changing a plant's distance from the plan by 1 MW costs as much as keeping it this long."""
_LOWER_PRICE = 0.25
"""A share of that price, for another try if the first strays too far from the least cost."""
_TIME_FROM_SENT, _TIME_FROM_BEST, _TIME_AT_LOWER_PRICE = 0.1, 0.4, 0.15
"""Shares of the time limit."""
_GAP, _DUST, _LITTLE_GIVEN_UP = 1e-6, 1e-6, 1e-3
_STOPPED = "Stopped early: a schedule nearer to the plan that was sent may exist."
_OTHER_PRICES = f"{PRICE_NOTE}they are of a nearly equal schedule, free to leave the plan sent."


def rest_of(schedule: Schedule, past: int) -> Schedule:
    def cut(part: Any) -> Any:
        return {name: cut(x) for name, x in part.items()} if isinstance(part, dict) else part[past:]

    return Schedule.model_validate(cut(schedule.model_dump()))


def _without_outages(schedule: Schedule, system: System) -> Schedule:
    series = schedule.model_dump()
    for name, is_out in zip(system.names, system.commitments.is_out, strict=False):
        for own in (series[quantity] for quantity in ("power", "discharge", "on")):
            if len(own.get(name, ())) == len(is_out):
                own[name] = np.where(is_out, 0, own[name]).tolist()
    return Schedule.model_validate(series)


def _usual_price(best: Result) -> float:
    """In an hour of shortage the marginal cost is no guide, so this is from the cheaper hours."""
    prices = [abs(price) for price in best.marginal_cost or () if price]
    energy = float(np.dot(best.case.demand, best.case.hours))
    buys_shedding = any(market.is_load_shedding for market in best.case.markets)
    parts = ("fuel", "stored") if buys_shedding else ("fuel", "stored", "purchases")
    running = sum(abs(best.costs.get(part, 0.0)) for part in parts)
    mean = running / energy if energy > 0 else 0.0
    usual = float(np.quantile(prices, 0.25)) if prices else mean
    return (min(usual, 2 * mean) if mean else usual) or 1.0


def _sent_outputs(case: Case, plan: EarlierPlan) -> dict[str, list[float]]:
    columns = {plant.name: plan.set_points.get(f"{plant.name} (MW)") for plant in case.plants}
    return {
        name: [x if isinstance(x, float) else 0.0 for x in cells[plan.past :]]
        for name, cells in columns.items()
        if cells and len(cells) == plan.past + len(case.hours)
    }


def _rules_against_moves(case: Case, sent: dict[str, list[float]], price: float) -> Iterator[Draft]:
    """Wind and sun follow the weather, whatever was sent."""
    weather, hours = {plant.name for plant in case.renewables}, np.array(case.hours)
    for n, (name, outputs) in enumerate(sent.items()):
        if name in weather:
            continue
        terms = [{"of": name, "quantity": "power"}]
        limits = {"min": outputs, "max": outputs, "penalty": price}
        yield {"name": f"Output {n} as it was sent", "terms": terms, **limits}
        if len(hours) > 1:
            steps = [None, *(np.diff(outputs) / hours[1:]).tolist()]
            limits = {"min": steps, "max": steps, "penalty": price * _HOURS_OF_AN_ORDER}
            yield {"name": f"Step {n} as it was sent", "kind": "change", "terms": terms, **limits}


@dataclass(frozen=True, eq=False)
class _Choice:
    result: Result
    distance: float
    """From the plan that was sent, in MWh, by the measure that the rules price."""


class _Steadying:
    def __init__(self, best: Result, plan: EarlierPlan) -> None:
        self._best, self._system = best, System(best.case)
        self._sent, usual = _sent_outputs(best.case, plan), _usual_price(best)
        self.price = _PRICE_OF_A_MOVE * usual
        self._trifle = _TRIFLE * usual * float(self._system.gross_demand @ self._system.hours)
        self._choices = [self._choice(best)]

    def _choice(self, result: Result) -> _Choice:
        away = np.array([np.subtract(result.schedule.power[n], x) for n, x in self._sent.items()])
        away = away.reshape(-1, len(self._system.hours))
        kept, changed = np.abs(away) @ self._system.hours, np.abs(np.diff(away))
        return _Choice(result, float(kept.sum() + _HOURS_OF_AN_ORDER * changed.sum()))

    def _add(self, schedule: Schedule) -> None:
        outcome = Outcome(operation_of(self._system, schedule), self._best.lower_bound)
        result = audit(outcome, gap=self._best.settings["gap"], method="auto")
        if result.is_feasible:
            self._choices.append(self._choice(result))

    def search(
        self, price: float, start: Schedule | None, on_progress: Callable[[], None], **limits: Any
    ) -> bool:
        """Every schedule on the way is a choice. True if the last of them is nearly equal."""
        case, found = self._best.case, dict[float | None, Operation]()
        closest = min(self._choices, key=lambda x: x.result.cost + price * x.distance)

        def note(progress: Progress) -> None:
            if progress.operation and progress.sample.best not in found:
                found[progress.sample.best] = progress.operation()
            on_progress()

        draft = case.to_dict()
        rules = [*draft.get("rules", []), *_rules_against_moves(case, self._sent, price)]
        priced = from_dict({**draft, "format": max(case.format, 3), "rules": rules})
        earlier = self._best.model_copy(update={"schedule": start or closest.result.schedule})
        last = solve(priced, start=earlier, on_progress=note, gap=_GAP, **limits)
        for schedule in (*map(schedule_of, found.values()), last.schedule):
            self._add(schedule)
        return last.is_feasible and self._choices[-1] in self._nearly_equal()

    @property
    def cheapest(self) -> Result:
        return min((choice.result for choice in self._choices), key=lambda result: result.cost)

    def _nearly_equal(self) -> list[_Choice]:
        """No load is shed and no rule is passed for the sake of steadiness."""
        cheapest = self.cheapest

        def given_up(result: Result) -> float:
            penalties = result.costs.get("penalties", 0.0) / self.price
            return float(unserved_power(result) @ self._system.hours) + penalties

        return [
            choice
            for choice in self._choices
            if choice.result.cost <= cheapest.cost + self._trifle
            and given_up(choice.result) <= given_up(cheapest) + _LITTLE_GIVEN_UP
        ]

    def nearest(self) -> Result:
        """With the bound and the prices of the first solve."""
        best, choices = self._best, self._nearly_equal()
        least = min(choice.distance for choice in choices)
        tied = [x.result for x in choices if x.distance <= least + _DUST * (1 + least)]
        chosen = min(tied, key=lambda result: result.cost)
        if any(result is best for result in tied):
            return best
        of_its_schedule = audit(Outcome(result_operation(best)), method="auto").notes
        notes = [*(note for note in best.notes if note not in of_its_schedule), *chosen.notes]
        if (extra := chosen.cost - self.cheapest.cost) > _DUST * abs(chosen.cost):
            notes.append(
                f"To stay near the plan that was sent, this costs {amount(round(extra, 2))} "
                f"{best.case.currency} more than the cheapest schedule found."
            )
        if best.marginal_cost and abs(chosen.cost - best.cost) > _DUST * abs(best.cost):
            notes.append(_OTHER_PRICES)
        kept = {name: getattr(best, name) for name in OF_THE_SOLVE}
        return chosen.model_copy(update={**kept, "notes": tuple(notes)})


def solve_near_the_plan(
    case: Case,
    plan: EarlierPlan,
    sent: Schedule | None = None,
    *,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    on_progress: Callable[[Progress], None] = lambda _progress: None,
    stop: StopSignal | None = None,
    start: Result | None = None,
) -> Result:
    """Of nearly equal schedules, the one nearest to the plan.

    Finding it takes about half of the time limit again.
    `sent` is the rest of the plan's own schedule, which is the best place to start from.
    """
    started, latest = time.perf_counter(), list[Progress]()
    shared: dict[str, Any] = {"seed": seed, "settings": settings, "stop": stop}

    def report(*progress: Progress) -> None:
        """The steadying repeats the last report, as its own costs are not the case's."""
        latest[:] = progress or latest
        now = {"seconds": time.perf_counter() - started}
        for last in latest:
            on_progress(replace(last, sample=last.sample.model_copy(update=now)))

    best = solve(case, start=start, on_progress=report, **shared)
    if not best.is_feasible:
        return best
    steadying = _Steadying(best, plan)

    def search(share: float, price: float, first: Schedule | None = None) -> bool:
        limit, is_stopped = share * best.settings["time_limit"], stop and stop.is_set()
        return is_stopped or steadying.search(price, first, report, time_limit=limit, **shared)

    with suppress(InputError):  # With the added rules, the case may be too large.
        if sent:
            search(_TIME_FROM_SENT, steadying.price, _without_outages(sent, System(case)))
        if not search(_TIME_FROM_BEST, steadying.price):
            search(_TIME_AT_LOWER_PRICE, _LOWER_PRICE * steadying.price)
    nearest = steadying.nearest()
    is_cut_short = stop and stop.is_set() and not any(x.startswith("Stopped") for x in best.notes)
    notes = (*nearest.notes, *[_STOPPED] * bool(is_cut_short))
    return nearest.model_copy(update={"seconds": time.perf_counter() - started, "notes": notes})
