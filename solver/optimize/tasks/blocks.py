"""Grows blocks of time, whose bounds add up, for as long as that bound is the better one."""

from solver.arrays import Array
from solver.optimize.engines.linear import by_simplex
from solver.optimize.findings import Model
from solver.optimize.problem import best_point, bound_of, gaps, offer
from solver.optimize.relaxations.blocks import Blocks
from solver.optimize.relaxations.polygons import Relaxation
from solver.optimize.scheduler import Turn
from solver.optimize.state import State

_LP_ROUNDS, _SWEEPS = 4, 6
_WORTH_A_SWEEP = 0.04
"""A sweep that closes less than this share of the gap is the last at its length."""
_BLOCK_GAP, _WORTH_A_CUT = 0.05, 0.03
"""As shares of what each interval has of the gap."""
_WORK_OF_A_SWEEP = 30.0
"""At the most. Few blocks take their whole part of it."""
_QUARTERS = (0.25, 0.75)


class ByBlocks:
    def __init__(self, model: Model) -> None:
        self._model, self._program = model, model.program
        self._count = int(model.program.interval.max()) + 1

    def is_ready(self, state: State) -> bool:
        return state.best is not None

    def _open(self, turn: Turn) -> float:
        """Each interval's part of the gap."""
        return gaps(self._program, turn.state)[0] / self._count

    def _prices(self, turn: Turn, relaxation: Relaxation) -> Array | None:
        """The multipliers of the linear relaxation."""
        duals = None
        for _ in range(_LP_ROUNDS):
            answer = by_simplex(relaxation.milp(), turn)
            if answer.x is None or answer.duals is None:
                break
            duals = answer.duals[: len(self._program.row_low)]
            tolerance = 0.01 * self._open(turn) * self._count / max(len(relaxation.pieces), 1)
            if not relaxation.refine(answer.x, tolerance, may_cut=False):
                break
        return duals

    def _sweep(self, turn: Turn, blocks: Blocks, best: Array) -> None:
        """Solves and refines at the present lengths, until that gains little."""
        for _ in range(_SWEEPS):
            before, work = blocks.bound, _WORK_OF_A_SWEEP / self._count
            for _ in blocks.solve(_BLOCK_GAP * self._open(turn), work, best):
                turn.report(bound_of(self._program, blocks.bound))
            if turn.should_stop():
                return
            blocks.refine(_WORTH_A_CUT * self._open(turn))
            if blocks.bound - before < _WORTH_A_SWEEP * self._open(turn) * self._count:
                return

    def step(self, turn: Turn) -> None:
        model, best, rival = self._model, best_point(self._model, turn.state), turn.state.bound
        relaxation = Relaxation(self._program, *model.box)
        assert best is not None
        relaxation.fit_to(best, around=True)
        if (prices := self._prices(turn, relaxation)) is None:
            return
        relaxation.fit_to(best, tolerance=_BLOCK_GAP * self._open(turn))
        # In a small block more binaries cost less than the sweeps that they spare.
        relaxation.cut_arches(_QUARTERS)
        blocks, longest = Blocks(relaxation, prices, turn), 1
        while longest < self._count and not turn.should_stop():
            self._sweep(turn, blocks, best)
            # Side by side, the blocks' solutions are often near a better schedule.
            offer(turn, model, blocks.x, relaxation.idle_rows(blocks.x))
            best = best_point(model, turn.state)
            if best is None or (longest > 1 and self._program.natural(blocks.bound) < rival):
                return
            longest += 1
            while longest < self._count and not blocks.merge(longest, best):
                longest += 1
