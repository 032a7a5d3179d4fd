"""Solves the relaxation again around the best schedule, and rounds that.

The relaxation of a station gives each turbine the best head that its lake could have. Around a
schedule the heads are nearly right, so the estimate's cost is close to the true one. The plants are
rounded a few at a time, and the rest adjust after each: the largest unit first, and then the
stations from the lowest up, so that those above can still supply the water.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, sums_by
from solver.auto.board import Board, Incumbent
from solver.auto.rounding_rules import states_above
from solver.optimize.engines.linear import solve_relaxed
from solver.optimize.engines.milp import Milp
from solver.optimize.relaxations.planes import Planes

_THRESHOLDS = ((0.4,), (0.5, 0.3), (0.42, 0.2), (0.6, 0.35), (0.26, 0.12))
"""Those that each try chooses among."""
_SAFER, _FOR_THE_MAIN_PLANT = (0.1, 0.01), (0.5, 0.75, 0.25)
_BATCHES, _MOST_COLUMNS_FOR_BATCHES = 3, 20_000
_WORTH_A_DISPATCH, _WORTH_A_MEND, _WORTH_A_SAFER_TRY = 2e-4, 3e-3, 0.015
"""Shares of the cost."""
_SURE, _FOR_RESERVE, _AS_IT_WAS = 0.9, 0.02, 1e-3
"""Of a state."""
_SHORT = 1e-4
_MOST_FAILURES = 2


@dataclass(frozen=True)
class _Estimate:
    milp: Milp
    cost: float = math.inf
    x: Array | None = None
    """A point of the plain program."""


class Restatement:
    def __init__(self, board: Board) -> None:
        self.board, self._model, self._tries, self._failures = board, board.formulation, 0, 0
        system, states = board.run.system, board.formulation.states
        self._stations = [
            rows
            for lake in reversed(system.upstream_first)
            if (rows := [m.row for m in lake.machines if m.row in states and lake.levels])
        ]
        self._turbines = [row for rows in self._stations for row in rows]
        self._others = sorted(
            states.keys() - {*self._turbines},
            key=lambda row: -system.p_max[row, 0],
        )
        self._main_ways: set[bytes] = set()
        """The days of the largest other plant that have been tried."""

    @property
    def applies(self) -> bool:
        return bool(self.board.run.system.turbines and self._model.states)

    @property
    def is_spent(self) -> bool:
        return self._failures >= _MOST_FAILURES

    def _share_of_cost(self, share: float) -> float:
        assert self.board.best
        return share * (1 + abs(self.board.best.objective))

    def _solved(self, now: _Estimate, x: Array, rows: Iterable[int]) -> _Estimate:
        """With these plants' states as x has them."""
        board, counted, (low, high) = self.board, self.board.counted, now.milp.limits
        on = np.array([self._model.states[row].on for row in rows], dtype=np.intp).ravel()
        # Twins share a column, which counts those that are on.
        counts = sums_by(counted.place[on], np.round(x[on]), len(low))
        low[counted.place[on]] = high[counted.place[on]] = counts[counted.place[on]]
        held = now.milp.within(low, high)
        if now.x is not None and np.abs(now.x - x)[on].max() < _AS_IT_WAS:
            return _Estimate(held, now.cost, now.x)
        if board.should_stop():
            return _Estimate(held)
        answer = solve_relaxed(held, self._interval, board.remaining, board)
        if answer.x is None:
            return _Estimate(held)
        return _Estimate(held, counted.program.natural(answer.objective), counted.spread(answer.x))

    def _rounded(self, now: _Estimate, rows: list[int], thresholds: tuple[float, ...]) -> _Estimate:
        """By the cheapest of the thresholds, or else by a safer one."""
        assert now.x is not None
        on = np.array([self._model.states[row].on for row in rows])
        tried: dict[bytes, _Estimate] = {}
        for share in (*thresholds, *_SAFER):
            least = min((each.cost for each in tried.values()), default=math.inf)
            is_costly = least - now.cost > self._share_of_cost(_WORTH_A_SAFER_TRY)
            if share in _SAFER and least < math.inf and not (is_costly and share == _SAFER[0]):
                break
            x = states_above(self._model, now.x, share)
            if x[on].tobytes() not in tried:
                tried[x[on].tobytes()] = self._solved(now, x, rows)
        best = min(tried.values(), key=lambda each: each.cost)
        return self._with_reserve(now, best, rows)

    def _with_reserve(self, now: _Estimate, rounded: _Estimate, rows: list[int]) -> _Estimate:
        """A plant that was partly on may have held reserve. It runs where that is now short."""
        model = self._model
        if now.x is None or rounded.x is None or not model.shortfalls:
            return rounded
        is_short = ((rounded.x - now.x)[np.array(model.shortfalls)] > _SHORT).any(axis=0)
        if rounded.cost - now.cost < self._share_of_cost(_WORTH_A_MEND) or not is_short.any():
            return rounded
        on = np.array([model.states[row].on for row in rows])
        x = now.x.copy()
        x[on] = np.where(is_short, np.maximum(x[on], rounded.x[on]), rounded.x[on])
        mended = self._solved(now, states_above(model, x, _FOR_RESERVE), rows)
        return min(rounded, mended, key=lambda each: each.cost)

    def _with_sure_turbines(self, milp: Milp, own: Array) -> Milp:
        """Held on where schedule and relaxation agree, as an estimate favours being partly on."""
        counted, relaxed, (low, high) = self.board.counted, self.board.relaxed, milp.limits
        if relaxed is None or not self._turbines:
            return milp
        on = np.concatenate([self._model.states[row].on for row in self._turbines])
        is_sure = (own[on] > 0.5) & (counted.spread(relaxed)[on] > _SURE)
        columns = counted.place[on[is_sure]]
        low[columns] = np.bincount(columns)[columns]
        return milp.within(low, high)

    def _main_plant(self) -> list[int]:
        """The largest other plant, unless it has a twin."""
        place, states = self.board.counted.place, self._model.states
        rows = self._others[:1]
        return [row for row in rows if np.count_nonzero(place == place[states[row].on[0]]) == 1]

    def _new_way(self) -> Array | None:
        """A day for the main plant that the proof's tree suggests, and that is yet to be tried."""
        relaxed, main = self.board.relaxed, self._main_plant()
        for share in _FOR_THE_MAIN_PLANT[: 1 + self._failures] if main else ():
            if relaxed is not None:
                x = states_above(self._model, self.board.counted.spread(relaxed), share)
                if (way := x[self._model.states[main[0]].on].tobytes()) not in self._main_ways:
                    self._main_ways.add(way)
                    return x
        return None

    def _around(self, best: Incumbent, way: Array | None) -> None:
        """With `way`, the main plant runs as that has it, and else as it does now."""
        board, program, model = self.board, self.board.counted.program, self._model
        box, own = (program.box_low, program.box_high), model.point(best.operation)
        planes = Planes(program, box, board.counted.point(best.operation))
        is_slow, self._interval = len(program.lower) > _MOST_COLUMNS_FOR_BATCHES, planes.interval
        main = self._others if is_slow else self._main_plant()
        parts = np.array_split(np.arange(len(self._stations)), 1 if is_slow else _BATCHES)
        batches = [[row for row in self._others if row not in main]]
        batches += [[row for n in part for row in self._stations[n]] for part in parts]
        thresholds = _THRESHOLDS[self._tries % len(_THRESHOLDS)]
        to_beat = best.objective - _WORTH_A_DISPATCH * abs(best.objective)
        for row in self._main_plant():
            self._main_ways.add(own[model.states[row].on].tobytes())
        now = _Estimate(self._with_sure_turbines(planes.milp, own))
        now = self._solved(now, own if way is None else way, main)
        if now.cost >= to_beat:
            return
        self._tries += 1
        for rows in filter(None, [] if is_slow else batches):
            now = self._rounded(now, rows, (0.5,) if rows is batches[0] else thresholds)
            if now.cost >= to_beat:
                return
        assert now.x is not None
        board.polish(states_above(model, now.x, thresholds[-1]), is_near=not is_slow)

    def try_a_new_way(self) -> None:
        if self.applies and (best := self.board.best) and (way := self._new_way()) is not None:
            self._around(best, way)

    def step(self, best: Incumbent) -> None:
        self._around(best, self._new_way())
        self._failures = self._failures + 1 if self.board.best is best else 0
