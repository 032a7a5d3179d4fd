"""Hops between local optima, on a day so small that its optimum is known."""

import numpy as np
from pytest import approx

from solver.auto.board import Board
from solver.auto.search.hops import Hops
from solver.method import Run
from solver.physics.arrays.system import System
from solver.physics.operating import operate
from tests.builders import case, reservoir, unit


def test_hops_take_the_water_across_a_zone_to_where_it_is_worth_more():
    """Without the zone the best is 10 and 40 MW. With it, one of the two must be 15 or less."""
    storage = {"initial": 100, "min": 0, "max": 1000, "final": 50}
    river = reservoir("H", storage=storage, discharge_zones=[[15, 35]])
    board = Board(Run(System(case([100, 130], [unit()], hydro=[river]))), 1e-6, None)
    board.build()
    wrong_side = operate(board.run.system, np.array([[60.0, 120], [40, 10]]), np.zeros((1, 2)))
    board.polish(board.formulation.point(wrong_side))
    search = Hops(board)
    assert search.applies and board.best.operation.power[1] == approx([35, 15], abs=1e-4)
    for _ in range(20):
        search.step(board.best)
    assert board.best.operation.power[1] == approx([10, 40], abs=1e-3)
