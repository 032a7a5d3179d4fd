"""The flows after the loss of a line: each other line takes on a share of what it carried."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, Indexes, Range

Pairs = frozenset[tuple[int, int]]
"""Each is a line that is lost, and one that must then keep its emergency limit."""
_LINES_AT_ONCE = 256


@dataclass(frozen=True)
class Detours:
    """Of a network in which the same lines are out."""

    lines: Indexes
    lost: Indexes
    """Those that may trip, and leave the network whole. Both lists rise."""
    shares: Array
    """(line, lost line). A line's share of its own loss is −1."""

    def share(self, lost: int, line: int) -> float | None:
        """None if that loss is not to be survived here, or if that line is out."""
        row, at = np.searchsorted(self.lines, line), np.searchsorted(self.lost, lost)
        is_known = line in self.lines[row : row + 1] and lost in self.lost[at : at + 1]
        return float(self.shares[row, at]) if is_known else None

    def worst(self, flow: Array, limits: Range, loading: float, most: int) -> Pairs:
        """For each line, at most so many of the losses that take it past a share of its limit.

        `flow` is (line, moment), for every line of the network, and so are the limits.
        """
        pairs: set[tuple[int, int]] = set()
        carried = flow[self.lost]
        for first in range(0, len(self.lines) if len(self.lost) else 0, _LINES_AT_ONCE):
            some = slice(first, first + _LINES_AT_ONCE)
            lines, shares = self.lines[some], self.shares[some]
            below = flow[lines] - loading * limits[0][lines]
            above = loading * limits[1][lines] - flow[lines]
            swing = np.abs(shares * np.abs(carried).max(axis=1)).max(axis=1)
            for n in np.flatnonzero(swing >= np.minimum(below, above).min(axis=1)).tolist():
                taken_on = shares[n, :, None] * carried
                excess = np.maximum(taken_on - above[n], -taken_on - below[n]).max(axis=1)
                excess[self.lost == lines[n]] = -np.inf
                chosen = np.argsort(-excess, kind="stable")[:most]
                pairs |= {(int(x), int(lines[n])) for x in self.lost[chosen[excess[chosen] >= 0]]}
        return frozenset(pairs)
