"""Rounds a relaxation's states a few at a time, and lets the rest adjust after each."""

import numpy as np

from solver.auto.engines.highs import Answer
from solver.auto.engines.simplex import Simplex
from solver.physics.arrays.basics import Array, Indexes, Range

_WHOLE = 1e-5
_SHARE_A_ROUND = 0.2
_MOST_SOLVES = 300
_CHEAP = 2e-4
"""A rounding that adds less than this share to the cost is kept with no look at the other."""


def dive(
    simplex: Simplex, start: Answer, states: Indexes, sizes: Array, limits: Range, seconds: float
) -> Array | None:
    """The largest plants first, as small ones can make up for them, and not the reverse."""
    low, high = (edge.copy() for edge in limits)
    now, share = start, _SHARE_A_ROUND

    def tried(columns: Indexes, least: Array, most: Array) -> Answer:
        simplex.limit(columns, least, most)
        return simplex.solve(seconds)

    for _ in range(_MOST_SOLVES):
        if (x := now.x) is None or not now.is_finished:
            return None
        part = x[states] - np.floor(x[states] + _WHOLE)
        if not (undecided := np.count_nonzero(part > _WHOLE)):
            return x
        at = states[
            np.argsort(-np.where(part > _WHOLE, sizes * (1 + part / 5), 0), kind="stable")[
                : max(1, int(share * undecided))
            ]
        ]
        up = tried(at, np.ceil(x[at]), high[at])
        is_cheap = up.objective <= now.objective + _CHEAP * abs(start.objective)
        if not is_cheap and len(at) > 1:
            simplex.limit(at, low[at], high[at])
            share /= 3
            continue
        down = Answer() if is_cheap else tried(at, low[at], np.floor(x[at]))
        if down.objective < up.objective:
            now, high[at] = down, np.floor(x[at])
        else:
            now, low[at] = up, np.ceil(x[at])
            simplex.limit(at, low[at], high[at])
        share = min(_SHARE_A_ROUND, share * 1.5) if is_cheap else share
    return None
