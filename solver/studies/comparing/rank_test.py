"""The Mann-Whitney rank test, which assumes nothing about how costs are distributed."""

import math
from collections.abc import Sequence

import numpy as np

_MOST_FOR_EXACT = 60


def mann_whitney(first: Sequence[float], second: Sequence[float]) -> tuple[float, float]:
    """The chance that a draw from `first` is the lower, and the two-sided p-value."""
    n, m = len(first), len(second)
    _, group, sizes = np.unique([*first, *second], return_inverse=True, return_counts=True)
    doubled_ranks = (2 * np.cumsum(sizes) - sizes + 1)[group]
    observed, centre = int(doubled_ranks[:n].sum()), n * (n + m + 1)
    lower = 1 - (observed / 2 - n * (n + 1) / 2) / (n * m)
    if n + m <= _MOST_FOR_EXACT:
        # ways[k, s]: how many sets of k ranks sum to s.
        ways = np.zeros((n + 1, int(doubled_ranks.sum()) + 1))
        ways[0, 0] = 1
        for rank in doubled_ranks:
            ways[1:, rank:] += ways[:-1, :-rank].copy()
        as_extreme = np.abs(np.arange(ways.shape[1]) - centre) >= abs(observed - centre)
        return lower, min(1.0, float(ways[n, as_extreme].sum() / ways[n].sum()))
    variance = n * m / 12 * (n + m + 1 - (sizes**3 - sizes).sum() / ((n + m) * (n + m - 1)))
    distance = max(0.0, abs(observed - centre) / 2 - 0.5)
    return lower, math.erfc(distance / math.sqrt(2 * variance)) if variance > 0 else 1.0


def holm(p_values: Sequence[float]) -> list[float]:
    """Corrects for making several tests at once."""
    adjusted, highest = [1.0] * len(p_values), 0.0
    for done, at in enumerate(np.argsort(p_values, kind="stable")):
        adjusted[at] = highest = max(highest, min(1.0, p_values[at] * (len(p_values) - done)))
    return adjusted
