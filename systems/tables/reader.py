"""The one way in for tables: from a file, a sheet or the clipboard to a changed draft."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from systems.files.decoding import decode
from systems.files.disk import read_bytes
from systems.model.case import FORMAT, LISTS, Case, Draft
from systems.model.case.access import value_at
from systems.model.case.usage import first_format
from systems.model.checks.validation import refuse_later_format
from systems.model.drafts import gases_of, plant_names, with_values
from systems.model.fields import Column, case_columns, cut_columns, key_of
from systems.model.fields.scenarios import decision_columns
from systems.model.problems import InputError, Place, listed, quoted, suggestion
from systems.tables.cells.filters import report_hidden_rows
from systems.tables.cells.grid import Grid, Options, ignore
from systems.tables.cells.headers import HeaderIndex, header_row, plain_letters
from systems.tables.cells.table import Table
from systems.tables.cells.wordings import WITHIN_HEADERS
from systems.tables.intervals.rows import timed_rows
from systems.tables.parts.cuts import read_cuts
from systems.tables.parts.demand import demand_columns, read_demand
from systems.tables.parts.losses import read_losses
from systems.tables.parts.plants import read_plants, table_columns
from systems.tables.parts.scenarios import read_decisions, read_scenarios, scenario_columns
from systems.tables.shapes import reshaped, with_a_header
from systems.tables.sources.delimited import plain_lines, text_grid
from systems.tables.sources.matlab import is_matlab
from systems.tables.sources.scripts import script_grids
from systems.tables.sources.xlsx import OLD_WORKBOOK, WORKBOOK, workbook_grids
from systems.tables.times.stamps import read_stamp

TABLES = (*LISTS, "demand", "losses", "cuts", "scenarios", "decisions", "case")
"""In the order of reading: the later ones refer to the plants by name."""

_FIELD = Column((), "field", "field", kind="text")
_VALUE = Column((), "value", "value", kind="text")
_FORMAT = Column(("format",), "format", "format")


def file_grids(path: Path, table: str, draft: Draft, options: Options) -> list[Grid]:
    """Each sheet of a workbook, or the one grid of a text file."""
    content = read_bytes(path)
    if content.startswith((WORKBOOK, OLD_WORKBOOK)):
        grids = workbook_grids(content, str(path))
    else:
        try:
            expected = [*plant_names(draft, LISTS), *gases_of(draft), *options.columns.values()]
            expected += [word for pair in options.where for word in pair]
            text = decode(content, lambda notice: options.notify(f"{path}: {notice}"), expected)
        except InputError as error:
            raise error.within(path) from None
        text = plain_lines(text)
        if is_matlab(text) or path.suffix.lower() == ".m":
            grids = script_grids(text, str(path), table)
        else:
            grids = [text_grid(text, str(path), may_be_one_column=table != "losses")]
    if not any(grid.filled_rows for grid in grids):
        raise InputError(f"{path}: the file is empty")
    return [grid for grid in grids if grid.filled_rows]


def sheet_named(grids: list[Grid], table: str) -> Grid | None:
    return next((grid for grid in grids if key_of(grid.sheet or "") == table), None)


def _variable_for(table: str, grids: list[Grid], draft: Draft, options: Options) -> list[Grid]:
    """The variables of a script that may be this table."""
    by_name = {key_of(grid.sheet or ""): grid for grid in grids}
    chosen = [by_name[key] for key in map(key_of, options.columns.values()) if key in by_name]
    if table not in LISTS and len(chosen) == 1:
        return chosen
    single = [grid for grid in grids if "," not in (grid.sheet or "")]
    if table in (*LISTS, "losses", "schedule"):
        headed = [grid for grid in grids if likely_table(grid, draft) == table]
        tall = [grid for grid in single if len(grid.rows) > 1 and len(grid.rows[0]) > 1]
        oblong = [grid for grid in tall if len(grid.rows) != len(grid.rows[0])]
        return headed or (tall if table == "losses" else oblong or tall)
    words = WITHIN_HEADERS.get(table.rpartition(" ")[2])
    named = [grid for grid in single if words and words.search(plain_letters(grid.sheet or ""))]
    return named or [grid for grid in single if sum(map(len, grid.rows)) > 1]


def _sheet_chosen(grids: list[Grid], name: str) -> Grid:
    names = [str(grid.sheet) for grid in grids]
    for same in (str, key_of):
        if same(name) in map(same, names):
            return grids[list(map(same, names)).index(same(name))]
    raise InputError(f"{grids[0].source}: it has no sheet {quoted(name)}, only {listed(names)}")


def _holds_the_dates(grid: Grid, options: Options) -> bool:
    columns, quiet = demand_columns({}), replace(options, notify=ignore, dates_are_optional=False)
    try:
        table = Table(reshaped(grid, columns, quiet, "demand"), columns, quiet, is_open=True)
        return bool(table.rows and timed_rows(table, None, has_hours=False))
    except InputError:
        return False


def chosen_grid(grids: list[Grid], table: str, draft: Draft, options: Options) -> Grid:
    """The sheet, or the script's variable, that holds a table."""
    if options.sheet and grids[0].sheet and not grids[0].is_script:
        return _sheet_chosen(grids, options.sheet)
    if grid := sheet_named(grids, table) or (grids[0] if len(grids) == 1 else None):
        return grid
    if grids[0].is_script:
        likely = _variable_for(table, grids, draft, options)
    else:
        chosen = options.columns.values()
        likely = [
            g for g in grids if header_row(g, columns_for(table, g, draft), chosen) is not None
        ]
        if len(likely) != 1 and (options.start or options.end) and table not in LISTS:
            likely = [grid for grid in likely or grids if _holds_the_dates(grid, options)] or likely
    if len(likely) == 1:
        options.notify(f"{likely[0].title}: this was taken for the {table} table")
        return likely[0]
    noun = "variables" if grids[0].is_script else "sheets"
    names = listed(str(grid.sheet) for grid in likely or grids)
    raise InputError(
        f"{grids[0].source}: which of its {noun} ({names}) is meant? Name it '{table}'"
        + ("" if grids[0].is_script else ", or choose it with --sheet")
    )


def file_grid(path: Path, table: str, draft: Draft, options: Options) -> Grid:
    return chosen_grid(file_grids(path, table, draft, options), table, draft, options)


def shaped(table: str, grid: Grid, draft: Draft, options: Options) -> Grid:
    """The grid as a header with rows below it, however it was laid out. See `shapes`."""
    if table not in (*LISTS, "demand"):
        return grid
    value = "demand" if table == "demand" else ""
    return reshaped(grid, columns_for(table, grid, draft), options, value)


def columns_for(table: str, grid: Grid, draft: Draft) -> list[Column]:
    """The headers that a table may have; none for the B matrix, whose edges are names."""
    if table in LISTS:
        return table_columns(table, grid, draft)
    if table in (
        by_draft := {"demand": demand_columns, "cuts": cut_columns, "scenarios": scenario_columns}
    ):
        return by_draft[table](draft)
    return {"decisions": decision_columns(), "case": [_FIELD, _VALUE]}.get(table, [])


def likely_table(grid: Grid, draft: Draft) -> str | None:
    """The table that a grid most resembles, by its sheet's name or its header."""
    if key_of(grid.sheet or "") in TABLES:
        return key_of(grid.sheet or "")
    scores = {}
    # Of equals the first wins: a price beside a demand does not make a table of markets.
    for table in (
        "demand",
        *sorted(LISTS, key=lambda name: first_format(Case, name)),
        "case",
        "cuts",
    ):
        laid_out = shaped(table, grid, draft, Options())
        columns = columns_for(table, laid_out, draft)
        if (row := header_row(laid_out, columns)) is not None:
            index = HeaderIndex(columns)
            scores[table] = sum(
                bool(index.find(laid_out.text(row, at))) for at in laid_out.filled(row)
            )
    if (
        any(map(read_stamp, grid.rows[grid.filled_rows[-1]]))
        and max(scores.values(), default=0) < 3
    ):
        return "demand"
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
            labelled = match[0].labelled(with_values(draft, changes))
            factor = table.factor(
                row, None, labelled, "" if match[1] == match[0].unit else match[1]
            )
            changes[match[0].path] = table.reader.value(row, at, match[0], factor)
    refuse_later_format({"format": changes.pop(_FORMAT.path, None)})
    table.reader.finish()
    return with_values(draft, changes)


def case_rows(draft: Draft) -> list[list[object]]:
    columns = [_FORMAT, *case_columns(gases_of(draft))]
    known = [column for column in columns if column.since <= draft.get("format", FORMAT)]
    return [["field", "value"], *([c.header, value_at(draft, c.path)] for c in known)]


def with_table(draft: Draft, table: str, grid: Grid, options: Options) -> Draft:
    """The draft with one of its tables replaced by the grid."""
    if table != "demand":
        report_hidden_rows(grid, options)
    if table in LISTS:
        grid = with_a_header(shaped(table, grid, draft, options), columns_for(table, grid, draft))
        return read_plants(table, grid, draft, options)
    read = {"demand": read_demand, "losses": read_losses, "cuts": read_cuts, "case": _read_case}
    read |= {"scenarios": read_scenarios, "decisions": read_decisions}
    return read[table](grid, draft, options)
