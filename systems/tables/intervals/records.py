"""Many outcomes of one series: a record of many years, or a file with a column for each scenario.

Both readers take a grid: `file_grid(path, name, draft, options)` of a file, or
`text_grid(text, "Clipboard")` of pasted text. Notices go to `options.notify`.
"""

import datetime as dt
import math
import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from systems.files.decoding import Notify
from systems.model.case import Draft
from systems.model.fields.column import Column
from systems.model.problems import InputError, listed, quoted
from systems.tables.cells.filters import report_hidden_rows
from systems.tables.cells.grid import Grid, Options, Spot, text_of
from systems.tables.cells.headers import HeaderIndex, split_unit, top_rows, unit_within
from systems.tables.cells.numbers import is_number
from systems.tables.cells.table import Table
from systems.tables.cells.units import is_measure
from systems.tables.intervals.calendars import (
    Span,
    calendar_spans,
    day_of_any_year,
    month_span,
    unfolded,
    with_one_header,
)
from systems.tables.intervals.likelihood import doubt_size, missing_marks
from systems.tables.intervals.reading import Intervals, intervals_of, refuse_matching_by_the_clock
from systems.tables.intervals.rows import drop_totals, several_regions
from systems.tables.intervals.series import case_timeline, fitted_series, series_reading
from systems.tables.intervals.value_column import find_value_column
from systems.tables.shapes import Layout, reshaped, with_a_header
from systems.tables.times.finding import find_times
from systems.tables.times.lengths import RepeatedTime
from systems.tables.times.moments import BadTime
from systems.tables.times.roles import role_of
from systems.tables.times.stamps import DAY, HOUR, read_stamp, time_text
from systems.tables.times.timeline import Reading, Timeline
from systems.tables.times.zones import may_jump_at

_NEIGHBOURS = 4
"""A value lasts as long as is usual among so many rows on each side, so that gaps stay gaps."""
_UNEVENNESS = 1.15
_CENTURY = 36_525 * DAY
_SUMMARY = re.compile(
    r"(?:.*[ _])?(?:mean|average|avg|median|min(?:imum)?|max(?:imum)?|std|sd|total|sum|\d+ ?%)",
    re.IGNORECASE,
)
_NAMES_OF_SCENARIOS = re.compile(r"scenarios?|members?|forecasts?", re.IGNORECASE)
_NO_SCENARIO = re.compile(
    r"lat(?:itude)?|lon(?:gitude)?|index|(?:.*[ _])?id|station|site|lead.*", re.IGNORECASE
)


@dataclass(frozen=True)
class Record:
    """In the order of time, by the case's wall clock. Spans never overlap, but may leave gaps."""

    starts: NDArray[np.datetime64]
    ends: NDArray[np.datetime64]
    values: NDArray[np.float64]
    """In the unit in which the case holds the series; NaN where one is missing."""


def _numbers(table: Table, column: Column) -> NDArray[np.float64]:
    """NaN for an empty cell, a word such as Ice, or a mark such as -9999."""
    (at, factor), cells = table.found[column], table.cells(column)
    rows = dict(zip(cells, table.rows, strict=True))
    known = {
        cell: table.reader.value(row, at, column) for cell, row in rows.items() if is_number(cell)
    }
    table.reader.finish()
    marks = missing_marks(list(known.values()), column)
    known = {cell: value for cell, value in known.items() if value not in marks}
    if not known:
        raise InputError(f"{table.grid.where(table.header, at)}: this column has no values")
    if others := [text_of(cell) for cell in cells if cell is not None and cell not in known]:
        notice = f"{len(others):,} values were taken as missing: {listed(dict.fromkeys(others))}"
        table.notify(table.header, at, notice)
    return np.array([factor * known.get(cell, math.nan) for cell in cells])


def _spans_from_starts(starts: list[int], zone: dt.tzinfo | None) -> dict[int, Span]:
    """By each start. Rows that are a month apart are calendar months, whichever day they name."""
    steps = np.diff(starts)
    if 28 * DAY <= np.quantile(steps, 0.25) <= 31 * DAY:
        dates = [dt.date.fromordinal(start // DAY) for start in starts]
        if len({(date.year, date.month) for date in dates}) == len(dates):
            months = (month_span(date.year, date.month) for date in dates)
            return dict(zip(starts, months, strict=True))
    around = sliding_window_view(np.pad(steps, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1)
    usual = np.median(around, axis=1).astype(int)
    lengths = np.where(steps > _UNEVENNESS * usual, usual, steps)
    for n in np.flatnonzero(steps - lengths == HOUR):
        lengths[n] += HOUR * may_jump_at(int(starts[n] + lengths[n]), HOUR, zone)
    ends = (np.array(starts) + np.append(lengths, lengths[-1])).tolist()
    return dict(zip(starts, zip(starts, ends, strict=True), strict=True))


def _timed_spans(table: Table, column: Column, case: Timeline | None) -> dict[int, Span]:
    """By each row's position. Raises `BadTime`."""
    times = find_times(table, None, has_hours=False)
    if not (times and times.is_dated and any(one.has_year for one in times.columns)):
        raise InputError(f"{table.grid.title}: a record needs a date with its year on each row")
    table.claim([one.at for one in (*times.columns, times.end_column) if one])
    reading = Reading(table, times, table.found[column][0], None, True)
    moments = reading.without_skipped_hours(reading.moments)
    if case:
        refuse_matching_by_the_clock(table, reading.offset_of(moments[0]), reading.step, case)
    starts = [moment.start - reading.lag for moment in moments]
    # Years of two digits, from before 1969, were read as the next century's.
    for n in np.flatnonzero(np.diff(starts) < 2 * DAY - _CENTURY + 400 * DAY)[:1]:
        starts[: n + 1] = [start - _CENTURY for start in starts[: n + 1]]
    if len(set(starts)) < 2:
        raise InputError(f"{table.grid.title}: a record needs rows of more than one date")
    spans = _spans_from_starts(sorted(set(starts)), times.zone)
    found, last = {}, None
    for moment, start in zip(moments, starts, strict=True):
        is_repeated_hour = last is not None and last - HOUR < start <= last
        if is_repeated_hour and reading.step <= HOUR and reading.may_go_back(start):
            continue
        found[moment.position], last = spans[start], start
        if moment.end and 0 < moment.end - moment.start < spans[start][1] - start - DAY:
            found[moment.position] = start, start + moment.end - moment.start
    return found


def _one_row_for_each_span(
    table: Table, spans: dict[int, Span], values: NDArray[np.float64]
) -> list[int]:
    """Positions in the order of time. A row may be repeated, but not with another value."""
    chosen: dict[Span, int] = {}
    for n, span in spans.items():
        first = chosen.setdefault(span, n)
        if math.isnan(values[first]):
            chosen[span] = n
        elif values[n] != values[first] and not math.isnan(values[n]):
            twice = f"{time_text(span[0])} comes twice, with different values"
            raise several_regions(table, RepeatedTime(n, first), False) or InputError(
                f"{table.grid.where(table.rows[n])}: {twice}. Delete one, or choose with --where"
            )
    return [chosen[span] for span in sorted(chosen)]


def _as_datetimes(seconds: NDArray[np.int64]) -> NDArray[np.datetime64]:
    return (seconds - dt.date(1970, 1, 1).toordinal() * DAY).astype("datetime64[s]")


def read_record(
    draft: Draft, name: str, grid: Grid, options: Options, header: str | None = None
) -> Record:
    """A long dated record of one series of the case, of any length. Raises `InputError`.

        read_record(case.to_dict(), "H1 inflow", grid, Options(notify))

    `name` may give the file's unit, as in "H1 inflow (cfs)". `header`, or else `options.columns`,
    chooses among several columns, and `options.where` among stations. `options.start` and
    `options.end` are the case's own days, so they do not apply.
    """
    case = case_timeline(draft)
    columns, options = series_reading(draft, name, replace(options, start=None, end=None))
    *timing, _, main = columns
    columns = [*timing, main]
    if header:
        options = replace(options, columns={main.header: header})
    if case and case.offset is not None and not options.time_zone:
        hours, minutes = divmod(abs(case.offset) // 60, 60)
        options = replace(
            options, time_zone=f"UTC{'-' if case.offset < 0 else '+'}{hours}:{minutes:02}"
        )
    report_hidden_rows(grid, options)
    grid = with_one_header(grid)
    # GRDC writes three decimals, like thousands. Its mark for no value shows which they are.
    has_mark = any("-999.000" in row for row in grid.rows)
    options = replace(options, decimal=options.decimal or ("." if has_mark else None))
    options = replace(options, notify=_for_a_whole_file(options.notify))
    if (laid_out := unfolded(grid, main.header, options)) is grid:
        laid_out = reshaped(grid, columns, options, main.header)
    table = Table(with_a_header(laid_out, columns), columns, options, is_open=True)
    if header and main not in table.found:
        raise InputError(
            f"{grid.title}: there is no header {quoted(header)}, only {listed(table.headers)}"
        )
    find_value_column(table, main)
    table.require(main)
    drop_totals(table, main)
    values = _numbers(table, main)
    try:
        spans = calendar_spans(table, np.isfinite(values).tolist()) or _timed_spans(
            table, main, case
        )
    except BadTime as error:
        where = table.grid.where(table.rows[error.index], error.at)
        raise InputError(f"{where}: the time {error}") from None
    rows = _one_row_for_each_span(table, spans, values)
    starts, ends = np.array([spans[n] for n in rows]).T
    values = values[rows]
    if main in table.amounts:
        values = values / ((ends - starts) / HOUR)
        table.notify(table.header, table.found[main][0], "each value was divided by its hours")
    table.report_unused()
    table.reader.finish()
    doubt_size(draft, main, [float(np.nanmean(np.abs(values)))], grid.title, options.notify)
    return Record(_as_datetimes(starts), _as_datetimes(ends), values)


def _header_rows(grid: Grid) -> list[int]:
    """The rows of an ensemble that are as wide as its data, and stand above them."""
    top = top_rows(grid)
    widths = Counter(grid.filled(row)[-1] for row in top if any(map(is_number, grid.rows[row])))
    last = max(widths, key=lambda at: (widths[at], at), default=0)
    wide = [row for row in top if grid.filled(row)[-1] >= last and 2 * len(grid.filled(row)) > last]

    def is_timed(row: int) -> bool:
        first, final = grid.cell(row, 0), grid.cell(row, last)
        is_timed_last = not is_number(final) and read_stamp(final)
        return bool(read_stamp(first) or day_of_any_year([first]) or is_timed_last)

    def is_data(row: int) -> bool:
        if is_timed(wide[-1]):
            return is_timed(row)
        return row != wide[0] and is_number(grid.cell(row, last))

    first = next((row for row in wide if is_data(row)), 0)
    if not (headers := [row for row in wide if row < first]):
        raise InputError(f"{grid.title}: it needs a header row that names each column's scenario")
    return headers


def _refuse_a_row_for_each(grid: Grid, header: int) -> None:
    """With as many scenarios as intervals, it would be read the wrong way round."""
    below = [grid.cell(row, 0) for row in grid.filled_rows if row > header]
    is_named = not any(is_number(cell) or read_stamp(cell) for cell in below)
    if is_named and _NAMES_OF_SCENARIOS.fullmatch(grid.text(header, 0).strip()):
        raise InputError(
            f"{grid.where(header, 0)}: the scenarios run down this column. Give each a column "
            "of its own, with a row for each interval"
        )


def _members(
    grid: Grid, headers: list[int], timing: list[Column], options: Options
) -> dict[int, tuple[str, str]]:
    """The name and the unit of each column that is a scenario."""
    rows, index = [row for row in grid.filled_rows if row > headers[-1]], HeaderIndex(timing)
    filters = {header.casefold() for header, _ in options.where}
    texts = {}
    for at in sorted({at for row in headers for at in grid.filled(row)}):
        words = [grid.text(row, at).strip() for row in headers]
        cells = [grid.cell(row, at) for row in rows[:200]]
        has_numbers = any(is_number(cell) and not read_stamp(cell) for cell in cells)
        is_label = any(
            role_of(word)
            or index.find(word)
            or _NO_SCENARIO.fullmatch(word)
            or word.casefold() in filters
            for word in words
        )
        if has_numbers and not is_label:
            texts[at] = words
    if not texts:
        raise InputError(f"{grid.where(headers[0])}: no column of numbers has a scenario's name")
    line = max(range(len(headers)), key=lambda n: len({words[n] for words in texts.values()}))
    corner = unit_within(" ".join(grid.text(row, 0) for row in headers)) if 0 not in texts else ""
    members = {}
    for at, words in texts.items():
        stem, unit = split_unit(words[line])
        units = [unit_within(word) or word.strip("()[]") for word in words if word != words[line]]
        unit = unit if is_measure(unit) else ""
        others = (other for other in (*units, corner) if is_measure(other))
        members[at] = ((stem if unit else words[line]).removesuffix(".0"), unit or next(others, ""))
    return _told_apart(grid, headers[line], members, options.notify)


def _told_apart(
    grid: Grid, header: int, members: dict[int, tuple[str, str]], notify: Notify
) -> dict[int, tuple[str, str]]:
    """Without summaries of numbered scenarios, and with a name of its own for each."""
    summaries = [at for at, (name, _) in members.items() if _SUMMARY.fullmatch(name)]
    numbered = [at for at, (name, _) in members.items() if re.search(r"\d", name)]
    if len({*numbered} - {*summaries}) > 2:
        members = {at: member for at, member in members.items() if at not in summaries}
    counts = Counter(name for name, _ in members.values())
    name, most = counts.most_common(1)[0]
    if most > 1 and len(counts) == 1:
        notify(
            f"{grid.where(header)}: every column is headed {quoted(name)}, so they were numbered"
        )
        return {at: (str(n), unit) for n, (at, (_, unit)) in enumerate(members.items(), 1)}
    if most > 1 or "" in counts:
        complaint = (
            f"{most} columns are headed {quoted(name)}" if most > 1 else "a column has no name"
        )
        raise InputError(
            f"{grid.where(header)}: {complaint}. Each scenario needs a name of its own"
        )
    return members


def _in_the_cases_years(
    grid: Grid, rows: list[int], members: list[int], case: Timeline | None
) -> Layout | None:
    """A row for each day of the case, where the rows are the days or months of any year."""
    days = {day_of_any_year(grid.rows[row][: members[0]]): row for row in rows}
    if None in days or len(days) < len(rows):
        return None
    if not (case and case.is_dated):
        return [[None, *((row, at) for at in members)] for row in rows]
    layout: Layout = []
    for day in range(case.start // DAY, math.ceil((case.start + sum(case.seconds)) / DAY) + 1):
        date = dt.date.fromordinal(day)
        keys = [
            (date.month, date.day),
            (date.month, 0),
            (2, 28) if date.month == 2 and date.day == 29 else None,
        ]
        if (row := next((days[key] for key in keys if key in days), None)) is not None:
            layout.append([f"{date} 00:00 - {date} 24:00", *((row, at) for at in members)])
        elif day * DAY < case.start + sum(case.seconds):
            raise InputError(f"{grid.title}: it has no row for {date:%d %B}, which the case covers")
    return layout


def _for_a_whole_file(notify: Notify) -> Notify:
    """Says what holds for many columns once, and how a unit is given for them all."""
    told: set[str] = set()

    def tell(notice: str) -> None:
        gist = re.sub(r"column [A-Z]+:|Give its unit.*|; so were.*", "", notice)
        if gist not in told:
            told.add(gist)
            advice = r'Give its unit after the name, as in "\1 (UNIT)=FILE"'
            notify(
                type(notice)(re.sub(r'Give its unit with --column "(.*?) \(UNIT.*', advice, notice))
            )

    return tell


def read_ensemble(draft: Draft, name: str, grid: Grid, options: Options) -> dict[str, list[float]]:
    """For each column's header, a value for each interval of the case. Raises `InputError`.

        read_ensemble(case.to_dict(), "H1 inflow", grid, Options(notify))

    `name` may give the file's unit, as in "H1 inflow (cfs)". Rows are matched as by `with_series`.
    """
    columns, options = series_reading(draft, name, options)
    *timing, main = columns
    options = replace(options, notify=_for_a_whole_file(options.notify), columns={})
    report_hidden_rows(grid, options)
    if not (grid.delimiter or grid.sheet) and all(len(row) < 2 for row in grid.rows):
        # Two columns of whole numbers look like one with decimal commas.
        grid = replace(
            grid, rows=[[*text_of(row[0]).split(",")] if row else [] for row in grid.rows]
        )
    headers = _header_rows(grid)
    _refuse_a_row_for_each(grid, headers[-1])
    members = _members(grid, headers, timing, options)
    rows = [row for row in grid.filled_rows if row > headers[-1]]
    width = range(max(len(grid.rows[row]) for row in [*headers, *rows]))
    # A header such as 1991 would be taken for a row of numbers.
    labels = [next((t for row in headers if (t := grid.text(row, at))), "") for at in width]
    heads: list[Spot | str | None] = [
        f"scenario {members[at][0]}" if at in members else labels[at] or None for at in width
    ]
    body: Layout = [[(row, at) for at in width] for row in rows]
    places = list(members)
    if days := _in_the_cases_years(grid, rows, places, case_timeline(draft)):
        body, heads = days, ["time" if days[0][0] else None, *(heads[at] for at in places)]
        places = list(range(1, len(heads)))
    titles: Layout = [
        [", ".join(grid.text(row, at) for at in grid.filled(row))]
        for row in grid.filled_rows
        if row < headers[0]
    ]
    laid_out = grid.laid_out([*titles, heads, *body])
    scenarios = [replace(main, path=("scenarios", n)) for n in range(len(members))]

    def read(case: Timeline | None) -> Intervals:
        table = Table(laid_out, timing, options, is_open=True, header=len(titles))
        for column, at, (_, unit) in zip(scenarios, places, members.values(), strict=True):
            table.assign(column, at, unit)
        intervals = intervals_of(table, scenarios[0], case, is_one_column=False)
        for column, at in zip(scenarios, places, strict=True):
            if column.path not in intervals.series:
                raise InputError(f"{grid.title}: {heads[at]} has no values for the case's times")
        return intervals

    values = fitted_series(draft, scenarios, read, grid.title, options, None)
    doubt_size(draft, main, [x for one in values for x in one], grid.title, options.notify)
    return {name: one for (name, _), one in zip(members.values(), values, strict=True)}
