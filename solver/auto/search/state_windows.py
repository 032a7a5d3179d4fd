"""Frees the states of some plants in some intervals, holds the rest, and solves that.

Such a bound holds for its neighbourhood alone, and is never reported.
"""

from functools import cached_property

import numpy as np

from solver.arrays import Array, Mask
from solver.auto.board import Board, Incumbent
from solver.auto.search.annealing import stretch
from solver.formulation.structure import has_long_memory
from solver.optimize.engines.highs import SEARCHING, solve_milp
from solver.optimize.relaxations.planes import Planes

_STEP_SHARE, _LEAST_SECONDS, _MOST_SECONDS = 0.06, 0.5, 20.0
_FIRST_SIZE = 300.0
_MOST_CURVED_COLUMNS = 3000
"""With planes, a longer stretch takes HiGHS most of a step to solve even once."""
_REACH = 3
"""Outputs may move this many intervals beyond the states that are free."""
_COLUMNS_IN_REACH = 800
"""Where water or energy is stored, they may move as much further as holds this many columns."""


class StateWindows:
    def __init__(self, board: Board) -> None:
        self.board, self.rng, self.system = board, board.run.rng, board.run.system
        self._home: Incumbent | None = None
        self._sizes = dict.fromkeys(("disputed", "hours", "plants"), _FIRST_SIZE)
        """States in a neighbourhood. Each follows what HiGHS can finish in the time."""
        self._turn = 0

    @property
    def applies(self) -> bool:
        return bool(self.system.commitments.can_stop.any()) and not self.board.program.has_ripples

    @cached_property
    def _has_long_memory(self) -> bool:
        return has_long_memory(self.board.program)

    def _move_in(self, best: Incumbent) -> None:
        counted = self.board.counted
        program, switches = counted.program, counted.switches
        self._on = switches[(program.lower < program.upper)[switches].any(axis=1)]
        x = counted.point(best.operation)
        self._home, self._planes = best, Planes(program, (program.box_low, program.box_high), x)
        self._start = self._planes.lifted(x)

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
        longest = count
        if not self._planes.is_exact:
            longest = round(_MOST_CURVED_COLUMNS * count / self._planes.milp.width)
        length = min(max(min(length, longest), 4), count)
        when = np.arange(count) if length == count else stretch(rng, count, length)
        if kind != "disputed":
            weight = 0.05 + doubt[:, when].max(axis=1) + 0.2 * doubt.max(axis=1)
            score = (weight / rng.exponential(size=plants))[:, None] + np.zeros(count)
        score = np.where(np.isin(np.arange(count), when), score, -1.0)
        chosen = np.argsort(-score, axis=None, kind="stable")[: round(size)]
        is_free = np.zeros(on.size, dtype=bool)
        is_free[chosen] = True
        return is_free.reshape(on.shape) & (score >= 0)

    def _free_columns(self, is_open: Mask) -> Mask:
        """All but the other states, for as far in time as the plants may adjust."""
        planes, when = self._planes, np.flatnonzero(is_open.any(axis=0))
        reach = _REACH
        if self._has_long_memory:
            reach += _COLUMNS_IN_REACH * is_open.shape[1] // planes.milp.width
        interval = planes.interval
        is_free: Mask = (interval >= max(when[0] - reach, 0)) & (interval <= when[-1] + reach)
        is_free[self._on[~is_open]] = False
        is_free[planes.sides] &= np.isin(interval[planes.sides], when)
        return is_free

    def step(self, best: Incumbent) -> None:
        board = self.board
        if best is not self._home:
            self._move_in(best)
        x = self._start
        if not self._on.size:
            board.ended.wait(0.05)
            return
        kind = list(self._sizes)[self._turn % len(self._sizes)]
        budget = np.clip(
            _STEP_SHARE * (board.run.seconds + board.run.remaining), _LEAST_SECONDS, _MOST_SECONDS
        )
        budget = min(budget, max(_LEAST_SECONDS, board.run.seconds / 4))
        size, started = abs(best.objective) / board.program.objective_scale, board.run.seconds
        is_free = self._free_columns(self._neighbourhood(kind, np.round(x[self._on])))
        part = self._planes.milp.rest(is_free, x)
        answer = solve_milp(
            part,
            min(budget, board.remaining),
            board,
            gap=2e-5 * size,
            start=x[is_free],
            may_presolve=True,
            options=SEARCHING,
        )
        is_quick = board.run.seconds - started < budget / 3
        change = 1.4 if is_quick else 1.0 if answer.is_finished else 0.7
        self._sizes[kind] = float(np.clip(self._sizes[kind] * change, 20, self._on.size))
        if answer.x is not None:
            found = x.copy()
            found[is_free] = answer.x
            whole = self._planes.milp.whole_columns
            is_cheaper = answer.objective < part.costs @ x[is_free] - 1e-7 * size
            if is_cheaper and np.abs(found - x)[whole].max() > 0.5:
                board.polish_counted(found)
            self._planes.refine(found, 1e-5)
        if board.best is None or best.objective - board.best.objective < 1e-3 * abs(best.objective):
            self._turn += 1
