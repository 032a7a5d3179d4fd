"""The one way in for tables: from a file, a sheet or the clipboard to a changed draft."""

from pathlib import Path
from typing import Any

from systems.files.decoding import decode
from systems.files.disk import read_bytes
from systems.model.case import FORMAT, GROUPS, Draft
from systems.model.checks.validation import refuse_later_format
from systems.model.drafts import gases_of, plant_names, value_at, with_values
from systems.model.fields import Column, case_columns, key_of
from systems.model.problems import InputError, Place, quoted, suggestion
from systems.tables.cells.grid import Grid, Options
from systems.tables.cells.headers import HeaderIndex
from systems.tables.cells.table import Table, header_row
from systems.tables.parts.demand import demand_columns, read_demand
from systems.tables.parts.losses import read_losses
from systems.tables.parts.plants import read_plants, table_columns
from systems.tables.sources.delimited import text_grid
from systems.tables.sources.xlsx import workbook_grids

TABLES = (*GROUPS, "demand", "losses", "case")
"""In the order of reading: the later ones refer to the plants by name."""

_FIELD = Column((), "field", "field", kind="text")
_VALUE = Column((), "value", "value", kind="text")
_FORMAT = Column(("format",), "format", "format")


def file_grids(path: Path, table: str, draft: Draft, options: Options) -> list[Grid]:
    """Each sheet of a workbook, or the one grid of a text file."""
    content = read_bytes(path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: it is an old .xls workbook, or has a password. Save it as .xlsx")
    if content.startswith(b"PK\x03\x04"):
        grids = workbook_grids(content, str(path))
    else:
        try:
            expected = [*plant_names(draft), *gases_of(draft)]
            text = decode(content, lambda notice: options.notify(f"{path}: {notice}"), expected)
        except InputError as error:
            raise error.within(path) from None
        grids = [text_grid(text, str(path), may_be_one_column=table != "losses")]
    if not any(grid.filled_rows for grid in grids):
        raise InputError(f"{path}: the file is empty")
    return [grid for grid in grids if grid.filled_rows]


def sheet_named(grids: list[Grid], table: str) -> Grid | None:
    return next((grid for grid in grids if key_of(grid.sheet or "") == table), None)


def file_grid(path: Path, table: str, draft: Draft, options: Options) -> Grid:
    grids = file_grids(path, table, draft, options)
    if grid := sheet_named(grids, table) or (grids[0] if len(grids) == 1 else None):
        return grid
    headed = [g for g in grids if header_row(g, columns_for(table, g, draft)) is not None]
    if len(headed) == 1:
        options.notify(f"{headed[0].title}: this sheet was taken for the {table} table")
        return headed[0]
    sheets = ", ".join(str(grid.sheet) for grid in grids)
    raise InputError(f"{path}: which of its sheets ({sheets}) is meant? Name that one '{table}'")


def columns_for(table: str, grid: Grid, draft: Draft) -> list[Column]:
    """The headers that a table may have; none for the B matrix, whose edges are names."""
    if table in GROUPS:
        return table_columns(table, grid, draft)
    return {"demand": demand_columns(draft), "case": [_FIELD, _VALUE]}.get(table, [])


def likely_table(grid: Grid, draft: Draft) -> str | None:
    """The table that a grid most resembles, by its sheet's name or its header."""
    if key_of(grid.sheet or "") in TABLES:
        return key_of(grid.sheet or "")
    scores = {}
    for table in TABLES:
        columns = columns_for(table, grid, draft)
        if (row := header_row(grid, columns)) is not None:
            index = HeaderIndex(columns)
            scores[table] = sum(bool(index.find(grid.text(row, at))) for at in grid.filled(row))
    return max(scores, key=scores.__getitem__, default=None)


def _read_case(grid: Grid, draft: Draft, options: Options) -> Draft:
    table = Table(grid, [_FIELD, _VALUE], options)
    if not table.rows:
        return draft
    table.require(_FIELD)
    table.require(_VALUE)
    columns = [_FORMAT, *case_columns(gases_of(draft))]
    index, at = HeaderIndex(columns), table.found[_VALUE][0]
    changes: dict[Place, Any] = {}
    for row, name in zip(table.rows, table.values(_FIELD), strict=True):
        match, cell = index.find(name or ""), grid.cell(row, at)
        if not match:
            hint = suggestion(name or "", (column.header for column in columns))
            table.reader.complain(row, None, f"{quoted(name)} is not a field of this case{hint}")
        elif isinstance(cell, str) and match[0].kind == "text":
            changes[match[0].path] = cell
        elif cell is not None:
            changes[match[0].path] = table.reader.value(row, at, match[0])
    refuse_later_format({"format": changes.pop(_FORMAT.path, None)})
    table.reader.finish()
    return with_values(draft, changes)


def case_rows(draft: Draft) -> list[list[object]]:
    columns = [_FORMAT, *case_columns(gases_of(draft))]
    known = [column for column in columns if column.since <= draft.get("format", FORMAT)]
    return [["field", "value"], *([c.header, value_at(draft, c.path)] for c in known)]


def with_table(draft: Draft, table: str, grid: Grid, options: Options) -> Draft:
    """The draft with one of its tables replaced by the grid."""
    if table in GROUPS:
        return read_plants(table, grid, draft, options)
    read = {"demand": read_demand, "losses": read_losses, "case": _read_case}[table]
    return read(grid, draft, options)
