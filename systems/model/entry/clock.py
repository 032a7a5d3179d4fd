"""Labels for intervals, made from a start or moved on by some hours."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import accumulate, pairwise

from systems.model.case import Case
from systems.model.problems import InputError, quoted

_CLOCKS = ("%H:%M", "%H:%M:%S")
_DATES = ("%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y")
_STYLES = (
    *_CLOCKS,
    *(f"{date}{between}{clock}" for date in _DATES for between in " T" for clock in _CLOCKS),
    *_DATES,
)
_OFFSET = re.compile(r"(?<=:\d\d) ?(?:Z|[+-]\d\d:?\d\d)$")
_MINUTES_A_DAY = 24 * 60
_CLOCK_CHANGE = timedelta(hours=1)


def _moments(labels: Sequence[str], style: str) -> list[datetime] | None:
    try:
        return [datetime.strptime(_OFFSET.sub("", label), style) for label in labels]
    except ValueError:
        return None


def _written(moment: datetime, hours: float, style: str) -> str:
    return (moment + timedelta(seconds=round(3600 * hours))).strftime(style)


def times_from(start: str, hours: Sequence[float]) -> list[str]:
    """Each interval's start, given the first's, such as 06:00 or 2026-03-02 06:00."""
    for style in ("%H:%M", "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M", "%Y-%m-%d"):
        if first := _moments([start.strip()], style):
            written = style if style == "%H:%M" else "%Y-%m-%d %H:%M"
            try:
                return [_written(first[0], h, written) for h in accumulate(hours[:-1], initial=0.0)]
            except OverflowError:
                raise InputError("The intervals run past the end of the calendar.") from None
    raise InputError(f"{quoted(start)} is not a time like 06:00 or 2026-03-02 06:00.")


def _readings(labels: Sequence[str]) -> Iterator[list[datetime]]:
    """Of labels that have dates. Any offset from UTC is set aside."""
    with suppress(ValueError):
        yield [datetime.fromisoformat(label).replace(tzinfo=None) for label in labels]
    yield from filter(None, (_moments(labels, style) for style in _STYLES[len(_CLOCKS) :]))


def wall_edges(labels: Sequence[str], hours: Sequence[float]) -> list[float] | None:
    """The intervals' edges by the wall clock, if the labels show that it was changed."""
    edges = [0.0, *accumulate(hours)]
    for moments in _readings(labels) if len(labels) == len(hours) else ():
        wall = [(moment - moments[0]).total_seconds() / 3600 for moment in moments]
        wall.append(wall[-1] + hours[-1])
        shifts = [round(a - b, 6) for a, b in zip(wall, edges, strict=True)]
        if {*shifts} <= {-1, 0, 1}:
            return wall if any(shifts) else None
    return None


def times_moved(labels: Sequence[str], hours: Sequence[float]) -> list[str] | None:
    """The same labels one horizon later; None unless they can be read in just one way."""
    total, found = (wall_edges(labels, hours) or [sum(hours)])[-1], set()
    for style in _STYLES:
        moments = _moments(labels, style)
        if moments is None:
            continue
        longest = timedelta(hours=min(max(hours), 1e6)) + _CLOCK_CHANGE
        if style not in _CLOCKS and any(abs(b - a) > longest for a, b in pairwise(moments)):
            continue
        offsets = [match[0] if (match := _OFFSET.search(label)) else "" for label in labels]
        try:
            pairs = zip(moments, offsets, strict=True)
            found.add(tuple(_written(moment, total, style) + offset for moment, offset in pairs))
        except OverflowError:
            return None
    return list(found.pop()) if len(found) == 1 else None


def clock_times(case: Case) -> list[str]:
    """Each interval's own label; or else when it starts, on a clock set to 00:00 at the first."""
    if case.times:
        return list(case.times)
    starts = [round(60 * hours) for hours in accumulate(case.hours[:-1], initial=0.0)]
    labels = []
    for start in starts:
        day, minutes = divmod(start, _MINUTES_A_DAY)
        clock = f"{minutes // 60:02}:{minutes % 60:02}"
        labels.append(f"day {day + 1}, {clock}" if starts[-1] >= _MINUTES_A_DAY else clock)
    return labels


def date_and_clock(label: str) -> tuple[str, str]:
    """The date is empty where the label shows none."""
    match = re.fullmatch(r"(.*\d)[ T](\d{1,2}:\d\d)(?::00)?", label)
    return (match[1], match[2]) if match else ("", label)


def clock_edges(case: Case) -> list[str]:
    """When each interval starts, and the last one ends. Within one date, by the clock alone."""
    labels = clock_times(case)
    end = (times_moved(labels, case.hours) or ["the end"])[0]
    dates, clocks = zip(*map(date_and_clock, [*labels, end]), strict=True)
    return list(clocks) if len({*dates[:-1]}) == 1 else [*labels, end]


def delivery_day(labels: Sequence[object]) -> str:
    """The date of these intervals, or the first and the last. Empty if they show none."""
    days = [day for label in labels if (day := date_and_clock(str(label))[0])]
    return " to ".join(dict.fromkeys(days[:1] + days[-1:]))
