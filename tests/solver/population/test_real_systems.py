"""The population methods on format 2: each feature is kept, or refused by name."""

import numpy as np
import pytest
from pytest import approx

import solver
import systems
from solver.physics.arrays.system import System
from solver.physics.constraints import infeasibility
from solver.repair.encoding import Encoding
from solver.studies.comparing.comparison import DEFAULT_METHODS
from tests import plain_model, plain_rules
from tests.builders import case, reservoir, unit
from tests.random_real_cases import random_real_case

SHORT = {"population": 30, "iterations": 40}
SPOT = {"name": "Spot", "price": [10, 50, -5, 30], "buy_max": 1e9, "sell_max": 1e9}
STORAGE = {"initial": 100, "min": 0, "max": 1000}


def producer(**fields):
    plant = reservoir("H", storage=STORAGE | {"value": 20}, **fields)
    data = {"name": "Producer", "hours": [1, 0.5, 1, 2], "demand": [0] * 4}
    return systems.from_dict(data | {"hydro": [plant], "markets": [SPOT]})


def share_mended(checked_case):
    encoding = Encoding(System(checked_case))
    repaired = encoding.repaired(encoding.random(np.random.default_rng(0), 100))
    return np.mean(infeasibility(encoding.operation(repaired))[0] == 0)


@pytest.mark.parametrize(
    "fields",
    [
        {"discharge_points": [[0, 0], [10, 30], [30, 35], [50, 70]]},
        {"available": [50, 0, 20, 50], "required": [5, 5, 0, 10], "p_min": 5},
        {"ramp_up": 8, "ramp_down": 6, "p_initial": 30},
        {"release_min": [20, 0, 25, 3], "spill_max": 10},
    ],
    ids=["points", "outages", "ramps", "release"],
)
def test_repair_mends_a_hydro_plant_and_its_budget(fields):
    assert share_mended(producer(water=110, inflow=10, **fields)) >= 0.95


def test_repair_finds_reserve_on_a_hydro_plant():
    hydro = [reservoir("H", gives_reserve=True)]
    assert share_mended(case([220, 100], hydro=hydro, reserve=[28, 140])) >= 0.95


def test_repair_ramps_down_ahead_of_a_derating_and_restarts_freely_after_an_outage():
    units = [unit("A", ramp_up=10, ramp_down=30, available=[200, 200, 20, 0, 200]), unit("B")]
    assert share_mended(case([150, 150, 150, 150, 390], units)) == 1


def test_repair_lets_a_battery_meet_a_peak():
    energy = {"initial": 10, "min": 0, "max": 60, "final": 10}
    battery = {"name": "B", "p_max": 50, "charge_efficiency": 0.8, "energy": energy}
    assert share_mended(case([100, 240, 100], batteries=[battery])) >= 0.95


@pytest.mark.parametrize("method", DEFAULT_METHODS)
def test_a_producer_with_no_thermal_unit_makes_its_profit(method):
    # Water is worth 20, so 25 MWh go at 50, and the other 75 at 30.
    result = solver.solve(producer(), method, settings=SHORT)
    assert (result.status, result.cost) == ("feasible", approx(-25 * 30 - 75 * 10, rel=0.02))


def test_a_dear_feasible_schedule_ranks_before_any_that_is_not():
    plants = [reservoir(name, storage=STORAGE | {"value": 1e6}) for name in "AB"]
    data = {"name": "Dear water", "hours": [1] * 3, "demand": [70, 60, 69], "hydro": plants}
    result = solver.solve(systems.from_dict(data), "de", settings=SHORT)
    assert (result.status, result.cost) == ("feasible", approx(199e6))


def test_random_cases_end_feasible_by_the_plain_loops():
    mended = 0
    for seed in range(40):
        data, _ = random_real_case(seed, switching=False)
        method, settings = DEFAULT_METHODS[seed % 5], {"population": 20, "iterations": 5}
        result = solver.solve(systems.from_dict(data), method, settings=settings)
        cascades = [plant["name"] for plant in data["hydro"] if plant["model"] == "cascade"]
        found = result.schedule
        decisions = found.power | {name: found.discharge[name] for name in cascades}
        state = plain_model.simulate(data, decisions, found.spill)
        assert result.cost == approx(state["totals"]["cost"])
        assert result.is_feasible == (not plain_rules.breaches(data, state))
        mended += result.is_feasible
    assert mended >= 38


@pytest.mark.parametrize(
    ("name", "reason"),
    [("commit-4", r"T1 may stop \(commitment\)"), ("pumped-storage", "has a pump")],
)
def test_choices_of_state_are_refused(name, reason):
    with pytest.raises(systems.InputError, match=f"{reason}.*Use auto"):
        solver.solve(systems.load(name), "pso")
    with pytest.raises(systems.InputError, match=reason):
        solver.compare(systems.load(name), ["de"])
