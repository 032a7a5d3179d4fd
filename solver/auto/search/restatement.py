"""Solves the relaxation again around the best schedule, and rounds that.

The relaxation of a station gives each turbine the best head that its lake could have. Around a
schedule the heads are nearly right, so other turbines, and other hours, come out on top.
"""

from collections.abc import Iterable

import numpy as np

from solver.auto.board import Board, Incumbent
from solver.auto.bounds.planes import Planes
from solver.auto.engines.linear import solve_relaxed
from solver.auto.engines.milp import Milp
from solver.auto.rounding_rules import states_above
from solver.physics.arrays.basics import Array, sums_by
from solver.physics.operation import Operation

_THRESHOLDS = (0.35, 0.5, 0.15, 0.4, 0.22, 0.6, 0.08)
_SAFER = 0.1
_BATCHES, _MOST_COLUMNS_FOR_BATCHES = 3, 20_000


class Restatement:
    def __init__(self, board: Board) -> None:
        self.board, self._tries, self._failures = board, 0, 0

    @property
    def applies(self) -> bool:
        return bool(self.board.run.system.turbines and self.board.formulation.states)

    @property
    def is_spent(self) -> bool:
        return self._failures >= 2

    def _held(self, milp: Milp, x: Array, rows: Iterable[int]) -> Milp:
        """With these plants' states as the point x of the whole program has them."""
        (low, high), counted, model = milp.limits, self.board.counted, self.board.formulation
        on = np.array([model.states[row].on for row in rows], dtype=np.intp).ravel()
        # Twins share a column, which counts those that are on.
        counts = sums_by(counted.place[on], np.round(x[on]), len(low))
        low[counted.place[on]] = high[counted.place[on]] = counts[counted.place[on]]
        return milp.within(low, high)

    def _batches(self, count: int) -> list[list[int]]:
        """The turbines that may stop, by stations from the top of the river down."""
        model = self.board.formulation
        stations = [
            rows
            for lake in model.system.upstream_first
            if (rows := [m.row for m in lake.machines if m.row in model.states and lake.levels])
        ]
        parts = np.array_split(np.arange(len(stations)), max(1, min(count, len(stations))))
        return [[row for n in part for row in stations[n]] for part in parts]

    def around(self, schedule: Operation) -> None:
        """Keeps its other plants' states. Stations are rounded in turn, and the rest adjust."""
        board, counted, model = self.board, self.board.counted, self.board.formulation
        program = counted.program
        planes = Planes(program, (program.box_low, program.box_high), counted.point(schedule))
        is_slow = len(program.lower) > _MOST_COLUMNS_FOR_BATCHES
        batches = self._batches(1 if is_slow else _BATCHES)
        others = model.states.keys() - {row for batch in batches for row in batch}
        milp = self._held(planes.milp, model.point(schedule), others)
        threshold, self._tries = _THRESHOLDS[self._tries % len(_THRESHOLDS)], self._tries + 1

        def solved(milp: Milp) -> Array | None:
            if board.should_stop():
                return None
            x = solve_relaxed(milp, planes.interval, board.remaining, board).x
            return None if x is None else counted.spread(x)

        if (x := solved(milp)) is None:
            return
        for rows in batches[:-1]:
            for share in (threshold, _SAFER):
                held = self._held(milp, states_above(model, x, share), rows)
                if (found := solved(held)) is not None:
                    milp, x = held, found
                    break
        if board.polish(states_above(model, x, threshold)) is None and board.best is None:
            board.polish(states_above(model, x, _SAFER))

    def step(self, best: Incumbent) -> None:
        self.around(best.operation)
        self._failures = self._failures + 1 if self.board.best is best else 0
