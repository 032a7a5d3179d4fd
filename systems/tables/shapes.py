"""Tables that are laid out in other ways, turned into a header with rows below it."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

from systems.model.fields import Column, key_of
from systems.model.problems import InputError
from systems.tables.cells.grid import Cell, Grid, Options, Spot, text_of
from systems.tables.cells.headers import (
    HeaderIndex,
    header_row,
    likely_header_row,
    plain_letters,
    top_rows,
)
from systems.tables.cells.numbers import is_number
from systems.tables.cells.wordings import WITHIN_HEADERS
from systems.tables.times.roles import number_in, role_of
from systems.tables.times.stamps import date_from, date_within, read_stamp

Layout = list[list[Spot | str | None]]

_IN_A_DAY = {23, 24, 25, 46, 48, 50, 92, 96, 100, 144, 288}
_FEWEST_WORDED_HOURS = 3
_MOST_TRANSPOSED_ROWS, _MOST_CAPTIONED = 200, 40_000
_DAY = re.compile(
    r"(?:day|tag|jour|d[ií]a)[ _]?\d+|mon|tues?|wed|thu(?:rs?)?|fri|sat|sun|\w+(?:day|tag)|mittwoch"
    r"|\w{3,6}di|dimanche|lunes|domingo|\w{3,9}\.? \d\d?|\d\d?[ .-]\w{3,9}|\d\d?[./-]\d\d?\.?",
    re.IGNORECASE,
)
_READ_ACROSS = "its headers run down a column, so it was read across"


def _width(grid: Grid, rows: Sequence[int]) -> int:
    return max(grid.filled(row)[-1] for row in rows) + 1


def _time_in(cell: Cell) -> float | None:
    """For putting labels in order: an interval's number, or its clock time."""
    stamp = read_stamp(cell)
    return number_in(cell) if stamp is None else stamp.clock


def _transposed(grid: Grid, columns: Sequence[Column], options: Options) -> Layout | None:
    """Where the headers run down the first column."""
    rows = [
        row for row in grid.filled_rows[: _MOST_TRANSPOSED_ROWS + 1] if len(grid.filled(row)) > 1
    ]
    if not 1 < len(rows) <= _MOST_TRANSPOSED_ROWS:
        return None
    index, first = HeaderIndex(columns), min(grid.filled(row)[0] for row in rows)
    is_timed = any(column.header.lower() == "interval" for column in columns)
    chosen = set(map(key_of, options.columns.values()))

    def meanings(texts: list[str]) -> set[str]:
        found = {matches[0].header for text in texts if (matches := index.find(text))}
        found |= chosen.intersection(map(key_of, texts))
        for text in texts if is_timed else ():
            if not index.find(text) and not is_number(text) and number_in(text) is None:
                is_load = WITHIN_HEADERS["demand"].search(plain_letters(text))
                found.add("demand" if is_load else role_of(text) or "")
        return found - {""}

    labels = [grid.text(row, first) for row in rows]
    along = max(
        len(meanings([grid.text(row, at) for at in grid.filled(row)][:_MOST_TRANSPOSED_ROWS]))
        for row in rows[:5]
    )
    top = [grid.cell(rows[0], at) for at in grid.filled(rows[0]) if at > first]
    are_times = is_timed and all(_time_in(cell) is not None for cell in top) and along < 2
    are_times = are_times and role_of(labels[0]) not in ("day", "date")
    has_numbers = any(is_number(cell) for row in rows for cell in grid.rows[row][first + 1 :])
    is_labelled = not any(is_number(text) or read_stamp(text) for text in labels)
    is_turned = len(meanings(labels)) > max(1, along) or (are_times and meanings(labels))
    if not (is_turned and is_labelled and has_numbers):
        return None
    return [[(row, at) for row in rows] for at in range(first, _width(grid, rows))]


def _hour_columns(grid: Grid, row: int) -> list[int]:
    """The columns of a header that are headed by the hours of a day, in order."""
    runs: list[list[int]] = [[]]
    times = {at: _time_in(grid.cell(row, at)) for at in grid.filled(row)}
    before = None
    for at, time in times.items():
        is_next = time is not None and before is not None and (time > before or time == 0)
        if not is_next:
            runs.append([])
        runs[-1] += [] if time is None else [at]
        before = time
    run = max(runs, key=len)
    cells = [grid.cell(row, at) for at in run]
    if any(stamps := [read_stamp(cell) for cell in cells]):
        are_clocks = all(stamp and not stamp.date for stamp in stamps)
        return run if are_clocks and len(run) >= _FEWEST_WORDED_HOURS else []
    numbers = [times[at] or 0 for at in run]
    counts = bool(run) and numbers[0] in (0, 1) and all(b == a + 1 for a, b in pairwise(numbers))
    is_worded = len(run) >= _FEWEST_WORDED_HOURS and all(
        role_of(re.sub(r"\d", "", text_of(cell))) == "hour" for cell in cells
    )
    return run if counts and (len(run) in _IN_A_DAY or is_worded) else []


def _lead_of_a_bare_day(grid: Grid, row: int) -> list[str] | None:
    """Headers for what stands before a day's numbers, in a table that has no header."""
    cells = [grid.cell(row, at) for at in range(grid.filled(row)[-1] + 1)]
    stamp, parts = read_stamp(cells[0]), [number_in(cell) or 0.0 for cell in cells[:3]]
    has_more = any(len(grid.filled(other)) > 1 for other in top_rows(grid) if other > row)
    leads: list[list[str]] = [[]] if has_more else []
    if stamp and stamp.date:
        leads = [["date"]]
    elif len(parts) == 3 and all(0 < part < 2200 and part.is_integer() for part in parts):
        for order in (["year", "month", "day"], ["day", "month", "year"], ["month", "day", "year"]):
            year, month, day = (int(parts[order.index(name)]) for name in ("year", "month", "day"))
            if year > 1900 and date_from(year, month, day):
                leads.append(order)
    for lead in leads:
        if len(cells) - len(lead) in _IN_A_DAY and all(map(is_number, cells[len(lead) :])):
            return lead
    if leads and len(leads[-1]) == 3 and all(map(is_number, cells)) and len(cells) > 5:
        raise InputError(
            f"{grid.where(row)}: it starts with a date, but the {len(cells) - 3} numbers after "
            "that are no whole day. Add a header row, or leave the date out"
        )
    return None


def _are_days(grid: Grid, lead: Mapping[int, Spot | str], rows: list[int]) -> bool:
    """Whether the labels before a row's hours are dates, or days by number or by name."""
    heads = [grid.text(*head) if isinstance(head, tuple) else head for head in lead.values()]
    cells = [grid.cell(rows[0], at) for at in lead]
    return (
        not any(cells)
        or any(role_of(head) in ("day", "date") for head in heads)
        or any(
            is_number(cell) or read_stamp(cell) or _DAY.fullmatch(text_of(cell)) for cell in cells
        )
    )


def _hours_across(grid: Grid, columns: Sequence[Column], value: str) -> tuple[Layout, str] | None:
    """Where each column is an hour, and each row a day or a quantity; with a notice of which."""
    index = HeaderIndex(columns)
    first = next((row for row in top_rows(grid) if len(grid.filled(row)) > 1), None)
    if first is None:
        return None
    lead: dict[int, Spot | str] = {}
    hours: dict[int, Spot | str] = {}
    for header in top_rows(grid):
        run = _hour_columns(grid, header) if len(grid.rows[header]) > 2 else []
        others = [at for at in range(_width(grid, [header])) if at not in run]
        is_schedule = any(index.find(grid.text(header, at)) for at in run)
        beside = [grid.cell(header, at) for at in others]
        is_data = any(is_number(cell) or read_stamp(cell) for cell in beside)
        if run and not is_schedule and not is_data and len(others) < len(run):
            lead, hours = {at: (header, at) for at in others}, {at: (header, at) for at in run}
            rows = [r for r in grid.filled_rows if r > header and len(grid.filled(r)) > 1]
            break
        if sum(map(is_number, grid.rows[header])) > 2:
            break
    if not hours and (names := _lead_of_a_bare_day(grid, first)) is not None:
        rows = [row for row in grid.filled_rows if row >= first and len(grid.filled(row)) > 1]
        lead = dict(enumerate(names))
        hours = {at: str(at + 1 - len(lead)) for at in range(len(lead), _width(grid, rows))}
    if not hours or not rows:
        return None
    label = next(iter(hours.values()))
    is_clock = isinstance(label, tuple) and read_stamp(grid.cell(*label))
    is_hourly = len(hours) < 26
    time = "time" if is_clock else "hour" if is_hourly else "period"
    if lead and len(rows) > 1 and not _are_days(grid, lead, rows):
        named = max(lead, key=lambda at: len({grid.cell(row, at) for row in rows}))
        by_hour: Layout = [[hours[at], *((row, at) for row in rows)] for at in hours]
        return [[time, *((row, named) for row in rows)], *by_hour], _READ_ACROSS
    layout: Layout = [[*lead.values(), time, value]]
    for row in rows:
        spare = {25: 1, 50: 2, 100: 4}.get(len(hours), 0) if not is_clock else 0
        hour_rows = list(hours)
        # The columns for a day of 25 hours are empty on the others, and more so on one of 23.
        while (
            spare
            and len(hour_rows) > len(hours) - 2 * spare
            and grid.cell(row, hour_rows[-1]) is None
        ):
            hour_rows.pop()
        layout += [[*((row, at) for at in lead), hours[at], (row, at)] for at in hour_rows]
    return layout, "each row was taken for a day, and each column for a time"


def _days_in_columns(grid: Grid, value: str) -> Layout | None:
    """Where a date heads each column, and the hours run down beside them."""
    for header in top_rows(grid):
        stamps = {at: read_stamp(grid.cell(header, at)) for at in grid.filled(header)}
        days = [at for at, stamp in stamps.items() if stamp and stamp.date and not stamp.clock]
        if len(days) < 2 or not days[0] or any(at > days[0] and at not in days for at in stamps):
            continue
        beside = days[0] - 1
        rows = [
            r for r in grid.filled_rows if r > header and _time_in(grid.cell(r, beside)) is not None
        ]
        if len(rows) < _FEWEST_WORDED_HOURS or not is_number(grid.cell(rows[0], days[0])):
            return None
        is_clock = read_stamp(grid.cell(rows[0], beside))
        time: Spot | str = "time" if is_clock else "hour" if len(rows) < 26 else "period"
        time = (
            (header, beside)
            if role_of(grid.text(header, beside)) not in (None, "date", "day")
            else time
        )
        layout: Layout = [["date", time, value]]
        return layout + [[(header, at), (row, beside), (row, at)] for at in days for row in rows]
    return None


def _dated_by_captions(grid: Grid) -> Layout | None:
    """Where each day's rows have no date, but stand under a line that has."""
    if any(map(date_within, grid.rows[grid.filled_rows[-1]])) or len(grid.rows) > _MOST_CAPTIONED:
        return None
    layout: Layout = []
    captions, header, date = set(), None, None
    for row in grid.filled_rows:
        cells: list[Spot | str | None] = [(row, at) for at in range(len(grid.rows[row]))]
        found = next(filter(None, map(date_within, grid.rows[row])), None)
        if not any(map(is_number, grid.rows[row])):
            date = found or date
            header = cells if not layout and len(grid.filled(row)) > 1 else header
        elif found or not date or len(grid.filled(row)) < 2:
            return None
        else:
            captions.add(date)
            layout.append([date, *cells])
    titles: Layout = [[(row, 0)] for row in grid.filled_rows[:1] if len(grid.filled(row)) == 1]
    return [*titles, ["date", *header], *layout] if header and len(captions) > 1 else None


def _unfolded(grid: Grid, header: int) -> Layout | None:
    """Where the table goes on in a second set of columns under the same headers."""
    filled = grid.filled(header)
    keys = [key_of(grid.text(header, at)) for at in filled]
    size = keys.index(keys[0], 1) if keys[0] in keys[1:] else 0
    whole = size * keys.count(keys[0])
    if size < 2 or keys[:whole] != keys[:size] * keys.count(keys[0]):
        return None
    blocks = [filled[n : n + size] for n in range(0, whole, size)]
    rows = [row for row in grid.filled_rows if row > header]
    parts = [[[(row, at) for at in block] for row in rows] for block in blocks]
    order = [cells for part in parts for cells in part]
    if len(rows) > 1:
        first, below, beside = (
            _time_in(grid.cell(*cells[0])) for cells in (*parts[0][:2], parts[1][0])
        )
        if first is not None and below is not None and beside is not None:
            if beside == first:
                return None
            if first < beside < below:
                order = [cells for across in zip(*parts, strict=True) for cells in across]
    # A column after the last part belongs to none. Its header stays, to be named as unused.
    layout: Layout = [[(header, at) for at in blocks[0] + filled[whole:]]]
    return layout + [[*cells] for cells in order if any(grid.cell(*at) is not None for at in cells)]


def reshaped(grid: Grid, columns: Sequence[Column], options: Options, value: str = "") -> Grid:
    """The same grid if it is plain. `value` heads the numbers of a table with a day on each row."""
    if options.mapping or options.is_own_workbook or not grid.filled_rows:
        return grid
    found: tuple[Layout, str] | None = None
    if value and (layout := _days_in_columns(grid, value)):
        found = layout, "each column was taken for a day"
    elif value and (layout := _dated_by_captions(grid)):
        found = layout, "each row was dated by the line above its day"
    elif layout := _transposed(grid, columns, options):
        found = layout, _READ_ACROSS
    elif value:
        found = _hours_across(grid, columns, value)
    if found:
        options.notify(f"{grid.title}: {found[1]}")
        grid = grid.laid_out(found[0])
    header = likely_header_row(grid, columns, options.columns.values())
    if header is not None and (layout := _unfolded(grid, header)):
        options.notify(f"{grid.where(header)}: the headers repeat, so the parts were joined")
        grid = grid.laid_out(layout)
    return grid


def with_a_header(grid: Grid, columns: Sequence[Column]) -> Grid:
    """A table of several columns and no header gets column 1, column 2, to be chosen by."""
    rows = [row for row in top_rows(grid) if len(grid.filled(row)) > 1]
    if not rows or header_row(grid, columns) is not None:
        return grid
    header = likely_header_row(grid, columns)
    if header is not None and len(grid.filled(header)) > 1:
        return grid
    span = range(_width(grid, grid.filled_rows))
    layout: Layout = [[(row, at) for at in span] for row in grid.filled_rows]
    layout.insert(grid.filled_rows.index(rows[0]), [f"column {at + 1}" for at in span])
    return grid.laid_out(layout)
