"""Plans under several forecasts, on round numbers that can be checked by hand."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import solver
import systems
from solver.scenarios.bids import after_the_auction, bid_table
from tests.as_if_large import as_if_large

SAVED = Path(__file__).parents[1] / "samples" / "format-4"


def slow_unit(**fields):
    """Coal costs 1,000 to have on. It saves 4,000 if the demand is 100, and 400 if it is 10."""
    coal = {"name": "Coal", "p_min": 10, "p_max": 100, "cost": {"const": 1000, "linear": 10}}
    gas = {"name": "Gas", "p_min": 0, "p_max": 100, "cost": {"linear": 50}}
    data = {"name": "Slow unit", "hours": [1], "demand": [20], "thermal": [coal, gas]}
    coal["commitment"] = {}
    data["scenarios"] = [
        {"name": "Low", "weight": 9, "demand": [10]},
        {"name": "High", "demand": [100]},
    ]
    return systems.from_dict(data | {"decisions": [{"of": "Coal", "quantity": "on"}]} | fields)


def lake(prices, **fields):
    """It has 10 MWh for two hours, and bids for the first."""
    plant = {"name": "Lake", "model": "fixed_head", "p_min": 0, "p_max": 10}
    plant |= {"discharge": {"linear": 1}, "storage": {"initial": 10, "min": 0, "max": 10}}
    data = {"name": "Bid", "hours": [1, 1], "demand": [0, 0], "hydro": [plant]}
    data["markets"] = [{"name": "Spot", "price": 40, "sell_max": 99}]
    data["scenarios"] = [{"name": f"F{n}", "price": {"Spot": x}} for n, x in enumerate(prices)]
    data["decisions"] = [{"of": "Spot", "quantity": "bid", "until": 1}]
    return systems.from_dict(data | fields)


def test_a_decision_is_the_same_in_every_scenario(referee):
    result = solver.solve(slow_unit(), foresight=True)
    assert (result.status, result.cost) == ("optimal", approx(0.9 * 500 + 0.1 * 5000))
    assert result.foresight_cost == approx(0.9 * 500 + 0.1 * 2000)
    assert result.mean_plan_cost == approx(result.cost) and result.marginal_cost == approx([50])
    assert "0 violations" in referee(result.case, result.to_dict())


def test_risk_buys_insurance():
    result = solver.solve(slow_unit(risk={"weight": 0.5, "tail": 0.1}))
    assert result.cost == approx(0.9 * 1100 + 0.1 * 2000) and result.status == "optimal"
    assert result.objective == approx((result.cost + 2000) / 2)


def test_with_nothing_tied_it_is_no_plan_to_act_on():
    result = solver.solve(slow_unit(decisions=[]))
    assert result.cost == approx(650) and any("no plan to act on" in x for x in result.notes)


def test_nobody_sees_the_future():
    result = solver.solve(lake([[40, 10], [40, 60]], decisions=[]))
    assert result.cost == approx(-400) and result.status == "optimal"


def test_a_bid_rises_even_where_foresight_would_not():
    result = solver.solve(lake([[20, 10], [30, 50], [60, 10]]), foresight=True)
    assert np.array(result.bids["Spot"][0]) == approx(
        np.array([[20, 0], [30, 0], [60, 10]]), abs=1e-6
    )
    assert result.bids["Spot"][1] is None and result.cost == approx(-(100 + 500 + 600) / 3)
    assert result.foresight_cost == approx(-(200 + 500 + 600) / 3)
    assert result.mean_plan_cost == approx(-(200 + 300 + 600) / 3)
    table = bid_table(result, "Spot", (-500, 4000))
    (market,) = systems.from_dict(after_the_auction(result, "Spot", table, [45], 7)).markets
    assert (market.position, market.price[0], market.spread) == ((-5, 0), 45, (7, 0))


@pytest.mark.parametrize("copies", [1, 3])
def test_equal_scenarios_give_the_plain_cost(copies):
    plain = systems.load("commit-4")
    data = plain.to_dict() | {"scenarios": [{"name": str(n)} for n in range(copies)], "format": 4}
    result = solver.solve(systems.from_dict(data))
    assert (result.status, result.cost) == ("optimal", approx(solver.solve(plain).cost))


def test_a_cause_names_its_scenario():
    scenarios = [{"name": "Low", "demand": [10]}, {"name": "Storm", "demand": [900]}]
    result = solver.solve(slow_unit(scenarios=scenarios))
    assert result.status == "infeasible" and result.causes[0].startswith("Storm: ")


def test_a_decision_that_no_plan_keeps_is_named():
    scenarios = [{"name": "Low", "demand": [5]}, {"name": "High", "demand": [150]}]
    result = solver.solve(slow_unit(scenarios=scenarios))
    assert result.status == "infeasible"
    assert "Low and High cannot keep the same state of Coal" in result.causes[0]


def test_the_audit_finds_a_broken_tie():
    foreseeing = solver.solve(slow_unit(decisions=[]))
    checked = solver.check(slow_unit(), foreseeing)
    assert [(x.constraint, x.scenario) for x in checked.violations] == [("decision", "High")]


@pytest.mark.parametrize("index", range(0, 30, 3))
def test_reference_cases_are_proved(index, shared):
    rows = map(json.loads, (shared / "random-4.jsonl").read_text(encoding="utf-8").splitlines())
    row = [row for row in rows if row["family"] == "scenarios"][index]
    with as_if_large() if index % 2 else np.errstate():
        result = solver.solve(systems.from_dict(row["case"]), gap=1e-4, time_limit=120)
    if row["optimum"] is None:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", approx(row["optimum"], rel=1.1e-4))
        assert result.lower_bound <= row["optimum"] + 1e-6 * abs(row["optimum"])


def test_from_forecasts_to_a_bid_on_the_command_line(headrace, tmp_path):
    case, forecasts, bid, plan, table, book = (
        tmp_path / x for x in ("c.json", "f.csv", "b.csv", "p.json", "p.csv", "p.xlsx")
    )
    systems.save(lake([[1, 1]]), case)
    forecasts.write_text("Hour,Calm,Cold\n1,20.004,60\n2,30,10\n", encoding="utf-8")
    source = case, "--scenarios", f"Spot price={forecasts}"
    form = "--bids", bid, "--bid-prices", "-500,4000", "--bid-sign", "bought"
    status, out, _ = headrace(
        "solve", *source, *form, "--json", plan, "--csv", table, "--xlsx", book
    )
    assert status == 0 and "Send the bid on Spot" in out
    assert list(csv.reader(bid.read_text(encoding="utf-8-sig").splitlines())) == [
        ["Interval", "-500", "20", "60", "4000"],
        ["1", "0", "0", "-10", "-10"],
    ]
    for schedule in (plan, table):
        assert "Cost ($): -450" in headrace("check", case, schedule, *source[1:])[1]
        one = headrace("check", case, schedule, *source[1:], "--scenario", "Cold")
        assert "Cost ($): -600" in one[1]
    assert "--scenario" in headrace("next", plan, tmp_path / "next.json")[2]
    assert headrace("next", plan, tmp_path / "next.json", "--scenario", "Cold")[0] == 0
    assert not systems.load(tmp_path / "next.json").scenarios


@pytest.mark.parametrize(
    "words",
    [
        ("solve", "windy", "--method", "pso"),
        ("compare", "windy"),
        ("tradeoff", "windy"),
        ("solve", "windy", "--scenario", "Forecast 9"),
    ],
)
def test_what_takes_no_scenarios_says_so(headrace, words):
    status, _, error = headrace(*words)
    assert status == 2 and ("--scenario" in error or "not a scenario" in error)


def test_the_saved_samples_open_whole():
    saved = json.loads((SAVED / "plan.json").read_text(encoding="utf-8"))
    plan, case = solver.load_result(SAVED / "plan.json"), systems.load(SAVED / "scenarios.json")
    assert plan.to_dict() == saved and plan.case == case == systems.load(SAVED / "scenarios.xlsx")
    assert solver.check(case, SAVED / "plan.csv").cost == approx(plan.cost)
    values = json.loads((SAVED / "water-values.json").read_text(encoding="utf-8"))
    assert solver.load_water_values(SAVED / "water-values.json").to_dict() == values


@pytest.mark.parametrize("name", ["water-values.json", "plan.json", "result.json"])
def test_convert_never_replaces_a_file_by_the_case_inside_it(headrace, tmp_path, name):
    (path := tmp_path / name).write_bytes(saved := (SAVED / name).read_bytes())
    status, _, error = headrace("convert", path, path)
    assert status == 2 and "also an input" in error and path.read_bytes() == saved
