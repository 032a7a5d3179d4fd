"""The prices of rows whose multipliers depend on each other, by linear programs."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from solver.arrays import Array, Indexes, sums_by
from solver.optimize.work import Stoppable

if TYPE_CHECKING:
    from solver.optimize.engines.simplex import Vertex

_FARTHEST = 1e4
"""A change that takes a move this many times its own size counts as impossible."""
_MOST_BRANCHES, _FEW_RIVALS, _FEW_CHANGES = 300, 6, 12
_USED, _SAME = 1e-7, 1e-9


class Unsettled(ArithmeticError):
    """Some move gains, so the schedule is no local optimum; or the time ran out."""


@dataclass(frozen=True)
class Part:
    """Rows whose multipliers depend on each other, and the moves that tie them."""

    rows: Indexes
    low: Array
    high: Array
    cost: Array
    entries: tuple[Indexes, Indexes, Array]
    rivals: Indexes
    opposites: Indexes


class PartSolver:
    def __init__(self, part: Part, tolerance: float, stop: Stoppable) -> None:
        from solver.optimize.engines.simplex import Lp

        self._part, self._tolerance, self._stop = part, tolerance, stop
        row, move, factor = part.entries
        # A limit on one multiplier is a move that touches that row alone.
        capped, floored = (np.flatnonzero(np.isfinite(edge)) for edge in (part.high, part.low))
        self._cost = np.concatenate([part.cost, part.high[capped], -part.low[floored]])
        self._row = np.concatenate([row, capped, floored])
        self._move = np.concatenate([move, np.arange(len(part.cost), len(self._cost))])
        self._factor = np.concatenate([factor, np.ones(len(capped)), -np.ones(len(floored))])
        # Two opposite moves are one column, which spares the simplex method most of its pivots.
        is_free, is_spare = (np.isin(range(len(self._cost)), side) for side in part.opposites.T)
        self._is_kept, kept = ~is_spare, ~is_spare[self._move]
        entries = self._row[kept], self._move[kept], self._factor[kept]
        self._lp = Lp(len(part.rows), self._cost * self._is_kept, _FARTHEST, entries, is_free)
        self._one_way: list[list[int]] = [[]]
        """The moves that are barred from the start; and others to bar if that leaves no way."""
        if len(part.rivals) > _FEW_RIVALS:
            self._settle()

    def _settle(self) -> None:
        """At a corner that bends the wrong way, going both ways at once would gain. Where there
        are many, each is given one way. What rounding still gains is added to the move's cost."""
        rivals, nothing = self._part.rivals, np.zeros(len(self._part.rows))
        self._cost[rivals] += _USED
        self._lp.aim_at(self._cost * self._is_kept)
        barred, opened = list[int](), list[int]()
        while found := self._solved(nothing, barred):
            both = rivals[found.x[rivals].min(axis=1) > _USED]
            if not len(both):
                gains, are_rounding = self._gains(found.multipliers, barred)
                if not are_rounding:
                    break
                gains, opposites = np.maximum(gains, 0.0), self._part.opposites
                self._cost = self._cost + gains
                self._cost[opposites] -= gains[opposites[:, ::-1]]
                self._lp.aim_at(self._cost * self._is_kept)
                self._one_way = [barred, opened] if barred else [[]]
                return
            less, more = np.take_along_axis(both, found.x[both].argsort(axis=1), axis=1).T.tolist()
            barred, opened = [*barred, *less], [*opened, *more]
        raise Unsettled

    def _solved(self, change: Array, barred: list[int]) -> "Vertex | None":
        if self._stop.should_stop():
            raise Unsettled
        return self._lp.solve(change, barred)

    def _gains(self, multipliers: Array, barred: list[int]) -> tuple[Array, bool]:
        """Of each move, and whether they are all no more than rounding."""
        worth, count = self._factor * multipliers[self._row], len(self._cost)
        gain = sums_by(self._move, worth, count) - self._cost
        gain[barred] = 0.0
        return gain, bool(
            (gain <= self._tolerance * (1 + sums_by(self._move, np.abs(worth), count))).all()
        )

    def _cheapest(self, change: Array, first: list[int]) -> tuple[Array, list[int]] | None:
        """The multipliers, and the rivals that were barred to get them."""
        best, least, waiting = None, math.inf, [first]
        for _ in range(_MOST_BRANCHES):
            barred = waiting.pop()
            found = self._solved(change, barred)
            if found and found.objective < least - _USED:
                both = found.x[self._part.rivals].min(axis=1)
                if both.max(initial=0.0) > _USED:
                    waiting += [[*barred, move] for move in self._part.rivals[both.argmax()]]
                else:
                    best, least = (found.multipliers, barred), found.objective
            if not waiting:
                return best
        raise Unsettled

    def _cost_of(self, change: Array) -> float:
        size = np.abs(change).max()
        for first in self._one_way:
            if cheapest := self._cheapest(change / size, first):
                if self._gains(*cheapest)[1]:
                    # The objective would also count each cost's rounding, times the farthest move.
                    return float(change @ cheapest[0])
                if first is self._one_way[0]:
                    raise Unsettled
        return math.inf

    def _unique(self, changes: list[tuple[Indexes, Array]], some: Indexes) -> dict[int, float]:
        """The costs of those changes for which all valid multipliers agree, many at a time.

        If a random mix of changes costs just what its opposite saves, then so does each of them.
        """
        if len(some) <= _FEW_CHANGES:
            return {}
        rows, steps = map(np.concatenate, zip(*(changes[n] for n in some), strict=True))
        each = np.repeat(np.arange(len(some)), [len(changes[n][0]) for n in some])
        sizes = sums_by(each, np.abs(steps), len(some))
        weights = np.random.default_rng(len(some)).uniform(0.5, 1.0, len(some)) / sizes
        mix, costs = sums_by(rows, weights[each] * steps, len(self._part.rows)), []
        for sign in (1.0, -1.0):
            found = self._solved(sign * mix, self._one_way[0])
            is_valid = found and found.x[self._part.rivals].min(axis=1).max(initial=0.0) <= _USED
            if not (found and is_valid and self._gains(found.multipliers, self._one_way[0])[1]):
                first, second = np.array_split(some, 2)
                return self._unique(changes, first) | self._unique(changes, second)
            costs.append(sums_by(each, steps * found.multipliers[rows], len(some)))
        agree = np.abs(costs[0] - costs[1]) <= _SAME * (sizes + np.abs(costs[0]))
        if agree.all():
            return dict(zip(some.tolist(), costs[0].tolist(), strict=True))
        return self._unique(changes, some[agree])

    def slopes(self, changes: list[tuple[Indexes, Array]]) -> list[tuple[float, bool]]:
        """Of each change, as rows and steps: its cost; or what its opposite saves, and True."""
        unique, found = self._unique(changes, np.arange(len(changes))), []
        for n, (rows, steps) in enumerate(changes):
            if n in unique:
                found.append((unique[n], False))
                continue
            wanted = sums_by(rows, steps, len(self._part.rows))
            is_last = (cost := self._cost_of(wanted)) == math.inf
            found.append((-self._cost_of(-wanted) if is_last else cost, is_last))
        return found
