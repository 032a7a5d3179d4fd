"""From a schedule that no small move improves, a search reaches the known optimum."""

import numpy as np
from pytest import approx

from solver.auto.board import Board
from solver.auto.search.annealing import Annealing
from solver.auto.search.state_windows import StateWindows
from solver.method import Run
from solver.physics.arrays.system import System
from solver.physics.operating import operate
from tests.builders import case, unit


def settled_at(given, power):
    board = Board(Run(System(given)), 1e-6, None)
    board.build()
    start = operate(board.run.system, np.array(power, float), np.zeros((0, len(given.hours))))
    board.polish(board.formulation.point(start))
    return board


def cost_after(search, board, steps):
    assert search.applies
    for _ in range(steps):
        search.step(board.best)
    return board.best.objective


def test_annealing_crosses_the_arches_of_a_ripple():
    """The ripples rest every 50 MW, and are too steep for a dispatch to leave a rest."""
    valve = {"amplitude": 200, "frequency": np.pi / 50}
    units = [
        unit(name, price, 0, valve=valve) for name, price in zip("ABC", (10, 11, 12), strict=True)
    ]
    board = settled_at(case([200] * 3, units), [[50] * 3, [50] * 3, [100] * 3])
    assert board.best.objective == approx(3 * 2250, rel=1e-5)
    assert cost_after(Annealing(board), board, 40) == approx(3 * 2000, rel=1e-5)


def test_a_window_of_states_starts_the_cheap_unit_and_stops_the_dear_one():
    rules = {"p_min": 50, "commitment": {"start_cost": 100, "initial_hours": -5}}
    units = [unit("Cheap", 10, 0, **rules), unit("Dear", 20, 0, **rules)]
    board = settled_at(case([100] * 4, units), [[0] * 4, [100] * 4])
    assert board.best.objective == approx(8100)
    assert cost_after(StateWindows(board), board, 6) == approx(4100)
