"""From a schedule that no small move improves, a search reaches the known optimum."""

import numpy as np
from pytest import approx

from solver.auto.searches.annealing import Annealing
from solver.optimize.tasks.windows import Neighbourhoods
from solver.physics.operating import operate
from tests.builders import case, unit
from tests.tasks import dispatched, problem_of, search


def settled_at(given, power):
    problem = problem_of(given)
    start = operate(problem.system, np.array(power, float), np.zeros((0, len(given.hours))))
    return problem, dispatched(problem, start)


def test_annealing_crosses_the_arches_of_a_ripple():
    """The ripples rest every 50 MW, and are too steep for a dispatch to leave a rest."""
    valve = {"amplitude": 200, "frequency": np.pi / 50}
    units = [
        unit(name, price, 0, valve=valve) for name, price in zip("ABC", (10, 11, 12), strict=True)
    ]
    problem, start = settled_at(case([200] * 3, units), [[50] * 3, [50] * 3, [100] * 3])
    assert start.objective == approx(3 * 2250, rel=1e-5)
    annealing = Annealing(problem, np.random.default_rng(0))
    assert search(problem, annealing, start, work=1).best.objective == approx(3 * 2000, rel=1e-5)


def test_a_neighbourhood_starts_the_cheap_unit_and_stops_the_dear_one():
    rules = {"p_min": 50, "commitment": {"start_cost": 100, "initial_hours": -5}}
    units = [unit("Cheap", 10, 0, **rules), unit("Dear", 20, 0, **rules)]
    problem, start = settled_at(case([100] * 4, units), [[0] * 4, [100] * 4])
    assert start.objective == approx(8100)
    neighbourhoods = Neighbourhoods(problem, np.random.default_rng(0), 0)
    assert search(problem, neighbourhoods, start, work=0.2).best.objective == approx(4100)
