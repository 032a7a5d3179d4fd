"""The search over sets of running units, against a plain grid and against proved optima."""

import random

import numpy as np
import pytest
from pytest import approx

import solver
import systems
from solver.auto.problem import audited
from solver.auto.searches.supply import Supply
from solver.auto.searches.unit_sets import UnitSets
from solver.optimize.scheduler import Job
from solver.physics.arrays.system import System
from solver.schedules.conversion import result_operation
from tests.tasks import problem_of, run_jobs


def rippled_case(seed):
    rng, data = random.Random(seed), systems.load("commit-valve").to_dict()
    data["thermal"] = rng.sample(data["thermal"], 4)
    data["thermal"][0] |= {"zones": [[70, 90]], "available": [999, 100, 999]}
    capacity = 100 + sum(unit["p_max"] for unit in data["thermal"][1:])
    for unit in data["thermal"]:
        unit["commitment"] |= {"initial_hours": rng.choice([-9, 9]), "min_up": 2, "min_down": 2}
    demand = [round(capacity * rng.uniform(0.5, 0.8)) for _ in range(3)]
    return systems.from_dict(data | {"hours": [1, 0.5, 2], "demand": demand, "reserve": [20] * 3})


@pytest.mark.parametrize("seed", range(4))
def test_a_table_holds_the_cheapest_sharing_of_each_total(seed):
    system = System(rippled_case(seed))
    units = tuple((row, system.p_min[row, 0], system.p_max[row, 0]) for row in (1, 2))
    supply, rate = Supply(system, 0.25, 5000, 8.0), system.objective.of_units([1, 2])
    for share in (0.2, 0.5, 0.9):
        total = round(sum(low + share * (high - low) for _, low, high in units))
        first = np.linspace(*units[0][1:], 20_001)
        first = first[(units[1][1] <= total - first) & (total - first <= units[1][2])]
        least = rate(np.array([first, total - first])).sum(axis=0).min()
        assert supply.table(units)[4 * total] == approx(least, abs=3)
        assert supply.outputs(units, 4 * total).sum() == approx(total, abs=0.25)


@pytest.mark.parametrize("seed", range(4))
def test_with_every_unit_free_one_step_reaches_the_proved_optimum(seed):
    case = rippled_case(seed)
    proved, problem = solver.solve(case, gap=1e-5), problem_of(case)
    data = case.to_dict()
    smooth = data | {"thermal": [unit | {"valve": None} for unit in data["thermal"]]}
    start = solver.check(case, solver.solve(systems.from_dict(smooth)).schedule)
    first = audited(result_operation(start))
    assert proved.status == "optimal" and first.objective > proved.cost + 10
    state = run_jobs(problem, [Job("sets", UnitSets(problem, np.random.default_rng(0)))], first)
    assert state.best.objective == approx(proved.cost, abs=3)
