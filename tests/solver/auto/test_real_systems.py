"""`auto` on format 2: known optima, the causes of impossible cases, and other people's HiGHS."""

import json
import threading

import highspy
import pytest
from pytest import approx

import solver
import systems
from tests.builders import case, reservoir, unit


@pytest.mark.parametrize("first", range(4))
def test_the_reference_cases_are_proved_at_their_optima(shared, first):
    lines = (shared / "random.jsonl").read_text(encoding="utf-8").splitlines()
    for line in map(json.loads, lines[first::4]):
        result = solver.solve(systems.from_dict(line["case"]), time_limit=120)
        if line["optimum"] is None:
            assert (result.status, bool(result.causes)) == ("infeasible", True), result.case.name
            continue
        assert (result.status, result.cost) == ("optimal", approx(line["optimum"], rel=1e-5))
        given = solver.check(result.case, line["schedule"])
        assert (given.is_feasible, given.cost) == (True, approx(line["optimum"], rel=1e-6))
        assert sum(result.costs.values()) == approx(result.cost)


def test_a_real_fleet_gets_a_schedule_that_the_referee_accepts(shared, referee):
    fleet, stop = systems.load(shared / "outside/pglib-uc/rts-2020-07-06.json"), threading.Event()
    result = solver.solve(
        fleet, time_limit=120, stop=stop, on_progress=lambda p: p.sample.best and stop.set()
    )
    assert "0 violations" in referee(fleet, result.to_dict())


def committed(name, **rules):
    return unit(name, p_min=100, commitment=rules)


BATTERY = {"name": "B", "p_max": 10, "energy": {"initial": 0, "min": 0, "max": 50, "final": 25}}


@pytest.mark.parametrize(
    ("impossible", "words", "place"),
    [
        (
            case([150, 80], [committed("T2", min_up=5, initial_hours=1)]),
            "Demand of 80 MW in interval 2 is below the 100 MW that must run: T2 has 3 h of its "
            "minimum up time left",
            ("demand", 1),
        ),
        (
            case([80], [unit(p_min=100)]),
            "Or let a unit stop: turn on its commitment",
            ("demand", 0),
        ),
        (
            case([150, 150], [unit(available=[200, 0])]),
            "all plants can give: T1 is out",
            ("demand", 1),
        ),
        (
            case([150], [committed("T1", min_down=4, initial_hours=-1)]),
            "T1 has 3 h of its minimum down time left",
            ("demand", 0),
        ),
        (
            case([150, 0, 150], [committed("T1", min_down=2)]),
            "within their rules for starts and stops",
            None,
        ),
        (
            case([150], [unit(), unit("T2", required=60, available=50)]),
            "its must-run output is 10 MW above the 50 MW that it can give",
            ("thermal", 1, "required"),
        ),
        (
            case(
                [150, 150],
                [unit(), committed("T2", start_limit=110, initial_hours=-5) | {"required": 130}],
            ),
            "T2, interval 1: it cannot keep to its must-run output. Relax that limit by 20 MW",
            ("thermal", 1, "required"),
        ),
        (
            case([100, 100], batteries=[BATTERY]),
            "B cannot reach its final energy: it is 5 MWh short",
            ("batteries", 0, "energy", "final"),
        ),
        (
            case([100], hydro=[reservoir("H", release_min=65)]),
            "H, interval 1: it cannot keep to its minimum release. Relax that limit by 15 m³/h",
            ("hydro", 0, "release_min"),
        ),
    ],
)
def test_an_impossible_case_names_its_cause(impossible, words, place):
    result = solver.solve(impossible)
    assert result.status == "infeasible" and words in result.causes[0]
    assert place in (None, result.cause_places[0])


def test_a_limit_that_stands_for_none_lends_no_power_to_a_unit_that_is_off():
    vast = unit("Vast", 10, 0, p_max=1e9, commitment={"start_cost": 5000, "initial_hours": -1})
    result = solver.solve(case([100], [vast, unit("Dear", 30, 0)]))
    assert (result.status, result.cost) == ("optimal", approx(3000))


def test_prices_survive_a_caller_that_has_used_highs_with_other_threads():
    def use_highs_and_solve():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 2)
        highs.minimize(highs.addVariable(0, 1))
        ramped = [unit("A", 10, 0, p_max=350, ramp_up=10, ramp_down=10), unit("B", 30, 0, p_max=20)]
        prices.extend(solver.solve(case([240, 260, 240], ramped)).marginal_cost)

    prices = []
    caller = threading.Thread(target=use_highs_and_solve)
    caller.start()
    caller.join()
    assert prices == approx([10, 30, 10])


@pytest.mark.parametrize("limit", [1e3, 1e7, 1e9])
def test_limits_that_stand_for_none_on_both_sides_leave_the_price_alone(limit):
    thermal = [unit("A", 10, 0, p_min=40, p_max=100), unit("Shed", 1000, 0, p_max=limit)]
    markets = [{"name": "M", "price": 5, "sell_max": limit}]
    result = solver.solve(case([30], thermal, format=2, markets=markets))
    assert (result.status, result.cost) == ("optimal", approx(350))
    assert result.marginal_cost == approx([5])


def test_plants_that_sell_far_more_than_the_demand_are_priced_by_the_market():
    markets = [{"name": "M", "price": 20, "sell_max": 1000}]
    thermal = [unit("A", 10, 0.01, p_max=800)]
    result = solver.solve(case([0.01], thermal, format=2, markets=markets))
    assert (result.status, result.cost) == ("optimal", approx(-2499.8))
    assert result.marginal_cost == approx([20])


def test_a_range_that_overflows_proves_nothing():
    plant = {
        "name": "H",
        "model": "variable_head",
        "p_min": 0,
        "p_max": 100,
        "discharge": {"linear": 1},
        "head_factor": {"const": 1, "linear": -0.01, "quad": 0.0001},
        "head_initial": 50,
        "area": 2,
        "water": 10,
        "commitment": {},
        "required": [0] * 13 + [5],
    }
    long_day = case([100] * 14, [unit("T", 10, 0)], format=2, hydro=[plant])
    result = solver.solve(long_day, time_limit=600, settings={"nodes": 100})
    assert result.status in ("optimal", "feasible") and result.cost <= 13866.67
