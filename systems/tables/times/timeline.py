"""The rows of a table that are wanted, in the order of time, with their lengths and labels."""

import datetime as dt
import re
from dataclasses import dataclass
from functools import partial
from itertools import groupby, pairwise
from operator import itemgetter

from systems.files.decoding import Notify
from systems.model.limits import MAX_INTERVALS
from systems.model.problems import InputError, quoted
from systems.model.time_zones import zone_called, zone_named_in
from systems.tables.cells.grid import Cell, Grid, Options, text_of
from systems.tables.cells.headers import squashed
from systems.tables.cells.numbers import is_number
from systems.tables.cells.table import Table
from systems.tables.times.finding import find_times
from systems.tables.times.lengths import RepeatedTime, lengths_of, usual_step
from systems.tables.times.moments import Moment, Times
from systems.tables.times.stamps import DAY, HOUR, read_stamp, time_text
from systems.tables.times.zones import (
    may_jump_at,
    offset_at,
    offset_at_utc,
)

_NO_VALUE = re.compile(r"[-–]*|n/?[ade]|nan|null", re.IGNORECASE)
_WEEKDAY = re.compile(
    r"day|tag|jour|dia|date|week|^(?:mon|tue|wed|thu|fri|sat|sun)$", re.IGNORECASE
)


@dataclass(frozen=True)
class Timeline:
    start: int
    """Of the first interval, as a `Moment` has it."""
    seconds: list[int]
    labels: list[str] | None
    is_dated: bool
    is_guess: bool = False
    offset: int | None = None
    day_shift: int = 0
    is_numbered: bool = False
    """Whether the labels were worked out from the rows' numbers and these lengths."""

    @property
    def hours(self) -> list[float]:
        return [length / HOUR for length in self.seconds]


def _limit(text: str | None, flag: str) -> tuple[int, bool] | None:
    """The time, and whether it has a date. A bare date in --to includes that whole day."""
    if not text:
        return None
    written = text.strip()
    if clock := re.fullmatch(r"(\d\d?):([0-5]\d)", written):
        return int(clock[1]) * HOUR + int(clock[2]) * 60, False
    try:
        moment = dt.datetime.fromisoformat(written)
    except ValueError:
        raise InputError(
            f"{flag} is {quoted(text)}; write it like 2026-05-04 or 2026-05-04T06:00"
        ) from None
    days = moment.toordinal() + (1 if flag == "--to" and len(written) <= 10 else 0)
    return days * DAY + moment.hour * HOUR + moment.minute * 60 + moment.second, True


def _in_order(times: Times, notify: Notify) -> list[Moment]:
    moments = times.moments
    rises = sum(b.start > a.start for a, b in pairwise(moments))
    falls = sum(b.start < a.start for a, b in pairwise(moments))
    if falls > rises and (times.is_dated or falls > 1 + rises):
        moments = moments[::-1]
    days = [day for day, _ in groupby(moment.start // DAY for moment in moments)]
    if times.is_dated and len(days) > 1 and all(b < a for a, b in pairwise(days)):
        moments = sorted(moments, key=lambda moment: moment.start // DAY)
    if moments is not times.moments:
        notify("the newest rows come first, so they were turned round")
    return moments


def _past_midnight(moments: list[Moment], step: int) -> list[Moment]:
    """An operating day keeps its date as its clock runs on from 23:00 to 00:00."""
    carried: list[Moment] = []
    for _, rows in groupby(moments, lambda moment: moment.start // DAY):
        first, *others = rows
        carried.append(first)
        for moment in others:
            is_earlier = moment.start < first.start or moment.start % DAY == 0
            if is_earlier and moment.start + DAY == (carried[-1].end or carried[-1].start + step):
                carried.append(
                    moment._replace(start=moment.start + DAY, end=moment.end and moment.end + DAY)
                )
            else:
                carried.append(moment)
    return carried


def is_blank_cell(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and bool(_NO_VALUE.fullmatch(cell.strip())))


class Reading:
    """A table's rows in the order of time, on the case's clock."""

    def __init__(
        self,
        table: Table,
        times: Times,
        values_at: int | None,
        near: int | None,
        gives_lengths: bool,
    ) -> None:
        self.table, self.times, self.values_at = table, times, values_at
        self.notify = partial(table.notify, table.header, times.columns[-1].at)
        moments = _in_order(times, self.notify)
        self.step = times.step or usual_step(moments) or HOUR
        if times.is_dated and len(times.columns) > 1:
            moments = _past_midnight(moments, self.step)
        self.moments = times.moments = moments
        first, last = moments[0], moments[-1]
        may_be_ends = not (times.is_ending or times.step or times.has_starts_beside or first.end)
        starts_late = may_be_ends and first.start % DAY == self.step
        is_ending = times.is_ending or (starts_late and last.start % DAY == 0)
        self.is_cut_short = False
        """Whether they are ends, though they stop before midnight and no header says so."""
        if may_be_ends and not is_ending and times.is_dated and self.step < DAY and gives_lengths:
            is_long, is_other = last.start - first.start >= DAY // 4, near != first.start
            fits_starts = (last.start + self.step) % DAY == 0 or first.offset == self.step
            is_likely = (
                starts_late and is_other and not fits_starts and (is_long or self.step < HOUR)
            )
            is_settled = squashed(times.columns[-1].header) == "settlementdate"
            self.is_cut_short = (is_likely or is_settled) and (is_long or bool(near and is_other))
            is_ending = self.is_cut_short
        self.lag = self.step if is_ending and len(moments) > 1 else 0
        """From an interval's start to the time that labels it."""

        zones = (zone_named_in(column.header) for column in reversed(times.columns))
        self.zone = next(filter(None, zones), None)
        self.case_zone = zone_called(name) if (name := table.options.time_zone) else None
        self.is_moved = False
        if self.case_zone and times.is_dated and (self.zone or first.offset is not None):
            self.move_to(self.case_zone)

    def offset_of(self, moment: Moment, *, is_repeat: bool = False) -> int | None:
        """From UTC: as the row gives it, or else a header, or else the case."""
        zone = self.zone or self.case_zone
        if moment.offset is not None or not (zone and self.times.is_dated):
            return moment.offset
        return offset_at(zone, moment.start - self.lag, is_repeat=is_repeat)

    def move_to(self, zone: dt.tzinfo) -> None:
        """Puts the rows on the clock of that zone."""
        moved, latest = [], 0
        for moment in self.without_skipped_hours(self.moments):
            own = self.offset_of(moment, is_repeat=moment.start <= latest) or 0
            offset = offset_at_utc(zone, moment.start - self.lag - own)
            latest, shift = max(latest, moment.start), offset - own
            end = moment.end and moment.end + shift
            moved.append(Moment(moment.position, moment.start + shift, end, offset))
            self.is_moved |= bool(shift)
        if self.is_moved:
            self.moments = self.times.moments = moved
            self.notify(f"the times were moved to the case's zone, {zone}")

    def may_go_back(self, time: int) -> bool:
        """Whether the clock may show this time twice."""
        return may_jump_at(time, -HOUR, self.case_zone if self.is_moved else self.times.zone)

    def without_empty_end(self, moments: list[Moment], *, is_said: bool) -> list[Moment]:
        """A live export has rows for times that have not yet come."""
        table, timed = self.table, {column.at for column in self.times.columns}
        kept = len(moments)
        while kept and self.blanks(moments[kept - 1 : kept])[0]:
            cells = enumerate(table.grid.rows[table.rows[moments[kept - 1].position]])
            if any(is_number(cell) for at, cell in cells if at not in timed):
                break
            kept -= 1
        if kept < 2 or kept == len(moments) or table.options.keep_bad_cells or self.times.is_guess:
            return moments
        if is_said:
            notice = f"the last {len(moments) - kept:,} rows have no values, and were left out"
            table.notify(table.rows[moments[kept].position], None, notice)
        return moments[:kept]

    def text(self, moment: Moment) -> str:
        return time_text(moment.start - self.lag, is_dated=self.times.is_dated)

    def refuse_as_empty(self, wanted: str) -> InputError:
        first, last = self.text(self.moments[0]), self.text(self.moments[-1])
        return InputError(
            f"{self.table.grid.title}: it has no intervals {wanted}. Its first starts at {first}, "
            f"and its last at {last}"
        )

    def between(self, limits: list[tuple[int, bool] | None]) -> list[Moment]:
        """A time with no date is on the table's first day."""
        day = (self.moments[0].start - self.lag) // DAY * DAY if self.times.is_dated else 0
        low, high = (limit and limit[0] + self.lag + (0 if limit[1] else day) for limit in limits)
        chosen = [
            moment
            for moment in self.moments
            if (low is None or moment.start >= low) and (high is None or moment.start < high)
        ]
        if not chosen:
            raise self.refuse_as_empty("between --from and --to")
        return chosen

    def around(self, case: Timeline) -> list[Moment]:
        """The rows that cover a case's intervals, with an hour to spare for a clock change."""
        start = case.start + self.lag
        nearest = min(self.moments, key=lambda moment: abs(moment.start - start))
        if case.offset is not None and (offset := self.offset_of(nearest)) is not None:
            start += offset - case.offset
        first = max(
            (moment.start for moment in self.moments if moment.start <= start), default=start
        )
        end = start + sum(case.seconds) + HOUR
        chosen = [moment for moment in self.moments if first <= moment.start < end]
        if not chosen or chosen[-1].start + max(self.step, DAY) <= start:
            raise self.refuse_as_empty(f"at the case's start, {time_text(case.start)}")
        return chosen

    def blanks(self, moments: list[Moment]) -> list[bool]:
        at, rows = self.values_at, self.table.rows
        cell = self.table.grid.cell
        return [
            at is not None and is_blank_cell(cell(rows[moment.position], at)) for moment in moments
        ]

    def stride(self, moments: list[Moment]) -> tuple[int, int]:
        """The first row with a value, and n, where just every nth row has one."""
        filled = [n for n, is_blank in enumerate(self.blanks(moments)) if not is_blank]
        n = filled[1] - filled[0] if len(filled) > 1 and not self.times.is_guess else 1
        is_sure = n > 1 and (len(filled) > 2 or len(moments) == 2 * n)
        if is_sure and filled == list(range(filled[0] % n, len(moments), n)):
            return filled[0], n
        return 0, 1

    def without_skipped_hours(self, moments: list[Moment]) -> list[Moment]:
        """Some tables keep empty rows for the hour that a clock change skips."""
        kept: list[Moment] = []
        for is_blank, pairs in groupby(
            zip(self.blanks(moments), moments, strict=True), itemgetter(0)
        ):
            run = [moment for _, moment in pairs]
            start = run[0].start - self.lag
            is_skipped = (
                is_blank
                and len(run) * self.step == HOUR
                and bool(kept)
                and run[0].offset is None
                and run[-1] is not moments[-1]
                and any(
                    may_jump_at(start + shift, HOUR, self.times.zone)
                    for shift in (0, self.times.day_shift)
                )
            )
            kept += [] if is_skipped else run
        return kept

    def labels(self, moments: list[Moment]) -> list[str] | None:
        """As the table wrote them; but numbered intervals of a date get their clock times."""
        times = self.times
        if self.is_moved or (self.is_cut_short and moments[0].offset is None):
            return [self.text(moment) for moment in moments]
        if times.step and not times.is_dated and len(times.columns) == 1:
            return None
        has_numbers = any(column.kind == "number" for column in times.columns[:-1])
        if (
            times.step
            or has_numbers
            or (times.is_dated and not read_stamp(times.columns[-1].cells[0]))
        ):
            return [time_text(moment.start, is_dated=times.is_dated) for moment in moments]
        *dates, clocks = times.columns
        labels = [text_of(clocks.cells[moment.position]).strip() for moment in moments]
        for column in dates:
            # A date may stand only on its day's first row.
            filled = column.cells[:1]
            for cell in column.cells[1:]:
                filled.append(cell or filled[-1])
            days = (text_of(filled[moment.position]).removesuffix(" 00:00") for moment in moments)
            labels = [f"{day.strip()} {label}" for day, label in zip(days, labels, strict=True)]
        return labels

    def refuse_regions_in_turn(self) -> None:
        """With no dates, a day that starts again may be the next day, or the next region."""
        again = next((b for a, b in pairwise(self.moments) if b.start < a.start), None)
        if again and again.start == self.moments[0].start:
            for at in self.table.dividers(self.moments[0].position, again.position, is_strict=True):
                texts = [
                    self.table.grid.text(r, at) for r in (self.table.header, self.table.rows[0])
                ]
                if not any(map(_WEEKDAY.search, texts)) and not texts[1].isdecimal():
                    raise RepeatedTime(again.position, self.moments[0].position)


def _limits_for(grid: Grid, options: Options, is_dated: bool) -> list[tuple[int, bool] | None]:
    limits = [_limit(options.start, "--from"), _limit(options.end, "--to")]
    if is_dated or not any(limit and limit[1] for limit in limits):
        return limits
    if not options.dates_are_optional:
        raise InputError(f"{grid.title}: it has no dates for --from and --to to choose by")
    options.notify(f"{grid.title}: it has no dates, so --from and --to do not apply to it")
    return [None, None]


def refuse_limits_without_times(grid: Grid, options: Options) -> None:
    if any(_limits_for(grid, options, is_dated=False)):
        raise InputError(f"{grid.title}: it has no times for --from and --to to choose by")


def lies_within_limits(options: Options, case: Timeline) -> bool:
    low, high = _limit(options.start, "--from"), _limit(options.end, "--to")
    is_early = low is not None and low[1] and case.start < low[0]
    return not is_early and not (high is not None and high[1] and case.start >= high[0])


def read_timeline(
    table: Table, values_at: int | None, case: Timeline | None, *, has_hours: bool
) -> Timeline | None:
    """Leaves the table with the rows that were chosen, in order. None if no column tells time.

    `values_at` is the column whose empty cells may mean a longer step, or a skipped hour.
    With `case`, the rows that cover it are chosen. Raises `BadTime`.
    """
    limit = _limit(table.options.start, "--from") or _limit(table.options.end, "--to")
    near = case.start if case and case.is_dated else limit[0] if limit and limit[1] else None
    times = find_times(table, near, has_hours=has_hours)
    if times is None:
        refuse_limits_without_times(table.grid, table.options)
        return None
    limits = _limits_for(table.grid, table.options, times.is_dated)
    table.claim([column.at for column in (*times.columns, times.end_column) if column])
    reading = Reading(table, times, values_at, near, not has_hours)
    if case and case.is_dated and times.is_dated:
        moments = reading.around(case)
    else:
        moments = reading.between(limits) if any(limits) else reading.moments
    if not times.is_dated:
        reading.refuse_regions_in_turn()
    first, stride = reading.stride(moments)
    if stride == 1:
        moments = reading.without_empty_end(moments, is_said=case is None)
    if times.is_dated and stride == 1:
        moments = reading.without_skipped_hours(moments)
    after = reading.moments.index(moments[-1]) + 1
    following = reading.moments[after] if after < len(reading.moments) else None
    seconds = lengths_of(moments, times, reading.notify, following, has_hours)
    start = moments[0].start - (seconds[0] if reading.lag else 0)
    if stride > 1 and len(set(seconds)) == 1:
        moments, step = moments[first::stride], seconds[0] * stride
        start = moments[0].start - (step if reading.lag else 0)
        seconds = [step] * len(moments)
        reading.notify(f"one row in {stride} has a value, so each lasts {step / HOUR:g} h")
    if len(moments) > MAX_INTERVALS and not case:
        span = f"from {reading.text(moments[0])} to {reading.text(moments[-1])}"
        raise InputError(
            f"{table.grid.title}: it has {len(moments):,} intervals, {span}; "
            f"the limit is {MAX_INTERVALS:,}. Choose some with "
            "--from and --to"
        )
    if reading.is_cut_short or (near and reading.lag and not times.is_ending):
        reading.notify("the times were taken as the ends of their intervals")
    if near and times.day_shift:
        reading.notify(
            f"day and month could be either way round; {time_text(start)[:10]} was taken"
        )
    labels = reading.labels(moments)
    table.rows = [table.rows[moment.position] for moment in moments]
    offset = reading.offset_of(moments[0])
    return Timeline(
        start,
        seconds,
        labels,
        times.is_dated,
        times.is_guess,
        offset,
        times.day_shift,
        bool(times.step),
    )
