"""The series that a scenario may give, and the columns of the tables of scenarios and decisions."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from systems.model.case import UNCERTAIN, Case, Decision, Draft, Scenario
from systems.model.case.access import dict_at, list_at, value_at
from systems.model.fields.column import Column
from systems.model.fields.intervals import series_columns
from systems.model.fields.records import column_of
from systems.model.problems import Place

SCENARIO = replace(column_of(Scenario, "name"), header="scenario", label="scenario")
WEIGHT = column_of(Scenario, "weight")


def uncertain_columns(draft: Draft) -> dict[Place, Column]:
    """The demand table's columns that a scenario may replace, by their place in a scenario."""
    series = {(group, field): key for key, (field, lists) in UNCERTAIN.items() for group in lists}
    columns: dict[Place, Column] = {("demand",): column_of(Case, "demand")}
    for column in series_columns(draft):
        if key := series.get((str(column.path[0]), str(column.path[-1]))):
            columns[key, str(value_at(draft, (*column.path[:2], "name")))] = column
    return columns


def places_in(scenario: Any) -> Iterator[Place]:
    """Of the series that one scenario of a draft gives."""
    if value_at(scenario, ("demand",)) is not None:
        yield ("demand",)
    yield from ((key, name) for key in UNCERTAIN for name in dict_at(scenario, key))


def varied_columns(draft: Draft) -> dict[Place, Column]:
    """Those that some scenario does replace."""
    given = {place for scenario in list_at(draft, "scenarios") for place in places_in(scenario)}
    return {at: c for at, c in uncertain_columns(draft).items() if at in given} if given else {}


def decision_columns() -> list[Column]:
    return [column_of(Decision, name) for name in Decision.model_fields]
