"""The lengths of intervals, from the moments of their rows."""

from collections import Counter
from itertools import pairwise

from systems.files.decoding import Notify
from systems.tables.cells.grid import ignore
from systems.tables.times.moments import BadTime, Moment, Times
from systems.tables.times.stamps import DAY, HOUR, MINUTE, time_text
from systems.tables.times.zones import may_jump_at

_HOURS = ("hour", "time")
"""Such numbers are times of day, which may be uneven. Other numbers count every interval."""


class RepeatedTime(BadTime):
    def __init__(self, index: int, first: int, *, has_clock: bool = True) -> None:
        super().__init__(index, "is not later than the row above")
        self.first = first
        """The earlier row with the same time."""
        self.has_clock = has_clock


def usual_step(moments: list[Moment]) -> int | None:
    """The commonest time from one row to the next; the shortest, among equally common ones."""
    steps = Counter(b.start - a.start for a, b in pairwise(moments) if b.start > a.start)
    return min(steps, key=lambda step: (-steps[step], step), default=None)


def _clock_changes(moments: list[Moment], times: Times, notify: Notify) -> dict[int, int]:
    """By how much the clock jumps after each row at which it does."""
    steps = [b.start - a.start for a, b in pairwise(moments)]
    usual, jumps = times.step or usual_step(moments) or 0, {}
    for n, (before, after) in enumerate(pairwise(moments)):
        jump, time = steps[n] - usual, before.start + usual
        if before.offset is not None and after.offset is not None:
            jump = after.offset - before.offset
        elif jump:
            beside = {*steps[max(0, n - 2) : n], *steps[n + 1 : n + 3]}
            is_alone = beside == {usual} and usual <= HOUR
            if is_alone and not may_jump_at(time, jump, times.zone):
                time += times.day_shift
            jump = jump if is_alone and may_jump_at(time, jump, times.zone) else 0
        if jump:
            jumps[n] = jump
            way = "forward" if jump > 0 else "back"
            notify(
                f"a clock change: the clocks go {way} on {time_text(time)[:10]}, so that day "
                f"has {(DAY - jump) / HOUR:g} hours, and each interval keeps its true length"
            )
    return jumps


def _refuse_backward(moments: list[Moment], n: int, times: Times) -> BadTime:
    """The fault of row n, which does not follow the row before it."""
    moment, step = moments[n], times.step
    first = next((other for other in moments[:n] if other.start == moment.start), None)
    if first:
        has_clock = not times.is_dated or any(other.start % DAY for other in moments)
        return RepeatedTime(moment.position, first.position, has_clock=has_clock)
    if step and not times.is_dated:
        numbers = [times.columns[-1].cells[other.position] for other in moments[n - 1 : n + 1]]
        a, b = (str(number).removesuffix(".0") for number in numbers)
        return BadTime(moment.position, f"{b} follows {a}: is a row missing or out of order?")
    return BadTime(moment.position, "is not later than the row above")


def _steps(moments: list[Moment], times: Times, jumps: dict[int, int]) -> list[int]:
    written = [b.start - a.start - jumps.get(n, 0) for n, (a, b) in enumerate(pairwise(moments))]
    steps, longest = [], max([DAY // 2, *written])
    for n, step in enumerate(written, 1):
        is_next_day = step < 0 and not times.is_dated and step + DAY <= longest
        steps.append(step + DAY if is_next_day else step)
        # Hours that count through a month or a year start again with the next.
        if step <= -DAY and times.step and not times.is_dated and not moments[n].start:
            steps[-1] = times.step
        is_missing = times.step and steps[-1] != times.step and times.columns[-1].role not in _HOURS
        if steps[-1] <= 0 or (is_missing and not times.is_dated):
            raise _refuse_backward(moments, n, times)
        if is_missing:
            raise BadTime(moments[n].position, "does not follow the row above: is a row missing?")
    return steps


def _from_spans(
    moments: list[Moment], times: Times, jumps: dict[int, int], notify: Notify
) -> list[int]:
    gaps = {n: b.start - (a.end or 0) for n, (a, b) in enumerate(pairwise(moments))}
    gaps = {n: gap if times.is_dated else gap % DAY for n, gap in gaps.items() if n not in jumps}
    # Spans such as 1-8, 9-16 or 00:00-07:59 include their last hour, minute or second.
    usual = (MINUTE, 1, HOUR, DAY) if len(gaps) > 1 else (MINUTE, 1)
    different = set(gaps.values())
    included = min(different) if len(different) == 1 and min(different) in usual else 0
    for n, gap in gaps.items():
        if gap != included:
            if any(other.start == moments[n + 1].start for other in moments[: n + 1]):
                raise _refuse_backward(moments, n + 1, times)
            raise BadTime(moments[n + 1].position, "does not start where the row above ends")
    if included == HOUR:
        notify("each span was taken to include its last hour")
    lengths = [(moment.end or 0) + included - moment.start for moment in moments]
    if times.is_dated:
        if lengths[-1] <= 0:
            raise BadTime(moments[-1].position, "ends before it starts")
        return [*_steps(moments, times, jumps), lengths[-1]]
    latest = max(max(moment.start, moment.end or 0) for moment in moments)
    for moment in moments:
        if HOUR <= (moment.end or 0) < moment.start and latest < 13 * HOUR:
            complaint = "may be on a 12-hour clock; write AM and PM, or use 24 hours"
            raise BadTime(moment.position, complaint)
    return [length % DAY or DAY for length in lengths]


def lengths_of(
    moments: list[Moment], times: Times, notify: Notify, following: Moment | None, has_hours: bool
) -> list[int]:
    """In seconds. `following` is the row after the last, where only some rows were chosen."""
    jumps = _clock_changes(moments, times, notify) if times.is_dated else {}
    if has_hours:
        notify = ignore  # What is assumed below gives way to the table's own lengths.
    if moments[0].end is not None:
        return _from_spans(moments, times, jumps, notify)
    steps = _steps(moments, times, jumps)
    if len(set(steps)) == 1:
        return [*steps, steps[-1]]
    if not steps:
        step = times.step or usual_step(times.moments)
        if not step:
            notify("one time gives no length, so the interval is 1 h")
        return [step or HOUR]
    first, last = moments[0].start, moments[-1].start
    if times.step:
        first, last = first + times.step, last + times.step
    fills_a_day = not times.is_dated and first > 0 and last == DAY == first + sum(steps)
    if fills_a_day or times.is_ending:
        notify("the times are unevenly spaced, and were taken as the ends of their intervals")
        return [first if fills_a_day else steps[0], *steps]
    uneven = "the times are unevenly spaced, and were taken as the starts of their intervals"
    if following and following.start > moments[-1].start:
        notify(uneven)
        return [*steps, following.start - moments[-1].start]
    notify(
        f"{uneven}; the last lasts {steps[-1] / HOUR:g} h, like the one before. Add an hours "
        "column if that is wrong"
    )
    return [*steps, steps[-1]]
