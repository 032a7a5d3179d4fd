"""Long records by month or week, and tables of any year, laid out with a date on each row."""

import datetime as dt
import re
from collections import defaultdict
from contextlib import suppress
from itertools import takewhile

from systems.files.decoding import Doubt
from systems.tables.cells.grid import Cell, Grid, Options, Spot, text_of
from systems.tables.cells.headers import plain_letters, top_rows, unit_within
from systems.tables.cells.numbers import is_number
from systems.tables.cells.table import Table
from systems.tables.shapes import Layout
from systems.tables.times.moments import BadTime
from systems.tables.times.roles import number_in, role_of, roles_of
from systems.tables.times.stamps import DAY, month_named, read_stamp

Span = tuple[int, int]
"""A start and an end, as a `Moment` counts them."""

_PARTS_ACROSS = {12: "month", 31: "day", 52: "week", 53: "week"}
_YEAR = re.compile(r"((?:1[6-9]|2[01])\d\d)(?:\.0|([/-]\d\d(?:\d\d)?))?")
_YEAR_AND_PART = [
    re.compile(pattern)
    for pattern in (
        r"(?P<year>\d{4})[-/ ]?[wk]w?(?P<week>\d\d?)",
        r"(?P<year>\d{4})(?:[-/ _m年]|(?=\d\d$))(?P<month>\d\d?|[a-z]{3,9})月?",
        r"(?P<month>\d\d?|[a-z]{3,9})[-/. ]+(?P<year>\d{4})",
        r"(?P<month>[a-z]{3,9})[-/](?P<year>\d\d)",
    )
]
_DAY_OF_THE_YEAR = re.compile(r"doy|day.?of.?(?:the.?)?year|julian.*|jday|yday")


def _month_in(cell: Cell) -> int:
    """0 for what is none."""
    return month_named(text_of(cell)) or int(number_in(cell) or 0)


def _parts_across(grid: Grid, row: int) -> dict[int, int]:
    """The columns that a header numbers as months, weeks or the days of a month."""
    runs: dict[str, dict[int, int]] = defaultdict(dict)
    for at in grid.filled(row):
        text = re.sub(r"\s*[(\[].*", "", grid.text(row, at))
        if month := month_named(text):
            runs["months"][at] = month
        elif (match := re.fullmatch(r"(\D*)(\d\d?)", text)) and role_of(match[1]) != "hour":
            runs[match[1]][at] = int(match[2])
    whole = (run for run in runs.values() if sorted(run.values()) == [*range(1, len(run) + 1)])
    return next((run for run in whole if len(run) in _PARTS_ACROSS), {})


def with_one_header(grid: Grid) -> Grid:
    """Where the year and week are headed on a line of their own, below the gauges' names."""
    words = list(takewhile(lambda row: not any(map(is_number, grid.rows[row])), top_rows(grid)))
    roles = [role_of(grid.text(words[-1], at)) for at in grid.filled(words[-1])] if words else []
    names = max(words, key=lambda row: len(set(grid.rows[row])), default=0)
    if not roles or not all(roles) or names == words[-1]:
        return grid
    heads = {(names, at): grid.cell(words[-1], at) for at in grid.filled(words[-1])}
    others = [(row, at) for row in words if row > names for at in grid.filled(row)]
    is_beside = len(grid.filled(names)) >= len(grid.filled(grid.filled_rows[-1])) - len(roles) > 0
    return grid.with_cells(heads | dict.fromkeys(others)) if is_beside else grid


def _year_at(grid: Grid, row: int, lead: list[int]) -> int | None:
    return next((at for at in lead if _YEAR.fullmatch(grid.text(row, at))), None)


def unfolded(grid: Grid, value: str, options: Options) -> Grid:
    """Where a row is a year of months or weeks, or a month of days. Else the same grid."""
    header = next((row for row in top_rows(grid) if _parts_across(grid, row)), None)
    if header is None:
        return grid
    parts = _parts_across(grid, header)
    lead, part = list(range(min(parts))), _PARTS_ACROSS[len(parts)]
    rows = [row for row in grid.filled_rows if row > header and len(grid.filled(row)) > 1]
    year = _year_at(grid, rows[0], lead) if rows else None
    heads: list[Spot | str | None] = [(header, at) for at in lead]
    if part != "day":
        if year is None:
            return grid
        heads[year], rows = "year", [row for row in rows if _year_at(grid, row, [year]) is not None]
    first = next(iter(parts.values()))
    units = (unit_within(grid.text(header, at)) for at in (min(parts), 0))
    unit = next(filter(None, units), "")
    layout: Layout = [[(r, at) for at in grid.filled(r)] for r in grid.filled_rows if r < header]
    layout.append([*heads, part, f"{value} ({unit})" if unit else value])
    is_water_year = False
    for row in rows:
        for at, number in parts.items():
            cells: list[Spot | str | None] = [(row, other) for other in lead]
            if year is not None and (written := _YEAR.fullmatch(grid.text(row, year))):
                is_water_year = first > 1 and not written[2]
                cells[year] = str(int(written[1]) - is_water_year + (number < first))
            if grid.cell(row, at) is not None:
                layout.append([*cells, str(number), (row, at)])
    options.notify(f"{grid.title}: each column was taken for a {part}")
    if is_water_year:
        options.notify(Doubt(f"{grid.title}: each year was taken to be named by its end"))
    return grid.laid_out(layout)


def _year_and_part(cell: Cell) -> dict[str, int] | None:
    """Of 1991-03, Mar 1991 or 1991-W12."""
    text = plain_letters(text_of(cell)).strip()
    for match in filter(None, (pattern.fullmatch(text) for pattern in _YEAR_AND_PART)):
        parts = {name: _month_in(part) for name, part in match.groupdict().items()}
        if len(match["year"]) == 2:
            parts["year"] += 1900 if parts["year"] > 68 else 2000
        if 1600 < parts["year"] < 2200 and 1 <= parts.get("month", 1) <= 12:
            return parts
    return None


def _calendar_columns(table: Table) -> dict[str, list[int]] | None:
    """Each row's year, and its month, week or day. None where the rows have plain times."""
    roles = {role: at for at, role in roles_of(table).items()}
    for at in table.extra:
        if _DAY_OF_THE_YEAR.fullmatch(table.header_of(at).lower()):
            roles["day"] = roles.get("day", at)

    def cells(at: int) -> list[Cell]:
        filled = [table.grid.cell(table.rows[0], at)]
        for row in table.rows[1:]:
            filled.append(filled[-1] if (cell := table.grid.cell(row, at)) is None else cell)
        return filled

    if "hour" in roles:
        return None
    first = table.grid.rows[table.rows[0]]
    stamped = [at for at, cell in enumerate(first) if read_stamp(cell) and not _year_and_part(cell)]
    parts = {part: roles[part] for part in ("year", "month", "week", "day") if part in roles}
    if stamped and set(parts) == {"day"} and table.grid.origin:
        # A month's days stood across, beside the date of its first.
        dates = [stamp.date for stamp in map(read_stamp, cells(stamped[0])) if stamp and stamp.date]
        if len(dates) == len(table.rows):
            order = max(range(3), key=lambda o: sum(_is_a_first(date[o]) for date in dates))
            days = [dt.date.fromordinal(date[order] or 1) for date in dates]
            table.claim([stamped[0], parts["day"]])
            found = {"year": [day.year for day in days], "month": [day.month for day in days]}
            return found | {"day": list(map(_month_in, cells(parts["day"])))}
    if any(len(set(cells(at))) > 1 for at in stamped):
        return None
    if "year" in parts and len(parts) > 1:
        table.claim(parts.values())
        return {part: list(map(_month_in, cells(at))) for part, at in parts.items()}
    taken = {at for column, (at, _) in table.found.items() if column.path}
    for at in (at for at, cell in enumerate(first) if at not in taken and _year_and_part(cell)):
        read = [_year_and_part(cell) or {} for cell in cells(at)]
        if len(set(cells(at))) > 1 and 2 * sum(map(bool, read)) > len(read):
            table.claim([at])
            return {part: [one.get(part, 0) for one in read] for part in read[0]}
    return None


def _is_a_first(day: int | None) -> bool:
    return bool(day and dt.date.fromordinal(day).day == 1)


def month_span(year: int, month: int) -> Span:
    first, following = dt.date(year, month, 1), dt.date(year + month // 12, month % 12 + 1, 1)
    return first.toordinal() * DAY, following.toordinal() * DAY


def _span(parts: dict[str, int], is_iso: bool) -> Span:
    """Raises `ValueError` for what is not in the calendar."""
    year, length = parts["year"], 1
    new_year, following = (dt.date(y, 1, 1).toordinal() for y in (year, year + 1))
    if "month" in parts and "day" in parts:
        day = dt.date(year, parts["month"], parts["day"]).toordinal()
    elif "week" in parts and is_iso:
        day, length = dt.date.fromisocalendar(year, parts["week"], 1).toordinal(), 7
    elif "week" in parts or "day" in parts:
        day = new_year + (7 * (parts["week"] - 1) if "week" in parts else parts["day"] - 1)
        if not new_year <= day < following:
            raise ValueError
        if "week" in parts:
            length = min(following - day, 7)
    else:
        return month_span(year, parts["month"])
    return day * DAY, (day + length) * DAY


def calendar_spans(table: Table, has_value: list[bool]) -> dict[int, Span] | None:
    """By each row's position, where the rows are numbered within their years. Raises `BadTime`."""
    columns = _calendar_columns(table)
    if columns is None:
        return None
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    # Only some years have a week 53 by ISO's count. By others, every year has one, or none.
    long_years = {row["year"] for row in rows if row.get("week") == 53 and 0 < row["year"] < 9999}
    is_iso = bool(long_years) and all(dt.date(y, 12, 28).isocalendar()[1] == 53 for y in long_years)
    spans = {}
    for n, row in enumerate(rows):
        with suppress(ValueError, OverflowError):
            start, end = _span(row, is_iso)
            if row.get("week") == 52 and not long_years:
                end = month_span(row["year"], 12)[1]
            spans[n] = start, end
        if n not in spans and has_value[n]:
            raise BadTime(n, "is not in the calendar")
    if "week" in columns and "day" not in columns:
        way = "as ISO 8601 counts them" if is_iso else "from 1 January"
        table.notify(table.header, None, f"the weeks were counted {way}")
    return spans


def day_of_any_year(cells: list[Cell]) -> tuple[int, int] | None:
    """The month and day of labels with no year, such as 14 May. For a whole month, the day is 0."""
    text = plain_letters(" ".join(map(text_of, cells))).strip()
    if match := re.fullmatch(r"(\d\d?)?[-/. ]*([a-z]{3,9})\.?[-/ ]*(\d\d?)?", text):
        month, day = month_named(match[2]), int(match[1] or match[3] or 0)
        return (month, day) if month and not (match[1] and match[3]) and day <= 31 else None
    return None
