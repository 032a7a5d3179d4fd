"""The tables of scenarios, in which a row is one interval of one, and of decisions."""

from typing import Any

from systems.model.case import Draft
from systems.model.case.access import list_at, value_at
from systems.model.drafts import with_values
from systems.model.fields import Column
from systems.model.fields.scenarios import (
    SCENARIO,
    WEIGHT,
    decision_columns,
    uncertain_columns,
    varied_columns,
)
from systems.model.problems import InputError, Place, quoted
from systems.tables.cells.grid import Grid, Options
from systems.tables.cells.numbers import is_number
from systems.tables.cells.table import Table
from systems.tables.times.roles import INTERVAL, TIME


def scenario_columns(draft: Draft) -> list[Column]:
    series = [column.labelled(draft) for column in uncertain_columns(draft).values()]
    return [SCENARIO, WEIGHT, INTERVAL, TIME, *series]


def _rows_by_scenario(table: Table, count: int) -> dict[str, list[int]]:
    """By name: its places among the rows. A name need stand only on its first row."""
    found: dict[str, list[int]] = {}
    name = None
    for n, given in enumerate(table.values(SCENARIO, optional=True)):
        if not (name := given or name):
            raise InputError(f"{table.grid.where(table.rows[n])}: the scenario has no name")
        found.setdefault(name, []).append(n)
    numbers = table.rough_numbers(INTERVAL) if INTERVAL in table.found else []
    for name, rows in found.items():
        where = f"{table.grid.where(table.rows[rows[0]])}: the scenario {quoted(name)}"
        if len(rows) != count:
            raise InputError(f"{where} has {len(rows)} rows, and the case has {count} intervals")
        own = [numbers[n] for n in rows] if numbers else []
        if own != sorted(own):
            raise InputError(f"{where} does not have its intervals in order")
    return found


def _refuse_unknown_series(table: Table) -> None:
    """To leave one out would make the scenarios more alike than they are."""
    for at in (at for at in table.extra if at not in table.left_out and table.header_of(at)):
        is_hours = table.header_of(at).casefold().startswith("hours")
        if not is_hours and any(is_number(table.grid.cell(row, at)) for row in table.rows):
            raise InputError(
                f"{table.grid.where(table.header, at)}: {quoted(table.header_of(at))} is no series "
                "that may differ between scenarios. Head it like demand, H1 inflow or Spot price"
            )


def read_scenarios(grid: Grid, draft: Draft, options: Options) -> Draft:
    draft = with_values(draft, {("scenarios",): None})
    table = Table(grid, scenario_columns(draft), options, is_open=True)
    if not table.rows:
        return draft
    table.require(SCENARIO)
    _refuse_unknown_series(table)
    if amounts := sorted(column.header for column in table.amounts):
        raise InputError(f"{grid.title}: give {amounts[0]} as a rate, not as an amount")
    table.report_unused()
    places = {column.path: place for place, column in uncertain_columns(draft).items()}
    cells = {c: table.values(c, optional=True) for c in table.found if c.kind == "number"}
    table.reader.finish()
    changes: dict[Place, Any] = {}
    for n, (name, rows) in enumerate(
        _rows_by_scenario(table, len(list_at(draft, "demand"))).items()
    ):
        changes["scenarios", n, "name"] = name
        for column, values in cells.items():
            own = [values[row] for row in rows]
            if not (given := {*own} - {None}):
                continue
            if column == WEIGHT and len(given) > 1:
                raise InputError(f"{grid.title}: the scenario {quoted(name)} has several weights")
            if column == WEIGHT:
                changes["scenarios", n, "weight"] = given.pop()
            elif column.path in places:
                changes["scenarios", n, *places[column.path]] = own
    return with_values(draft, changes)


def scenario_rows(draft: Draft) -> list[list[object]]:
    columns, count = varied_columns(draft), len(list_at(draft, "demand"))
    titles = (column.labelled(draft).title for column in columns.values())
    rows: list[list[object]] = [[SCENARIO.title, WEIGHT.title, INTERVAL.title, *titles]]
    for scenario in list_at(draft, "scenarios"):
        given = (value_at(scenario, place) for place in columns)
        series = [values if isinstance(values, list) else [values] * count for values in given]
        cells = zip(range(1, count + 1), *series, strict=True)
        rows += [[scenario["name"], scenario.get("weight"), *own] for own in cells]
    return rows


def read_decisions(grid: Grid, draft: Draft, options: Options) -> Draft:
    draft, columns = with_values(draft, {("decisions",): None}), decision_columns()
    table = Table(grid, columns, options)
    for column in columns[:2] if table.rows else ():
        table.require(column)
    return with_values(draft, table.records("decisions", columns[:2]))


def decision_rows(draft: Draft) -> list[list[object]]:
    columns = decision_columns()
    rows = [[value_at(one, c.path) for c in columns] for one in list_at(draft, "decisions")]
    return [[column.title for column in columns], *rows]
