"""What a small change in some rows' limits costs: the cheapest moves that make up for it.

By duality that is the largest value which the rows' multipliers can take, given that no move
gains: Σ factor · multiplier ≤ cost, for each move. Most multipliers follow from one move at a
time. Only those that are left, where limits meet, need a linear program.
"""

import math

import numpy as np

from solver.arrays import Array, Indexes, Mask, components
from solver.optimize.pricing.moves import Moves
from solver.optimize.pricing.parts import Part, PartSolver, Unsettled
from solver.optimize.work import Stoppable

Change = tuple[tuple[int, float], ...]
"""Rows, each with how far its limits rise."""

_MOST_PASSES = 1000
_SURE_FACTOR = 1e-3
"""Dividing by a smaller factor would magnify the schedule's rounding."""
_MOST_MAGNIFIED = 1e8
"""So would several such steps, one after another."""
_SAME = 1e-9


class Sensitivity:
    def __init__(self, moves: Moves, tolerance: float, stop: Stoppable) -> None:
        """`tolerance` is the gain that a move may show through rounding, as a share of its cost."""
        self._moves, self._tolerance, self._stop = moves, tolerance, stop
        self._low = np.where(moves.binds, -np.inf, 0.0)
        self._high = np.where(moves.binds, np.inf, 0.0)
        self._is_known: Mask = ~moves.binds
        self._cost = moves.cost.copy()
        """Of each move, less what its rows with known multipliers pay for it."""
        self._move, self._row, self._factor = moves.move, moves.row, moves.factor
        self._is_rival = np.isin(np.arange(len(moves.cost)), moves.rivals)
        self._propagate()

    def _propagate(self) -> None:
        """A move that touches one unknown multiplier limits it. Limits that meet make it known."""
        size = 1 + np.abs(self._cost)
        move_error, row_error = np.ones(len(size)), np.zeros(len(self._low))
        for _ in range(_MOST_PASSES):
            move, row, factor = self._move, self._row, self._factor
            # A move's entries stand side by side.
            is_alone = (np.diff(move, prepend=-1) != 0) & (np.diff(move, append=-1) != 0)
            is_alone &= (np.abs(factor) > _SURE_FACTOR) & ~self._is_rival[move]
            is_alone &= move_error[move] < _MOST_MAGNIFIED * np.abs(factor)
            limited, is_cap = row[is_alone], factor[is_alone] > 0
            limit = self._cost[move[is_alone]] / factor[is_alone]
            np.minimum.at(self._high, limited[is_cap], limit[is_cap])
            np.maximum.at(self._low, limited[~is_cap], limit[~is_cap])
            np.maximum.at(row_error, limited, (move_error[move] / np.abs(factor))[is_alone])
            width = self._high[limited] - self._low[limited]
            met = np.unique(limited[width <= _SAME * (1 + np.abs(limit))])
            middle = (self._low[met] + self._high[met]) / 2
            if (self._low[met] - middle > self._tolerance * (1 + np.abs(middle))).any():
                raise Unsettled
            self._low[met] = self._high[met] = middle
            self._is_known[met] = True
            is_paid = self._is_known[row] & ~is_alone
            worth = factor[is_paid] * self._low[row[is_paid]]
            np.subtract.at(self._cost, move[is_paid], worth)
            np.add.at(size, move[is_paid], np.abs(worth))
            np.add.at(move_error, move[is_paid], np.abs(factor[is_paid]) * row_error[row[is_paid]])
            left = ~(is_alone | is_paid)
            self._move, self._row, self._factor = move[left], row[left], factor[left]
            self._cost[move[is_alone]] = 0.0
            if self._stop.should_stop():
                raise Unsettled
            if not len(met):
                break
        is_done = ~self._is_rival
        is_done[self._move] = False
        if (is_done & (self._cost < -self._tolerance * size)).any():
            raise Unsettled

    def _labels(self, changes: list[Change]) -> Indexes:
        """Rows come first, then moves. Those that must be solved together share a label."""
        height, rivals = len(self._low), self._moves.rivals
        joined = [(change[0][0], row) for change in changes for row, _ in change[1:]]
        links = np.vstack(
            [
                np.column_stack([self._row, height + self._move]),
                height + rivals,
                np.array(joined, dtype=np.intp).reshape(-1, 2),
            ]
        )
        return components(links[:, 0], links[:, 1], height + len(self._cost))

    def _part(self, entries: Indexes, changed: list[int]) -> Part:
        rows = np.union1d(self._row[entries], changed)
        moves, move = np.unique(self._move[entries], return_inverse=True)
        rivals, opposites = (
            np.searchsorted(moves, pairs[np.isin(pairs, moves).all(axis=1)])
            for pairs in (self._moves.rivals, self._moves.opposites)
        )
        return Part(
            rows,
            self._low[rows],
            self._high[rows],
            self._cost[moves],
            (np.searchsorted(rows, self._row[entries]), move, self._factor[entries]),
            rivals,
            opposites,
        )

    def _alone(self, change: Change, sign: float) -> float:
        """The cost of a change in rows whose multipliers depend on no others."""
        steps = [(row, sign * step) for row, step in change]
        return float(
            sum(step * (self._high if step > 0 else self._low)[row] for row, step in steps)
        )

    def _tied(self, entries: Indexes, changes: list[Change]) -> list[tuple[float, bool]]:
        part = self._part(entries, [row for change in changes for row, _ in change])
        steps = [tuple(zip(*change, strict=True)) for change in changes]
        local = [(np.searchsorted(part.rows, rows), np.array(sizes)) for rows, sizes in steps]
        return PartSolver(part, self._tolerance, self._stop).slopes(local)

    def slopes(self, changes: list[Change]) -> tuple[Array, Mask]:
        """The cost of each change; or, where it is impossible, the saving from its opposite.

        The mask says where that was so. A slope is NaN where the opposite is impossible too.
        """
        distinct = list(dict.fromkeys(changes))
        is_tied = np.zeros(len(self._low), dtype=bool)
        is_tied[self._row] = True
        found: dict[Change, tuple[float, bool]] = {}
        tied = []
        for change in distinct:
            if any(is_tied[row] for row, _ in change):
                tied.append(change)
            elif (cost := self._alone(change, 1.0)) < math.inf:
                found[change] = cost, False
            else:
                found[change] = -self._alone(change, -1.0), True
        if tied:
            label = self._labels(tied)
            order = np.argsort(label[self._row], kind="stable")
            in_order = label[self._row][order]
            by_label: dict[int, list[Change]] = {}
            for change in tied:
                by_label.setdefault(label[change[0][0]], []).append(change)
            for part_label, together in by_label.items():
                entries = order[slice(*np.searchsorted(in_order, [part_label, part_label + 1]))]
                found.update(zip(together, self._tied(entries, together), strict=True))
        slope, is_last = np.array([found[change] for change in changes]).reshape(-1, 2).T
        exists = np.isfinite(slope)
        return np.where(exists, slope, np.nan), exists & (is_last > 0)
