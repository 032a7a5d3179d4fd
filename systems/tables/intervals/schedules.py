"""A schedule's table, as a paper or another program lays it out."""

import re
from collections.abc import Sequence
from dataclasses import replace

from systems.model.case import Case
from systems.model.fields import Column
from systems.model.problems import listed
from systems.tables.cells.filters import report_hidden_rows
from systems.tables.cells.grid import Grid, Options
from systems.tables.cells.headers import split_unit, squashed
from systems.tables.cells.table import Table
from systems.tables.intervals.rows import timed_rows
from systems.tables.shapes import reshaped

_NUMBERED = re.compile(r"(pg?|g|u|unit|gen|pg?[st]|pg?h|qh?)(\d{1,4})")


def _numbered_path(header: str, case: Case) -> tuple[str, str] | None:
    """P2 is the second plant's output; Ps2 and Ph2 count within their kinds, as does Q2."""
    match = _NUMBERED.fullmatch(squashed(split_unit(header)[0]))
    if not match:
        return None
    is_flow, number = match[1][0] == "q", int(match[2])
    plants = case.plants
    if is_flow or match[1].endswith("h"):
        plants = case.hydro
    elif match[1] in ("ps", "pt", "pgs", "pgt"):
        plants = case.thermal
    if not 0 < number <= len(plants):
        return None
    return "discharge" if is_flow else "power", plants[number - 1].name


def schedule_table(grid: Grid, columns: Sequence[Column], case: Case, options: Options) -> Table:
    """With the rows that were chosen. A column's path is its quantity and its plant's name."""
    report_hidden_rows(grid, options)
    options = replace(options, dates_are_optional=True)
    table = Table(reshaped(grid, columns, options), columns, options, is_open=True)
    free = {column.path: column for column in columns if column not in table.found}
    readings = []
    for at in [at for at in table.extra if at not in table.left_out]:
        if column := free.pop(_numbered_path(table.header_of(at), case) or (), None):
            table.assign(column, at, split_unit(table.header_of(at))[1])
            readings.append(f"{table.header_of(at)} as {column.header}")
    if readings:
        table.notify(table.header, None, f"the columns were read in order: {listed(readings)}")
    is_chosen = options.start or options.end
    if table.rows and (is_chosen or not table.column("Interval")):
        timed_rows(table, None, has_hours=True)
    table.report_unused()
    return table
