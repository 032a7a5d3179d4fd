"""`auto` on format 2: its bound, its `infeasible` and its prices, each found again plainly."""

import os
import random

import pytest
from pytest import approx

import solver
import systems
from tests import plain_model
from tests.differences import near, one_sided
from tests.random_real_cases import random_real_case
from tests.solver.auto.brute_force import Held, least_cost, modes_in, patterns

SEEDS = range(int(os.environ.get("HEADRACE_SEEDS", 24)))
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
            data["demand"] = [max(0, p + rng.choice([0, 0, -15, 15])) for p in data["demand"]]
        if 1 < len(patterns(data)) <= MOST_PATTERNS:
            return data


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bound_and_the_verdict_match_every_pattern_tried(seed):
    data = small_case(seed)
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
        solver.solve(systems.from_dict(data), gap=1e-4, time_limit=5),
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
        if name is None:
            yield name, k, result.marginal_cost and result.marginal_cost[k], change
        else:
            yield name, k, result.water_value and result.water_value[name][k], change and -change


@pytest.mark.parametrize("seed", SEEDS)
def test_prices_match_one_sided_differences_with_the_states_held(seed):
    for name, k, price, difference in prices_and_differences(price_case(seed)):
        assert price == near(difference), (name, k)
