"""Grows blocks of time for as long as their bound is the better one."""

from functools import partial

from solver.arrays import Array, Range
from solver.auto.board import Board
from solver.auto.proof.standing import Standing
from solver.optimize.engines.highs import solve_lp
from solver.optimize.relaxations.blocks import Blocks
from solver.optimize.relaxations.polygons import Relaxation

_LP_ROUNDS, _SWEEPS = 4, 6
_WORTH_A_SWEEP = 0.04
"""A sweep that closes less than this share of the gap is the last at its length."""
_BLOCK_GAP, _WORTH_A_CUT = 0.05, 0.03
"""As shares of what each interval has of the gap."""
_QUARTERS = (0.25, 0.75)


class ByBlocks(Standing):
    def __init__(self, board: Board, box: Range) -> None:
        super().__init__(board)
        self._relaxation = Relaxation(self.program, *box)
        self._count = len(board.run.system.hours)

    def _prices(self, best: Array) -> Array | None:
        """The multipliers of the linear relaxation."""
        relaxation, board, duals = self._relaxation, self.board, None
        relaxation.fit_to(best, around=True)
        for _ in range(_LP_ROUNDS):
            answer = solve_lp(relaxation.milp(), board.remaining, board)
            if answer.x is None or answer.duals is None:
                break
            duals = answer.duals[: len(self.program.row_low)]
            relaxation.refine(
                answer.x, 0.01 * self.gaps()[0] / len(relaxation.pieces), may_cut=False
            )
        return duals

    def _sweep(self, blocks: Blocks, best: Array) -> None:
        """Solves and refines at the present lengths, until that gains little."""
        board = self.board
        for _ in range(_SWEEPS):
            before, seconds = blocks.bound, 2 * board.remaining / self._count
            board.share_out(blocks.jobs(_BLOCK_GAP * self.gaps()[0] / self._count, seconds, best))
            self.raise_bound(blocks.bound)
            if board.should_stop():
                return
            still_open = self.gaps()[0]
            blocks.refine(_WORTH_A_CUT * still_open / self._count)
            if blocks.bound - before < _WORTH_A_SWEEP * still_open:
                return

    def run(self) -> None:
        board, relaxation, best = self.board, self._relaxation, self.best_point()
        if best is None or (prices := self._prices(best)) is None:
            return
        relaxation.fit_to(best, tolerance=_BLOCK_GAP * self.gaps()[0] / self._count)
        # In a small block more binaries cost less than the sweeps that they spare.
        relaxation.cut_arches(_QUARTERS)
        blocks, rival, longest = Blocks(relaxation, prices, board), board.bound, 1
        while longest < self._count and not board.should_stop():
            self._sweep(blocks, best)
            # Side by side, the blocks' solutions are often near a better schedule.
            joined = blocks.x.copy()
            board.errands.append(
                partial(board.polish_counted, joined, relaxation.idle_rows(joined))
            )
            best = self.best_point()
            if best is None or (longest > 1 and self.program.natural(blocks.bound) < rival):
                return
            longest += 1
            while longest < self._count and not blocks.merge(longest, best):
                longest += 1
