"""Frees the states of some plants in some intervals, holds the rest, and solves that.

Such a bound holds for its neighbourhood alone, and is never reported.
"""

import numpy as np

from solver.auto.board import Board, Incumbent
from solver.auto.bounds.relaxation import Relaxation
from solver.auto.engines.highs import SEARCHING, solve_lp, solve_milp
from solver.auto.engines.milp import Milp
from solver.auto.search.annealing import stretch
from solver.physics.arrays.basics import Array, Mask

_STEP_SHARE, _LEAST_SECONDS, _MOST_SECONDS = 0.06, 0.5, 20.0
_FIRST_SIZE = 300.0
_REACH = 3
"""Outputs may move this many intervals beyond the states that are free."""


class Recommit:
    def __init__(self, board: Board) -> None:
        self.board, self.rng, self.system = board, board.run.rng, board.run.system
        self._home: Incumbent | None = None
        self._sizes = dict.fromkeys(("disputed", "hours", "plants"), _FIRST_SIZE)
        """States in a neighbourhood. Each follows what HiGHS can finish in the time."""
        self._turn = 0

    @property
    def applies(self) -> bool:
        return bool(self.system.commitments.can_stop.any()) and not self.board.program.has_ripples

    def _move_in(self, best: Incumbent) -> None:
        counted = self.board.counted
        if self._home is None:
            model, program = counted.formulation, counted.program
            self._relaxation = Relaxation(program, program.box_low, program.box_high)
            switches = model.switches
            self._on = switches[(program.lower < program.upper)[switches].any(axis=1)]
        x = counted.point(best.operation)
        self._relaxation.fit_to(x)
        self._home, self._milp = best, self._relaxation.milp()
        self._start = solve_lp(self._milp, np.inf, self.board, self._relaxation.choices(x))

    def _doubt(self, on: Array) -> Array:
        """How likely each state is to be wrong: where the relaxation differs, or near a switch."""
        relaxed = self.board.relaxed
        doubt = (
            np.zeros_like(on)
            if relaxed is None
            else np.minimum(np.abs(relaxed[self._on] - on), 1.0)
        )
        doubt[doubt > 1e-3] += 1.0
        changes = np.diff(on) != 0
        doubt[:, 1:] += 0.1 * changes
        doubt[:, :-1] += 0.1 * changes
        for _ in range(2):
            padded = np.pad(doubt, ((0, 0), (1, 1)))
            doubt = np.maximum(doubt, 0.3 * np.maximum(padded[:, 2:], padded[:, :-2]))
        return doubt

    def _neighbourhood(self, kind: str, on: Array) -> Mask:
        (plants, count), size, rng = on.shape, self._sizes[kind], self.rng
        doubt = self._doubt(on)
        if kind == "disputed":
            # The most doubtful states, within a stretch that holds about as many as are wanted.
            length = round(count * size / max(np.count_nonzero(doubt > 0.2), 1))
            score = doubt + 0.03 * doubt.max(axis=1, keepdims=True) * rng.random((plants, 1))
        else:
            length = count if kind == "plants" else round(np.sqrt(size) * rng.uniform(0.3, 0.8))
        length = int(np.clip(length, min(4, count), count))
        when = np.arange(count) if length == count else stretch(rng, count, length)
        if kind != "disputed":
            weight = 0.05 + doubt[:, when].max(axis=1) + 0.2 * doubt.max(axis=1)
            score = (weight / rng.exponential(size=plants))[:, None] + np.zeros(count)
        score = np.where(np.isin(np.arange(count), when), score, -1.0)
        chosen = np.argsort(-score, axis=None, kind="stable")[: round(size)]
        is_free = np.zeros(on.size, dtype=bool)
        is_free[chosen] = True
        return is_free.reshape(on.shape) & (score >= 0)

    def _part(self, x: Array, is_free: Mask) -> Milp:
        model, (low, high) = self.board.counted.formulation, self._milp.limits
        held = [self._on[~is_free]]
        if not (
            self.system.hydro or self.system.case.batteries or self.system.case.emission_limits
        ):
            when = np.flatnonzero(is_free.any(axis=0))
            every = np.arange(model.count)
            held.append(
                model.power[:, (every < when[0] - _REACH) | (every > when[-1] + _REACH)].ravel()
            )
        at = np.concatenate(held)
        low[at] = high[at] = x[at]
        return self._milp.within(low, high)

    def step(self, best: Incumbent) -> None:
        board = self.board
        if best is not self._home:
            self._move_in(best)
        if (x := self._start.x) is None or not self._on.size:
            board.ended.wait(0.05)
            return
        kind = list(self._sizes)[self._turn % len(self._sizes)]
        budget = np.clip(
            _STEP_SHARE * (board.run.seconds + board.run.remaining), _LEAST_SECONDS, _MOST_SECONDS
        )
        budget = min(budget, max(_LEAST_SECONDS, board.run.seconds / 4))
        size, started = abs(best.objective) / board.program.objective_scale, board.run.seconds
        part = self._part(x, self._neighbourhood(kind, np.round(x[self._on])))
        answer = solve_milp(
            part,
            min(budget, board.run.remaining),
            board,
            gap=2e-5 * size,
            start=x,
            may_presolve=True,
            options=SEARCHING,
        )
        is_quick = board.run.seconds - started < budget / 3
        change = 1.4 if is_quick else 1.0 if answer.is_finished else 0.7
        self._sizes[kind] = float(np.clip(self._sizes[kind] * change, 20, self._on.size))
        gain = self._start.objective - answer.objective
        if answer.x is not None and gain > 1e-7 * size:
            board.polish_counted(answer.x)
            if self._relaxation.refine(answer.x, 1e-9 * size, may_cut=True):
                self._move_in(board.best or best)
        if gain < 1e-3 * size:
            self._turn += 1
