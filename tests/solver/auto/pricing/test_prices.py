"""λ is the cost of one more MWh, and γ what one more unit of water saves, even at a corner."""

import os
import random

import pytest
from pytest import approx

import solver
import systems
from solver.audit.summary import price_caveats
from solver.export.workbook import write_xlsx
from solver.schedules.table import schedule_rows
from tests.builders import case, fault, unit
from tests.differences import near, one_sided


@pytest.mark.parametrize(
    ("name", "prices", "note"),
    [
        ("price-on-a-ripple", [19.3988, 6.838], None),
        ("price-at-least-discharge", [11, 12.2], None),
        ("price-at-ramp-limits", [13.6], "in interval 1, no more can be made"),
        ("price-at-a-step", [20, 20, 10_000], None),
        ("price-between-ramps", [10, 30, 10], None),
        ("water-value-at-capacity", [11, 12], "in intervals 1, 2, H can use no more water"),
    ],
)
def test_prices_where_limits_meet(name, prices, note):
    result = solver.solve(fault(name))
    assert (result.status, result.marginal_cost) == ("optimal", approx(prices, rel=1e-5))
    assert [note in said for said in result.notes] == ([True] if note else [])
    assert set(result.notes) <= set(price_caveats(result))


@pytest.mark.parametrize("method", ["auto", "lambda-gamma", "lambda-ga", "lambda-pso", "de"])
def test_every_method_that_gives_prices_gives_the_same(method):
    settings = {"polish": True, "iterations": 20} if method == "de" else {}
    step, full = (
        solver.solve(fault(name), method, settings=settings)
        for name in ("price-at-a-step", "water-value-at-capacity")
    )
    assert step.marginal_cost == approx([20, 20, 10_000], rel=1e-3)
    assert full.water_value["H"] == approx([5.5, 5.5], rel=1e-3)


def test_an_interval_that_can_neither_rise_nor_fall_has_no_price(tmp_path):
    pinned = case([100, 150, 200, 200], [unit(quad=0, p_max=300, ramp_up=50, ramp_down=50)])
    result = solver.solve(pinned)
    assert result.marginal_cost == approx((10, None, 10, 10))
    assert "in interval 2, demand can neither rise nor fall" in " ".join(result.notes)
    assert [row[-1] for row in schedule_rows(result)[1:]] == approx([10, None, 10, 10])
    result.save(tmp_path / "result.json")
    write_xlsx(result, tmp_path / "result.xlsx")
    assert solver.load_result(tmp_path / "result.json") == result
    assert solver.sweep(pinned, "demand", [1]).steps[0].marginal_cost == approx(10)


def test_an_emission_limit_that_is_just_met_is_worth_nothing():
    units = [unit("A", 10, 0, emissions={"NOx": {"linear": 1}}), unit("B", 20, 0)]
    result = solver.solve(case([100], units, emission_limits={"NOx": 100}))
    assert (result.emission_prices, result.marginal_cost) == ({"NOx": approx(0)}, approx([20]))


def test_a_unit_that_is_off_uses_none_of_an_emission_limit():
    dirty = unit("A", 10, 0, emissions={"NOx": {"linear": 1}})
    idle = unit("C", 90, 0, p_min=10, commitment={})
    idle["emissions"] = {"NOx": {"exp_amplitude": 5, "exp_rate": 0.01}}
    result = solver.solve(
        case([100], [dirty, unit("B", 20, 0), idle], emission_limits={"NOx": 102})
    )
    assert (result.schedule.on["C"], result.marginal_cost) == ((0,), approx([10]))


def _round_unit(rng, n, outputs, hours):
    made = unit(f"T{n}", 10 + 7 * n, rng.choice([0, 0, 0.01]), p_max=100)
    made["p_min"] = rng.choice([0, min(outputs)])
    steps = [(b - a) / h for a, b, h in zip(outputs, outputs[1:], hours[1:], strict=False)]
    if rng.random() < 0.5:
        made |= {"ramp_up": max(25, *steps), "ramp_down": max(25, *(-step for step in steps))}
        made["p_initial"] = outputs[0] - rng.choice([0, made["ramp_up"] * hours[0]])
    if rng.random() < 0.3:
        # Valve points 25 or 50 MW apart fall on the round numbers.
        made["valve"] = {"amplitude": 30 + n, "frequency": 3.141592653589793 / rng.choice([25, 50])}
    return made


def _round_plant(rng, outputs, hours):
    plant = {"name": "H", "model": "fixed_head", "p_min": 0, "p_max": 50}
    plant |= {"discharge": {"linear": 2}, "q_min": rng.choice([0, 2 * min(outputs)])}
    plant["q_max"] = rng.choice([200, 2 * max(outputs)])
    passed = [
        2 * sum(p * h for p, h in zip(outputs[: k + 1], hours, strict=False)) for k in range(3)
    ]
    if rng.random() < 0.5:
        return plant | {"water": passed[-1]}
    levels = [500 + 50 * sum(hours[: k + 1]) - passed[k] for k in range(3)]
    storage = {"initial": 500, "min": min(levels), "max": max(levels), "final": levels[-1]}
    return plant | {"storage": storage, "inflow": [50] * 3, "spill_max": rng.choice([0, 0, 50])}


def round_case(seed):
    """Built about a schedule of round numbers, which its limits touch."""
    rng = random.Random(seed)
    hours = [rng.choice([0.5, 1, 1, 2]) for _ in range(3)]
    outputs = [[rng.choice([0, 25, 50, 100, 100]) for _ in hours] for _ in range(rng.randint(1, 3))]
    data = {"name": f"Round {seed}", "hours": hours}
    data["thermal"] = [_round_unit(rng, n, own, hours) for n, own in enumerate(outputs)]
    if rng.random() < 0.7:
        outputs.append([rng.choice([0, 25, 50]) for _ in hours])
        data["hydro"] = [_round_plant(rng, outputs[-1], hours)]
    return data | {"demand": [sum(now) for now in zip(*outputs, strict=True)]}


@pytest.mark.parametrize("seed", range(int(os.environ.get("HEADRACE_SEEDS", 24))))
def test_prices_match_one_sided_differences_on_round_numbers(seed):
    data = round_case(seed)
    result = solver.solve(systems.from_dict(data), gap=1e-7, settings={"nodes": 2000})
    last = []
    for k, hours in enumerate(data["hours"]):
        price, is_last = one_sided(data, result.cost, {("demand", k): 1 / hours})
        if data["demand"][k] or price is not None:
            assert (result.marginal_cost or [None] * 3)[k] == near(price)
        last.append(is_last)
        for plant in data.get("hydro", []):
            steps = {("hydro", 0, "inflow", k): 1 / hours}
            price, _ = one_sided(
                data, result.cost, steps if "storage" in plant else {("hydro", 0, "water"): 1}
            )
            assert result.water_value["H"][k] == near(price and -price)
    assert any(last) == any("no more can be made" in note for note in result.notes)
