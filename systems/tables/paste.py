"""A pasted block that has its header: part of a table, to be merged into what is there."""

from typing import Any

from systems.model.case import Draft
from systems.model.case.access import list_at
from systems.model.drafts import (
    interval_count,
    plant_names,
    series_at,
    with_intervals,
    with_new_plants,
    with_values,
)
from systems.model.fields import every_interval_column
from systems.model.problems import Place
from systems.tables.cells.grid import Grid, Options
from systems.tables.cells.headers import header_row, likely_header_row, plain_letters
from systems.tables.cells.numbers import is_number
from systems.tables.cells.wordings import WITHIN_HEADERS
from systems.tables.parts.demand import demand_intervals
from systems.tables.parts.plants import (
    drop_plant_totals,
    plant_table,
    report_idle_rules,
    with_water_unit_of,
)
from systems.tables.parts.rule_units import convert_rule_limits
from systems.tables.reader import columns_for, shaped
from systems.tables.times.stamps import read_stamp


def has_header(table: str, grid: Grid, draft: Draft) -> bool:
    """Whether a block says what its cells are: by a header, or by the times in its rows."""
    if shaped(table, grid, draft, Options()) is not grid:
        return True
    columns = columns_for(table, grid, draft)
    row = header_row(grid, columns)
    if row is None and table == "demand":
        last = grid.filled_rows[-1]
        is_wide = len(grid.filled(last)) > 1
        if is_wide and read_stamp(grid.cell(last, grid.filled(last)[0])):
            return True
        row = likely_header_row(grid, columns)
        if row is not None and not is_wide:
            title = plain_letters(grid.text(row, grid.filled(row)[0]))
            row = row if WITHIN_HEADERS["demand"].search(title) else None
    if row is None or row >= grid.filled_rows[-1]:
        return False
    # A plant may be named like a header, but then the numbers stand in its own row.
    words = [cell for cell in grid.rows[row] if cell is not None and not is_number(cell)]
    return len(words) == len(grid.filled(row)) or (table == "demand" and len(words) > 2)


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
        if (column.default is not None or column.has_gaps)
        and all(x == column.default for x in list_at(draft, *path))
    ]
    return with_values(draft, dict.fromkeys(idle))


def with_pasted_intervals(draft: Draft, grid: Grid, options: Options) -> Draft:
    """The block goes to the columns that it names, from the first interval on."""
    series = demand_intervals(grid, draft, options, may_lack_demand=True).series
    if ("demand",) not in series:
        series = {path: values for path, values in series.items() if path != ("times",)}
    elif len(series["demand",]) < interval_count(draft) and not draft.get("times"):
        series.pop(("times",), None)
    cells = {(*path, k): x for path, values in series.items() for k, x in enumerate(values)}
    return with_interval_values(draft, cells)


def with_pasted_plants(
    draft: Draft, group: str, grid: Grid, first_row: int, options: Options
) -> Draft:
    """Rows go to the plants that they name, or to new ones; with no names, from `first_row` on."""
    grid = shaped(group, grid, draft, options)
    draft = with_water_unit_of(group, grid, draft, options)
    table = plant_table(group, grid, draft, options)
    drop_plant_totals(table)
    values = {column: table.values(column, optional=True) for column in table.found}
    if group == "rules":
        convert_rule_limits(table, values, draft)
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
    draft = with_new_plants(draft, group, max(0, max(rows, default=0) + 1 - len(existing)))
    cells = {
        (group, row, *column.path): x
        for column, cells in values.items()
        for row, x in zip(rows, cells, strict=True)
        # An empty cell does not clear a list, which stands in the demand table.
        if x is not None or not (column.varies and list_at(draft, group, row, *column.path))
    }
    return with_values(draft, cells)
