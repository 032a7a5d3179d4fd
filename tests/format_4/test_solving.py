"""Small cases whose answers are worked by hand, and random ones against other ways of solving."""

from datetime import datetime, timedelta
from unittest import mock

import pytest
from pytest import approx

import solver
import systems
from solver.audit.verdict import passes
from solver.formulation.rules import outages
from solver.optimize.linearisation import Linearisation
from solver.schedules.conversion import result_operation
from systems.model.trips import bridges
from tests.builders import case, reservoir, unit
from tests.differences import near, one_sided
from tests.format_4.random_systems import forks, stores, trips
from tests.tasks import problem_of

GAS = unit("Gas", 50, 0, p_max=100)
CLOSELY = {"gap": 1e-7, "settings": {"nodes": 300}}


def lake(name="Lake", initial=5, **fields):
    """Its level is 100 m plus its storage."""
    storage = {"initial": initial, "min": 0, "max": 10}
    return {"name": name, "levels": [[0, 100], [10, 110]], "storage": storage, **fields}


def test_a_weir_runs_whatever_the_water_is_worth():
    weir = lake(initial=8, overflow=[[106, 0], [107, 0.5]], volume_at="start")
    weir["storage"]["value"] = 1000
    result = solver.solve(case([10, 10], [GAS], reservoirs=[weir]))
    assert result.status == "optimal" and result.schedule.spill["Lake"] == approx((1.0, 0.5))
    assert result.water_value["Lake"] == approx((500, 1000))
    shut = solver.check(result.case, {"power": {"Gas": [10, 10]}, "spill": {"Lake": [1, 0]}})
    assert [v.message for v in shut.violations] == [
        "Lake, interval 2: spill 0 m³/h is 0.5 below its overflow of 0.5"
    ]


@pytest.mark.parametrize(
    ("limit", "passed"), [({}, 1.5), ({"spill_max": 1}, 1), ({"spill_max": 0}, 0)]
)
def test_gates_pass_the_less_of_their_limit_and_their_capacity(limit, passed):
    gates = {"name": "Gates", "from": "Lake", "gate_capacity": [[102, 0], [104, 1]], **limit}
    unwanted = lake(volume_at="start")
    unwanted["storage"]["value"] = -1
    result = solver.solve(case([10], [GAS], reservoirs=[unwanted], outlets=[gates]))
    assert result.status == "optimal" and result.schedule.spill["Gates"] == approx((passed,))


def test_a_wave_arrives_in_its_shares_and_counts_on_its_way():
    way = {"name": "Canal", "from": "Upper", "downstream": "Lower", "spill_max": 1}
    way |= {"delay": [[0.5, 0.4], [2, 0.6]], "release_before": 1}
    lower = lake("Lower", 0)
    lower["storage"]["value"] = 10
    made = case([10, 10], [GAS], reservoirs=[lake("Upper"), lower], outlets=[way])
    result = solver.check(made, {"power": {"Gas": [10, 10]}, "spill": {"Canal": [0, 1]}})
    assert result_operation(result).storage[1] == approx([0.2 + 0.6, 0.8 + 0.6 + 0.2])
    assert result.costs["stored"] == approx(-10)


def test_a_pump_alone_lifts_when_power_is_cheap_and_is_never_on():
    upper = lake("Upper")
    upper["storage"]["value"] = 300
    pump = {"name": "Pump", "reservoir": "Upper", "outlet": "Pipe", "p_min": 0, "p_max": 0}
    pump |= {"q_max": 0, "pump": {"p_max": 10, "flow": {"linear": 0.1}}}
    made = case(
        [0, 0],
        [GAS],
        reservoirs=[upper, lake("Lower")],
        outlets=[{"name": "Pipe", "from": "Upper", "downstream": "Lower"}],
        turbines=[pump],
        markets=[{"name": "Spot", "price": [20, 40], "buy_max": 50}],
    )
    result = solver.solve(made)
    assert (result.status, result.cost) == ("optimal", approx(-100))
    assert result.schedule.power["Pump"] == approx((-10, 0)) and result.schedule.on["Pump"] == (
        0,
        0,
    )


def test_cuts_give_water_the_value_of_the_one_that_counts():
    cuts = [{"cost": 9000, "values": {"H": 40}}, {"cost": 10_400, "values": {"H": 60}}]
    result = solver.solve(case([80], [GAS], hydro=[reservoir("H")], cuts=cuts))
    assert result.status == "optimal" and result.schedule.power["H"] == approx((30,))
    assert result.future_cost == approx((5000, 6200)) and result.costs["stored"] == approx(1200)
    assert result.water_value["H"] == approx((50,))


def test_a_spread_holds_a_trade_at_its_position():
    market = {"name": "Spot", "price": [45, 55, 70], "buy_max": 60, "sell_max": 60}
    market |= {"position": 20, "spread": 8}
    result = solver.solve(case([40] * 3, [GAS], markets=[market]))
    assert result.schedule.power["Spot"] == approx((20, 20, -60))
    assert result.costs["purchases"] == approx(20 * 100 - 60 * 70 + 80 * 8)


def test_demand_goes_unserved_only_up_to_the_load():
    market = {"name": "Spot", "price": 2000, "sell_max": 500}
    result = solver.solve(case([130, 30], [GAS], markets=[market], shed_price=900))
    assert result.schedule.unserved == {"demand": approx((130, 30))}
    assert result.costs["unserved"] == approx(160 * 900) and "Unserved" not in result.schedule.power
    too_much = {"power": {"Gas": [0, 0], "Spot": [0, -10]}, "unserved": {"demand": [130, 40]}}
    assert [v.constraint for v in solver.check(result.case, too_much).violations] == ["unserved"]
    with pytest.raises(systems.InputError, match="no price for that"):
        solver.check(case([130], [GAS]), {"power": {"Gas": [100]}, "unserved": {"demand": [30]}})


def test_one_outage_changes_the_prices():
    result = solver.solve(systems.load("line-outage"))
    assert result.status == "optimal" and result.schedule.power["Diesel"] == approx((0, 0, 30))
    assert [prices[2] for prices in result.bus_prices.values()] == approx([20, 20, 90])
    (outage,) = result.outages
    assert (outage.lost, outage.line, outage.interval) == ("South-City", "North-City", 3)
    assert outage.flow == approx(180)
    bold = {"power": {"Coal": [90, 140, 210], "Gas": [0] * 3, "Diesel": [0] * 3}}
    assert [v.message for v in solver.check(result.case, bold).violations] == [
        "North-City, interval 3: after the loss of South-City, its flow of 210 MW is 30 above its "
        "emergency limit of 180"
    ]


def test_an_outage_that_cannot_be_survived_is_the_cause():
    data = systems.load("line-outage").to_dict()
    result = solver.solve(systems.from_dict(data | {"thermal": data["thermal"][:2]}))
    advice = "after the loss of South-City. Raise that limit by 30 MW"
    assert result.status == "infeasible" and any(advice in cause for cause in result.causes)


@pytest.mark.parametrize("seed", range(12))
def test_limits_added_when_broken_give_what_all_of_them_do(seed):
    made = systems.from_dict(trips(seed))
    whole = solver.solve(made)
    with mock.patch.object(outages, "FEW_LIMITS", 0):
        grown = solver.solve(made)
    assert grown.status == whole.status != "not_found"
    if whole.is_feasible:
        assert grown.cost == approx(whole.cost)
    if whole.is_feasible and grown.schedule.on == whole.schedule.on:
        assert grown.bus_prices == {bus: approx(x) for bus, x in whole.bus_prices.items()}


def test_bridges_are_the_lines_on_no_loop():
    assert bridges(["AB", "BC", "CA", "CD", "DE", "ED", "FG"]) == {3, 6}


def least_cost_with_states_of(result):
    def cost(changed):
        data = changed.to_dict()
        held = [
            {
                "name": f"Held {name}",
                "terms": [{"of": name, "quantity": "on"}],
                "min": on,
                "max": on,
            }
            for name, on in result.schedule.on.items()
        ]
        other = solver.solve(
            systems.from_dict(data | {"rules": data.get("rules", []) + held}), **CLOSELY
        )
        return other.cost if other.is_feasible else None

    return cost


@pytest.mark.parametrize("seed", range(6))
def test_prices_hold_against_finite_differences(seed):
    data = stores(seed) | {"shed_price": 500}
    count, hours = len(data["hours"]), data["hours"][0]
    for plant in data["hydro"]:
        plant |= {"inflow": [0.1] * count, "spill_max": 0.3}
    result = solver.solve(systems.from_dict(data), **CLOSELY)
    resolve = least_cost_with_states_of(result)
    price = one_sided(data, result.cost, {("demand", 0): 1 / hours}, resolve)[0]
    assert result.marginal_cost[0] == near(price)
    for n, name in enumerate("AB"):
        saved = one_sided(data, result.cost, {("hydro", n, "inflow", 0): 0.01 / hours}, resolve)[0]
        assert result.water_value[name][0] == near(-saved / 0.01)


@pytest.mark.parametrize("seed", range(6))
def test_bus_prices_hold_against_finite_differences(seed):
    data = trips(seed) | {"shed_price": 200}
    result = solver.solve(systems.from_dict(data), **CLOSELY)
    assert result.status != "not_found"
    for n, bus in enumerate(data["buses"] if result.is_feasible else ()):
        step = {("buses", n, "demand", 0): 1}
        price = one_sided(data, result.cost, step, least_cost_with_states_of(result))[0]
        assert result.bus_prices[bus["name"]][0] == near(price)


def test_every_relaxation_admits_a_schedule_of_a_river_that_forks():
    from solver.formulation.statement import StationsAs

    admitted = 0
    for seed in range(14):
        result = solver.solve(systems.from_dict(forks(seed)), gap=0.05, settings={"nodes": 20})
        if result.is_feasible and passes(operation := result_operation(result)):
            problem = problem_of(result.case)
            problem.stations_as = StationsAs.TIGHT_RELAXATION
            for model in (problem.relaxed, problem.exact):
                here = Linearisation.at(model.program, x := model.point(operation))
                assert here.violation(model.program) < 1e-6, seed
                assert (model.box[0] - 1e-6 <= x).all() and (x <= model.box[1] + 1e-6).all(), seed
                assert model.program.natural(here.value[0]) == approx(result.cost, abs=1e-4), seed
            admitted += 1
    assert admitted > 7


def day_of(hours_in_it):
    """Two days, with the clock changed in the first."""
    start, skipped = datetime(2026, 3, 29), 24 - hours_in_it
    hours = [h + skipped * (h >= 2 - min(skipped, 0)) for h in range(hours_in_it + 24)]
    times = [f"{start + timedelta(hours=h):%Y-%m-%d %H:%M}" for h in hours]
    rule = {"name": "Daily", "kind": "total", "every": 24, "max": 240}
    rule["terms"] = [{"of": "Cheap", "quantity": "power"}]
    return case([50] * len(times), [unit("Cheap", 1), GAS], times=times, rules=[rule])


@pytest.mark.parametrize("hours", [23, 24, 25])
def test_a_day_follows_the_clock(hours):
    result = solver.solve(day_of(hours))
    power = result.schedule.power["Cheap"]
    assert (sum(power[:hours]), sum(power[hours:])) == approx((240, 240)) and not result.notes
    assert solver.next_case(result, hours).rules[0].elapsed == 0
    assert solver.next_case(result, hours + 1).rules[0].elapsed == 1
    assert solver.next_case(result, 5).rules[0].elapsed == 29 - hours
    assert solver.next_case(result).times[0] == "2026-03-31 00:00"


def test_starts_are_whole_where_the_horizon_cuts_a_period():
    rule = {"name": "Wear", "kind": "total", "every": 24, "max": 2}
    rule["terms"] = [{"of": "Cheap", "quantity": "starts"}]
    cheap = unit("Cheap", 1, 0, p_min=10, commitment={"initial_hours": -1})
    result = solver.solve(case([20, 0, 20], [cheap, GAS], rules=[rule]))
    assert result.status == "optimal" and sum(result.schedule.on["Cheap"]) == 1
