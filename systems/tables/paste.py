"""A pasted block that has its header: part of a table, to be merged into what is there."""

from typing import Any

from systems.model.case import Draft
from systems.model.drafts import (
    interval_count,
    list_at,
    plant_names,
    series_at,
    with_intervals,
    with_new_plants,
    with_values,
)
from systems.model.fields import every_interval_column
from systems.model.problems import Place
from systems.tables.cells.grid import Grid, Options
from systems.tables.cells.numbers import is_number
from systems.tables.cells.table import Table, header_row
from systems.tables.parts.demand import demand_columns, demand_series
from systems.tables.parts.plants import (
    drop_plant_totals,
    refuse_bare_letters,
    report_idle_rules,
    table_columns,
)
from systems.tables.reader import columns_for


def has_header(table: str, grid: Grid, draft: Draft) -> bool:
    row = header_row(grid, columns_for(table, grid, draft))
    return (
        row is not None and row < grid.filled_rows[-1] and not any(map(is_number, grid.rows[row]))
    )


def with_interval_values(draft: Draft, changes: dict[Place, Any]) -> Draft:
    """Sets cells of the demand table, which grows to hold them."""
    count = interval_count(draft)
    needed = max([count, *(int(place[-1]) + 1 for place in changes)])
    if needed > count:
        draft = with_intervals(draft, [*range(count), *[None] * (needed - count)])
    paths = {place[:-1] for place in changes}
    columns = {c.path: c for c in every_interval_column(draft) if c.path in paths}
    lists = {path: series_at(draft, column, needed) for path, column in columns.items()}
    cells = {at: columns[at[:-1]].default if x is None else x for at, x in changes.items()}
    draft = with_values(with_values(draft, lists), cells)
    # A column that says nothing goes, so that clearing its cells removes it.
    idle = [
        path
        for path, column in columns.items()
        if column.default is not None and all(x == column.default for x in list_at(draft, *path))
    ]
    return with_values(draft, dict.fromkeys(idle))


def with_pasted_intervals(draft: Draft, grid: Grid, options: Options) -> Draft:
    """The block goes to the columns that it names, from the first interval on."""
    table = Table(grid, demand_columns(draft), Options())
    if table.column("demand"):
        series = demand_series(grid, draft, options)
    else:
        table = Table(grid, demand_columns(draft), options)
        series = {column.path: table.values(column) for column in table.found if column.path}
        table.reader.finish()
    cells = {(*path, k): x for path, values in series.items() for k, x in enumerate(values)}
    return with_interval_values(draft, cells)


def with_pasted_plants(
    draft: Draft, group: str, grid: Grid, first_row: int, options: Options
) -> Draft:
    """Rows go to the plants that they name, or to new ones; with no names, from `first_row` on."""
    table = Table(grid, table_columns(group, grid, draft), options)
    refuse_bare_letters(table, group)
    drop_plant_totals(table)
    values = {column: table.values(column, optional=True) for column in table.found}
    table.reader.finish()
    report_idle_rules(table, values)
    rows = list(range(first_row, first_row + len(table.rows)))
    existing = plant_names(draft, [group])
    if name_column := table.column("name"):
        unclaimed = {name: row for row, name in enumerate(existing)}
        fresh = iter(range(len(existing), len(existing) + len(rows)))
        rows = [
            unclaimed.pop(name) if name in unclaimed else next(fresh)
            for name in values[name_column]
        ]
    draft = with_new_plants(draft, group, max(0, max(rows) + 1 - len(existing)))
    cells = {
        (group, row, *column.path): x
        for column, own in values.items()
        for row, x in zip(rows, own, strict=True)
        # An empty cell does not clear a list, which stands in the demand table.
        if x is not None or not (column.varies and list_at(draft, group, row, *column.path))
    }
    return with_values(draft, cells)
