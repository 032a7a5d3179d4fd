"""Solves the relaxation, polishes where it landed, tightens it there, and goes again."""

import math

from solver.arrays import Array, Range
from solver.auto.board import Board
from solver.auto.proof.standing import Standing
from solver.formulation.symmetry.families import Counted
from solver.formulation.symmetry.twins import ordered_outputs
from solver.optimize.engines.highs import LIGHT, PROVING, Answer, Liaison, solve_lp, solve_milp
from solver.optimize.engines.milp import Milp
from solver.optimize.relaxations.polygons import Relaxation

_LP_ROUNDS = 8
_STRICTEST = 1e-5
_NODES_A_ROUND = 50
_FIRST_ROUND_SECONDS = 1.5
_SHORT_SECONDS = 0.5
"""A solve that ends within this has only its last solution polished."""
_FEW_WHOLE = 1500


class PolygonRounds(Standing):
    def __init__(self, board: Board, box: Range, counted: Counted | None = None) -> None:
        super().__init__(board, counted)
        self.relaxation = Relaxation(self.program, *box)
        self.relaxation.keep_in_order(ordered_outputs(self.program))
        self._is_fitted = False
        self._handed_in: object = None
        self._strictness, self._share, self._seconds = 1.0, 0.05, _FIRST_ROUND_SECONDS
        self._nodes = board.nodes

    def _tolerance(self) -> float:
        """The error in one piece that is worth removing."""
        still_open, wanted = self.gaps()
        each = max(0.2 * wanted, 0.01 * still_open) / max(1, len(self.relaxation.pieces))
        return each * self._strictness

    def _fit_to_best(self, *, may_cut: bool) -> None:
        if best := self.board.best:
            tolerance = max(self._tolerance(), self.gaps()[0] / 50) if may_cut else float("inf")
            x = self.counted.point(best.operation)
            self.relaxation.fit_to(x, around=not self._is_fitted, tolerance=tolerance)
            self._is_fitted = True

    def _follow(self, answer: Answer) -> None:
        if answer.x is not None:
            x = answer.x[: len(self.program.lower)]
            # Where limits meet, the relaxation's corner can be exact where IPOPT only comes near.
            self.board.offer(self.counted.operation(x))
            found = self.board.polish_counted(x, self.relaxation.idle_rows(answer.x), self.counted)
            if found is not None:
                self.relaxation.fit_to(found)

    def linear_rounds(self) -> bool:
        """Cheap rounds with no whole numbers. False if the relaxation has no point at all."""
        board, before = self.board, -float("inf")
        for _ in range(_LP_ROUNDS):
            self._fit_to_best(may_cut=False)
            answer = solve_lp(self.relaxation.milp(), board.remaining, board)
            if answer.x is None:
                return not answer.is_infeasible
            self.raise_bound(answer.bound)
            changed = self.relaxation.refine(answer.x, self._tolerance(), may_cut=False)
            if before == -float("inf"):
                self._follow(answer)
            if board.should_stop() or not changed or answer.bound - before < 0.1 * self.gaps()[0]:
                break
            before = answer.bound
        return True

    def _liaison(self, milp: Milp) -> Liaison:
        """For one long solve, during which the envelopes must stay as they are."""
        board, costs = self.board, milp.costs
        self._handed_in, is_long_after = board.best, board.run.seconds + _SHORT_SECONDS

        def take(x: Array) -> None:
            best = board.best
            if board.run.seconds < is_long_after:
                return
            if best is None or float(costs @ x) < self.scaled(
                best.objective - 1e-7 * abs(best.objective)
            ):
                board.polish_counted(x, self.relaxation.idle_rows(x), self.counted)

        def better_choices() -> Array | None:
            if board.run.seconds < is_long_after:
                return None
            before, self._handed_in = self._handed_in, board.best
            x = None if self._handed_in is before else self.best_point()
            return None if x is None else self.relaxation.choices(x)

        return Liaison(self.raise_bound, take, better_choices)

    def _solved(self, gap: float) -> Answer:
        board, milp, x = self.board, self.relaxation.milp(), self.best_point()
        remaining, is_exact = board.remaining, not self.relaxation.pieces
        takes_all = is_exact or self._nodes or remaining < 2 * self._seconds
        return solve_milp(
            milp,
            remaining if takes_all else self._seconds,
            board,
            gap=gap,
            choices=None if x is None else self.relaxation.choices(x),
            liaison=self._liaison(milp) if board.formulation.states else Liaison(self.raise_bound),
            options=PROVING if is_exact and len(milp.whole_columns) > _FEW_WHOLE else LIGHT,
            nodes=self._nodes,
        )

    def whole_rounds(self, pause_after: float = math.inf) -> bool:
        """Goes on until the gap is closed, or nothing is left to tighten.

        With `pause_after`, it pauses at that many seconds or at a round that does not finish,
        and then gives True.
        """
        board = self.board
        while not board.should_stop() and (self._nodes is None or self._nodes > 0):
            if board.run.seconds > pause_after:
                return True
            self._fit_to_best(may_cut=True)
            best, (still_open, wanted) = board.best, self.gaps()
            gap = max(0.4 * wanted, self._share * still_open if self.relaxation.pieces else 0.0)
            answer = self._solved(gap)
            if answer.is_infeasible:
                break
            self.raise_bound(answer.bound)
            self._follow(answer)
            changed = answer.x is not None and self.relaxation.refine(
                answer.x, self._tolerance(), may_cut=True
            )
            if self._nodes:
                spent = max(answer.nodes, _NODES_A_ROUND)
                self._nodes = self._nodes - spent if answer.is_finished else 0
            if not answer.is_finished:
                if answer.bound == -math.inf and self._seconds > board.remaining:
                    break
                self._seconds *= 4
                pause_after = 0.0 if pause_after < math.inf else pause_after
            elif not changed and board.best is best:
                if gap > 0.4 * wanted:
                    self._share /= 100
                elif self._strictness > _STRICTEST:
                    # A small error in a tight constraint can be worth far more than its size.
                    self._strictness /= 30
                else:
                    break
        return False
