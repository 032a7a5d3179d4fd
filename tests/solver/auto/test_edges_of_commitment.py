"""What other tools have got wrong. Each value is worked out by hand.

The demand is 50 MW. A unit makes it for 1,000 $/h, or idles at 20 MW for 400 $/h; the rest is
bought. At a price of 10, an hour costs 500 with the unit off, and 700 with it idling.
"""

import pytest
from pytest import approx

import solver
import systems


def solved(prices, rules, hours=None, demand=None, **fields):
    unit = {"name": "G", "p_min": 20, "p_max": 100, "cost": {"linear": 20}, "commitment": rules}
    data = {
        "name": "Edge",
        "hours": hours or [1] * len(prices),
        "demand": demand or [50] * len(prices),
        "thermal": [unit | fields],
        "markets": [{"name": "Spot", "price": prices, "buy_max": 1000}],
    }
    result = solver.solve(systems.from_dict(data))
    assert result.status == "optimal"
    return result


def outcome(*arguments, **fields):
    result = solved(*arguments, **fields)
    return "".join(map(str, result.schedule.on["G"])), approx(result.cost)


def test_minimum_times_count_the_hours_before_the_horizon():
    assert outcome([10] * 4, {"initial_hours": 1, "min_up": 3}) == ("1100", 2 * 700 + 2 * 500)
    assert outcome([10] * 4, {"initial_hours": 3, "min_up": 3}) == ("0000", 4 * 500)
    assert outcome([50] * 4, {"initial_hours": -1, "min_down": 3}) == ("0011", 2 * 2500 + 2 * 1000)


def test_a_stretch_that_reaches_the_horizons_end_is_free():
    assert outcome([10, 10, 10, 50], {"initial_hours": -5, "min_up": 3}) == ("0001", 1500 + 1000)
    assert outcome([50, 50, 50, 10], {"initial_hours": 5, "min_down": 3}) == ("1110", 3000 + 500)


def test_minimum_times_longer_than_the_horizon():
    assert outcome([50, 10, 10], {"initial_hours": -5, "min_up": 50}) == ("111", 1000 + 2 * 700)
    assert outcome([10, 10, 10], {"initial_hours": 1, "min_up": 50}) == ("111", 3 * 700)
    assert outcome([50, 10, 50], {"initial_hours": 5, "min_down": 50}) == ("111", 2000 + 700)


def test_minimum_times_are_hours_and_not_intervals():
    rules, quarters = {"initial_hours": -5, "min_up": 1}, [0.25] * 6
    assert outcome([50, *[10] * 5], rules, quarters) == ("111100", (1000 + 2100 + 1000) / 4)
    rules = {"initial_hours": 5, "min_down": 1}
    assert outcome([50, 10, 10, 10, 10, 50], rules, quarters) == ("100001", (2000 + 2000) / 4)
    assert outcome([50, 10, 10, 10, 50, 50], rules, quarters) == ("111111", (3000 + 2100) / 4)


def test_hours_that_sum_to_a_minimum_time_but_for_rounding_are_enough():
    rules = {"initial_hours": -5, "min_up": 0.8}
    assert outcome([50, 10, 10], rules, [0.7, 0.1, 1]) == ("110", 700 + 70 + 500)


def test_an_outage_ends_a_minimum_up_time_but_starts_a_minimum_down_time():
    rules = {"initial_hours": 1, "min_up": 9, "min_down": 2, "stop_limit": 20, "stop_cost": 7}
    found = outcome([50] * 4, rules, available=[100, 0, 100, 100])
    assert found == ("1001", 1000 + 7 + 2 * 2500 + 1000)


def test_the_start_limit_holds_in_the_first_interval_only_after_a_known_rest():
    assert outcome([50, 50], {"initial_hours": -5, "start_limit": 30}) == ("11", 600 + 1000 + 1000)
    assert outcome([50, 50], {"start_limit": 30, "start_cost": 99}) == ("11", 2000)


def test_a_unit_above_its_stop_limit_cannot_stop_at_once():
    rules = {"initial_hours": 5, "stop_limit": 30}
    assert outcome([10, 10], rules, p_initial=80) == ("10", 700 + 500)
    assert outcome([10, 10], rules, p_initial=30) == ("00", 1000)


@pytest.mark.parametrize(
    ("initial_hours", "on", "cost"),
    [(-1, "01", 1500 + 100), (-2, "11", 1700 + 100), (-3, "01", 1500 + 400)],
)
def test_a_start_is_cold_after_exactly_its_hours_and_an_early_one_may_pay(initial_hours, on, cost):
    rules = {"initial_hours": initial_hours, "start_cost": 100, "cold_starts": [[3, 400]]}
    assert outcome([10, 50], rules) == (on, cost)


def test_a_unit_stays_on_at_no_output_and_pays_its_constant_term():
    rules, cost = {"initial_hours": 5, "start_cost": 100}, {"const": 40, "linear": 20}
    result = solved([50, 10, 50], rules, p_min=0, cost=cost)
    assert (result.schedule.on["G"], result.schedule.power["G"]) == ((1, 1, 1), approx([50, 0, 50]))
    assert result.cost == approx(1040 + 540 + 1040) == solver.check(result.case, result).cost


@pytest.mark.parametrize(("power", "cost"), [([0], 0), ([5, -20], 5 * 100 - 20 * 100)])
def test_a_full_battery_burns_no_energy_at_a_negative_price(power, cost):
    losses = {"charge_efficiency": 0.5, "discharge_efficiency": 0.5}
    energy = {"initial": 10, "min": 0, "max": 10}
    data = {
        "name": "Paid to take",
        "hours": [1] * len(power),
        "demand": [0] * len(power),
        "batteries": [{"name": "B", "p_max": 40, "energy": energy, **losses}],
        "markets": [{"name": "Spot", "price": -100, "buy_max": 100, "sell_max": 100}],
    }
    result = solver.solve(systems.from_dict(data))
    assert (result.status, result.cost) == ("optimal", approx(cost, abs=1e-6))
    assert result.schedule.power["B"] == approx(power, abs=1e-6)


def test_prices_are_per_mwh_and_leave_out_starts_and_constant_terms():
    rules, cost = {"initial_hours": -5, "start_cost": 500}, {"const": 300, "linear": 20}
    result = solved([90] * 3, rules, [0.25, 2, 3], [50, 100, 110], cost=cost)
    assert result.cost == approx(500 + 0.25 * 1300 + 2 * 2300 + 3 * (2300 + 900))
    assert result.marginal_cost == approx([20, 90, 90])


def test_a_unit_that_is_off_sets_no_price():
    result = solved([90], {"initial_hours": -5, "start_cost": 10_000}, [0.5])
    assert (result.schedule.on["G"], result.marginal_cost) == ((0,), approx([90]))
