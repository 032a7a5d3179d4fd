"""The kinds of array, and the ways to make them."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indexes = NDArray[np.intp]
Mask = NDArray[np.bool_]

Range = tuple[Array, Array]


def column(values: Iterable[float | None], unset: float = 0.0) -> Array:
    return np.array([unset if v is None else v for v in values], dtype=float).reshape(-1, 1)


def sums_by(group: Indexes, values: Array, count: int) -> Array:
    return np.bincount(group, values, count).astype(float, copy=False)


def series(values: Iterable[float | Sequence[float] | None], unset: float = 0.0) -> Array:
    """One row for each value: a column if all are numbers, and else one value an interval."""
    rows = [np.atleast_1d(unset if value is None else value) for value in values]
    table = np.empty((len(rows), max(map(len, rows), default=1)))
    for line, row in zip(table, rows, strict=True):
        line[:] = row
    return table


def with_gaps(
    values: Iterable[float | Sequence[float | None] | None], count: int, unset: float
) -> Array:
    """One row for each value, with `unset` wherever it or one of its intervals is empty."""
    rows = [np.broadcast_to(np.array(value, dtype=float), count) for value in values]
    table = np.array(rows).reshape(-1, count)
    return np.where(np.isnan(table), unset, table)


def at_start(values: Array, initial: float | Array) -> Array:
    """Values at the intervals' ends, shifted to their starts."""
    shifted = np.empty_like(values)
    shifted[..., :1], shifted[..., 1:] = initial, values[..., :-1]
    return shifted


def components(first: Indexes, second: Indexes, count: int) -> Indexes:
    """For each of `count` nodes, the lowest node that the links (first, second) join it to."""
    label = np.arange(count)
    while (label[first] != label[second]).any():
        lower = np.minimum(label[first], label[second])
        np.minimum.at(label, np.maximum(label[first], label[second]), lower)
        while (label != label[label]).any():
            label = label[label]
    return label


def allowed_spans(low: float, high: float, zones: Iterable[tuple[float, float]]) -> Array:
    """What the zones leave of [low, high], as (start, end) rows. A span may be one point."""
    spans = []
    for start, end in sorted(zones):
        if start < end and low < end and start < high:
            if low <= start:
                spans.append((low, start))
            low = end
    return np.array([*spans, (low, high)] if low <= high else spans).reshape(-1, 2)


def span_around(values: Array, spans: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """The nearest of the allowed spans to each value, cut to its window [low, high]."""
    starts = np.maximum(spans[:, 0], np.asarray(low)[..., None])
    ends = np.minimum(spans[:, 1], np.asarray(high)[..., None])
    inner = values[..., None]
    distance = np.where(starts <= ends, np.maximum(starts - inner, inner - ends), np.inf)
    nearest = spans[distance.argmin(axis=-1)]
    return np.clip(nearest[..., 0], low, high), np.clip(nearest[..., 1], low, high)
