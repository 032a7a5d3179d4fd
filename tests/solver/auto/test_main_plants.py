"""A day on which the relaxation runs the gas plant a tenth on all night."""

import numpy as np

import systems
from benchmarks.made_up import KINDS
from solver.auto.board import Board
from solver.auto.proof.thresholds import Thresholds
from solver.method import Run
from solver.optimize.engines.linear import solve_relaxed
from solver.optimize.relaxations.planes import Planes
from solver.physics.arrays.system import System


def test_settling_the_gas_plant_first_beats_rounding_all_at_once():
    board = Board(Run(System(systems.from_dict(KINDS["utility"](179831)))), 1e-6, None)
    board.build()
    program, thresholds = board.counted.program, Thresholds(board)
    planes = Planes(program, (program.box_low, program.box_high))
    x = solve_relaxed(planes.milp, planes.interval, np.inf, board).x
    planes.refine(x, 1e-5)
    x = solve_relaxed(planes.milp, planes.interval, np.inf, board).x
    thresholds.offer_each(x, (0.05,))
    at_once = board.best.objective
    thresholds.settle_main_plants(planes.milp, planes.interval, x)
    assert board.best.objective < 0.97 * at_once
