"""Puts a table's time columns together: a stamp, or a date, an hour and a part of the hour."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

from systems.files.decoding import Notify
from systems.model.time_zones import zone_called, zone_named_in
from systems.tables.cells.grid import ignore
from systems.tables.cells.headers import split_unit
from systems.tables.cells.table import Table
from systems.tables.cells.units import hours_in
from systems.tables.times.moments import (
    BadTime,
    Moment,
    Times,
    counted,
    dates_of,
    numbers_of,
    order_of,
    stamps_of,
    step_filling_a_day,
    step_of,
    unlike,
)
from systems.tables.times.roles import (
    TimeColumn,
    counts_on,
    has_starts_from_midnight,
    number_in,
    time_columns,
)
from systems.tables.times.stamps import DAY, HOUR, MINUTE, Date, Stamp, without_leap_day

_COUNTERS = ("period", "quarter", "half hour")
_ROWS_IN_A_DAY = (24, 48, 96, 144, 288)


def _as_clock_times(numbers: list[float]) -> list[int] | None:
    """8.15 or 0815 for a quarter past eight, where plain hours would make no sense."""
    steps = [60 * (b - a) for a, b in pairwise(numbers) if a != b]
    if max(numbers) >= 100 and min(map(abs, steps), default=0) >= 5 * 60:
        written = numbers
    elif any(abs(math.remainder(step, 5)) > 0.5 for step in steps):
        written = [100 * number for number in numbers]
    else:
        return None
    if any(abs(x - round(x)) > 1e-6 or round(x) % 100 >= 60 or not 0 <= x <= 2400 for x in written):
        return None
    return [round(x) // 100 * HOUR + round(x) % 100 * MINUTE for x in written]


def _spans_that_are_offsets(stamps: list[Stamp]) -> bool:
    """In 2026-05-04 00:00-05:00, the end that never moves is a zone's offset."""
    ends = {s.end.clock or 0 for s in stamps if s.end and s.date and not s.end.date}
    return bool(ends) and len(ends) < min(3, len(stamps)) and max(ends) - min(ends) <= HOUR


def _is_more_than_a_day(column: TimeColumn, count: int) -> bool:
    """Whether so many numbered rows under one date are hours, and not parts of that day."""
    if count <= 25 or column.role in ("quarter", "half hour"):
        return False
    step = step_filling_a_day(count)
    return step is None or (column.role == "hour" and step == 30 * MINUTE)


class _Finder:
    def __init__(self, table: Table, near: int | None, has_hours: bool) -> None:
        self.table, self.near, self.has_hours = table, near, has_hours
        self.columns = time_columns(table)
        self.used: list[TimeColumn] = []
        self.days = [0] * len(table.rows)
        self.is_dated, self.order, self.day_shift = False, 0, 0
        name = table.options.time_zone
        has_own_zone = any(zone_named_in(column.header) for column in self.columns)
        self.zone = zone_called(name) if name and not has_own_zone else None

    def notifier(self, column: TimeColumn) -> Notify:
        """For what was assumed of the lengths, which is beside the point if they are given."""
        if self.has_hours:
            return ignore
        return partial(self.table.notify, self.table.header, column.at)

    def best(self, is_fit: Callable[[TimeColumn], bool]) -> TimeColumn | None:
        """The user's choice, or else the start of the interval by the local clock."""
        fit = [
            candidate
            for candidate in self.columns
            if is_fit(candidate) and not self.is_used(candidate)
        ]
        most = max((candidate.variety for candidate in fit), default=0)
        return min(
            fit,
            key=lambda c: (not c.is_chosen, 2 * c.variety <= most, c.is_ending, c.is_utc),
            default=None,
        )

    def is_used(self, column: TimeColumn) -> bool:
        return any(column is candidate for candidate in self.used)

    def numbered(self, *roles: str) -> TimeColumn | None:
        return self.best(lambda column: column.kind == "number" and column.role in roles)

    def times(self, clocks: list[int], step: int | None = None) -> Times:
        pairs = enumerate(zip(self.days, clocks, strict=True))
        moments = [Moment(n, day * DAY + clock) for n, (day, clock) in pairs]
        return Times(
            moments, self.used, self.is_dated, step, day_shift=self.day_shift, zone=self.zone
        )

    def take_dates(self, dates: list[Date], *columns: TimeColumn) -> None:
        self.order, days_apart = order_of(dates, self.near)
        self.days = [date[self.order] or 0 for date in dates]
        self.is_dated, self.day_shift = True, days_apart * DAY
        self.used += columns
        if not any(column.has_year for column in columns):
            self.days = without_leap_day(self.days)

    def find_dates(self) -> None:
        month, day = self.numbered("month"), self.numbered("day", "date")
        if column := self.best(lambda candidate: candidate.kind == "date"):
            stamps = stamps_of(column, fills_down=True)
            self.take_dates([stamp.date for stamp in stamps if stamp.date], column)
        elif month and day:
            year = self.numbered("year")
            self.take_dates(dates_of(year, month, day), *filter(None, (year, month, day)))

    def set_dates_aside(self, column: TimeColumn) -> None:
        self.notifier(column)("these times run on regardless of the dates, which were not used")
        self.days, self.is_dated, self.used = [0] * len(self.days), False, []

    def outruns_the_dates(self, stamps: list[Stamp]) -> bool:
        """Whether a clock counts on past 24:00, or goes round again under a single date."""
        clocks = [stamp.clock or 0 for stamp in stamps]
        if len(set(self.days)) > 1:
            return clocks[-1] > DAY and all(a < b for a, b in pairwise(clocks))
        if clocks[0] not in clocks[2:] or len({(b - a) % DAY for a, b in pairwise(clocks)}) > 1:
            return False
        again = clocks.index(clocks[0], 1)
        return again > 1 and not self.table.dividers(0, again)

    def _end_of(self, start: int, stamp: Stamp) -> int | None:
        if stamp.date:
            return (stamp.date[self.order] or 0) * DAY + (stamp.clock or 0)
        if not self.is_dated:
            return stamp.clock
        return start + (((stamp.clock or 0) - start) % DAY or DAY)

    def from_stamps(self, column: TimeColumn) -> Times:
        stamps = stamps_of(column)
        if _spans_that_are_offsets(stamps):
            stamps = [
                Stamp(s.date, s.clock, -(s.end.clock or 0) if s.end else None) for s in stamps
            ]
        if column.kind == "stamp":
            self.take_dates([stamp.date for stamp in stamps if stamp.date], column)
        else:
            if self.is_dated and self.outruns_the_dates(stamps):
                self.set_dates_aside(column)
            self.used.append(column)
        ends, other = [stamp.end for stamp in stamps], None
        if any(ends) and not all(ends):
            raise unlike(
                column, next(n for n, end in enumerate(ends) if bool(end) != bool(ends[0]))
            )
        if not any(ends) and not column.is_ending:
            other = self.best(
                lambda c: c.is_ending and (c.kind, c.is_utc) == (column.kind, column.is_utc)
            )
            ends = list(stamps_of(other)) if other else ends
        zone, moments = 0 if column.is_utc else None, []
        for n, (day, reading, end) in enumerate(zip(self.days, stamps, ends, strict=True)):
            start = day * DAY + (reading.clock or 0)
            offset = zone if reading.offset is None else reading.offset
            moments.append(Moment(n, start, end and self._end_of(start, end), offset))
        times = Times(moments, self.used, self.is_dated, day_shift=self.day_shift, zone=self.zone)
        has_24 = any(s.clock == DAY for s in stamps) and all(s.clock for s in stamps)
        is_ending = not any(ends) and (column.is_ending or (has_24 and self.is_dated))
        return replace(times, is_ending=is_ending, end_column=other)

    def numbers_in_the_day(self, column: TimeColumn) -> list[float]:
        """A count through the whole table starts again at each date, if it fits the dates."""
        numbers, counts = numbers_of(column), list(Counter(self.days).values())
        if not self.is_dated or any(b != a + 1 for a, b in pairwise(numbers)):
            return numbers
        unit, starts_at_first = hours_in(split_unit(column.header)[1]), numbers[0] in (0, 1)
        if len(counts) == 1:
            if starts_at_first and not unit and _is_more_than_a_day(column, counts[0]):
                self.set_dates_aside(column)
            return numbers
        is_hour = column.role in ("hour", "time")
        are_alike = starts_at_first and len(set(counts[:-1])) == 1 and counts[-1] <= counts[0]
        if unit:
            fills_a_day = math.isclose(counts[0] * unit, 24)
        else:
            fills_a_day = not is_hour or counts[0] in _ROWS_IN_A_DAY
        if are_alike and fills_a_day:
            return [numbers[n % counts[0]] for n in range(len(numbers))]
        if unit or is_hour:
            self.set_dates_aside(column)
        return numbers

    def from_hours(self, column: TimeColumn) -> Times:
        numbers, notify = self.numbers_in_the_day(column), self.notifier(column)
        unit, different = hours_in(split_unit(column.header)[1]), sorted(set(numbers))
        lacks_one = self.is_dated and different[0] == 1 and 3 < different[-1] == len(different) + 1
        counts = counts_on(different) or lacks_one
        is_whole = all(number.is_integer() for number in different)
        starts_again = any(b < a for a, b in pairwise(numbers)) and len(different) < len(numbers)
        days = sorted(set(self.days))
        has_room = all(24 * (b - a) >= different[-1] for a, b in pairwise(days))
        are_hours = column.role == "hour" and has_room and (len(days) > 1 or not self.is_dated)
        may_be_parts = (starts_again or self.is_dated) and not are_hours
        if counts and not unit and different[-1] > 25 and may_be_parts:
            return self.from_counter(column)
        self.used.append(column)
        if counts and is_whole and unit in (None, 1):
            if different[0] == 1 or different[-1] in (24, 25) or column.is_ending:
                return self.times(
                    counted(self.days, numbers, HOUR, self.day_shift, self.zone), HOUR
                )
            return self.times([round(number * HOUR) for number in numbers], HOUR)
        if not unit and len(different) > 2 and different[-1] < 1:
            raise BadTime(1, "may be a fraction of a day; format the column as a time", column.at)
        clocks = None if unit else _as_clock_times(numbers)
        if clocks:
            notify("the times were taken for hours and minutes of the clock")
        times = self.times(clocks or [round(number * (unit or 1) * HOUR) for number in numbers])
        return replace(times, is_ending=column.is_ending)

    def from_counter(self, column: TimeColumn) -> Times:
        numbers = self.numbers_in_the_day(column)
        different = sorted(set(numbers))
        if not self.is_dated and not all(number.is_integer() for number in different):
            return self.from_hours(column)
        self.used.append(column)
        step = step_of(column, numbers, self.is_dated, self.notifier(column))
        if step is None and self.is_dated:
            complaint = f"counts to {different[-1]:g} in a day, which gives no usual length"
            raise BadTime(numbers.index(different[-1]), complaint, column.at)
        times = self.times(
            counted(self.days, numbers, step or HOUR, self.day_shift, self.zone), step or HOUR
        )
        return replace(times, is_guess=step is None)

    def unheaded_counter(self) -> TimeColumn | None:
        """A column that counts through each day is a time, whatever its header."""

        def counts(column: TimeColumn) -> bool:
            numbers = {number_in(cell) or 0.0 for cell in set(column.cells)}
            is_free = column.kind == "number" and column.role is None
            starts_again = (
                len(numbers) < len(self.days) and column.cells[len(numbers)] == column.cells[0]
            )
            is_daily = self.is_dated or (starts_again and len(numbers) in _ROWS_IN_A_DAY)
            return is_free and is_daily and len(numbers) > 3 and counts_on(sorted(numbers))

        return self.best(counts)

    def from_dates_alone(self) -> Times:
        counts = set(Counter(self.days).values())
        count = counts.pop()
        if counts or count not in _ROWS_IN_A_DAY or self.table.dividers(0, 1, is_strict=True):
            return self.times([0] * len(self.days))
        notice = f"each day has {count} rows, so each was taken to last {24 / count:g} h"
        self.notifier(self.used[-1])(notice)
        step = DAY // count
        return self.times([n % count * step for n in range(len(self.days))], step)

    def subdivided(self, times: Times) -> Times:
        """Rows that share an hour may be told apart by their minute, or their quarter."""
        shared = [b.position for a, b in pairwise(times.moments) if a.start == b.start]
        column = self.numbered("minute") or self.numbered(*_COUNTERS)
        if not column or 3 * len(shared) < len(times.moments) - 2 or column.variety < 2:
            return times
        numbers = numbers_of(column)
        if all(numbers[n] == numbers[n - 1] for n in shared):
            return times
        self.used.append(column)
        different = sorted(set(numbers))
        gap = round(min(b - a for a, b in pairwise(different))) if len(different) > 1 else 1
        shift = -HOUR if times.is_ending else 0
        if column.role == "minute" or gap > 1:
            step = max(1, gap) * MINUTE
            within = [round(x * MINUTE) - (step if 60 in different else 0) for x in numbers]
            hours = [number_in(cell) for cell in set(self.used[-2].cells)]
            shift += HOUR if times.step and 0 not in hours and 24 not in hours and 1 in hours else 0
        else:
            first = 0 if 0 in different else 1
            count = round(different[-1]) + 1 - first
            if count > 12:
                count = max(Counter(moment.start for moment in times.moments).values())
            step = HOUR // max(1, count) or 1
            within = [round(x - first) % max(1, count) * step for x in numbers]
        moments = [
            Moment(moment.position, moment.start + part + shift, None, moment.offset)
            for moment, part in zip(times.moments, within, strict=True)
        ]
        return replace(times, moments=moments, step=step, is_ending=False, is_guess=False)

    def find(self) -> Times | None:
        chosen = self.best(lambda column: column.is_chosen)
        if chosen:
            self.columns = [c for c in self.columns if c is chosen or c.kind in ("date", "number")]
        stamp = self.best(lambda column: column.kind == "stamp")
        others = [
            candidate
            for candidate in self.columns
            if candidate.variety > 1 and (candidate.role or candidate.kind == "clock")
        ]
        if stamp and (stamp.variety > 1 or not others):
            return self.subdivided(self.from_stamps(stamp))
        self.find_dates()
        is_single = len(self.days) == 1
        if clock := self.best(lambda c: c.kind == "clock" and (c.variety > 1 or is_single)):
            return self.subdivided(self.from_stamps(clock))
        if self.is_dated and len(set(self.days)) == len(self.days) > 2:
            return self.from_dates_alone()
        hours, counter = self.numbered("hour", "time"), self.numbered(*_COUNTERS)
        if hours:
            return self.subdivided(self.from_hours(hours))
        unreadable = [
            candidate for candidate in self.columns if candidate.kind in ("unreadable", "clock")
        ]
        unread = next(
            (candidate for candidate in unreadable if candidate.variety > 1 or is_single), None
        )
        if counter := counter or self.unheaded_counter():
            times = self.from_counter(counter)
            if not (times.is_guess and unread and unread.role is None):
                return times
        if unread and not (self.is_dated and len(set(self.days)) == len(self.days)):
            raise unlike(unread, next(n for n, cell in enumerate(unread.cells) if cell is not None))
        if self.is_dated:
            return self.from_dates_alone()
        minutes = self.numbered("minute")
        if minutes and "minut" in minutes.words:
            self.used.append(minutes)
            return self.times([round(number * MINUTE) for number in numbers_of(minutes)])
        if (longer := self.numbered("day", "week")) and longer.variety > 1:
            return self.from_counter(longer)
        if (other := self.numbered("month", "date")) and other.variety > 1:
            raise BadTime(0, "gives no length of interval", other.at)
        return None


def find_times(table: Table, near: int | None, *, has_hours: bool) -> Times | None:
    """When each row starts; None if no column tells. `near` settles a date such as 04/05."""
    if times := _Finder(table, near, has_hours).find():
        times.has_starts_beside = has_starts_from_midnight(table)
    return times
