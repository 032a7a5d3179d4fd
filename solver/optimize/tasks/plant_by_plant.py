"""Solves the whole horizon again around the best schedule, and rounds a few plants at a time.

A search by windows cannot move a long run, or water from the morning to the evening. This can.
"""

from __future__ import annotations

import copy

import numpy as np

from solver.arrays import Array, Indexes
from solver.optimize.findings import Relaxed
from solver.optimize.problem import Problem, offer
from solver.optimize.scheduler import Turn
from solver.optimize.state import State
from solver.optimize.tasks.fixing import AlongTime, Diving, Fixing

_THRESHOLDS, _DEAR = (0.35, 0.05), 0.008
_FOR_THE_MAIN_PLANT = (0.5, 0.75, 0.25)
_LIKE_WAYS = 0.025
"""Two ways are alike if they differ in no more than this share of the intervals."""


def _rounded(fixing: Fixing, group: Indexes) -> Fixing | None:
    """A plant that was a little on may have held reserve, so a dear rounding is tried again."""
    found = []
    for threshold in _THRESHOLDS:
        if (each := copy.copy(fixing)).round_whole(group, [threshold]):
            found.append(each)
            if each.cost - fixing.cost < _DEAR * abs(fixing.cost):
                break
    return min(found, key=lambda each: each.cost, default=None)


class PlantByPlant:
    """The first of a model's `groups` is its main plant. It runs as each relaxation suggests."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._ways = problem, list[Array]()
        self._seen: Relaxed | None = None

    def is_ready(self, state: State) -> bool:
        return bool(state.best and state.root) and state.relaxed is not self._seen

    def _new_way(self, relaxed: Relaxed) -> Array | None:
        for threshold in _FOR_THE_MAIN_PLANT:
            way = relaxed.model.rounded(relaxed.x, threshold)[relaxed.model.groups[0]]
            if all(np.mean(way != other) > _LIKE_WAYS for other in self._ways):
                self._ways.append(way)
                return way
        self._seen = relaxed
        return None

    def step(self, turn: Turn) -> None:
        best, relaxed = turn.state.best, turn.state.relaxed
        assert best and relaxed
        if (way := self._new_way(relaxed)) is None:
            return
        fixing = Fixing.around(turn, self._problem, best)
        (main, *others), x = fixing.model.groups, fixing.x.copy()
        x[main], fixing.is_fixed[:] = way, False
        if not fixing.solve_whole([x], np.isin(np.arange(len(x)), main)):
            return
        if fixing.cost > (best.objective + turn.state.bound) / 2 and len(self._ways) > 1:
            return
        for group in others:
            if not (rounded := _rounded(fixing, group)):
                return
            fixing = rounded
        AlongTime(Diving(0.1, 2e-5), 500, 0.5, reopens=True)(fixing)
        offer(turn, fixing.model, fixing.x)
