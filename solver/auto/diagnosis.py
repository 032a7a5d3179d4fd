"""While no schedule is known: the least easing of limits that gives one.

A bound above zero on that easing proves the case infeasible. That is a margin, where an
engine's bare word "infeasible" can be a matter of rounding.
"""

import math
import weakref

import numpy as np

from solver.auto.board import Board
from solver.auto.bounds.boxes import tightened
from solver.auto.engines.local import LocalSolver
from solver.auto.engines.program import OBJECTIVE, Solution
from solver.auto.formulation.problem import Formulation
from solver.physics.arrays.basics import Range
from solver.physics.operation import Operation

_PROOF_MARGIN = 1e-6
_CLOSE_ENOUGH = 0.02
_ROUND_SECONDS = 3.0
_SECONDS_AFTER_PROOF = 2.0


class Diagnosis:
    def __init__(self, board: Board) -> None:
        self.board = board
        self.formulation = Formulation(board.run.system, elastic=True)
        self.program = self.formulation.program
        self._local = LocalSolver(self.program, weakref.proxy(self))
        self._least_easing = math.inf

    def should_stop(self) -> bool:
        return self.board.should_stop() or self.board.best is not None

    def _consider(self, solution: Solution | None) -> None:
        if solution is None or not solution.has_converged:
            return
        operation = self.formulation.operation(solution.x)
        if solution.objective < _PROOF_MARGIN:
            self.board.offer_repaired(operation)
            self.board.polish(self.board.formulation.point(operation))
        if solution.objective < self._least_easing:
            self._least_easing, self.board.least_eased = solution.objective, operation

    def ease_locally(self, start: Operation) -> None:
        x = self.formulation.point(start)
        plain = self._local.solve_plain(x)
        if plain and not self.program.has_choices:
            self._consider(plain)
            return
        for point in (x, plain.x) if plain else (x,):
            self._consider(self._local.polish(point))

    def _box(self) -> Range:
        """No slack need be more than the least easing in hand, and every other range follows."""
        program, high = self.program, self.program.box_high.copy()
        is_slack = program.linear.row == OBJECTIVE
        slack, price = program.linear.variable[is_slack], program.linear.coefficients[0, is_slack]
        high[slack] = np.minimum(high[slack], (1.01 * self._least_easing + 0.01) / price)
        return tightened(program, program.box_low, high)

    def ease_globally(self) -> None:
        """Ends the solve once the case is proved infeasible and the mend is near the smallest."""
        from solver.auto.bounds.relaxation import Relaxation
        from solver.auto.engines.highs import solve_milp

        board, program, seconds = self.board, self.program, _ROUND_SECONDS
        relaxation = Relaxation(program, *self._box())
        give_up = math.inf
        while not self.should_stop() and board.run.seconds < give_up:
            if board.least_eased:
                relaxation.fit_to(self.formulation.point(board.least_eased))
            limit = min(seconds, board.run.remaining, give_up - board.run.seconds)
            milp = relaxation.milp()
            answer = solve_milp(milp, limit, self, gap=_PROOF_MARGIN / 10)
            # Every amount may be eased, so what has no solution even then is a clash of states.
            is_clash = (
                answer.is_infeasible and bool(self.formulation.states) and milp.is_well_scaled
            )
            if is_clash:  # With no margin to show, it takes a second solve by another route.
                is_clash = solve_milp(milp, limit, self, gap=1.0, may_presolve=True).is_infeasible
            if (answer.bound > _PROOF_MARGIN or is_clash) and not board.proved_infeasible:
                board.proved_infeasible = True
                give_up = board.run.seconds + _SECONDS_AFTER_PROOF
            if answer.x is not None:
                self._consider(
                    self._local.polish(
                        self.formulation.settled(answer.x[: len(program.lower)]),
                        relaxation.idle_rows(answer.x),
                    )
                )
            is_smallest = (
                board.proved_infeasible and answer.bound >= (1 - _CLOSE_ENOUGH) * self._least_easing
            )
            changed = answer.x is not None and relaxation.refine(answer.x, 1e-9, may_cut=True)
            if is_smallest or (
                not changed and (answer.is_finished or seconds > board.run.remaining)
            ):
                break
            seconds *= 1 if answer.is_finished else 2
        if board.proved_infeasible:
            board.ended.set()
