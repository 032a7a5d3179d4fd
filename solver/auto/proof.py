"""Step 3: solve the relaxation, polish where it landed, tighten it there, and go again."""

from solver.audit.verdict import SAME_MONEY
from solver.auto.board import Board
from solver.auto.bounds.relaxation import Relaxation
from solver.auto.engines.highs import Answer, solve_lp, solve_milp
from solver.physics.arrays.basics import Range

_LP_ROUNDS = 8
_STRICTEST = 1e-5
_NODES_A_ROUND = 50
_FIRST_ROUND_SECONDS = 1.5


class Proof:
    def __init__(self, board: Board, box: Range) -> None:
        self.board, self.program = board, board.program
        self.relaxation = Relaxation(board.program, *box)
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
            x = self.board.point(best)
            self.relaxation.fit_to(x, around=self._fitted is None, tolerance=tolerance)
            self._fitted = best

    def _follow(self, answer: Answer) -> None:
        if answer.x is not None:
            x = answer.x[: len(self.program.lower)]
            # Where limits meet, the relaxation's corner can be exact where IPOPT only comes near.
            self.board.offer(self.board.formulation.operation(x))
            found = self.board.polish(x, self.relaxation.idle_rows(answer.x))
            if found is not None:
                self.relaxation.fit_to(found)

    def close_the_gap(self) -> None:
        if self._linear_rounds():
            self._whole_rounds()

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
            remaining = board.run.remaining
            answer = solve_milp(
                milp,
                remaining if nodes or remaining < 2 * seconds else seconds,
                board,
                gap=gap,
                choices=self.relaxation.choices(board.point(best)) if best else None,
                on_bound=self._raise_bound,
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
