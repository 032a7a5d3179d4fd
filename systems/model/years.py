"""Cuts a long record into one series for each of its years, or for each of its last days."""

import calendar
import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from systems.model.problems import InputError, listed

Numbers = NDArray[np.float64]
_HOUR, _SPARE_HOURS = np.timedelta64(1, "h"), 1e-3


@dataclass(frozen=True)
class Years:
    means: dict[str, Numbers]
    """By year: the mean over each interval."""
    step: float
    """The usual hours of one of the record's values."""


def _same_day_in(year: int, first: dt.datetime) -> np.datetime64:
    day = min(first.day, calendar.monthrange(year, first.month)[1])
    return np.datetime64(first.replace(year=year, day=day), "s")


def _means(starts: Numbers, ends: Numbers, values: Numbers, edges: Numbers) -> Numbers:
    """Of what is known in each interval. One that lies in a gap is between its neighbours."""
    knots, lengths = np.column_stack([starts, ends]).ravel(), ends - starts

    def within(amounts: Numbers) -> Numbers:
        after = np.cumsum(amounts)
        return np.diff(np.interp(edges, knots, np.column_stack([after - amounts, after]).ravel()))

    known, middles = within(lengths), (edges[:-1] + edges[1:]) / 2
    between = np.interp(middles, (starts + ends) / 2, values)
    means = np.divide(within(lengths * values), known, out=between, where=known > _SPARE_HOURS)
    return np.clip(means, values.min(), values.max())


Spans = tuple[NDArray[np.datetime64], NDArray[np.datetime64]]


def _window(
    spans: Spans, values: Numbers, start: np.datetime64, hours: Sequence[float], longest_gap: float
) -> Numbers | None:
    """None if it has a gap longer than an interval that it touches, and than `longest_gap`."""
    edges = np.append(0.0, np.cumsum(hours))
    begins, closes = ((edge - start) / _HOUR for edge in spans)
    is_near = (closes > 0) & (begins < edges[-1]) & np.isfinite(values)
    begins, closes = (np.clip(edge[is_near], 0.0, edges[-1]) for edge in (begins, closes))
    gap_starts, gap_ends = np.append(0.0, closes), np.append(begins, edges[-1])
    touched = np.searchsorted(edges[1:-1], [gap_starts, gap_ends - _SPARE_HOURS], "right")
    allowed = np.maximum(np.take(hours, touched).max(axis=0), longest_gap) + _SPARE_HOURS
    is_whole = is_near.any() and (gap_ends - gap_starts <= allowed).all()
    return _means(begins, closes, values[is_near], edges) if is_whole else None


def years_of(
    spans: Spans,
    values: Numbers,
    first: dt.datetime,
    hours: Sequence[float],
    notify: Callable[[str], None],
    longest_gap: float = 0.0,
) -> Years:
    """Each year's intervals start on the day and at the time of `first`."""
    (starts, ends), means, broken = spans, {}, []
    for year in range(max(starts[0].item().year - 1, 1), ends[-1].item().year + 1):
        start = _same_day_in(year, first)
        if (found := _window(spans, values, start, hours, longest_gap)) is not None:
            means[str(year)] = found
        elif (starts[0] - start) / _HOUR < sum(hours) / 2 < (ends[-1] - start) / _HOUR:
            broken.append(str(year))
    if not means:
        raise InputError(
            f"the record runs from {starts[0].item():%Y-%m-%d} to {ends[-1].item():%Y-%m-%d}, and "
            f"no year of it covers {sum(hours) / 24:.4g} days from {first.day} {first:%B} without "
            "a gap longer than an interval"
        )
    if broken:
        notify(f"these years have a gap, or are not whole, and were left out: {listed(broken)}")
    return Years(means, float(np.median((ends - starts) / _HOUR)))


def days_of(
    spans: Spans, values: Numbers, clock: dt.time, hours: Sequence[float], most: int
) -> dict[str, Numbers]:
    """The same from that time on each of the last days, by date."""
    first, day = spans[0][0].item().date(), spans[1][-1].item().date()
    found: dict[str, Numbers] = {}
    while day >= first and len(found) < most:
        start = np.datetime64(dt.datetime.combine(day, clock), "s")
        if (means := _window(spans, values, start, hours, 0.0)) is not None:
            found[day.isoformat()] = means
        day -= dt.timedelta(days=1)
    return dict(reversed(found.items()))
