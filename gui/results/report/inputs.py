"""The case's inputs as the report prints them: in the words and the units of the editors."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from systems.model.case import LISTS, Case, Draft
from systems.model.case.access import list_at, records_of
from systems.model.drafts import cell_value, scaled
from systems.model.entry.record_units import column_for
from systems.model.fields import Column, interval_columns, plant_columns
from systems.tables.cells.numbers import as_cell
from systems.tables.workbook import case_tables

_TITLES = {"thermal": "Thermal units", "hydro": "Hydro plants", "renewables": "Wind and solar"}
Texts = list[list[str]]


def _text(cell: object, column: Column | None = None) -> str:
    """Six digits are enough to read. A name stays as it is."""
    if isinstance(cell, float):
        return f"{cell:.0f}" if 1e6 <= abs(cell) < 1e15 else f"{cell:.6g}"
    text = "" if cell is None else str(cell)
    if column and column.kind in ("pairs", "zones"):
        return re.sub(r"\d+\.\d+", lambda digits: _text(float(digits[0])), text)
    return text


def _record_column(column: Column, draft: Draft, group: str) -> list[str]:
    """Where the records' units differ, each cell has its own."""
    own = {at: column_for(column, draft, at) for at, _ in records_of(draft, group)}
    cells = {
        at: _text(as_cell(cell_value(draft, (*at, *c.path), c), c), c) for at, c in own.items()
    }
    filled = [own[at] for at, cell in cells.items() if cell]
    if len({each.units for each in filled}) == 1:
        return [filled[0].heading, *cells.values()]
    heading = replace(column, unit="", first_unit="", second_unit="").heading
    return [
        heading,
        *(f"{x} ({own[at].units})" if x and own[at].units else x for at, x in cells.items()),
    ]


def _series_column(column: Column, draft: Draft) -> list[str]:
    shown = column_for(column, draft, column.path[:2]) if column.varies else column.shown(draft)
    values = scaled(list_at(draft, *column.path), shown, shown.scale)
    return [shown.heading, *map(_text, values)]


def _as_rows(columns: Texts) -> Texts:
    return [list(row) for row in zip(*(x for x in columns if any(x[1:])), strict=True)]


def input_tables(case: Case, most_intervals: int) -> Iterator[tuple[str, Texts]]:
    draft = case.to_dict()
    for group in (group for group in LISTS if list_at(draft, group)):
        columns = [
            column
            for column in plant_columns(group, case.gases)
            if not column.is_derived or column.path[0] == "level"
        ]
        rows = _as_rows([_record_column(column, draft, group) for column in columns])
        yield _TITLES.get(group, group.capitalize()), rows
    as_in_files = case_tables(case) if case.losses or case.cuts else {}
    for name in (name for name in ("losses", "cuts") if len(as_in_files.get(name, ())) > 1):
        yield name.capitalize(), [[*map(_text, row)] for row in as_in_files[name]]
    if len(case.hours) <= most_intervals:
        numbers = [str(k + 1) for k in range(len(case.hours))]
        first = ["Time", *case.times] if case.times else ["Interval", *numbers]
        series = (c for c in interval_columns(draft) if c.kind == "number")
        yield "Demand", _as_rows([first, *(_series_column(column, draft) for column in series)])
