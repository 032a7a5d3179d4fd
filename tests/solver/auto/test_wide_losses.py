"""A large convex case with a dense B matrix needs no search."""

from benchmarks.synthetic import large_case
from solver.auto.board import Board
from solver.auto.strategy import _smooth_start
from solver.method import Run
from solver.physics.arrays.system import System


def test_the_first_dispatch_is_the_proof():
    board = Board(Run(System(large_case(72, valve_points=False))), 1e-6, None)
    board.build()
    _smooth_start(board)
    assert board.program.is_large and board.is_solved
