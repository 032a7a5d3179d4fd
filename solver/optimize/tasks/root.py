"""Solves the linear relaxation, and adds planes where its solution leans on their absence."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, Indexes
from solver.optimize.engines.highs import Answer
from solver.optimize.engines.linear import by_interior_points, for_interior_points
from solver.optimize.engines.simplex import Simplex
from solver.optimize.findings import Model, Relaxed
from solver.optimize.problem import bound_of
from solver.optimize.relaxations.decomposition import Decomposition, plants_of
from solver.optimize.relaxations.planes import PLANE_TOLERANCE, Planes
from solver.optimize.scheduler import Turn
from solver.optimize.state import State
from solver.optimize.tasks.fixing import MANY_COLUMNS, WHOLE, sizes_of

MOST_COLUMNS = 60_000
"""That the simplex method takes at all."""
LARGEST_PLANT = 0.2
"""With more than this share of the columns in one plant or river, little is gained by parts."""
_MOST_MIXES, _SETTLED = 200, 1e-5
_WORK_FOR_A_BOUND = 1.5


@dataclass(frozen=True)
class Ties:
    """The rows that tie the plants together, and a way to guess what each is worth."""

    rows: Indexes
    guess: Callable[[Turn], Array]
    allowances: Array
    """How far a schedule may miss each, and still pass the audit."""


@dataclass(frozen=True)
class Rounds:
    """How many solves each engine may have, in this order."""

    by_plants: bool
    by_interior_points: int
    by_simplex: int
    worth_another: float = 1e-4
    """The share by which a round must have raised the bound."""


class Root:
    def __init__(self, model: Model, ties: Ties, rounds: Rounds) -> None:
        self._model, self._ties, self._rounds = model, ties, rounds
        self._simplex: Simplex | None = None
        self._prices: Array | None = None

    def is_ready(self, _state: State) -> bool:
        return True

    def _guessed_prices(self, turn: Turn) -> Array:
        if self._prices is None:
            self._prices = self._ties.guess(turn)
        return self._prices

    def _by_plants(self, turn: Turn, planes: Planes) -> bool:
        milp, ties = planes.milp, self._ties
        plants = plants_of(milp, ties.rows)
        if np.bincount(plants + 1).max() > LARGEST_PLANT * len(plants):
            return False
        parts = Decomposition(milp, ties.rows, plants, self._guessed_prices(turn), turn)
        for _ in range(_MOST_MIXES):
            if not parts.step():
                return False
            # Until a mix keeps the ties, they may have no exact point, yet pass the audit.
            bound = parts.bound if parts.has_mix else parts.bound_within(ties.allowances)
            turn.report(bound_of(planes.program, bound))
            if parts.has_mix and (turn.share_left < 0.5 or parts.gap <= _SETTLED):
                x, states = parts.mixed(), np.flatnonzero(sizes_of(self._model, planes))
                undecided = states[np.abs(x[states] - np.round(x[states])) > WHOLE]
                movable = parts.marginal(undecided, MOST_COLUMNS)
                turn.report(Relaxed(self._model, planes, x, np.zeros(milp.height), movable=movable))
                return True
        return False

    def _by_simplex(self, turn: Turn, planes: Planes) -> Answer:
        """Even a solve that is cut short has raised the bound."""
        milp, answer = planes.milp, Answer()
        if self._simplex:
            self._simplex.add_rows_of(milp)
        else:
            self._simplex = Simplex(milp, turn)
            if self._simplex.is_loaded and milp.width > MANY_COLUMNS:
                self._simplex.start_from(self._ties.rows, self._guessed_prices(turn))
            elif self._simplex.is_loaded:
                self._simplex.start_presolved()
        while self._simplex.is_loaded and not answer.is_finished:
            if (answer := self._simplex.solve(_WORK_FOR_A_BOUND)).duals is None:
                break
            turn.report(bound_of(planes.program, milp.bound_from(answer.duals)))
        return answer

    def _by_interior_points(self, turn: Turn, planes: Planes) -> Answer:
        narrow = for_interior_points(planes.milp, planes.interval)
        answer = by_interior_points(narrow) if narrow else Answer()
        turn.report(bound_of(planes.program, answer.bound))
        if answer.duals is not None:
            self._prices = answer.duals[self._ties.rows]
        return answer

    def _tighten(
        self, turn: Turn, planes: Planes, solve: Callable[[Turn, Planes], Answer], rounds: int
    ) -> Answer:
        """Solves and adds planes, until that gains little. Gives the last solution."""
        program, last, before = planes.program, Answer(), -math.inf
        for _ in range(rounds):
            answer = Answer() if turn.should_stop() else solve(turn, planes)
            if answer.x is None or answer.duals is None or not answer.is_finished:
                break
            last, size = answer, abs(program.natural(answer.objective)) / program.objective_scale
            turn.report(Relaxed(self._model, planes.copy(), answer.x, answer.duals))
            has_settled = answer.objective - before < self._rounds.worth_another * size
            before = answer.objective
            if has_settled or not planes.refine(answer.x, PLANE_TOLERANCE):
                break
        return last

    def step(self, turn: Turn) -> None:
        model, rounds = self._model, self._rounds
        planes = Planes(model.program, model.box)
        if rounds.by_plants and self._by_plants(turn, planes):
            return
        last = self._tighten(turn, planes, self._by_interior_points, rounds.by_interior_points)
        if rounds.by_simplex or last.x is None:
            last = self._tighten(turn, planes, self._by_simplex, max(rounds.by_simplex, 1))
        if last.x is not None and last.duals is not None:
            if self._simplex:
                self._simplex.add_rows_of(planes.milp)
            turn.report(Relaxed(model, planes, last.x, last.duals, simplex=self._simplex))
