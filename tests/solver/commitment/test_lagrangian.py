import itertools

import numpy as np
import pytest
from pytest import approx

import solver
import systems
from solver.audit.verdict import breaches
from solver.commitment.alone import cheapest_days
from solver.physics.arrays.system import System
from solver.physics.operating import operate

ON_AND_OFF = ("state", "min_up", "min_down")


def random_fleet(seed, count=3, intervals=6):
    rng, units = np.random.default_rng(seed), []
    for n in range(count):
        low, rules = (
            int(rng.integers(5, 30)),
            {"start_cost": 50, "stop_cost": int(rng.integers(30))},
        )
        rules |= {name: float(rng.choice([0, 1, 2.5, 4])) for name in ("min_up", "min_down")}
        rules["cold_starts"] = [[2, 120], [4.5, 300]][: rng.integers(3)]
        if rng.random() < 0.7:
            rules["initial_hours"] = float(rng.choice([-5, -1, 0.5, 3]))
        unit = {"name": f"T{n}", "p_min": low, "p_max": low + 80}
        unit["cost"] = {"const": 90, "linear": rng.uniform(10, 30), "quad": rng.choice([0, 0.05])}
        unit["available"] = np.where(rng.random(intervals) < 0.1, 0, low + 70).tolist()
        units.append(unit | ({"commitment": rules} if rng.random() < 0.9 else {}))
    return systems.from_dict(
        {
            "name": "Fleet",
            "hours": rng.choice([0.5, 1, 2], intervals).tolist(),
            "demand": rng.uniform(16 * count, 45 * count, intervals).round().tolist(),
            "reserve": [10] * intervals,
            "thermal": units,
        }
    )


@pytest.mark.parametrize("seed", range(16))
def test_a_units_own_day_is_the_cheapest_of_all_that_keep_its_rules(seed):
    system = System(random_fleet(seed, count=1))
    running = np.random.default_rng(seed).normal(0, 150, (1, 6))
    costs = {}
    for states in itertools.product([False, True], repeat=6):
        on = np.array([states])
        operation = operate(system, on * system.p_min, np.zeros((0, 6)), on=on)
        if not any(breach.limit.rule.name in ON_AND_OFF for breach in breaches(operation)):
            costs[states] = (running * on).sum() + operation.switches.costs(system).sum()
    on, (cost,) = cheapest_days(system, running, np.zeros((1, 6), bool))
    assert cost == approx(min(costs.values())) and costs[tuple(on[0])] == approx(cost)


@pytest.mark.parametrize("seed", range(14))
def test_the_dual_is_never_above_the_optimum(seed):
    case = random_fleet(seed)
    best = solver.solve(case)
    found = solver.solve(case, "lagrangian", settings={"iterations": 30})
    if best.is_feasible:
        assert max(sample.bound for sample in found.history) <= best.cost + 1e-6
        assert found.is_feasible and best.lower_bound - 1e-6 <= found.cost
    else:
        assert not found.is_feasible


@pytest.mark.parametrize(
    ("name", "optimum"), [("commit-10", 563_937.69), ("commit-100", 5_597_770)]
)
def test_the_standard_fleets(name, optimum):
    found = solver.solve(systems.load(name), "lagrangian")
    assert 0.98 * optimum < found.lower_bound < optimum < found.cost < 1.01 * optimum
