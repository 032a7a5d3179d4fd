"""Solves the linear relaxation of a case with choices, and rounds it to a schedule."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from solver.arrays import Array, Range, sums_by
from solver.auto.auction import hold_auction, suits_an_auction
from solver.auto.board import Board
from solver.auto.merit_order import merit_prices
from solver.auto.proof.standing import Standing
from solver.auto.proof.thresholds import Thresholds
from solver.auto.proof.tree import Tree
from solver.formulation.structure import links_plants
from solver.keys import BALANCE, RESERVE
from solver.optimize.engines.highs import Answer, Liaison, solve_milp
from solver.optimize.engines.linear import (
    Afresh,
    by_interior_points,
    for_interior_points,
    solve_relaxed,
)
from solver.optimize.engines.milp import Milp
from solver.optimize.engines.simplex import Simplex
from solver.optimize.relaxations.decomposition import Decomposition, plants_of
from solver.optimize.relaxations.dive import (
    CAREFUL,
    HASTY,
    WHOLE,
    dive,
    dive_along_time,
    dive_in_part,
)
from solver.optimize.relaxations.planes import Planes
from solver.optimize.terms import Kind
from solver.physics.limit import TOLERANCE

_MANY_COLUMNS, _MOST_COLUMNS = 8_000, 60_000
"""Past the first, a plain simplex solve is slow. The second is the most that it takes at all."""
_FEW_PLANTS = 16
_FIRST_THRESHOLDS, _THRESHOLDS = (0.05,), (0.5, 0.3, 0.05)
_WORTH_A_DIVE = 0.04
_LARGEST_PLANT = 0.2
"""With more than this share of the columns in one plant or river, little is gained by parts."""
_PLANTS_AN_INTERVAL = 3
"""Each interval adds prices to settle. With fewer plants than this, the whole is as quick."""
_SLICE_SECONDS = 1.5
_MOST_MIXES, _SETTLED = 200, 1e-5
_MOST_ROUNDS, _WORTH_A_ROUND = 8, 1e-4
"""Planes are added until a round raises the bound by less than this share."""
_WORTH_A_SLOW_ROUND, _WORTH_A_SOLVE = 2e-3, 0.9
_SIZE_OF_A_SIDE = 1e-6
"""Sides of zones and of points are rounded after every state."""


class Root(Standing):
    def __init__(self, board: Board, box: Range) -> None:
        super().__init__(board)
        self._box, self.planes = box, Planes(self.program, box)
        self._milp, model = self.planes.milp, board.formulation
        self._ties, self._states = np.flatnonzero(links_plants(self.program)), self.counted.switches
        self._sizes = np.zeros(self._milp.width)
        self._sizes[self.planes.sides] = _SIZE_OF_A_SIDE
        for crossings in self.program.crossings:
            is_whole = self.program.kind[crossings.binary] == Kind.WHOLE
            self._sizes[crossings.binary[is_whole]] = _SIZE_OF_A_SIDE
        for switches, row in zip(model.switches, (*model.states, *model.pumping), strict=True):
            self._sizes[self.counted.place[switches]] = model.states[row].ceiling + WHOLE
        self._has_few_plants = len(self._states) <= _FEW_PLANTS
        self._thresholds = Thresholds(board)
        self._has_stations = bool(board.run.system.turbines)
        self._root: Array | None = None
        self._simplex: Simplex | None = None
        """Holds the solved relaxation, where the simplex method solved it."""

    @cached_property
    def _guessed_prices(self) -> Array:
        """For the ties. Where they come from an auction, its states are tried as a schedule."""
        board, program, system = self.board, self.program, self.board.run.system
        guesses = {BALANCE: merit_prices(system)}
        if suits_an_auction(system):
            auction = hold_auction(system, board)
            board.hand_over(partial(self._thresholds.offer_auction, auction))
            guesses = {BALANCE: auction.energy_prices, RESERVE: auction.reserve_prices}
        prices = np.zeros(len(program.row_low))
        quantities = np.array([key.quantity for key in program.keys])[program.row_key]
        for key, hourly in guesses.items():
            # Each bus has a balance of its own.
            is_it = quantities == key.quantity
            rows = np.flatnonzero(is_it) if key == BALANCE else program.rows_of(key)
            prices[rows] = (hourly * system.hours)[program.row_interval[rows]]
        scaled: Array = (prices * program.row_scale / program.objective_scale)[self._ties]
        return scaled

    def _allowances(self) -> Array:
        """For each tie, more than the audit lets it and all the plants in it miss by together."""
        matrix, (low, high) = self._milp.matrix(), self._milp.limits
        sizes = np.abs(matrix.values) * (np.maximum(-low, high) + 1)[matrix.columns]
        in_all = sums_by(matrix.rows, sizes, self._milp.height)[self._ties]
        allowances: Array = 2 * TOLERANCE * (in_all + 1 / self.program.row_scale[self._ties])
        return allowances

    def _by_plants(self) -> bool:
        board, plants = self.board, plants_of(self._milp, self._ties)
        if np.bincount(plants + 1).max() > _LARGEST_PLANT * len(plants):
            return False
        parts = Decomposition(self._milp, self._ties, plants, self._guessed_prices, board)
        allowances = self._allowances()
        for _ in range(_MOST_MIXES):
            if not parts.step():
                return False
            # Until a mix keeps the ties, they may have no exact point, yet pass the audit.
            self.raise_bound(parts.bound if parts.has_mix else parts.bound_within(allowances))
            board.relaxed = parts.mixed()
            is_pressed_for_time = board.remaining < board.run.seconds
            if parts.has_mix and (is_pressed_for_time or parts.gap <= _SETTLED):
                self._round_marginal_plants(parts)
                return True
        return False

    def _round_marginal_plants(self, parts: Decomposition) -> None:
        """Most plants would do the same at any nearby prices, and are held to it."""
        x, states = parts.mixed(), np.flatnonzero(self._sizes)
        undecided = states[np.abs(x[states] - np.round(x[states])) > WHOLE]
        is_free = parts.marginal(undecided, _MOST_COLUMNS)
        cost = self._size_of(x)
        self._offer(dive_in_part(self._milp, x, is_free, self._sizes, CAREFUL, cost, self.board))

    def _size_of(self, x: Array) -> float:
        cost = self.program.natural(float(self._milp.costs @ x[: self._milp.width]))
        return abs(cost) / self.program.objective_scale

    def _by_simplex(self) -> Answer:
        """Even a solve that is cut short has raised the bound."""
        board, answer = self.board, Answer()
        if self._simplex:
            self._simplex.add_rows_of(self._milp)
        else:
            self._simplex = Simplex(self._milp, board)
            if self._simplex.is_loaded and self._milp.width > _MANY_COLUMNS:
                self._simplex.start_from(self._ties, self._guessed_prices, board.remaining / 4)
            elif self._simplex.is_loaded:
                self._simplex.start_presolved(board.remaining / 2)
        while self._simplex.is_loaded and not answer.is_finished:
            seconds = max(_SLICE_SECONDS, board.run.seconds / 8)
            answer = self._simplex.solve(min(seconds, 0.9 * board.remaining))
            if answer.duals is None:
                break
            self.raise_bound(self._milp.bound_from(answer.duals))
        return answer

    def _by_interior_points(self) -> Answer:
        narrow = for_interior_points(self._milp, self.planes.interval)
        answer = by_interior_points(narrow) if narrow else Answer()
        self.raise_bound(answer.bound)
        if answer.duals is not None:
            self._guessed_prices = answer.duals[self._ties]
        return answer

    def _offer(self, x: Array | None) -> bool:
        return x is not None and self.board.polish_counted(x) is not None

    def _dive_along_time(self, milp: Milp, x: Array) -> Array | None:
        interval, cost = self.planes.interval, self._size_of(x)
        return dive_along_time(milp, x, interval, self._sizes, HASTY, cost, self.board)

    def _round(self, milp: Milp, x: Array, simplex: Simplex | None) -> None:
        """By thresholds, which suits a river; and by a dive, which suits a fleet."""
        is_large = self.program.is_large
        if is_large:
            self._thresholds.offer_each(x, _THRESHOLDS)
        if is_large and self._has_few_plants and not self.board.is_wider_than(_WORTH_A_DIVE):
            return
        care, cost = HASTY if is_large and not self.planes.is_exact else CAREFUL, self._size_of(x)
        if simplex and not (is_large and self._has_few_plants):
            rounded = dive(simplex, self._sizes, milp.limits, care, cost)
        else:
            rounded = self._dive_along_time(milp, x)
        if rounded is None or self._offer(rounded) or self.planes.is_exact or not is_large:
            return
        # Those states lean on the relaxation's slack. An estimate around them has far less.
        near = Planes(self.program, self._box, rounded[: len(self.program.lower)]).milp
        if simplex and (simplex := Simplex(near, self.board)).is_loaded:
            self._offer(dive(simplex, self._sizes, near.limits, care, cost))
        elif (y := solve_relaxed(near, self.planes.interval, math.inf, self.board).x) is not None:
            self._offer(self._dive_along_time(near, y))

    def _tighten(self, solve: Callable[[], Answer], rounds: int) -> Array | None:
        """Solves and adds planes, until that gains little. Gives the last solution."""
        board, x, before = self.board, None, -math.inf
        for _ in range(rounds):
            answer = Answer() if board.should_stop() else solve()
            if answer.x is None or not answer.is_finished:
                break
            if (
                self.program.is_large
                and not (board.errands or board.is_restating)
                and self.board.is_wider_than(_WORTH_A_DIVE)
            ):
                board.hand_over(partial(self._thresholds.offer_each, answer.x, _FIRST_THRESHOLDS))
            x = board.relaxed = answer.x
            worth = _WORTH_A_SLOW_ROUND if self._has_stations else _WORTH_A_ROUND
            has_settled = answer.objective - before < worth * self._size_of(x)
            before = answer.objective
            if has_settled or not self.planes.refine(x, self.plane_tolerance()):
                break
        return x

    def relax_and_round(self) -> None:
        """A bound and a schedule before any branching."""
        board, model, width = self.board, self.board.formulation, self._milp.width
        is_fleet = len(self._states) >= _PLANTS_AN_INTERVAL * model.count and not model.flow.size
        if is_fleet and width > _MOST_COLUMNS and self._by_plants():
            return
        # A store makes each pivot of the simplex method dear.
        has_stores = any(key.quantity in ("storage", "energy") for key in self.program.keys)
        x, suits_simplex = None, width <= (_MANY_COLUMNS if has_stores else _MOST_COLUMNS)
        if self.program.is_large:
            x = self._tighten(self._by_interior_points, 2 if suits_simplex else _MOST_ROUNDS)
        if (
            x is not None
            and self._has_few_plants
            and board.nodes is None
            and not board.is_restating
        ):
            settle = self._thresholds.settle_main_plants
            board.hand_over(partial(settle, self._milp.copy(), self.planes.interval, x))
        if x is None or suits_simplex:
            x = self._tighten(self._by_simplex, _MOST_ROUNDS)
        if x is None:
            return
        self._root = x
        if self._simplex:
            self._simplex.add_rows_of(self._milp)
        if self.suits_a_tree and self.program.is_large and board.nodes is None and board.best:
            return
        if board.is_restating:
            return
        twin = self._simplex and self._simplex.copy(self._milp)
        board.hand_over(partial(self._round, self._milp.copy(), x, twin))

    @property
    def suits_a_tree(self) -> bool:
        """Branching pays where a few plants make the gap. A linear case is best left to HiGHS."""
        is_linear = self.planes.is_exact and not self.program.zones
        has_engine = self._simplex or (self._has_stations and self._root is not None)
        return bool(has_engine and self._states.size and self._has_few_plants and not is_linear)

    def tree(self) -> Tree | None:
        if not (self._states.size and (self._simplex or self._root is not None)):
            return None
        sizes = self._sizes[self._states].max(axis=1)
        if self._simplex:
            return Tree(self.board, self.planes, self._simplex, self._states, sizes)
        engine = Afresh(self._milp, self.planes.interval)
        return Tree(self.board, self.planes, engine, self._states, sizes, self._root)

    def branch_by_highs(self, seconds: float) -> None:
        """The planes with whole numbers. HiGHS is the quicker where the program is small."""
        board, ends = self.board, self.board.run.seconds + seconds
        while not board.should_stop() and (left := ends - board.run.seconds) > 0:
            best, (still_open, wanted) = self.best_point(), self.gaps()
            choices = None if best is None else self.planes.lifted(best)[self._milp.whole_columns]
            gap, liaison = max(0.4 * wanted, 0.02 * still_open), Liaison(self.raise_bound)
            answer = solve_milp(self._milp, left, board, gap=gap, choices=choices, liaison=liaison)
            self.raise_bound(answer.bound)
            if answer.x is None:
                return
            self._offer(answer.x)
            has_gained = self.gaps()[0] < _WORTH_A_SOLVE * still_open
            if not (has_gained and self.planes.refine(answer.x, self.plane_tolerance() / 100)):
                return

    def round_weakest(self, tree: Tree) -> None:
        """The node with the weakest bound is the likeliest to hold a better schedule."""
        if (x := tree.weakest) is not None and not self.board.errands:
            self.board.relaxed = x
            if not self.board.is_restating:
                self.board.hand_over(partial(self._round, self._milp.copy(), x, None))
