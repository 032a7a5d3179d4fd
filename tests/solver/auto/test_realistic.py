"""Systems that look like a user's. Each solve ends on a gap, so none depends on the clock."""

import itertools
import threading

import numpy as np
import pytest
from pytest import approx

import solver
import systems
from benchmarks import made_up, variations
from solver.auto.merit_order import lengthened
from solver.auto.searches import auction
from solver.method import Run
from solver.physics.arrays.system import System
from solver.physics.operating import operate
from systems.model.drafts import with_intervals
from tests.as_if_large import as_if_large
from tests.builders import case, fault, unit
from tests.random_real_cases import random_real_case
from tests.solver.auto.brute_force import least_cost, patterns

REPEATS = {"workers": 1, "work": 40}


def weeks_of_a_year(seed):
    return with_intervals(made_up.year(seed), range(1000))


@pytest.mark.parametrize(
    ("make", "gap"),
    [
        (made_up.utility, 0.01),
        (made_up.fleet, 0.015),
        (made_up.river_week, 0.02),
        (weeks_of_a_year, 0.001),
        (variations.dry_day, 0.03),
        (variations.fleet_week, 0.01),
    ],
)
def test_each_kind_reaches_its_gap_with_prices(make, gap):
    result = solver.solve(systems.from_dict(make(1)), gap=gap, time_limit=600)
    assert result.status == "optimal" and None not in result.marginal_cost
    assert result.water_value.keys() == {plant.name for plant in result.case.hydro}


def test_a_day_is_fit_to_send_on():
    result = solver.solve(fault("utility-day"), gap=0.02, time_limit=600)
    power, tie = result.schedule.power, result.case.markets[0]
    curtailed = np.subtract(result.case.renewables[0].available, power["Wind"])
    assert result.status == "optimal" and min(tie.price) > 0 and curtailed.max() < 1e-6
    spills = np.array(list(result.schedule.spill.values()))
    assert not ((spills > 0) & (spills < 1e-6)).any()


@pytest.mark.parametrize("seed", range(8))
def test_the_path_of_large_cases_ends_on_the_least_cost_of_small_ones(seed):
    draws = (random_real_case(draw, linear=True)[0] for draw in range(70 * seed, 70 * seed + 70))
    data = next(data for data in draws if 1 < len(patterns(data)) <= 30)
    with as_if_large():
        result = solver.solve(systems.from_dict(data), time_limit=600)
    assert (result.status, result.cost) == ("optimal", approx(least_cost(data), rel=1e-6, abs=1e-5))


@pytest.mark.parametrize("name", ["dear-unused-market", "huge-unused-market"])
def test_a_dear_market_that_is_not_used_does_not_stall_the_proof(name):
    data = fault(name).to_dict()
    without = solver.solve(systems.from_dict(data | {"markets": data["markets"][:-1]}))
    result = solver.solve(fault(name), settings={"nodes": 2000})
    assert (result.status, result.cost) == ("optimal", approx(without.cost, rel=1e-6))


def test_a_dear_market_that_is_used_costs_its_full_price():
    short = case([150, 210], markets=[{"name": "Z", "price": 1e6, "buy_max": 500}])
    result = solver.solve(short)
    assert (result.status, result.cost) == ("optimal", approx(1725 + 2400 + 1e7))
    assert result.marginal_cost == approx([13, 1e6])


def test_a_unit_rests_for_its_minimum_time_after_an_outage():
    tripped = unit(commitment={"min_down": 3, "initial_hours": 9}, available=[200, 0] + [200] * 4)
    on = lengthened(System(case([0] * 6, [tripped])), 0, np.ones(6, dtype=bool))
    assert on.tolist() == [True, False, False, False, True, True]


@pytest.mark.parametrize("seed", range(8))
def test_an_auction_gives_each_unit_its_cheapest_runs(seed):
    rng, hours = np.random.default_rng(seed), [1, 0.5, 2, 1, 1, 0.5]
    rules = {"min_up": 2, "min_down": 1.5, "start_cost": 3, "cold_starts": [[3, 5]], "stop_cost": 1}
    rules["initial_hours"] = [-2, 5][seed % 2]
    system = System(case([0] * 6, [unit(commitment=rules)], hours=hours))
    running, none = rng.normal(0, 6, (1, 6)), np.zeros((1, 6))

    def cost(on):
        operation = operate(system, none, none[:0], on=np.array([on]))
        schedule = {"power": {"T1": [0] * 6}, "on": {"T1": [int(state) for state in on]}}
        is_allowed = solver.check(system.case, schedule).is_feasible
        return float(operation.objective + running[0] @ on) if is_allowed else np.inf

    chosen = auction._Runs(system).cheapest(running, none, none)[0]
    assert cost(chosen) == approx(min(map(cost, itertools.product([False, True], repeat=6))))


def test_an_auction_finds_about_the_prices_of_the_optimum():
    ten = systems.load("commit-10")
    found = auction.hold_auction(System(ten), Run(System(ten)))
    on = np.array(list(solver.solve(ten).schedule.on.values()))
    assert np.abs(found.share_on - on).mean() < 0.1


def test_a_schedule_that_comes_late_is_kept():
    assert solver.solve(fault("late-schedule"), time_limit=600).cost == approx(74_888.55)


@pytest.mark.parametrize(
    ("name", "gap", "most"), [("far-rules", 0.012, 135_000), ("poor-commitment", 0.025, 84_000)]
)
def test_a_schedule_that_was_once_poor_is_good(name, gap, most):
    result = solver.solve(fault(name), gap=gap, time_limit=600, settings=REPEATS)
    assert result.cost < most and result.marginal_cost


def test_no_load_is_shed_while_plants_are_available():
    result = solver.solve(fault("day2-sheds"), gap=0.012, time_limit=600, settings=REPEATS)
    assert max(result.schedule.power["Load shedding"]) < 1e-6


@pytest.mark.parametrize("change", variations.BASIN_VARIATIONS.values())
def test_turbines_meet_a_load_alone_however_the_river_is_varied(change):
    data, stop = change(made_up.basin(3)), threading.Event()
    turnover = 55 * np.dot(data["demand"], data["hours"])

    def watch(progress):
        best, bound = progress.sample.best, progress.sample.bound
        if None not in (best, bound) and best - bound < 0.05 * turnover:
            stop.set()

    result = solver.solve(systems.from_dict(data), time_limit=600, stop=stop, on_progress=watch)
    assert stop.is_set() and result.is_feasible
