"""Figures over a case's horizon, with its own times where it has them."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from gui.widgets.plots.figure import Figure, Names, Series

_DATE_AND_CLOCK = re.compile(r"(.*?\d)[ T,]+(\d{1,2}:\d{2})(?::00)?\s*(?:Z|[+-]\d{2}:?\d{2})?")
_LONGEST, _HOURS = 24, "Time (h)"


def _shortened(times: Sequence[str]) -> tuple[str, list[str]]:
    """The axis' label, and each tick's. A date that all share is said once."""
    parts = [match for time in times if (match := _DATE_AND_CLOCK.fullmatch(time))]
    if len(parts) < len(times):
        return "Time", [time[:_LONGEST] for time in times]
    # A day that is labelled by its hours' ends closes on the next date.
    if len({part[1] for part in parts[:-1]}) <= 1:
        return f"Time on {parts[0][1]}", [part[2] for part in parts]
    return "", [f"{part[2]}\n{part[1][:_LONGEST]}" for part in parts]


def _numbered(edges: list[float]) -> tuple[str, Names]:
    """From 1, as tables and messages count them. Each is as wide as it is long."""
    spans, numbers = list(pairwise(edges)), [str(k) for k in range(1, len(edges))]
    full = [f"Interval {k} ({a:g} to {b:g} h)" for k, (a, b) in enumerate(spans, 1)]
    is_even = np.ptp(np.diff(edges)) < 1e-9
    length = f"{edges[1]:g} h each" if is_even else f"{edges[-1]:g} h in all"
    return f"Interval ({length})", Names(
        edges, [(a + b) / 2 for a, b in spans], numbers, full, _HOURS
    )


def over_time(
    hours: Sequence[float],
    times: Sequence[str] | None,
    y_label: str,
    series: Sequence[Series],
    **more: Any,
) -> Figure:
    edges = np.cumsum([0.0, *hours]).tolist()
    if times:
        label, short = _shortened(times)
        names = Names(edges, edges[:-1], short, list(times), _HOURS)
    else:
        label, names = _numbered(edges)
    return Figure(label, y_label, series, x_range=(0, edges[-1]), x_names=names, **more)
