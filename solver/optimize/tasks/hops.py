"""A walk among local optima: change a choice or two, and dispatch everything again.

Water ties all intervals together, so one hop can pay only once the whole day has adjusted to it.
"""

import numpy as np

from solver.arrays import Array
from solver.optimize.findings import Model
from solver.optimize.problem import offer
from solver.optimize.scheduler import Turn
from solver.optimize.state import State
from solver.optimize.work import count_work

_HEAT = 0.03
"""The typical rise in cost accepted at the start, as a share of one ripple's height."""
_WORK_OF_A_HOP = 1e-3
_AT_THE_EDGE = 1e-5
_SHARE_OF_ZONES, _SHARE_OF_PAIRS = 0.7, 0.35


class Hops:
    def __init__(self, model: Model, rng: np.random.Generator) -> None:
        self._model, self.rng, self.program = model, rng, model.program
        self._rippled, (heights, frequencies, _) = self.program.ripples
        self._periods = np.pi / frequencies
        self._heat = _HEAT * self.program.objective_scale * heights.sum() / max(len(heights), 1)
        self._x, self._cost = np.zeros(0), np.inf
        self._started_from = np.inf
        """The cost of the best schedule when the walk last set out from it."""

    def is_ready(self, state: State) -> bool:
        return state.best is not None

    def _across_zones(self, x: Array) -> list[tuple[int, float]]:
        """Each variable that presses on a zone, and the zone's other edge."""
        return [
            (at, low + high - x[at])
            for at, zones in self.program.zones.items()
            for low, high in zones
            if min(abs(x[at] - low), abs(x[at] - high)) < _AT_THE_EDGE
        ]

    def _hopped(self) -> Array:
        x, rng = self._x.copy(), self.rng
        count, jumps = 1 + (rng.random() < _SHARE_OF_PAIRS), self._across_zones(x)
        running = np.flatnonzero(x[self._rippled] > 0)
        if jumps and (not len(running) or rng.random() < _SHARE_OF_ZONES):
            for n in rng.permutation(len(jumps))[:count]:
                x[jumps[n][0]] = jumps[n][1]
        else:
            chosen = rng.permutation(running)[:count]
            signs = rng.permutation([-1, 1])[: len(chosen)]
            x[self._rippled[chosen]] += signs * self._periods[chosen]
        return np.clip(x, self.program.lower, self.program.upper)

    def step(self, turn: Turn) -> None:
        while (best := turn.state.best) and not turn.should_stop():
            if best.objective < self._started_from:
                self._x = self._model.point(best.schedule)
                self._cost = self._started_from = best.objective
            count_work(_WORK_OF_A_HOP)
            found = offer(turn, self._model, self._hopped())
            heat = self._heat * turn.share_left * self.rng.exponential()
            if found and found.objective < self._cost + heat:
                self._x, self._cost = self._model.point(found.schedule), found.objective
