"""Frees some of the best schedule's choices, holds the rest, and solves that.

Such a bound holds for its neighbourhood alone, and is never reported.
"""

from __future__ import annotations

import numpy as np

from solver.arrays import Array, Indexes, Mask
from solver.optimize.engines.highs import LIGHT, SEARCHING
from solver.optimize.findings import Candidate
from solver.optimize.problem import Problem, offer
from solver.optimize.scheduler import Turn
from solver.optimize.state import State
from solver.optimize.tasks.fixing import AlongTime, Branching, Chooser, Diving, Fixing
from solver.optimize.work import work_done

_FIRST_COLUMNS, _GROWTH, _WORK_OF_A_COLUMN = 500, 1.25, 4e-4
_MOST_COLUMNS, _QUICKLY = 20_000, 0.1
"""A search of the whole horizon that ends with less work than this has nothing more to find."""
_SWEEP_GAP, _WORTH_ANOTHER = 1e-3, 0.01
_LEAST_WORK, _MOST_WORK, _SHARE_OF_WORK = 0.5, 20.0, 0.04
"""For one neighbourhood. The last is of all the work so far."""
_MOST_CURVED_COLUMNS = 3000
"""With planes, a longer stretch takes HiGHS most of a step to solve even once."""
_REACH = 3
"""Outputs may move this many intervals beyond the switches that are free."""


def stretch(rng: np.random.Generator, count: int, length: int) -> Indexes:
    """Adjacent intervals, placed so that the horizon's ends are drawn as often as the rest."""
    first = int(rng.integers(1 - length, count))
    return np.arange(max(first, 0), min(first + length, count))


class Sweeps:
    """Each window of time in turn, and then one dispatch of them all.

    Dives are quick, and HiGHS's search finds what they miss. Each goes on while it gains, and
    the windows grow when neither does.
    """

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng, self._failures = problem, rng, 0
        self._exhausted: Candidate | None = None

    def is_ready(self, state: State) -> bool:
        return state.best is not None and state.best is not self._exhausted and bool(state.root)

    def step(self, turn: Turn) -> None:
        best, rng = turn.state.best, self._rng
        assert best
        fixing, started = Fixing.around(turn, self._problem, best), work_done()
        columns = min(_FIRST_COLUMNS * _GROWTH ** min(self._failures, 99), _MOST_COLUMNS)
        choose: Chooser = Diving(0.1, 2e-5, rng.uniform(0.2, 0.6))
        if self._failures % 2:
            choose = Branching(columns * _WORK_OF_A_COLUMN, _SWEEP_GAP, LIGHT)
        before = fixing.x[fixing.sizes > 0]
        AlongTime(choose, round(columns), 0.5, rng.random(), reopens=True)(fixing)
        if np.abs(fixing.x[fixing.sizes > 0] - before).max(initial=0.0) > 0.5:
            offer(turn, fixing.model, fixing.x)
        assert turn.state.best
        gain = best.objective - turn.state.best.objective
        is_whole = self._failures % 2 and columns >= len(fixing.x)
        if is_whole and gain <= 0 and work_done() - started < _QUICKLY:
            self._exhausted = best
        self._failures += gain < _WORTH_ANOTHER * (best.objective - turn.state.bound)


def _doubt(on: Array, relaxed: Array) -> Array:
    """How likely each switch is to be wrong: where the relaxation differs, or near a change."""
    doubt = np.minimum(np.abs(relaxed - on), 1.0)
    doubt[doubt > 1e-3] += 1.0
    changes = np.diff(on) != 0
    doubt[:, 1:] += 0.1 * changes
    doubt[:, :-1] += 0.1 * changes
    for _ in range(2):
        padded = np.pad(doubt, ((0, 0), (1, 1)))
        doubt = np.maximum(doubt, 0.3 * np.maximum(padded[:, 2:], padded[:, :-2]))
    return doubt


class Neighbourhoods:
    """Some plants over some hours, drawn at random where their switches are in doubt."""

    kinds: tuple[str, ...] = ("disputed", "hours", "plants")
    first_size = 300.0

    def __init__(self, problem: Problem, rng: np.random.Generator, columns_in_reach: int) -> None:
        """Outputs may move as much further in time as holds `columns_in_reach`."""
        self._problem, self._rng = problem, rng
        self._columns_in_reach = columns_in_reach
        self._home: Candidate | None = None
        self._fixing: Fixing | None = None
        self._sizes = dict.fromkeys(self.kinds, self.first_size)
        """Switches in a neighbourhood. Each follows what HiGHS can finish with the work."""
        self._tries = 0

    def is_ready(self, state: State) -> bool:
        return state.best is not None

    def _draw(self, kind: str, doubt: Array, longest: int) -> Mask:
        (plants, count), size, rng = doubt.shape, self._sizes[kind], self._rng
        if kind == "disputed":
            # The most doubtful switches, within a stretch that holds about as many as are wanted.
            length = round(count * size / max(np.count_nonzero(doubt > 0.2), 1))
            score = doubt + 0.03 * doubt.max(axis=1, keepdims=True) * rng.random((plants, 1))
        else:
            length = count if kind == "plants" else round(np.sqrt(size) * rng.uniform(0.3, 0.8))
        length = min(max(min(length, longest), 4), count)
        when = np.arange(count) if length == count else stretch(rng, count, length)
        if kind != "disputed":
            weight = 0.05 + doubt[:, when].max(axis=1) + 0.2 * doubt.max(axis=1)
            score = (weight / rng.exponential(size=plants))[:, None] + np.zeros(count)
        score = np.where(np.isin(np.arange(count), when), score, -1.0)
        chosen = np.argsort(-score, axis=None, kind="stable")[: round(size)]
        is_open: Mask = np.isin(np.arange(doubt.size), chosen).reshape(doubt.shape) & (score >= 0)
        return is_open

    def neighbourhood(self, fixing: Fixing, state: State, kind: str) -> tuple[Mask, Mask]:
        """The choices that are open, and the columns that may adjust."""
        planes, switches = fixing.planes, fixing.model.switches
        low, high = planes.milp.limits
        may_move, count = (low < high)[switches].any(axis=1), switches.shape[1]
        on, relaxed = fixing.x[switches], state.relaxed
        there = relaxed.x[relaxed.model.switches] if relaxed else on
        doubt = _doubt(on, there if there.shape == on.shape else on)[may_move]
        longest = count if planes.is_exact else round(_MOST_CURVED_COLUMNS * count / len(low))
        is_open = self._draw(kind, doubt, longest)
        when = np.flatnonzero(is_open.any(axis=0))
        reach = _REACH + self._columns_in_reach * count // len(low)
        is_free = (planes.interval >= max(when[0] - reach, 0)) & (
            planes.interval <= when[-1] + reach
        )
        due = (fixing.sizes > 0) & np.isin(planes.interval, when)
        due[switches] = False
        due[switches[may_move][is_open]] = True
        return due, is_free

    def step(self, turn: Turn) -> None:
        best, kind = turn.state.best, list(self._sizes)[self._tries % len(self._sizes)]
        assert best
        if best is not self._home:
            self._home = best
            self._fixing = Fixing.around(turn, self._problem, best)
        if not (fixing := self._fixing):
            return
        home, started, size = fixing.x, work_done(), fixing.cost_size
        work = float(np.clip(_SHARE_OF_WORK * turn.work_so_far, _LEAST_WORK, _MOST_WORK))
        fixing.solve_part(
            *self.neighbourhood(fixing, turn.state, kind), Branching(work, 2e-5 * size, SEARCHING)
        )
        found, fixing.x, used = fixing.x, home, (work_done() - started) / work
        change = 1.4 if used < 1 / 3 else 1.0 if used < 1 else 0.7
        self._sizes[kind] = float(
            np.clip(self._sizes[kind] * change, 20, fixing.model.switches.size)
        )
        is_cheaper = fixing.planes.milp.costs @ (found - home) < -1e-7 * size
        if is_cheaper and np.abs(found - home)[fixing.sizes > 0].max() > 0.5:
            offer(turn, fixing.model, found)
        fixing.planes.refine(found, 1e-5)
        assert turn.state.best
        self._tries += best.objective - turn.state.best.objective < 1e-3 * abs(best.objective)
