"""The physics against plain loops, bounds against brute force, and prices against differences."""

import random
from itertools import product
from pathlib import Path

import pytest
from pytest import approx

import solver
import systems
from systems.model.drafts import with_values
from tests.differences import near, one_sided
from tests.format_3.plain_loops import run_grid, run_stations
from tests.format_3.random_systems import grid, stations

FLOWS = [0, 0.02, 0.05, 0.08, 0.1, 0.125, 0.15, 0.175, 0.2]


@pytest.mark.parametrize("seed", range(4))
def test_stations_give_the_same_outputs_cost_and_verdict(seed):
    rng, verdicts = random.Random(seed), set()
    for n in range(25):
        data = stations(100 * seed + n, 3, 3)
        flows = {t["name"]: rng.choices(FLOWS[: rng.choice([4, 9])], k=3) for t in data["turbines"]}
        cost, outputs = run_stations(data, flows)
        sold = [-sum(each) for each in zip(*outputs.values(), strict=True)]
        result = solver.check(
            systems.from_dict(data), {"discharge": flows, "power": {"Spot": sold}}
        )
        assert result.is_feasible == (cost is not None), n
        assert cost is None or result.cost == approx(cost, abs=1e-6)
        assert all(result.schedule.power[name] == approx(outputs[name]) for name in outputs)
        verdicts.add(result.is_feasible)
    assert verdicts == {True, False}


def _grid_schedules(data):
    choices = [(0, 0), *((1, output) for output in range(0, 61, 10))]
    for a, b, c, d in product(choices, repeat=4):
        power, on = {"A": [a[1], b[1]], "B": [c[1], d[1]]}, {"A": [a[0], b[0]], "B": [c[0], d[0]]}
        power["C"] = [x + 10 - power["A"][k] - power["B"][k] for k, x in enumerate(data["demand"])]
        if min(power["C"]) >= 0:
            yield power, on | {"C": [1, 1]}


@pytest.mark.parametrize("seed", range(12))
def test_rules_reserves_and_lines_give_the_same_cost_and_no_schedule_beats_the_bound(seed):
    data = grid(seed, 2)
    case, schedules = systems.from_dict(data), list(_grid_schedules(data))
    costs = [run_grid(data, *schedule) for schedule in schedules]
    lawful = [n for n, cost in enumerate(costs) if cost is not None]
    rng = random.Random(seed)
    for n in rng.sample(range(len(costs)), 4) + rng.sample(lawful, min(4, len(lawful))):
        result = solver.check(case, dict(zip(("power", "on"), schedules[n], strict=True)))
        assert (result.cost if result.is_feasible else None) == approx(costs[n], abs=1e-4)
    result = solver.solve(case)
    if result.status == "infeasible":
        assert not lawful and result.causes
        return
    assert result.status == "optimal"
    states = {"C": [1, 1], **result.schedule.on}
    assert result.cost == approx(run_grid(data, result.schedule.power, states), abs=1e-2)
    assert all(result.cost <= costs[n] + 1e-3 for n in lawful)


@pytest.mark.parametrize("seed", range(4, 10))
def test_no_discharges_on_a_grid_beat_the_bound_of_a_station(seed):
    data = stations(seed, 2, 2)
    every = ({"G0": x[:2], "G1": x[2:]} for x in product(FLOWS, repeat=4))
    best = min(cost for flows in every if (cost := run_stations(data, flows)[0]) is not None)
    result = solver.solve(systems.from_dict(data), gap=1e-3)
    assert result.status == "optimal" and result.lower_bound <= best + 1e-6
    assert result.cost <= best + 1e-3 * abs(best) + 1e-6


def _with_states_held(data, result):
    """Starts then cost what they did, and a unit that is off keeps its standby reserve."""
    held = [
        {"name": f"Hold {name}", "terms": [{"of": name, "quantity": "on"}], "min": on, "max": on}
        for name, on in result.schedule.on.items()
    ]
    return {**data, "rules": [*data.get("rules", []), *held]}


@pytest.mark.parametrize("seed", range(8))
def test_bus_reserve_and_rule_prices_are_the_cost_of_one_more(seed):
    data = grid(seed, 2)
    if not (result := solver.solve(systems.from_dict(data), gap=1e-7)).is_feasible:
        data = with_values(
            data,
            {
                ("reserves", 0, "penalty"): 25,
                ("rules", 0, "penalty"): 8,
                ("lines", 2, "limit"): None,
                ("rules", -1, "penalty"): 8,
            },
        )
        result = solver.solve(systems.from_dict(data), gap=1e-7)
    held = _with_states_held(data, result)

    def slope(steps):
        return near(one_sided(held, result.cost, steps)[0])

    assert result.marginal_cost[1] == slope({("demand", 1): 1})
    for n, bus in enumerate("XY"):
        assert result.bus_prices[bus][1] == slope({("buses", n, "demand", 1): 1})
    assert result.reserve_prices["Up"][0] == slope({("reserves", 0, "need", 0): 1})
    for n, rule in enumerate(data["rules"]):
        prices = result.rule_prices[rule["name"]]
        sides = {side: step for side, step in (("min", -1), ("max", 1)) if side in rule}
        if rule["kind"] == "total":
            assert -prices[0] == slope({("rules", n, "max"): 1})
            continue
        held = with_values(held, {("rules", n, side): [rule[side]] * 2 for side in sides})
        assert -prices[1] == slope({("rules", n, side, 1): step for side, step in sides.items()})


@pytest.mark.parametrize("seed", range(3))
def test_a_reservoirs_water_value_is_the_worth_of_one_more_unit(seed):
    data = stations(seed, 2, 2)
    result = solver.solve(systems.from_dict(data), gap=1e-3)
    held, step = _with_states_held(data, result), 1e-4
    inflow = data["reservoirs"][0]["inflow"]
    wetter = with_values(
        held, {("reservoirs", 0, "inflow"): [inflow + step / data["hours"][0], inflow]}
    )
    other = solver.solve(systems.from_dict(wetter), gap=1e-3, start=result)
    assert result.water_value["Upper"][0] == approx((result.cost - other.cost) / step, rel=2e-3)


def test_the_bound_holds_where_the_efficiency_curves_of_two_heads_cross():
    case = systems.load(Path(__file__).parents[1] / "samples/faults/efficiency-curves-cross.json")
    result = solver.solve(case)
    assert (result.status, result.cost) == ("optimal", approx(992.729, abs=1e-3))
