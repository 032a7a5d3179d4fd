"""`auto` on format 2: its bound, its `infeasible` and its prices, each found again plainly."""

import os
import random

import pytest
from pytest import approx

import solver
import systems
from tests import plain_model
from tests.differences import STEP, near, one_sided
from tests.random_real_cases import random_real_case
from tests.solver.auto.brute_force import Held, least_cost, modes_in, patterns

SEEDS = range(int(os.environ.get("HEADRACE_SEEDS", 14)))
MOST_PATTERNS = 100


def solved(data):
    return solver.solve(systems.from_dict(data), gap=1e-7, settings={"nodes": 2000})


def small_case(seed, *, linear=True):
    """One with few patterns. Every other one is made harder, and may be infeasible."""
    rng = random.Random(seed)
    while True:
        data, _ = random_real_case(rng.randrange(10**6), linear=linear)
        for plant in plain_model.generators(data) if seed % 2 else ():
            if "commitment" in plant and rng.random() < 0.4:
                plant["commitment"][rng.choice(["min_up", "min_down"])] = rng.choice([0.75, 1.5, 3])
        if seed % 2:
            data["demand"] = [max(0, p + rng.choice([0, -15, 15, -45, 45])) for p in data["demand"]]
        if 1 < len(patterns(data)) <= MOST_PATTERNS:
            return data


def trading_case(seed):
    """One unit over a longer day, or twins, which swinging prices would start and stop often."""
    rng = random.Random(seed)
    pick, copies = rng.choice, rng.choice([1, 1, 2])
    hours = [pick([0.25, 0.5, 1, 1, 2]) for _ in range(8 // copies)]
    rules = {
        "initial_hours": pick([-3, -0.5, 0.25, 4]),
        "min_up": pick([1, 1.25, 2, 3]),
        "min_down": pick([0.5, 1, 2.25]),
        "start_cost": 40,
        "stop_cost": 25,
        "cold_starts": pick([[[1, 100]], [[0.75, 60], [2.5, 300]]]),
        "start_limit": pick([20, 35, 70]),
        "stop_limit": pick([20, 35, 70]),
    }
    unit = {
        "available": [pick([0, 50, 100, 100, 100, 100]) for _ in hours],
        "required": [pick([0] * 9 + [30]) for _ in hours],
        "cost_points": pick([[[20, 0], [50, 60], [100, 400]], [[20, 0], [60, 300], [100, 350]]]),
        "zones": pick([[[30, 45]], [[-5, 25]]]),
        "ramp_up": pick([10, 25, 60]),
        "ramp_down": pick([10, 25, 60]),
        "p_initial": pick([20, 60, 110]) if rules["initial_hours"] > 0 else 0,
    }
    rules = {name: value for name, value in rules.items() if rng.random() < 0.7}
    unit = {name: value for name, value in unit.items() if rng.random() < 0.6 / copies}
    unit |= {"p_min": 20, "p_max": 100, "cost": {"const": 100, "linear": 10}, "commitment": rules}
    prices = [pick([-30, 5, 16, 25, 60]) for _ in hours]
    data = {
        "name": f"Trading {seed}",
        "hours": hours,
        "demand": [pick([0, 30, 80]) for _ in hours],
        "reserve": [pick([0] * 7 + [4]) for _ in hours],
        "thermal": [unit | {"name": f"T{n}"} for n in range(copies)],
        "markets": [{"name": "Spot", "price": prices, "buy_max": 80, "sell_max": pick([60, 200])}],
    }
    return data if len(patterns(data)) <= MOST_PATTERNS else trading_case(seed + 10**6)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("make", [small_case, trading_case])
def test_the_bound_and_the_verdict_match_every_pattern_tried(make, seed):
    data = make(seed)
    least, result = least_cost(data), solved(data)
    if least is None:
        assert result.status == "infeasible" and result.causes
    else:
        assert (result.status, result.cost) == ("optimal", approx(least, rel=1e-6, abs=1e-5))
        assert result.lower_bound <= least + 1e-7 * abs(least) + 1e-6


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_with_curves_the_bound_is_below_a_schedule_known_to_be_feasible(seed):
    data, known = random_real_case(seed)
    result, cost = (
        solver.solve(systems.from_dict(data), gap=1e-4, settings={"nodes": 300}, time_limit=600),
        known["totals"]["cost"],
    )
    assert result.is_feasible and result.lower_bound <= cost + 1e-7 * abs(cost) + 1e-6


def price_steps(data):
    """For each price: whose it is, its interval, and what one more unit changes in the case."""
    for k, hours in enumerate(data["hours"]):
        yield None, k, {("demand", k): 1 / hours}
        for n, plant in enumerate(data["hydro"]):
            steps = {("hydro", n, "inflow", k): 1 / hours} if "storage" in plant else {}
            if "water" in plant:
                steps["hydro", n, "water"] = 1
            yield plant["name"], k, steps


def price_case(seed):
    data, _ = random_real_case(seed, linear=True)
    for plant in data["hydro"]:
        plant["inflow"] = [plain_model.at(plant, "inflow", k) for k in range(len(data["hours"]))]
    return data


def prices_and_differences(data):
    result = solved(data)
    schedule = result.schedule.model_dump()
    modes = modes_in(data, schedule["power"], schedule["on"])

    def held_cost(case):
        return Held(case.to_dict(), modes, schedule).least_cost()

    cost = held_cost(result.case)
    for name, k, steps in price_steps(data):
        change, _ = one_sided(data, cost, steps, held_cost)
        if name:
            yield name, k, result.water_value and result.water_value[name][k], change and -change
        elif change is not None or data["demand"][k] * data["hours"][k] >= STEP:
            yield name, k, result.marginal_cost and result.marginal_cost[k], change


@pytest.mark.parametrize("seed", SEEDS)
def test_prices_match_one_sided_differences_with_the_states_held(seed):
    for name, k, price, difference in prices_and_differences(price_case(seed)):
        assert price == near(difference), (name, k)
