"""The case that starts where a result stands."""

import math
import re

import numpy as np

from solver.physics.arrays.commitment import TIME_TOLERANCE
from solver.physics.arrays.system import System
from solver.result import Result
from solver.schedules.conversion import result_operation
from solver.studies.next_day.state import (
    Changes,
    carried_rules,
    carried_states,
    carried_stores,
    what_is_left,
)
from systems.files.decoding import Notify
from systems.model.case import Case
from systems.model.case.access import list_at, value_at
from systems.model.case.members import stores_of
from systems.model.case.usage import refuse_newer_fields
from systems.model.checks.validation import from_dict
from systems.model.drafts import empty_draft, with_intervals, with_values
from systems.model.entry.clock import times_moved
from systems.model.fields import every_interval_column, interval_columns
from systems.model.problems import InputError
from systems.model.scenarios import refuse_scenarios
from systems.tables.cells.grid import ignore

_KNOWN_FORMAT = 4
"""The newest file format whose every state and total is carried on."""
_MOVED_ON = re.compile(r"(.*), (\d+(?:\.\d+)?) h on", re.DOTALL)


class Reminder(str):
    """A notice that the window's morning form makes needless."""

    __slots__ = ()


def _edge_at(edges: list[float], after: float | None) -> int:
    if after is None:
        return len(edges) - 1
    if not math.isfinite(after):
        raise InputError(f"The hours to go on by are {after}, but must be a number")
    distances = np.abs(np.subtract(edges, after))
    if distances.min() <= TIME_TOLERANCE:
        return int(distances.argmin())
    nearest = [*[e for e in edges if e < after][-1:], *[e for e in edges if e > after][:1]]
    said = " and ".join(f"{edge:.10g} h" for edge in nearest)
    raise InputError(
        f"No interval starts or ends after {after:.10g} h. "
        f"The nearest {'edges are' if len(nearest) > 1 else 'edge is'} {said}"
    )


def _targets(case: Case) -> list[str]:
    targets = [f"{plant.name} water budget" for plant in case.hydro if plant.water is not None]
    targets += [f"{name} final {at[-1]}" for at, name, x in stores_of(case) if x.final is not None]
    return targets + [f"{gas} limit" for gas in case.emission_limits]


def _whole_day(result: Result) -> Case:
    """A re-plan holds only the rest of a day. It gets the whole day's series and totals back."""
    if not (result.earlier_plan and result.earlier_plan.day):
        return result.case
    day, draft = from_dict(result.earlier_plan.day), result.case.to_dict()
    own, count = day.to_dict(), len(day.hours)
    series = {column.header: value_at(own, column.path) for column in every_interval_column(own)}
    changes: Changes = {
        column.path: series.get(column.header, values[:1] * count)
        for column in interval_columns(draft)
        if (values := list_at(draft, *column.path))
    }
    budgets = {plant.name: plant.water for plant in day.hydro}
    for n, plant in enumerate(result.case.hydro):
        changes["hydro", n, "water"] = budgets.get(plant.name, plant.water)
    spreads = {m["name"]: m.get("spread") for m in list_at(own, "markets")}
    for n, market in enumerate(result.case.markets):
        if market.name in spreads:
            changes["markets", n, "spread"] = spreads[market.name]
    for gas, limit in result.case.emission_limits.items():
        changes["emission_limits", gas] = day.emission_limits.get(gas, limit)
    return from_dict(with_values(draft, {**changes, ("times",): own.get("times")}))


def _another_horizon(case: Case, notify: Notify) -> Changes:
    times = times_moved(case.times, case.hours) if case.times else None
    copied = "The times, the demand" if case.times and not times else "The demand"
    said = f"{copied} and every other series are copies of the last horizon's: replace them."
    notify(said if case.times and not times else Reminder(said))
    is_out = System(case).commitments.is_out
    if out := [plant.name for row, plant in enumerate(case.generators) if is_out[row].any()]:
        notify(
            Reminder(f"Outages were copied too. Check the available output of {', '.join(out)}.")
        )
    if traded := [market.name for market in case.markets if np.any(market.position)]:
        notify(f"What was already traded was copied too. Set it again for {', '.join(traded)}.")
    if targets := _targets(case):
        said = (
            f"These targets are still the last horizon's, so set them again: {', '.join(targets)}."
        )
        notify(said if case.emission_limits else Reminder(said))
    return {("times",): times} if times else {}


def _final_levels(case: Case) -> Changes:
    """A schedule that ends on its targets has reached them, whatever its last digits say."""
    return {(*at, "initial"): x.final for at, _, x in stores_of(case) if x.final is not None}


def _name_after(name: str, hours: float) -> str:
    if name == empty_draft()["name"]:
        return name  # Exports then go on taking the file's name for it.
    if before := _MOVED_ON.fullmatch(name):
        name, hours = before[1], hours + float(before[2])
    return f"{name}, {round(hours, 4):.10g} h on"


def next_case(result: Result, after: float | None = None, *, notify: Notify = ignore) -> Case:
    """The case that starts where a result stands after so many hours; by default, at its end.

    Within the horizon, its series, budgets and emission limits are what is left of the old ones.
    At the end they are copies, and `notify` is told what to replace. Raises `InputError` if no
    interval starts or ends there.
    """
    refuse_newer_fields(result.case, _KNOWN_FORMAT, "Going on from a result")
    refuse_scenarios(result.case, "Going on from a result")
    operation, case, is_feasible = result_operation(result), result.case, result.is_feasible
    edges, count = operation.system.edges.tolist(), len(case.hours)
    if not (k := _edge_at(edges, after)):
        return case
    if not is_feasible:
        notify("The schedule is not feasible, so the state that it leads to may be impossible.")
    draft = case.to_dict()
    changes = carried_states(operation, k) | carried_stores(operation, k, is_feasible=is_feasible)
    changes |= carried_rules(operation, k)
    if k < count:
        draft = with_intervals(draft, range(k, count))
        changes |= what_is_left(case, operation, k, is_exact=is_feasible)
    else:
        case = _whole_day(result)
        draft, edges[k] = case.to_dict(), sum(case.hours)
        changes |= _another_horizon(case, notify)
        if case.values_at is not None:
            changes["values_at",] = case.values_at + edges[k]
        if is_feasible:
            changes |= _final_levels(case)
    return from_dict(with_values(draft, {**changes, ("name",): _name_after(case.name, edges[k])}))
