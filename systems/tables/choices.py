"""Several files put into a case at once, with the choices that apply to them all."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from systems.files.disk import FilePath
from systems.model.case import LISTS, Draft
from systems.model.fields import Column, key_of
from systems.model.problems import InputError, listed, quoted, suggestion
from systems.tables.cells.grid import Grid, Options
from systems.tables.cells.headers import (
    HeaderIndex,
    column_headed,
    likely_header_row,
    top_rows,
)
from systems.tables.intervals.routes import sure_routes, with_routed_series
from systems.tables.intervals.series import series_named, with_series
from systems.tables.parts.demand import demand_columns, demand_intervals, with_demand
from systems.tables.reader import TABLES, columns_for, file_grid, file_grids, with_table
from systems.tables.shapes import reshaped, with_a_header


def headers_of(grid: Grid, columns: list[Column]) -> list[str]:
    """The headers that `Options.columns` and `Options.where` may name."""
    grid = with_a_header(reshaped(grid, columns, Options()), columns)
    row = likely_header_row(grid, columns)
    return [] if row is None else [grid.text(row, at).strip() for at in grid.filled(row)]


def _has_header(grid: Grid, header: str, columns: list[Column]) -> bool:
    if grid.is_script and key_of(grid.sheet or "") == key_of(header):
        return True
    rows = top_rows(grid)
    if any(column_headed(grid, row, header) is not None for row in rows):
        return True
    turned = Grid("", [[*(grid.cell(row, 0) for row in rows)], [*headers_of(grid, columns)]])
    return any(column_headed(turned, row, header) is not None for row in (0, 1))


def _refuse_unknown_headers(grids: list[tuple[Grid, list[Column]]], options: Options) -> None:
    wanted = [("--column", header) for header in options.columns.values()]
    for flag, header in wanted + [("--where", header) for header, _ in options.where]:
        if not grids:
            raise InputError(f"{flag} needs a file to apply to: give one with --table or --series")
        if not any(_has_header(grid, header, columns) for grid, columns in grids):
            known = [text for grid, columns in grids for text in headers_of(grid, columns)]
            files = " or ".join(dict.fromkeys(grid.source for grid, _ in grids))
            raise InputError(
                f"{flag}: there is no header {quoted(header)} in {files}. The headers are "
                f"{listed(known)}{suggestion(header, known)}"
            )


def _refuse_unknown_fields(columns: list[Column], options: Options) -> None:
    index = HeaderIndex(list(dict.fromkeys(columns)))
    for field in options.columns:
        if not index.find(field) and not any(
            HeaderIndex([column]).find(field) for column in columns
        ):
            hint = suggestion(field, (column.header for column in columns))
            raise InputError(f"--column: {quoted(field)} is not a field of these tables{hint}")


def with_files(
    draft: Draft,
    tables: Mapping[str, FilePath],
    series: Mapping[str, FilePath],
    options: Options,
    schedule: Path | None = None,
    headed_files: Sequence[FilePath] = (),
) -> Draft:
    """The draft with these tables and series replaced. A choice that fits no file is an error.

    The headers of `headed_files` say which series they hold.
    """
    for name in tables:
        if name not in TABLES:
            raise InputError(f"{quoted(name)} is not a table; the tables are {', '.join(TABLES)}")
    if (options.start or options.end) and not (
        "demand" in tables or series or schedule or headed_files
    ):
        raise InputError("--from and --to need a demand table, a series or a schedule to apply to")
    options = replace(options, dates_are_optional=bool(series or schedule or headed_files))
    grids = {name: file_grid(Path(tables[name]), name, draft, options) for name in tables}
    lists = {name: file_grid(Path(series[name]), name, draft, options) for name in series}
    several = [file_grid(Path(path), "demand", draft, options) for path in headed_files]
    timed = [
        *several,
        *lists.values(),
        *(file_grids(schedule, "schedule", draft, Options()) if schedule else ()),
    ]
    headed = [(grid, columns_for(name, grid, draft)) for name, grid in grids.items()]
    _refuse_unknown_headers(headed + [(grid, demand_columns(draft)) for grid in timed], options)
    for name in filter(grids.__contains__, dict.fromkeys(["buses", *LISTS])):
        draft = with_table(draft, name, grids[name], options)
    if not schedule:
        fields = [
            column for name, grid in grids.items() for column in columns_for(name, grid, draft)
        ]
        _refuse_unknown_fields(
            fields + (demand_columns(draft) if series or several else []), options
        )
    routes = [sure_routes(grid, draft, options) for grid in several]
    names = [*series, *(name for some in routes for name in some.values() if name)]
    coming, timeline = [series_named(name, draft).path for name in names], None
    if len(set(coming)) < len(coming):
        raise InputError("--series names the same series twice")
    if "case" in grids:
        early = with_table(draft, "case", grids["case"], Options(keep_bad_cells=True))
        draft = {**draft, "time_zone": early["time_zone"]} if "time_zone" in early else draft
    if "demand" in grids:
        intervals = demand_intervals(grids["demand"], draft, options)
        draft = with_demand(draft, intervals, grids["demand"].title, options, coming)
        is_timed = ("times",) in intervals.series and intervals.timeline
        if intervals.timeline and is_timed and intervals.timeline.hours == draft["hours"]:
            timeline = intervals.timeline
    for name, grid in lists.items():
        draft = with_series(draft, name, grid, options, timeline)
    for some, grid in zip(routes, several, strict=True):
        draft = with_routed_series(draft, some, grid, options, timeline)
    for name in filter(grids.__contains__, TABLES[TABLES.index("demand") + 1 :]):
        draft = with_table(draft, name, grids[name], options)
    return draft
