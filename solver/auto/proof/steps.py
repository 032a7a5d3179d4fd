"""The order in which the ways to a bound are tried."""

from solver.auto.board import Board
from solver.auto.bounds.narrowing import narrowed
from solver.auto.proof.by_blocks import ByBlocks
from solver.auto.proof.rounds import Rounds
from solver.physics.arrays.basics import Range

_FIRST_SHARE, _LEAST_FIRST_SECONDS = 0.15, 2.5
"""How long the whole program has to itself."""
_WIDE_GAP = 5e-4
_WORTH_A_PASS = 0.85


def _narrow(board: Board, rounds: Rounds) -> Rounds:
    """Narrows the ranges again and again, while that shrinks the gap."""
    while (best := board.best) and not board.should_stop():
        before = rounds.gaps()[0]
        rounds = Rounds(board, narrowed(rounds.relaxation, rounds.scaled(best.objective), board))
        if not rounds.linear_rounds() or rounds.gaps()[0] > _WORTH_A_PASS * before:
            break
    return rounds


def close_the_gap(board: Board, box: Range) -> None:
    counted, run = board.counted, board.run
    if counted.has_families:
        # Tightening reasons about one unit at a time, and a family's variables are sums.
        box = counted.program.box_low, counted.program.box_high
    rounds = Rounds(board, box)
    if counted.formulation.states:
        rounds.relax_and_round()
    elif not rounds.linear_rounds():
        return
    board.is_rounding = False
    if board.nodes is None and rounds.relaxation.pieces:
        pause = max(_LEAST_FIRST_SECONDS, _FIRST_SHARE * (run.seconds + run.remaining))
        if not rounds.whole_rounds(pause_after=pause):
            return
        if not counted.program.has_choices:
            rounds = _narrow(board, rounds)
        elif (best := board.best) and best.objective - board.bound > _WIDE_GAP * abs(
            best.objective
        ):
            ByBlocks(board, box).run()
    rounds.whole_rounds()
