"""A linear case is taken exactly, and a limit is passed only where no schedule keeps it."""

import pytest
from pytest import approx

import solver
import systems

GAS = {"name": "Gas", "p_min": 0, "p_max": 100, "cost": {"linear": 50}}
PUMP = {"p_max": 50, "flow": {"linear": 0.1}}
NEXT = 0.005
"""The weight of a further round. It is small, so that few passes settle it."""


def lake(storage=(), **fields):
    plant = {"name": "Lake", "model": "fixed_head", "p_min": 0, "p_max": 10}
    store = {"initial": 10, "min": 0, "max": 20} | dict(storage)
    return plant | {"discharge": {"linear": 1}, "storage": store} | fields


def battery(energy, **fields):
    return {"name": "Battery", "p_max": 50, "energy": {"min": 0, "max": 5} | energy} | fields


def emitter(name, price, rate):
    return GAS | {"name": name, "cost": {"linear": price}, "emissions": {"co2": {"linear": rate}}}


def case_with(**fields):
    data = {"name": "Two hours", "hours": [1, 1], "demand": [20, 20]}
    return systems.from_dict(data | {"hydro": [lake()], "thermal": [GAS]} | fields)


def values_of(case, stage=1, **options):
    return solver.water_values(case, stage, **{"iterations": 16} | options)


DEAR_TO_KEEP = {
    "idle flow": {"hydro": [lake({"final": 10}, discharge={"const": 99, "linear": 1}, inflow=99)]},
    "a weak pump": {"hydro": [lake({"final": 15}, pump=PUMP)]},
    "a flood fee": {"hydro": [lake({"value_steps": [[5, -5000]]}, p_max=1)]},
    "a poor battery": {"batteries": [battery({"initial": 0, "final": 5}, charge_efficiency=0.3)]},
    "water from above": {
        "hydro": [
            lake(name="Upper", discharge={"linear": 0.1}, downstream="Lake", spill_max=99)
            | {"storage": {"initial": 1, "min": 0, "max": 2}},
            lake({"initial": 0}, discharge={"linear": 10}, release_min=[1, 0], spill_max=99),
        ],
        "demand": [0, 20],
    },
}


@pytest.mark.parametrize("name", DEAR_TO_KEEP)
def test_a_limit_that_can_be_kept_is_not_passed(name):
    found = values_of(case := case_with(**DEAR_TO_KEEP[name]))
    assert not found.passed and found.lower_bound == approx(solver.solve(case).cost)


def test_a_cap_is_kept_by_plants_that_differ_little():
    thermal = [emitter("Coal", 10, 1), emitter("Gas", 50, 0.9)]
    found = values_of(case_with(thermal=thermal, emission_limits={"co2": 28}), 2)
    assert not found.passed and found.lower_bound == approx(10 * 10 + 20 * 50)


@pytest.mark.parametrize("has_lines", [False, True])
def test_demand_beyond_all_plants_is_passed_where_there_is_a_pump(has_lines):
    fields = {"hydro": [lake(pump=PUMP)]}
    if has_lines:
        fields = {"hydro": [lake(pump=PUMP, bus="Town")], "thermal": [GAS | {"bus": "Far"}]}
        fields["buses"] = [{"name": "Far"}, {"name": "Town", "share": 1}]
        fields["lines"] = [{"name": "Line", "from": "Far", "to": "Town", "limit": 15}]
    (passed,) = values_of(case_with(demand=[20, 200], **fields)).passed
    assert passed.limit.startswith("demand") and passed.share == 1


def test_a_new_round_draws_a_lake_down_no_faster_than_its_rule():
    rule = {"name": "Banks", "kind": "change", "min": -2}
    rule["terms"] = [{"of": "Lake", "quantity": "storage"}]
    found = values_of(case_with(rules=[rule]), repeat=NEXT, iterations=40)
    assert found.lower_bound == approx(2000 / (1 - NEXT) - 50 * (4 + 4 * NEXT), abs=0.1)


def test_a_new_round_holds_reserve_on_what_the_battery_then_has():
    """It starts empty and charges once, so only the very first hour earns nothing."""
    reserves = [{"name": "Fast", "price": 100, "sell_max": 5, "plants": ["Battery"]}]
    case = case_with(hydro=[], batteries=[battery({"initial": 0})], reserves=reserves)
    found = values_of(case, repeat=NEXT, iterations=40)
    assert found.lower_bound == approx((2000 - 2 * 500) / (1 - NEXT) + 500 + 5 * 50, abs=0.1)


def test_wasting_energy_is_named_where_it_would_pay():
    batteries = [battery({"initial": 5}, charge_efficiency=0.5)]
    assert not values_of(case_with(batteries=batteries)).notes
    spot = {"name": "Spot", "price": -10, "buy_max": 99}
    (note,) = values_of(case_with(batteries=batteries, markets=[spot])).notes
    assert "within one interval" in note and "Battery" in note


def test_a_day_that_no_longer_follows_the_clock_is_named():
    rule = {"name": "Daily", "kind": "total", "every": 24, "max": 5}
    rule["terms"] = [{"of": "Lake", "quantity": "power"}]
    times = [f"2026-03-29T{h:02}:00+0{1 + (h > 1)}:00" for h in range(24) if h != 2]
    times += ["2026-03-30T00:00+02:00", "2026-03-30T01:00+02:00"]
    case = case_with(hours=[1] * 25, demand=[20] * 25, times=times, rules=[rule])
    (note,) = values_of(case, 24).notes
    assert "clock" in note and "Daily" in note
