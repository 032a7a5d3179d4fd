"""Schedules from the relaxation's solutions."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from solver.optimize.findings import Relaxed
from solver.optimize.problem import offer
from solver.optimize.scheduler import Turn
from solver.optimize.state import State
from solver.optimize.tasks.fixing import Fixing, Order


class Rounding:
    """Each way is some orders, one after another, and gives one schedule."""

    def __init__(self, ways: Sequence[Sequence[Order]], *, worth_a_try: float = 0.0) -> None:
        """Within a gap of `worth_a_try` it does nothing."""
        self._ways, self._worth_a_try = ways, worth_a_try
        self._last: Relaxed | None = None
        self._tried: set[bytes] = set()

    def is_ready(self, state: State) -> bool:
        is_new = state.relaxed is not None and state.relaxed is not self._last
        return is_new and state.is_wider_than(self._worth_a_try)

    def _start(self, turn: Turn, relaxed: Relaxed) -> Fixing:
        fixing = Fixing(turn, relaxed.model, relaxed.planes, relaxed.x, relaxed.simplex)
        if relaxed.movable is not None:
            fixing.is_fixed = ~relaxed.movable
        return fixing

    def step(self, turn: Turn) -> None:
        relaxed = self._last = turn.state.relaxed
        assert relaxed
        for orders in self._ways:
            fixing = self._start(turn, relaxed) if self.is_worth_going_on(turn) else None
            if fixing and all(order(fixing) for order in orders):
                choices = np.round(fixing.x[fixing.sizes > 0]).astype(int).tobytes()
                if choices not in self._tried:
                    self._tried.add(choices)
                    offer(turn, fixing.model, fixing.x)

    def is_worth_going_on(self, turn: Turn) -> bool:
        return not turn.should_stop() and turn.state.is_wider_than(self._worth_a_try)
