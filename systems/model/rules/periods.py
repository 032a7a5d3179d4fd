"""The periods over which a rule's total is counted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from systems.model.entry.clock import wall_edges

_TIME_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Period:
    first: int
    last: int
    """Its first and last interval."""
    share: float
    """How much of it has passed at the end of the last. Above 1, its edge splits that interval."""


def counted_edges(
    hours: Sequence[float], times: Sequence[str] | None, every: float | None
) -> list[float]:
    """The intervals' edges as a period counts them. Days follow the clock when it is changed."""
    by_the_clock = wall_edges(times, hours) if times and every and every % 24 == 0 else None
    return by_the_clock or [0.0, *accumulate(hours)]


def periods_of(
    hours: Sequence[float], times: Sequence[str] | None, every: float | None, elapsed: float
) -> list[Period]:
    edges = counted_edges(hours, times, every)
    every = every or edges[-1]
    members: dict[int, list[int]] = {}
    for k, start in enumerate(edges[:-1]):
        members.setdefault(math.floor((start + elapsed + _TIME_TOLERANCE) / every), []).append(k)
    periods = []
    for number, intervals in members.items():
        passed = edges[intervals[-1] + 1] + elapsed - number * every
        is_whole = abs(passed - every) <= _TIME_TOLERANCE
        periods.append(Period(intervals[0], intervals[-1], 1.0 if is_whole else passed / every))
    return periods
