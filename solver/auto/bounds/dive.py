"""Rounds a relaxation's states a few at a time, and lets the rest adjust after each."""

import numpy as np

from solver.auto.engines.highs import Answer
from solver.auto.engines.simplex import Simplex
from solver.physics.arrays.basics import Array, Indexes, Range

WHOLE = 1e-5
_SHARE_A_ROUND = 0.2
_MOST_ROUNDS = 300
_WORTH_RUNNING = 0.25
"""Above this a state is first tried on, as one more plant seldom makes a schedule impossible."""
_CHEAP = 2e-4
"""A rounding that adds less than this share to the cost is kept with no look at the other."""


def dive(
    simplex: Simplex, start: Answer, states: Indexes, sizes: Array, limits: Range, seconds: float
) -> Array | None:
    """The largest plants first, as small ones can make up for them, and not the reverse."""
    low, high = (edge.copy() for edge in limits)
    now, share = start, _SHARE_A_ROUND

    def tried(columns: Indexes, window: Range, cutoff: float) -> Answer:
        simplex.limit(columns, *window)
        return simplex.solve(seconds, cutoff)

    for _ in range(_MOST_ROUNDS):
        if (x := now.x) is None or not now.is_finished:
            return None
        part = x[states] - np.floor(x[states] + WHOLE)
        if not (undecided := np.count_nonzero(part > WHOLE)):
            return x
        priority = np.where(part > WHOLE, (sizes + WHOLE) * (1 + part / 5), 0.0)
        chosen = np.argsort(-priority, kind="stable")[: max(1, int(share * undecided))]
        at, goes_up = states[chosen], part[chosen] > _WORTH_RUNNING
        up, down = np.array([np.ceil(x[at]), high[at]]), np.array([low[at], np.floor(x[at])])
        window, other = np.where(goes_up, up, down), np.where(goes_up, down, up)
        cheap = now.objective + _CHEAP * abs(start.objective)
        found = tried(at, tuple(window), cheap if len(at) > 1 else np.inf)
        if found.objective <= cheap:
            share = min(_SHARE_A_ROUND, share * 1.5)
        elif len(at) > 1:
            simplex.limit(at, low[at], high[at])
            share /= 3
            continue
        elif (rival := tried(at, tuple(other), found.objective)).objective < found.objective:
            found, window = rival, other
        now, (low[at], high[at]) = found, window
        simplex.limit(at, low[at], high[at])
    return None
