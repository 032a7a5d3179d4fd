"""Rounds a relaxation's whole numbers a few at a time, and lets the rest adjust after each."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, Indexes, Mask, Range
from solver.optimize.engines.highs import Answer
from solver.optimize.engines.milp import Milp
from solver.optimize.engines.simplex import Simplex
from solver.optimize.work import Stoppable

WHOLE = 1e-5
_MOST_ROUNDS = 300
_WORTH_RUNNING = 0.25
"""Above this a state is first tried on, as one more plant seldom makes a schedule impossible."""
_COLUMNS_A_WINDOW = 700


@dataclass(frozen=True)
class Care:
    share: float
    """Of the undecided numbers, the most that are rounded at once."""
    cheap: float
    """A rounding that adds less than this share to the cost is kept with no look at the other."""


CAREFUL, HASTY = Care(0.2, 2e-4), Care(0.4, 5e-3)


def dive(simplex: Simplex, sizes: Array, limits: Range, care: Care, cost: float) -> Array | None:
    """Rounds the columns that have a size. `cost` is the size of the whole objective.

    The largest plants come first, as small ones can make up for them, and not the reverse.
    """
    (low, high), states = (edge.copy() for edge in limits), np.flatnonzero(sizes)
    now, share = simplex.solve(math.inf), care.share

    def tried(columns: Indexes, window: Range, cutoff: float) -> Answer:
        simplex.limit(columns, *window)
        return simplex.solve(math.inf, cutoff)

    for _ in range(_MOST_ROUNDS):
        if (x := now.x) is None or not now.is_finished:
            return None
        part = x[states] - np.floor(x[states] + WHOLE)
        if not (undecided := np.count_nonzero(part > WHOLE)):
            return x
        priority = np.where(part > WHOLE, sizes[states] * (1 + part / 5), 0.0)
        chosen = np.argsort(-priority, kind="stable")[: max(1, int(share * undecided))]
        at, goes_up = states[chosen], part[chosen] > _WORTH_RUNNING
        up, down = np.array([np.ceil(x[at]), high[at]]), np.array([low[at], np.floor(x[at])])
        window, other = np.where(goes_up, up, down), np.where(goes_up, down, up)
        cheap = now.objective + care.cheap * cost
        found = tried(at, tuple(window), cheap if len(at) > 1 else np.inf)
        if found.objective <= cheap:
            share = min(care.share, share * 1.5)
        elif len(at) > 1:
            simplex.limit(at, low[at], high[at])
            share /= 3
            continue
        elif (rival := tried(at, tuple(other), found.objective)).objective < found.objective:
            found, window = rival, other
        now, (low[at], high[at]) = found, window
        simplex.limit(at, low[at], high[at])
    return None


def dive_in_part(
    milp: Milp, x: Array, is_free: Mask, sizes: Array, care: Care, cost: float, stop: Stoppable
) -> Array | None:
    """With every other column held as x has it."""
    part = milp.rest(is_free, x)
    simplex = Simplex(part, stop)
    if not simplex.is_loaded:
        return None
    if (rounded := dive(simplex, sizes[is_free], part.limits, care, cost)) is None:
        return None
    found = x.copy()
    found[is_free] = rounded
    return found


def dive_along_time(
    milp: Milp, x: Array, interval: Indexes, sizes: Array, care: Care, cost: float, stop: Stoppable
) -> Array | None:
    """Rounds one window of time after another, so the work grows only with the horizon's length.

    The intervals just after a window may adjust to it, and later ones stay as x has them. Where
    that fails, the window opens further both ways.
    """
    count = int(interval.max()) + 1
    length = max(1, _COLUMNS_A_WINDOW * count // milp.width)
    for first in range(0, count, length):
        found, back, ahead = None, 0, length
        due = np.where(interval < first + length, sizes, 0.0)
        while found is None:
            is_free = (interval >= max(first - back, 0)) & (interval < first + length + ahead)
            found = dive_in_part(milp, x, is_free, due, care, cost, stop)
            if found is None and (stop.should_stop() or is_free[interval >= 0].all()):
                return None
            back, ahead = 2 * back + length, 2 * ahead
        x = found
    return x
