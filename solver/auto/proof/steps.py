"""The order in which the ways to a bound are tried."""

from __future__ import annotations

from solver.arrays import Range
from solver.auto.board import Board
from solver.auto.proof.by_blocks import ByBlocks
from solver.auto.proof.polygon_rounds import PolygonRounds
from solver.auto.proof.root import Root
from solver.optimize.relaxations.boxes import tightened
from solver.optimize.relaxations.narrowing import narrowed

_FIRST_SHARE, _LEAST_FIRST_SECONDS = 0.15, 2.5
"""How long the whole program has to itself."""
_OUTLINE_SHARE = 0.6
_WIDE_GAP = 5e-4
_WORTH_A_PASS = 0.85
_MOST_VARIABLES_IN_POLYGONS = 8000
_FIRST_SPELL_SECONDS = 0.7
"""Branching goes on in ever longer spells, with a rounding after each."""


def _narrow(board: Board, rounds: PolygonRounds) -> PolygonRounds:
    """Narrows the ranges again and again, while that shrinks the gap."""
    while (best := board.best) and not board.should_stop():
        before = rounds.gaps()[0]
        rounds = PolygonRounds(
            board, narrowed(rounds.relaxation, rounds.scaled(best.objective), board)
        )
        if not rounds.linear_rounds() or rounds.gaps()[0] > _WORTH_A_PASS * before:
            break
    return rounds


def _branch(board: Board, root: Root) -> None:
    seconds = _FIRST_SPELL_SECONDS
    if not root.suits_a_tree or (tree := root.tree()) is None:
        return
    while tree.can_rise and not board.should_stop():
        ends = board.run.seconds + seconds
        while tree.can_rise and not board.should_stop() and board.run.seconds < ends:
            tree.branch()
        root.round_weakest(tree)
        seconds *= 1.3


def _by_outline_then_exactly(board: Board, root: Root) -> None:
    """An outline soon comes near, but only the exact law can close the gap."""
    exact = board.exact
    if board.nodes is None:
        root.branch_by_highs(board.remaining * (1 if exact.program.is_large else _OUTLINE_SHARE))
    if not (exact.program.is_large or board.should_stop()):
        box = exact.program.box_low, exact.program.box_high
        box = box if exact.has_families else tightened(exact.program, *box)
        PolygonRounds(board, box, exact).whole_rounds()


def close_the_gap(board: Board, box: Range) -> None:
    counted, run, program = board.counted, board.run, board.counted.program
    if counted.has_families:
        # Tightening reasons about one unit at a time, and a family's variables are sums.
        box = program.box_low, program.box_high
    elif counted is not board.exact:
        box = tightened(program, program.box_low, program.box_high)
    is_large = program.is_large
    if board.formulation.states or is_large or counted is not board.exact:
        root = Root(board, box)
        root.relax_and_round()
        board.is_rounding = False
        if is_large and board.relaxed is None and board.best is None:
            return  # The relaxation has no solution, and the diagnosis takes over.
        if is_large and board.nodes is None:
            _branch(board, root)
        is_too_large = is_large and len(program.lower) > _MOST_VARIABLES_IN_POLYGONS
        if (
            board.should_stop()
            or board.proved_infeasible
            or (is_too_large and not root.planes.is_exact)
        ):
            return
        if counted is not board.exact:
            _by_outline_then_exactly(board, root)
            return
    rounds = PolygonRounds(board, box)
    if not board.formulation.states and not rounds.linear_rounds():
        return
    board.is_rounding = False
    if board.nodes is None and rounds.relaxation.pieces:
        pause = max(_LEAST_FIRST_SECONDS, _FIRST_SHARE * (run.seconds + run.remaining))
        if not rounds.whole_rounds(pause_after=pause):
            return
        if not counted.program.has_choices:
            rounds = _narrow(board, rounds)
        elif board.best and board.is_wider_than(_WIDE_GAP):
            ByBlocks(board, box).run()
    rounds.whole_rounds()
