"""The lengths of intervals, from a column of times."""

import datetime as dt
import math
import re
from collections.abc import Sequence
from itertools import pairwise

from systems.files.decoding import Notify
from systems.model.problems import quoted
from systems.tables.cells.grid import Cell, text_of
from systems.tables.cells.numbers import is_number, readings

_CLOCK = re.compile(
    r"(\d{1,3})(?:[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?)?\s*(?:([ap])\.?\s?m\.?|h|uhr)?", re.IGNORECASE
)
_DATE = re.compile(r"(\d{1,4})([./-])(\d{1,2})\2(\d{1,4})(?:[\sT,]+(.+))?")
_SPAN = re.compile(r"(.+?)\s*(?:-|\u2013|\u2014|to)\s*(.+)")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED_MONTH = re.compile(
    rf"(?:(\d\d?)[ .-]+)?({'|'.join(_MONTHS)})[a-z]*[ .-]+(?:(\d\d?),? )?(\d{{4}}|\d\d)\b(?!:)",
    re.IGNORECASE,
)
_DAY = 24.0
_SERIAL_DAYS = (20_000, 80_000)
"""The years 1954 to 2119, as a spreadsheet numbers their days."""


class BadTime(ValueError):
    def __init__(self, index: int, complaint: str) -> None:
        super().__init__(complaint)
        self.index = index


def _clock(cell: Cell) -> float | None:
    """Hours since midnight, or since the start."""
    if isinstance(cell, dt.time):
        return cell.hour + cell.minute / 60 + (cell.second + cell.microsecond / 1e6) / 3600
    if isinstance(cell, dt.timedelta):
        return cell.total_seconds() / 3600
    if isinstance(cell, dt.date) and cell.year <= 1900:
        # Excel holds 24:00 as the first day of its calendar.
        days = (cell.day if cell.year == 1900 else 1) * _DAY
        return days + (_clock(cell.time()) or 0 if isinstance(cell, dt.datetime) else 0)
    text = text_of(cell).strip()
    if not (match := _CLOCK.fullmatch(text)):
        return min(readings(text).values(), default=None)
    hour = int(match[1]) % 12 + 12 * (match[4] in "pP") if match[4] else int(match[1])
    return hour + int(match[2] or 0) / 60 + float((match[3] or "0").replace(",", ".")) / 3600


def _with_month_as_number(text: str) -> str:
    """1 Mar 2026 and March 1, 2026 become 2026-3-1."""
    if not (match := _NAMED_MONTH.match(text)) or bool(match[1]) == bool(match[3]):
        return text
    year, month = f"20{match[4]}"[-4:], match[2].lower()
    return f"{year}-{_MONTHS.index(month) + 1}-{match[1] or match[3]}{text[match.end() :]}"


def _timestamp(cell: Cell, day_first: bool) -> float | None:
    """Hours since a fixed day."""
    text = _with_month_as_number(text_of(cell).strip())
    match = _DATE.fullmatch(text)
    if not match:
        return None
    first, middle, last = int(match[1]), int(match[3]), int(match[4])
    try:
        if len(match[1]) == 4 and _clock(match[5] or "0") is None:
            moment = dt.datetime.fromisoformat(text)
            return moment.replace(tzinfo=moment.tzinfo or dt.UTC).timestamp() / 3600
        if len(match[1]) == 4:
            day = dt.date(first, middle, last)
        else:
            month, date = (middle, first) if day_first else (first, middle)
            day = dt.date(last if last > 99 else 2000 + last, month, date)
    except ValueError:
        return None
    clock = _clock(match[5] or "0")
    return None if clock is None else (day - dt.date(1970, 1, 1)).days * _DAY + clock


def _any_timestamp(cell: Cell) -> float | None:
    return _timestamp(cell, True) or _timestamp(cell, False)


def _span(cell: Cell) -> tuple[float, float] | None:
    """From one clock time to another; the dates of two timestamps are set aside."""
    if not isinstance(cell, str) or len(cell) > 60:
        return None
    first, _, second = cell.partition(" - ")
    ends = [_any_timestamp(text) for text in (first, second)]
    if ends[0] and ends[1] and 0 < ends[1] - ends[0] <= _DAY:
        return ends[0] % _DAY, ends[1] % _DAY
    match = _SPAN.fullmatch(cell.strip())
    start, end = (_clock(match[1]), _clock(match[2])) if match else (None, None)
    return None if start is None or end is None else (start, end)


def _whole_seconds(hours: float) -> float:
    return round(hours * 3600) / 3600


def _from_spans(spans: list[tuple[float, float]], notify: Notify) -> list[float]:
    gaps = [_whole_seconds(start - end) % _DAY for (_, end), (start, _) in pairwise(spans)]
    # Spans such as 1-8, 9-16 or 00:00-07:59 include their last hour, minute or second.
    usual = (1 / 60, 1 / 3600, 1) if len(gaps) > 1 else (1 / 60, 1 / 3600)
    included = gaps[0] if len(set(gaps)) == 1 and gaps[0] in usual else 0
    for index, gap in enumerate(gaps, 1):
        if gap != included:
            raise BadTime(index, "does not start where the row above ends")
    if included == 1:
        notify("each span was taken to include its last hour")
    for index, (start, end) in enumerate(spans):
        if 1 <= end < start and max(map(max, spans)) < 13:
            raise BadTime(index, "may be on a 12-hour clock; write AM and PM, or use 24 hours")
    return [_whole_seconds((b + included - a) % _DAY) or _DAY for a, b in spans]


def _from_instants(times: list[float], wraps: bool, notify: Notify) -> list[float]:
    raw = [_whole_seconds(b - a) for a, b in pairwise(times)]
    steps = [_whole_seconds(step + _DAY) if wraps and step < 0 else step for step in raw]
    for index, (step, as_written) in enumerate(zip(steps, raw, strict=True), 1):
        if step <= 0 or (as_written < 0 and step > max(_DAY / 2, *raw)):
            raise BadTime(index, "is not later than the row above")
    if not steps:
        notify("one time gives no length, so the interval is 1 h")
        return [1.0]
    if len(set(steps)) == 1:
        return [*steps, steps[-1]]
    if wraps and times[0] > 0 and times[-1] == _DAY and min(raw) > 0:
        notify("the times are unevenly spaced, and were taken as the ends of their intervals")
        return [_whole_seconds(times[0]), *steps]
    notify(
        "the times are unevenly spaced, and were taken as the starts of their intervals; the "
        f"last lasts {steps[-1]:g} h, like the one before. Add an hours column if that is wrong"
    )
    return [*steps, steps[-1]]


def _complete(values: list[float | None]) -> list[float] | None:
    known = [value for value in values if value is not None]
    return known if len(known) == len(values) else None


def _as_clock_times(numbers: list[float]) -> list[float] | None:
    """8.15 or 0815 for a quarter past eight, where plain hours would make no sense."""
    steps = [60 * (b - a) for a, b in pairwise(numbers)]
    if max(numbers) >= 100 and min(map(abs, steps), default=0) >= 5 * 60:
        written = numbers
    elif any(abs(math.remainder(step, 5)) > 0.5 for step in steps):
        written = [100 * number for number in numbers]
    else:
        return None
    if any(abs(x - round(x)) > 1e-6 or round(x) % 100 >= 60 or not 0 <= x <= 2400 for x in written):
        return None
    return [round(x) // 100 + round(x) % 100 / 60 for x in written]


def _from_numbers(numbers: list[float], notify: Notify, unit: float | None) -> list[float]:
    if unit:
        return _from_instants([unit * number for number in numbers], True, notify)
    if len(numbers) > 2 and max(numbers) < 1:
        raise BadTime(1, "may be a fraction of a day; format the column as a time")
    if _SERIAL_DAYS[0] < numbers[0] < _SERIAL_DAYS[1]:
        notify("the times were taken for a spreadsheet's dates, which count in days")
        return _from_instants([round(day * _DAY * 60) / 60 for day in numbers], False, notify)
    if clocks := _as_clock_times(numbers):
        notify("the times were taken for hours and minutes of the clock")
    return _from_instants(clocks or numbers, True, notify)


def first_unlike(cells: Sequence[Cell]) -> int | None:
    """The first cell that is not a time of the first one's kind; 0 if that is no time at all."""
    readers = (_clock, _span, _any_timestamp)
    like_first = next((read for read in readers if read(cells[0]) is not None), _clock)
    return next((n for n, cell in enumerate(cells) if like_first(cell) is None), None)


def hours_from_times(
    cells: Sequence[Cell], notify: Notify, unit: float | None = None
) -> list[float]:
    """`unit` is the hours in one, where the header gives plain numbers a unit."""
    if (clocks := _complete([_clock(cell) for cell in cells])) is not None:
        if all(map(is_number, cells)):
            return _from_numbers(clocks, notify, unit)
        return _from_instants(clocks, True, notify)
    spans = [span for span in map(_span, cells) if span]
    if len(spans) == len(cells):
        return _from_spans(spans, notify)
    orders = [_complete([_timestamp(cell, first) for cell in cells]) for first in (True, False)]
    if possible := [times for times in orders if times is not None]:
        # 01/02 then 02/02 is a day or a month apart, and scheduling is short-term.
        closest = min(possible, key=lambda t: sum(abs(b - a) for a, b in pairwise(t)))
        return _from_instants(closest, False, notify)
    index = first_unlike(cells) or 0
    if isinstance(cells[index], dt.date):
        raise BadTime(index, "is a date: Excel may have turned a span such as 1-2 into one")
    if cells[index] is None:
        raise BadTime(index, "is empty")
    raise BadTime(index, f"is {quoted(cells[index])}, which is not a time like the others")
