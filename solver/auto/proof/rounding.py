"""Solves the linear relaxation of a case with states, and rounds it to a commitment."""

from functools import partial

import numpy as np

from solver.auto.board import Board
from solver.auto.bounds.dive import WHOLE, dive
from solver.auto.bounds.plants import Decomposition, plants_of
from solver.auto.bounds.relaxation import Relaxation
from solver.auto.engines.highs import Answer
from solver.auto.engines.simplex import Simplex
from solver.auto.merit import merit_prices
from solver.auto.proof.standing import Standing
from solver.physics.arrays.basics import Array
from solver.physics.limit import TOLERANCE

_MANY_COLUMNS, _MOST_COLUMNS = 10_000, 60_000
"""Past the first, guessed prices pay. The second is the most that is solved in one piece."""
_LARGEST_PLANT = 0.2
"""With more than this share of the columns in one plant or river, little is gained by parts."""
_PLANTS_AN_INTERVAL = 3
"""Each interval adds prices to settle. With fewer plants than this, the whole is as quick."""
_SLICE_SECONDS = 1.5
_MOST_MIXES, _SETTLED = 200, 1e-5


class Rounding(Standing):
    def __init__(self, board: Board, relaxation: Relaxation) -> None:
        super().__init__(board)
        self._relaxation, self._milp = relaxation, relaxation.milp()
        model = self.counted.formulation
        self._ties = np.concatenate([model.balance_rows, model.reserve_rows, model.capacity_rows])
        self._states = model.switches.ravel()
        self._sizes = np.ravel(
            [model.states[row].ceiling for row in (*model.states, *model.pumping)]
        )
        self._parts: Decomposition | None = None
        self._whole: tuple[Simplex, Answer] | None = None

    def _guessed_prices(self) -> Array:
        model, program = self.counted.formulation, self.program
        each = model.system.hours * program.row_scale[model.balance_rows] / program.objective_scale
        prices = np.zeros(len(self._ties))
        prices[: model.count] = merit_prices(self.board.run.system) * each
        return prices

    def _allowances(self) -> Array:
        """For each tie, more than the audit lets it and all the plants in it miss by together."""
        system = self.board.run.system
        sizes = np.maximum(np.minimum(system.p_max, system.most_uptake), 1.0)
        megawatts = 2 * TOLERANCE * float(sizes.sum() + system.most_uptake)
        allowances: Array = megawatts / self.program.row_scale[self._ties]
        return allowances

    def _relax_by_plants(self) -> Array | None:
        board, plants = self.board, plants_of(self._milp, self._ties)
        if np.bincount(plants + 1).max() > _LARGEST_PLANT * len(plants):
            return None
        parts = Decomposition(self._milp, self._ties, plants, self._guessed_prices(), board)
        allowances = self._allowances()
        for _ in range(_MOST_MIXES):
            if not parts.step():
                return None
            # Until a mix keeps the ties, they may have no exact point, yet pass the audit.
            self.raise_bound(parts.bound if parts.has_mix else parts.bound_within(allowances))
            board.relaxed = parts.mixed()
            is_pressed_for_time = board.run.remaining < board.run.seconds
            if parts.has_mix and (is_pressed_for_time or parts.gap <= _SETTLED):
                self._parts = parts
                return board.relaxed
        return None

    def _relax_whole(self) -> Array | None:
        board = self.board
        simplex, answer = Simplex(self._milp, board), Answer()
        if not simplex.is_loaded:
            return None
        if self._milp.width > _MANY_COLUMNS:
            simplex.start_from(self._ties, self._guessed_prices(), board.run.remaining / 4)
        while not answer.is_finished:
            seconds = max(_SLICE_SECONDS, board.run.seconds / 8)
            answer = simplex.solve(min(seconds, 0.9 * board.run.remaining))
            if answer.duals is None:
                return None
            self.raise_bound(self._milp.bound_from(answer.duals))
            board.relaxed = answer.x
        self._whole = simplex, answer
        return board.relaxed

    def relax(self) -> Array | None:
        """The relaxation's solution. Even one that is cut short has raised the bound."""
        model = self.counted.formulation
        is_fleet = len(model.states) >= _PLANTS_AN_INTERVAL * model.count
        x = self._relax_by_plants() if is_fleet and self._milp.width > _MOST_COLUMNS else None
        return x if x is not None or self.board.should_stop() else self._relax_whole()

    def _polish(self, x: Array | None) -> None:
        if x is not None:
            self.board.polish_counted(x, self._relaxation.idle_rows(x))

    def _round_whole(self, simplex: Simplex, answer: Answer) -> None:
        limits, seconds = self._milp.limits, self.board.run.remaining
        self._polish(dive(simplex, answer, self._states, self._sizes, limits, seconds))

    def _round_marginal_plants(self, parts: Decomposition) -> None:
        """Most plants would do the same at any nearby prices, and are held to it."""
        x, states = parts.mixed(), self._states
        undecided = states[np.abs(x[states] - np.round(x[states])) > WHOLE]
        is_free = parts.marginal(undecided, _MOST_COLUMNS)
        rest, is_kept = self._milp.rest(is_free, x), is_free[states]
        simplex, seconds = Simplex(rest, self.board), self.board.run.remaining
        if not simplex.is_loaded:
            return
        renumbered, sizes = (np.cumsum(is_free) - 1)[states[is_kept]], self._sizes[is_kept]
        rounded = dive(simplex, simplex.solve(seconds), renumbered, sizes, rest.limits, seconds)
        if rounded is not None:
            x[is_free] = rounded
            self._polish(x)

    def round_off(self) -> None:
        if self._parts:
            self._round_marginal_plants(self._parts)
        elif self._whole and self.board.nodes is None:
            self.board.errands.append(partial(self._round_whole, *self._whole))
        elif self._whole:
            self._round_whole(*self._whole)
