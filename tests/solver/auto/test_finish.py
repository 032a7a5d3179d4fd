"""Every result is dispatched, priced and calm, and can be gone on from."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import solver
import systems
from solver.auto import solve as auto_solve
from solver.auto.finish.result import prices_with_sides_held
from solver.auto.problem import audited
from solver.method import Run
from solver.optimize.findings import Bound
from solver.physics.arrays.system import System
from solver.physics.operating import operate
from systems.model.drafts import with_values
from tests.as_if_large import as_if_large
from tests.builders import case, changed_case, fault, reservoir, unit
from tests.tasks import problem_of, with_plan

FLAT_PRICE = [{"name": "Spot", "price": 20, "buy_max": 500}]


def test_a_lake_is_not_drained_for_nothing():
    result = solver.solve(fault("needless-spill"))
    assert (result.status, result.schedule.spill["R"]) == ("optimal", (0, 0, 0, 0))


def test_a_full_lake_spills_only_what_it_must():
    lake = reservoir("H", inflow=80, spill_max=500, storage={"initial": 50, "min": 0, "max": 100})
    assert sum(solver.solve(case([100] * 4, hydro=[lake])).schedule.spill["H"]) == approx(70)


def test_a_plant_at_its_limit_keeps_the_water_that_its_curve_does_not_need():
    plant = {"name": "H", "model": "cascade", "p_min": 0, "p_max": 40, "q_min": 0, "q_max": 30}
    plant |= {"power": {"q": 4, "vq": 0.001, "qq": -0.02}, "inflow": 20, "spill_max": 100}
    plant["storage"] = {"initial": 500, "min": 0, "max": 1000}
    result = solver.solve(case([100] * 4, hydro=[plant]))
    assert result.schedule.power["H"] == approx([40] * 4)
    assert (result.status, result.schedule.spill["H"]) == ("optimal", approx([0] * 4, abs=1e-7))


@pytest.mark.parametrize("is_large", [False, True])
def test_water_that_is_worth_the_same_at_any_time_is_spread_evenly(is_large):
    lake = reservoir("H", storage={"initial": 200, "min": 0, "max": 1000, "final": 80})
    flat = case([60, 90, 70, 80], [unit(linear=50)], hydro=[lake], markets=FLAT_PRICE)
    if is_large:
        with as_if_large():
            result = solver.solve(flat)
    else:
        result = solver.solve(flat)
    assert (result.status, result.schedule.power["H"]) == ("optimal", approx([30] * 4))


def test_a_battery_with_nothing_to_gain_stays_idle():
    battery = {
        "name": "B",
        "p_max": 30,
        "energy": {"initial": 40, "min": 0, "max": 90, "final": 40},
    }
    result = solver.solve(
        case([60, 90, 70], [unit(linear=50)], batteries=[battery], markets=FLAT_PRICE)
    )
    assert result.schedule.power["B"] == approx([0, 0, 0], abs=1e-9)


def test_a_battery_does_not_burn_energy_to_save_spill():
    lake = reservoir("H", inflow=50, spill_max=50, storage={"initial": 0, "min": 0, "max": 0})
    battery = {"name": "B", "p_max": 30, "charge_efficiency": 0.5}
    battery["energy"] = {"initial": 0, "min": 0, "max": 5}
    result = solver.solve(case([20], hydro=[lake], batteries=[battery]))
    assert (result.status, result.schedule.spill["H"]) == ("optimal", approx([20]))


def test_a_unique_optimum_does_not_move():
    """The second hour is dearer by a tenth of a per cent, and gets all the water."""
    lake = reservoir("H", storage={"initial": 50, "min": 0, "max": 100, "final": 0})
    markets = [{"name": "Spot", "price": [20, 20.02], "buy_max": 500}]
    result = solver.solve(case([60, 60], [unit(linear=50)], hydro=[lake], markets=markets))
    assert result.schedule.power["H"] == approx([0, 50], abs=1e-4)


def test_a_search_that_ends_on_its_first_guess_is_still_dispatched_and_priced(monkeypatch):
    pair = systems.load("textbook-pair")
    best = solver.solve(pair)
    monkeypatch.setattr(auto_solve, "smooth_solve", lambda *_: None)
    with with_plan(lambda _jobs: []):
        result = solver.solve(pair, time_limit=600)
    assert (result.cost, result.marginal_cost) == (approx(best.cost), approx(best.marginal_cost))


def test_a_schedule_that_passes_only_by_the_tolerance_keeps_the_bound(monkeypatch):
    nearly = operate(System(case([100])), np.array([[100.00005]]), np.zeros((0, 1)))
    monkeypatch.setattr(auto_solve, "by_repair", lambda *_: audited(nearly))
    monkeypatch.setattr(auto_solve, "smooth_solve", lambda _problem, turn: turn.report(Bound(1090)))
    assert not audited(nearly).is_feasible
    with with_plan(lambda _jobs: []):
        result = solver.solve(case([100]), time_limit=600)
    assert (result.status, result.lower_bound) == ("feasible", 1090)


def test_a_large_case_is_priced_on_the_sides_of_the_corners_that_its_dispatch_held():
    # Past 10 MW the plant uses less water for each MW, and its water ends just there.
    plant = {"name": "H", "model": "fixed_head", "p_min": 0, "p_max": 20, "water": 20}
    plant["discharge_points"] = [[0, 0], [10, 20], [20, 30]]
    problem = problem_of(case([50], [unit(linear=40, quad=0)], hydro=[plant]))
    model, run = problem.formulation, Run(problem.system)
    best = problem.dispatch(model.point(problem.repair.halfway), run)
    values = set()
    for side in (0, 1):
        x = best.solution.x.copy()
        x[model.program.crossings[0].binary] = side
        held = replace(best, solution=replace(best.solution, x=x))
        prices = prices_with_sides_held(model, held, run)
        water = prices.by_name("water_value")["H"]
        values.add((round(water.values[0], 6), bool(water.is_last[0]), prices.are_rough))
    assert values == {(20, True, True), (40, False, True)}


def test_a_river_with_hundreds_of_such_corners_has_prices(shared):
    river = systems.load(shared / "outside" / "rivers" / "six-dams.json")
    result = solver.solve(river, time_limit=600, settings={"workers": 1, "work": 0.1})
    assert result.marginal_cost == approx(river.markets[0].price)


def stopped(case, **more):
    stop = threading.Event()
    stop.set()
    return solver.solve(case, stop=stop, **more)


def test_going_on_keeps_the_schedule_and_the_bound():
    first = solver.solve(systems.load("dynamic-5"), settings={"nodes": 1})
    more = stopped(first.case, start=first)
    assert (more.cost, more.lower_bound) == (approx(first.cost), first.lower_bound)


def test_after_an_edit_the_schedule_is_kept_and_the_bound_is_not():
    first = solver.solve(systems.load("commit-4"))
    cheaper = changed_case("commit-4", {("thermal", 2, "cost", "linear"): 1})
    assert stopped(cheaper).status == "not_found"
    after = stopped(cheaper, start=first)
    assert (after.schedule, after.lower_bound) == (first.schedule, None)


def test_a_start_from_other_plants_is_passed_over():
    first = solver.solve(case([100]))
    renamed = systems.from_dict(with_values(first.case.to_dict(), {("thermal", 0, "name"): "U"}))
    assert solver.solve(renamed, start=first).status == "optimal"
