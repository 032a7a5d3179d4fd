"""A table of intervals as lists of values, with their hours and labels."""

from dataclasses import dataclass, replace
from typing import Any

from systems.files.decoding import Doubt
from systems.model.case.access import as_number
from systems.model.fields import Column
from systems.model.problems import InputError, Place, figure
from systems.model.time_zones import zone_called
from systems.model.water_units import converted
from systems.tables.cells.filters import report_hidden_rows
from systems.tables.cells.grid import Cell, Grid, Options, ignore, text_of
from systems.tables.cells.headers import header_row
from systems.tables.cells.numbers import is_number
from systems.tables.cells.table import Table
from systems.tables.intervals.bare import bare_numbers, first_section, with_gaps
from systems.tables.intervals.likelihood import missing_marks
from systems.tables.intervals.rows import check_numbering, drop_totals, timed_rows
from systems.tables.intervals.value_column import find_value_column
from systems.tables.shapes import reshaped, with_a_header
from systems.tables.times.roles import INTERVAL, TIME, counts_on, number_in
from systems.tables.times.stamps import DAY, HOUR, read_stamp
from systems.tables.times.timeline import Timeline, refuse_limits_without_times
from systems.tables.times.zones import NeedsZone, offset_at

_FEWEST_COUNTED_HOURS = 4


@dataclass(frozen=True)
class Intervals:
    series: dict[Place, list[Any]]
    timeline: Timeline | None = None


def _hours_are_times(table: Table, hours: Column) -> bool:
    """Hours are lengths; but a column so headed may hold 00 - 01, or count 1, 2, 3."""
    cells = [cell for cell in table.cells(hours)[:200] if cell is not None]
    if table.found[hours][0] in table.chosen or table.options.is_own_workbook or not cells:
        return False
    if not any(map(is_number, cells)):
        is_a_length = TIME in table.found and text_of(cells[0]).endswith(" h")
        return (
            not is_a_length
            and read_stamp(cells[0]) is not None
            and (len(set(cells)) > 1 or len(cells) == 1)
        )
    numbers = [number_in(cell) or 0.0 for cell in cells]
    counts = len(set(numbers)) >= _FEWEST_COUNTED_HOURS and counts_on(numbers)
    return counts and TIME not in table.found and INTERVAL not in table.found


def _written_labels(table: Table) -> list[str] | None:
    for column in (known for known in (TIME, INTERVAL) if known in table.found):
        labels = [text_of(cell) for cell in table.cells(column)]
        is_own = table.options.is_own_workbook and column is TIME
        if any(labels) and (is_own or not all(label.isdecimal() for label in labels)):
            return labels
    return None


def _as_rates(
    table: Table, column: Column, amounts: list[Any], hours: list[Any] | None
) -> list[Any]:
    at, unit = table.found[column][0], table.units[column]
    kind = "a volume" if column.is_water else "an energy"
    if hours is None and column.is_water:
        notice = f"{column.header} is in '{unit}', a volume, which was taken for a volume an hour"
        table.notify(table.header, at, notice)
        return amounts
    if hours is None:
        raise InputError(
            f"{table.grid.where(table.header, at)}: {column.header} is in '{unit}', an energy, and "
            "nothing gives the intervals' lengths. Add a time or an hours column"
        )
    table.notify(table.header, at, f"{column.header} is {kind}, so it was divided by the hours")
    return [
        converted(amount, 1 / length) if as_number(amount) and as_number(length) else amount
        for amount, length in zip(amounts, hours, strict=True)
    ]


def _timeline(
    table: Table, main: Column, has_hours: bool, case: Timeline | None
) -> Timeline | None:
    if table.options.is_own_workbook and has_hours:
        if INTERVAL in table.found:
            check_numbering(table, INTERVAL)
        return None
    return timed_rows(table, main, has_hours=has_hours, case=case)


def refuse_matching_by_the_clock(
    table: Table, offset: int | None, step: int, case: Timeline
) -> None:
    """Where one side is in UTC, and nothing says which zone the other is in."""
    if table.options.time_zone or max(step, min(case.seconds)) >= DAY - HOUR:
        return
    advice = "Set the case's time_zone, such as Europe/Oslo or UTC (--time-zone)"
    if (offset, case.offset) == (0, None):
        raise NeedsZone(
            f"{table.grid.title}: it is in UTC, and the case's zone is not known. {advice}"
        )
    if (offset, case.offset) == (None, 0):
        doubt = f"it names no zone, and was taken to be in UTC, as the case is. {advice}"
        table.notify(table.header, None, Doubt(doubt))


def _doubt_marks(table: Table, series: dict[Place, list[Any]]) -> None:
    for column, (at, _) in table.found.items():
        numbers = table.rough_numbers(column) if column.path in series else []
        if not table.options.is_own_workbook and (marks := missing_marks(numbers, column)):
            doubt = f"{column.header} is {figure(min(marks))}, which may stand for a missing value"
            table.notify(table.rows[numbers.index(min(marks))], at, Doubt(doubt))


def intervals_of(
    table: Table, main: Column, case: Timeline | None, is_one_column: bool
) -> Intervals:
    hours = next((column for column in table.found if column.path == ("hours",)), None)
    if hours and (_hours_are_times(table, hours) or not any(table.cells(hours))):
        table.release(hours)
        hours = None
    if not (table.options.is_own_workbook and TIME in table.found):
        drop_totals(table, main)
    if is_one_column and table.rows:
        table.rows = with_gaps(table.rows)
    timeline = _timeline(table, main, hours is not None, case) if table.rows else None
    if timeline and timeline.labels and case:
        refuse_matching_by_the_clock(table, timeline.offset, min(timeline.seconds), case)
    if timeline and case and timeline.is_dated and case.is_dated:
        timeline = _trimmed(table, timeline, case)
    table.report_unused()
    series = {
        column.path: table.values(column)
        for column in table.found
        if column.path
        and (column == main or column.has_gaps or any(c is not None for c in table.cells(column)))
    }
    _doubt_marks(table, series)
    if timeline and not timeline.is_guess and not hours:
        series["hours",] = timeline.hours
    elif timeline and timeline.is_numbered and hours:
        given = [round((as_number(length) or 0) * 60) for length in series["hours",]]
        if given != [round(length * 60) for length in timeline.hours]:
            timeline = replace(timeline, labels=None)
    for column in table.amounts:
        is_hourly = column in table.borrowed and ("hours",) not in series
        if column.path in series and not is_hourly:
            series[column.path] = _as_rates(
                table, column, series[column.path], series.get(("hours",))
            )
    if labels := (timeline and timeline.labels) or _written_labels(table):
        series["times",] = labels
    table.reader.finish()
    return Intervals(series, timeline)


def lead_of(timeline: Timeline, case: Timeline) -> int:
    """How long before the case's start a table's intervals start."""
    if timeline.offset is None or case.offset is None:
        return case.start - timeline.start
    return (case.start - case.offset) - (timeline.start - timeline.offset)


def _trimmed(table: Table, timeline: Timeline, case: Timeline) -> Timeline:
    """Without the rows after the case's end, whose cells may be empty."""
    left, count = lead_of(timeline, case) + sum(case.seconds), 0
    while left > 0 and count < len(timeline.seconds):
        left, count = left - timeline.seconds[count], count + 1
    table.rows = table.rows[: max(1, count)]
    return replace(timeline, seconds=timeline.seconds[: max(1, count)], labels=None)


def read_intervals(
    grid: Grid,
    columns: list[Column],
    main: Column,
    options: Options,
    *,
    is_optional: bool = False,
    case: Timeline | None = None,
) -> Intervals:
    """`main` is the column that a bare list, or an unfamiliar header, stands for."""
    report_hidden_rows(grid, options)
    grid = reshaped(first_section(grid, options), columns, options, main.header)
    header = None if options.mapping else header_row(grid, columns, options.columns.values())
    labels_a_row = header is not None and header == grid.filled_rows[-1]
    is_one_column = (
        header is not None
        and not labels_a_row
        and all(len(grid.filled(row)) == 1 for row in grid.filled_rows[:-1])
    )
    is_bare = (
        not options.mapping
        and not is_one_column
        and (header is None or labels_a_row or len(grid.filled(header)) == 1)
    )
    if is_bare and (values := bare_numbers(grid, main, options)):
        refuse_limits_without_times(grid, options)
        return Intervals({main.path: values})
    table = Table(with_a_header(grid, columns), columns, options, is_open=True)
    find_value_column(table, main, is_optional=is_optional)
    if not (is_optional and any(column.path for column in table.found)):
        table.require(main)
    return intervals_of(table, main, case, is_one_column)


def timeline_of_labels(
    labels: list[str], hours: list[float], time_zone: str | None = None
) -> Timeline | None:
    """When a case's intervals are, as far as its `times` tell."""
    rows: list[list[Cell]] = [[label or None] for label in (TIME.header, *labels)]
    grid = Grid("times", rows)
    try:
        timeline = timed_rows(Table(grid, [TIME], Options(ignore)), None, has_hours=True)
    except InputError:
        return None
    if timeline is None or timeline.labels != [label.strip() for label in labels]:
        return None
    if time_zone and timeline.is_dated and timeline.offset is None:
        timeline = replace(timeline, offset=offset_at(zone_called(time_zone), timeline.start))
    return replace(timeline, seconds=[round(length * HOUR) for length in hours])
