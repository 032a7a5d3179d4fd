"""Step 3: solve the relaxation, polish where it landed, tighten it there, and go again."""

import numpy as np

from solver.audit.verdict import SAME_MONEY
from solver.auto.board import Board
from solver.auto.bounds.dive import dive
from solver.auto.bounds.relaxation import Relaxation
from solver.auto.engines.highs import LIGHT, PROVING, Answer, Liaison, solve_lp, solve_milp
from solver.auto.engines.simplex import Simplex
from solver.physics.arrays.basics import Array, Range

_LP_ROUNDS = 8
_STRICTEST = 1e-5
_NODES_A_ROUND = 50
_FIRST_ROUND_SECONDS = 1.5


class Proof:
    def __init__(self, board: Board, box: Range) -> None:
        self.board, self.counted, self.program = board, board.counted, board.counted.program
        if self.counted.has_families:
            box = self.program.box_low, self.program.box_high
        self.relaxation = Relaxation(self.program, *box)
        self._handed_in: object = None
        self.relaxation.order_twins()
        self._fitted: object = None
        self._strictness = 1.0

    def _raise_bound(self, bound: float) -> None:
        scale = self.program.objective_scale
        rounding = 1e-9 * abs(bound) * scale + min(1e-9 * scale, SAME_MONEY / 2)
        self.board.raise_bound(self.program.natural(bound) - rounding)

    def _gaps(self) -> tuple[float, float]:
        """The gap still open and the gap asked for, in the program's units."""
        board, scale = self.board, self.program.objective_scale
        if board.best is None:
            return 1.0, 1e-6
        objective = board.best.objective
        wanted = max(max(board.target, 1e-9) * abs(objective), SAME_MONEY)
        return min(objective - board.bound, max(abs(objective), wanted)) / scale, wanted / scale

    def _tolerance(self) -> float:
        """The error in one piece that is worth mending."""
        still_open, wanted = self._gaps()
        each = max(0.2 * wanted, 0.01 * still_open) / max(1, len(self.relaxation.pieces))
        return each * self._strictness

    def _fit_to_best(self, *, may_cut: bool) -> None:
        if best := self.board.best:
            tolerance = max(self._tolerance(), self._gaps()[0] / 50) if may_cut else float("inf")
            x = self.counted.point(best.operation)
            self.relaxation.fit_to(x, around=self._fitted is None, tolerance=tolerance)
            self._fitted = best

    def _follow(self, answer: Answer) -> None:
        if answer.x is not None:
            x = answer.x[: len(self.program.lower)]
            # Where limits meet, the relaxation's corner can be exact where IPOPT only comes near.
            self.board.offer(self.counted.operation(x))
            found = self.board.polish_counted(x, self.relaxation.idle_rows(answer.x))
            if found is not None:
                self.relaxation.fit_to(found)

    def close_the_gap(self) -> None:
        has_states = bool(self.counted.formulation.states)
        if self._relax_and_round() if has_states else self._linear_rounds():
            self.board.is_rounding = False
            self._whole_rounds()

    def _relax_and_round(self) -> bool:
        """A bound and a schedule before any branching. False if the relaxation has no point."""
        board, milp, model = self.board, self.relaxation.milp(), self.counted.formulation
        simplex, answer = Simplex(milp, board), Answer()
        while simplex.is_loaded and not (answer.is_finished or board.should_stop()):
            answer = simplex.solve(
                min(max(_FIRST_ROUND_SECONDS, board.run.seconds / 4), board.run.remaining)
            )
            if answer.duals is None or answer.x is None:
                return True
            self._raise_bound(milp.bound_from(answer.duals))
            board.relaxed = answer.x
        if answer.x is not None and answer.is_finished:
            self.relaxation.refine(answer.x, self._tolerance(), may_cut=False)
            states = np.ravel([*(own.on for own in model.states.values()), *model.pumping.values()])
            sizes = [*(own.ceiling for own in model.states.values())]
            sizes += [model.states[row].ceiling for row in model.pumping]

            def round_off() -> None:
                x = dive(simplex, answer, states, np.ravel(sizes), milp.limits, board.run.remaining)
                if x is not None:
                    board.polish_counted(x, self.relaxation.idle_rows(x))

            if board.nodes is None:
                board.errands.append(round_off)
            else:
                round_off()
        return True

    def _better_choices(self) -> Array | None:
        best, before = self.board.best, self._handed_in
        self._handed_in = best
        if best is None or best is before:
            return None
        return self.relaxation.choices(self.counted.point(best.operation))

    def _take(self, x: Array) -> None:
        """A solution in mid-solve, when the envelopes must stay as they are."""
        board = self.board
        if board.best is None or self.program.natural(
            self._costs @ x
        ) < board.best.objective - 1e-7 * abs(board.best.objective):
            board.polish_counted(x, self.relaxation.idle_rows(x))
            self._handed_in = board.best

    def _linear_rounds(self) -> bool:
        """Cheap rounds with no whole numbers. False if the relaxation has no point at all."""
        board, before = self.board, -float("inf")
        for _ in range(_LP_ROUNDS):
            self._fit_to_best(may_cut=False)
            answer = solve_lp(self.relaxation.milp(), board.run.remaining, board)
            if answer.x is None:
                return not answer.is_infeasible
            self._raise_bound(answer.bound)
            changed = self.relaxation.refine(answer.x, self._tolerance(), may_cut=False)
            if before == -float("inf"):
                self._follow(answer)
            if board.should_stop() or not changed or answer.bound - before < 0.1 * self._gaps()[0]:
                break
            before = answer.bound
        return True

    def _whole_rounds(self) -> None:
        """Goes on until the gap is closed, or nothing is left to tighten."""
        board, seconds, share = self.board, _FIRST_ROUND_SECONDS, 0.05
        nodes = board.nodes
        while not board.should_stop() and (nodes is None or nodes > 0):
            self._fit_to_best(may_cut=True)
            best, milp = board.best, self.relaxation.milp()
            still_open, wanted = self._gaps()
            gap = max(0.4 * wanted, share * still_open)
            remaining, liaison = board.run.remaining, Liaison(self._raise_bound)
            is_exact = not milp.has_envelopes
            if is_exact:
                # There is nothing to tighten, so one long solve does best.
                gap, seconds, self._costs, self._handed_in = (
                    0.4 * wanted,
                    remaining,
                    milp.costs,
                    best,
                )
                liaison = Liaison(self._raise_bound, self._take, self._better_choices)
            answer = solve_milp(
                milp,
                remaining if nodes or remaining < 2 * seconds else seconds,
                board,
                gap=gap,
                choices=self.relaxation.choices(self.counted.point(best.operation))
                if best
                else None,
                liaison=liaison,
                may_presolve=is_exact,
                options=PROVING if is_exact else LIGHT,
                nodes=nodes,
            )
            if answer.is_infeasible:
                return
            self._raise_bound(answer.bound)
            self._follow(answer)
            changed = answer.x is not None and self.relaxation.refine(
                answer.x, self._tolerance(), may_cut=True
            )
            if nodes:
                nodes = nodes - max(answer.nodes, _NODES_A_ROUND) if answer.is_finished else 0
            if not answer.is_finished:
                if answer.bound == -float("inf") and seconds > remaining:
                    break
                seconds *= 4
            elif not changed and board.best is best:
                if gap > 0.4 * wanted:
                    share /= 100
                elif self._strictness > _STRICTEST:
                    # A small error in a tight constraint can be worth far more than its size.
                    self._strictness /= 30
                else:
                    break
