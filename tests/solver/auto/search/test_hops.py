"""Hops between local optima, on a day so small that its optimum is known."""

import numpy as np
from pytest import approx

from solver.optimize.tasks.hops import Hops
from solver.physics.operating import operate
from tests.builders import case, reservoir, unit
from tests.tasks import dispatched, problem_of, search


def test_hops_take_the_water_across_a_zone_to_where_it_is_worth_more():
    """Without the zone the best is 10 and 40 MW. With it, one of the two must be 15 or less."""
    storage = {"initial": 100, "min": 0, "max": 1000, "final": 50}
    river = reservoir("H", storage=storage, discharge_zones=[[15, 35]])
    problem = problem_of(case([100, 130], [unit()], hydro=[river]))
    wrong_side = operate(problem.system, np.array([[60.0, 120], [40, 10]]), np.zeros((1, 2)))
    start = dispatched(problem, wrong_side)
    assert start.schedule.power[1] == approx([35, 15], abs=1e-4)
    state = search(problem, Hops(problem.exact, np.random.default_rng(0)), start, work=0.5)
    assert state.best.schedule.power[1] == approx([10, 40], abs=1e-3)
