"""Solves the relaxation again around the best schedule, and rounds that.

The relaxation of a station gives each turbine the best head that its lake could have. Around a
schedule the heads are nearly right, so other turbines, and other hours, come out on top.
"""

import numpy as np

from solver.auto.board import Board, Incumbent
from solver.auto.bounds.planes import Planes
from solver.auto.engines.linear import solve_relaxed
from solver.auto.engines.milp import Milp
from solver.auto.rounding_rules import states_above
from solver.physics.arrays.basics import Array, Mask

_THRESHOLDS = (0.3, 0.15, 0.5, 0.4, 0.22, 0.6, 0.08)


class Restatement:
    def __init__(self, board: Board) -> None:
        self.board, self._tries, self._failures = board, 0, 0

    @property
    def applies(self) -> bool:
        return bool(self.board.run.system.turbines and self.board.formulation.states)

    @property
    def is_spent(self) -> bool:
        return self._failures >= 2

    def _held(self, milp: Milp, x: Array, plants: Mask) -> Milp:
        """With some plants' states as the counted point x has them."""
        low, high = milp.limits
        columns = self.board.counted.switches[plants]
        low[columns] = high[columns] = x[columns]
        return milp.within(low, high)

    def step(self, best: Incumbent) -> None:
        board, counted, model = self.board, self.board.counted, self.board.formulation
        program, now = counted.program, counted.point(best.operation)
        planes = Planes(program, (program.box_low, program.box_high), now)
        kinds = np.array([key.owner.kind for key in program.keys])
        is_turbine = kinds[program.variable_key[counted.switches[:, 0]]] == "turbines"
        x = solve_relaxed(
            self._held(planes.milp, now, ~is_turbine), planes.interval, board.remaining, board
        ).x
        if x is not None:
            threshold = _THRESHOLDS[self._tries % len(_THRESHOLDS)]
            spread = states_above(model, counted.spread(x), threshold)
            board.polish(spread)
        self._tries += 1
        self._failures = self._failures + 1 if board.best is best else 0
