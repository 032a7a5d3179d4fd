"""The moment of each row, from time columns alone or combined."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from systems.files.decoding import Doubt, Notify
from systems.model.problems import quoted
from systems.tables.cells.grid import text_of
from systems.tables.cells.headers import split_unit
from systems.tables.cells.units import hours_in
from systems.tables.times.roles import TimeColumn, number_in
from systems.tables.times.stamps import DAY, HOUR, MINUTE, Date, Stamp, date_from
from systems.tables.times.zones import clocks_change

_USUAL_STEPS = (HOUR, 30 * MINUTE, 15 * MINUTE, 10 * MINUTE, 5 * MINUTE, MINUTE)
_STEP_OF_ROLE = {"quarter": 15 * MINUTE, "half hour": 30 * MINUTE, "day": DAY, "week": 7 * DAY}


class BadTime(ValueError):
    """Its text completes a sentence about the time of one row."""

    def __init__(self, index: int, complaint: str, at: int | None = None) -> None:
        super().__init__(complaint)
        self.index, self.at = index, at


class Moment(NamedTuple):
    position: int
    """Of its row, among the table's rows."""
    start: int
    """By the table's own clock: seconds since the calendar began, or else since midnight."""
    end: int | None = None
    offset: int | None = None


@dataclass
class Times:
    moments: list[Moment]
    columns: list[TimeColumn]
    """Those that were read. The last is the finest."""
    is_dated: bool
    step: int | None = None
    """Of numbered intervals. Such rows have no clock time of their own to be labelled with."""
    is_guess: bool = False
    """Whether the rows are only numbered, and nothing gives their length."""
    is_ending: bool = False
    day_shift: int = 0
    """What the other reading of a date such as 04/05 adds to the start, if none is proved."""
    end_column: TimeColumn | None = None
    has_starts_beside: bool = False
    """Whether a column of times, in another zone perhaps, starts at midnight."""
    zone: dt.tzinfo | None = None
    """That of the table's clock, where it can only be the case's."""


def stamps_of(column: TimeColumn, *, fills_down: bool = False) -> list[Stamp]:
    known = {cell: column.stamp(cell) for cell in dict.fromkeys(column.cells)}
    stamps: list[Stamp] = []
    for index, cell in enumerate(column.cells):
        stamp = stamps[-1] if cell is None and fills_down and stamps else known[cell]
        number = number_in(cell) if stamp is None and column.kind == "clock" else None
        if number is not None and 0 <= number <= 24:
            stamp = Stamp(None, round(number * HOUR))
        if stamp and not stamp.date and column.kind == "stamp" and stamps:
            is_later = (stamp.clock or 0) > (stamps[-1].clock or 0) - HOUR
            stamp = stamp._replace(date=stamps[-1].date) if is_later else None
        if stamp and stamp.date and column.kind == "clock":
            complaint = "is a date: Excel may have turned a span such as 1-2 into one"
            raise BadTime(index, complaint, column.at)
        if stamp is None or (stamp.date is None and column.kind != "clock"):
            raise unlike(column, index)
        stamps.append(stamp)
    return stamps


def unlike(column: TimeColumn, index: int) -> BadTime:
    cell = column.cells[index]
    if cell is None:
        return BadTime(index, "is empty", column.at)
    like = "like the others" if column.kind != "unreadable" else "that Headrace can read"
    return BadTime(index, f"is {quoted(text_of(cell))}, which is not a time {like}", column.at)


def numbers_of(column: TimeColumn, *, fills_down: bool = False) -> list[float]:
    known = {cell: number_in(cell) for cell in dict.fromkeys(column.cells)}
    numbers: list[float] = []
    for index, cell in enumerate(column.cells):
        number = numbers[-1] if cell is None and fills_down and numbers else known[cell]
        if number is None or not abs(number) < 1e9:
            raise unlike(column, index)
        numbers.append(number)
    return numbers


def dates_of(year: TimeColumn | None, month: TimeColumn, day: TimeColumn) -> list[Date]:
    years = numbers_of(year, fills_down=True) if year else [0.0] * len(day.cells)
    months, days = (numbers_of(column, fills_down=True) for column in (month, day))
    parts = list(zip(years, months, days, strict=True))
    known = {numbers: date_from(*map(int, numbers)) for numbers in set(parts)}
    dates = []
    for index, numbers in enumerate(parts):
        if (date := known[numbers]) is None:
            raise BadTime(index, "is no day of the calendar", day.at)
        dates.append(date)
    return dates


def order_of(dates: list[Date], near: int | None) -> tuple[int, int]:
    """Which reading of the dates holds, and the days that an equally good one differs by.

    01/02 then 02/02 is a day or a month apart, and scheduling is short-term: the reading
    with the smallest leaps holds. Within one day, it is the one nearer to the time `near`.
    """
    different = list(dict.fromkeys(dates))
    spans: dict[int, int] = {}
    for order in range(3):
        days = [day for date in different if (day := date[order])]
        if len(days) == len(different):
            spans[order] = sum((b - a) ** 2 for a, b in pairwise(days))
    if not spans:
        orders = [order for order in range(3) if dates[0][order]]
        index = max(next(n for n, readings in enumerate(dates) if not readings[o]) for o in orders)
        raise BadTime(index, "has its day and month in another order than the rows above")
    firsts = {o: dates[0][o] or 0 for o, span in spans.items() if span == min(spans.values())}
    best = min(firsts, key=lambda order: abs(firsts[order] * DAY - near) if near else order)
    return best, next((day - firsts[best] for day in firsts.values() if day != firsts[best]), 0)


def step_filling_a_day(count: int) -> int | None:
    """The usual length of which so many make a day, be it of 23, 24 or 25 hours."""
    return next((usual for usual in _USUAL_STEPS if abs(count * usual - DAY) in (0, HOUR)), None)


def step_of(column: TimeColumn, numbers: list[float], is_dated: bool, notify: Notify) -> int | None:
    """The length of a numbered interval: from its header, or from how many make a day."""
    if hours := hours_in(split_unit(column.header)[1]):
        return max(1, round(hours * HOUR))
    first = 0 if 0 in numbers else 1
    count = round(max(numbers)) + 1 - first
    starts_again = any(b == first and a > b + 1 for a, b in pairwise(numbers)) or any(
        a == first and b > a + 1 for a, b in pairwise(numbers)
    )
    step = _STEP_OF_ROLE.get(column.role or "")
    filling = step_filling_a_day(count)
    if column.role == "half hour" and is_dated and filling and (count > 25 or column.words == "hh"):
        step = filling
    if step is None and (is_dated or starts_again) and filling:
        step = filling
    if step is None and is_dated and starts_again and count > 0 and DAY % count == 0:
        step = DAY // count if column.role != "hour" else None
    if step is None and is_dated and not starts_again:
        step = next((usual for usual in _USUAL_STEPS if count * usual <= DAY), None)
    if step and (step != HOUR or not filling):
        notice = f"each was taken to last {step / HOUR:g} h; add an hours column if that is wrong"
        notify(Doubt(notice) if column.role == "hour" else notice)
    return step


def counted(
    days: list[int], numbers: list[float], step: int, day_shift: int, zone: dt.tzinfo | None
) -> list[int]:
    """The clock time at which each numbered interval of a day starts.

    Where a day is numbered straight through a clock change, its later intervals move by it.
    """
    first = 0 if 0 in numbers else 1
    clocks = [round((number - first) * step) for number in numbers]
    by_day: dict[int, set[int]] = defaultdict(set)
    for day, clock in zip(days, clocks, strict=True):
        by_day[day].add(clock)
    jumps = {}
    for day, of_the_day in by_day.items():
        jump = DAY - len(of_the_day) * step
        is_change = any(clocks_change(day + shift // DAY, jump, zone) for shift in (0, day_shift))
        if is_change and max(of_the_day) + step + jump == DAY:
            jumps[day] = jump
    return [
        clock + jumps[day] if day in jumps and min(clock, clock + jumps[day]) >= 2 * HOUR else clock
        for day, clock in zip(days, clocks, strict=True)
    ]
