"""The table of cuts: a row for each, with its cost and a value for each store."""

from systems.model.case import Draft
from systems.model.case.access import list_at, value_at
from systems.model.drafts import with_values
from systems.model.fields import cut_columns, key_of
from systems.model.problems import InputError, listed, quoted, suggestion
from systems.tables.cells.grid import Grid, Options
from systems.tables.cells.headers import split_unit
from systems.tables.cells.numbers import is_number
from systems.tables.cells.table import Table

_COUNTERS = ("", "#", "cut", "no", "number", "id", "index")


def _refuse_unknown_stores(table: Table) -> None:
    """To leave a column of values out would change the worth of every cut."""
    stores = [column.header for column in table.columns[1:]]
    for at in (at for at in table.extra if at not in table.left_out):
        header = split_unit(table.header_of(at))[0]
        has_numbers = any(is_number(table.grid.cell(row, at)) for row in table.rows)
        if has_numbers and key_of(header) not in _COUNTERS:
            hint = suggestion(header, stores) or f". Its stores are {listed(stores) or 'none'}"
            where = table.grid.where(table.header, at)
            raise InputError(f"{where}: {quoted(header)} is not a store of this case{hint}")


def read_cuts(grid: Grid, draft: Draft, options: Options) -> Draft:
    draft = with_values(draft, {("cuts",): None})
    cost, *_ = columns = cut_columns(draft)
    table = Table(grid, columns, options, is_open=True)
    if not table.rows:
        if not options.is_own_workbook:
            options.notify(f"{grid.title}: it has no rows, so the case has no cuts")
        return draft
    table.require(cost)
    _refuse_unknown_stores(table)
    table.report_unused()
    return with_values(draft, table.records("cuts", [cost]))


def cut_rows(draft: Draft) -> list[list[object]]:
    columns = cut_columns(draft)
    rows = [[value_at(cut, column.path) for column in columns] for cut in list_at(draft, "cuts")]
    return [[column.title for column in columns], *rows]
