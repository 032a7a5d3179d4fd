"""Step 4: free the discrete choices of a few intervals, hold the rest, and solve that.

A window's bound holds for that window alone, and is never reported.
"""

import numpy as np

from solver.auto.board import Board, Incumbent
from solver.auto.bounds.boxes import tightened
from solver.auto.bounds.relaxation import Relaxation
from solver.auto.engines.highs import solve_milp
from solver.auto.engines.program import Kind
from solver.auto.search.annealing import stretch
from solver.physics.arrays.basics import Array, Mask, Range
from solver.physics.arrays.curves import allowed_spans
from solver.repair.fitting import span_around

_SECONDS = 0.6
_WATER_REACH = 24
"""Water may move this many intervals beyond the window."""
_HELD_RIPPLE = 0.05
"""How far a held unit may move, as a share of the way between two valve points."""


class Windows:
    def __init__(self, board: Board, box: Range) -> None:
        self.board, self.program, self._box = board, board.program, box
        self.rng, self.system = board.run.rng, board.run.system
        self._rippled, (_, frequencies, _) = self.program.ripples
        self._leeway = _HELD_RIPPLE * np.pi / frequencies
        states = board.formulation.states
        self._on = np.array([own.on for own in states.values()], dtype=np.intp).ravel()
        self._switched = board.formulation.power[list(states)].ravel()
        self._size = 16.0
        """Plants × intervals in a window. It follows what HiGHS can finish in the time."""

    @property
    def applies(self) -> bool:
        """States alone are better left to `Recommit`."""
        has_choices = bool(self.program.zones or self.program.clipped or len(self._rippled))
        is_small = not self.program.is_large
        return has_choices and is_small and self.board.formulation.power.size > self._size

    def _window(self) -> tuple[Mask, Mask]:
        """The variables whose choices are open, and those that may move at all."""
        rng, count, power = self.rng, len(self.system.hours), self.board.formulation.power
        length = int(np.clip(round(self._size / len(power)), 2, count))
        if self._on.size and rng.random() < 0.7:
            # A change of state takes a few plants over a long stretch.
            length = int(np.clip(round(self._size / rng.uniform(2.5, 6)), 2, count))
        when = stretch(rng, count, length)
        if (
            self.system.hydro
            and not self.system.has_ramps
            and count <= 2 * _WATER_REACH
            and rng.random() < 0.5
        ):
            when = rng.permutation(count)[:length]
        is_open = np.isin(self.program.interval, when)
        is_open[rng.permutation(power)[max(3, round(self._size / len(when))) :]] = False
        is_open[self._on] = is_open[self._switched]
        reach = _WATER_REACH if self.system.hydro else 1
        interval = self.program.interval
        return is_open, (interval >= when.min() - reach) & (interval <= when.max() + reach)

    def _relaxation(self, start: Array) -> Relaxation:
        is_open, may_move = self._window()
        x = np.clip(start, *self._box)
        low, high = (np.where(may_move, edge, x) for edge in self._box)
        # What is not a decision follows from those that are, wherever it lies.
        follows = np.isinf(self.program.lower) & np.isinf(self.program.upper)
        follows |= self.program.kind != Kind.CONTINUOUS
        low[follows], high[follows] = (edge[follows] for edge in self._box)
        held_states = self._on[~is_open[self._on]]
        low[held_states] = high[held_states] = x[held_states]
        held = ~is_open[self._rippled]
        at, leeway = self._rippled[held], self._leeway[held]
        low[at] = np.maximum(low[at], x[at] - leeway)
        high[at] = np.minimum(high[at], x[at] + leeway)
        for at_one, zones in self.program.zones.items():
            if not is_open[at_one]:
                spans = allowed_spans(-np.inf, np.inf, zones)
                low[at_one], high[at_one] = span_around(x[at_one], spans, low[at_one], high[at_one])
        self._idle = {
            row: bool(x[p] <= 0) for row, p in self.program.clipped.items() if not is_open[p]
        }
        high[[self.program.clipped[row] for row, is_idle in self._idle.items() if is_idle]] = 0.0
        return Relaxation(self.program, *tightened(self.program, low, high), self._idle)

    def step(self, best: Incumbent) -> None:
        board, x = self.board, self.board.point(best)
        relaxation = self._relaxation(x)
        size = abs(best.objective) / self.program.objective_scale
        relaxation.fit_to(x, around=True, tolerance=1e-5 * size)
        seconds = min(_SECONDS, board.run.remaining)
        idle = [row for row, is_idle in self._idle.items() if is_idle]
        for _ in range(2):
            answer = solve_milp(
                relaxation.milp(),
                seconds,
                board,
                gap=2e-6 * size,
                choices=relaxation.choices(x),
                may_presolve=True,
            )
            self._size = float(
                np.clip(
                    self._size * (1.1 if answer.is_finished else 0.75),
                    6,
                    self.board.formulation.power.size,
                )
            )
            if answer.x is None or self.program.natural(
                answer.objective
            ) > best.objective - 1e-6 * abs(best.objective):
                return
            board.polish(answer.x[: len(x)], idle + relaxation.idle_rows(answer.x))
            if board.best is not best or not answer.is_finished or board.should_stop():
                return
            relaxation.refine(answer.x, 1e-7 * size, may_cut=True)
