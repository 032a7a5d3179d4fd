import threading

import pytest
from pytest import approx

import solver
import systems
from systems.model.coarser import coarser


def hours_of(**more):
    units = [
        {"name": name, "p_min": 0, "p_max": 200, "cost": {"linear": price, "quad": 0.01}}
        for name, price in (("Gas", 20), ("Oil", 60))
    ]
    day = {"name": "Days", "hours": [1] * 12, "demand": [50, 90, 140] * 4, "thermal": units}
    return systems.from_dict({**day, **more})


def gas_at_most(most, **more):
    terms = [{"of": "Gas", "quantity": "power"}]
    return [{"name": "Gas take", "kind": "total", "max": most, "terms": terms, **more}]


@pytest.mark.parametrize(
    "case",
    [
        hours_of(rules=gas_at_most(600)),
        hours_of(rules=gas_at_most(200, every=4)),
        hours_of(rules=gas_at_most(10, kind="change")),
        *map(systems.load, ("fixed-head-24h", "take-or-pay", "commit-4")),
    ],
)
def test_steps_join_into_one_schedule_that_keeps_the_whole_horizons_limits(case):
    horizon, shares = sum(case.hours), []
    rolled = solver.roll(case, horizon / 2, horizon / 4, on_progress=shares.append)
    whole = solver.solve(case)
    assert solver.check(case, rolled.schedule).is_feasible and rolled.status == "feasible"
    assert whole.lower_bound <= rolled.cost + 1e-6 <= 1.08 * whole.cost
    assert shares[-1] == 1 and len(shares) > 1


def test_a_stopped_roll_is_not_called_feasible():
    stop = threading.Event()
    rolled = solver.roll(hours_of(), 4, 2, on_progress=lambda _share: stop.set(), stop=stop)
    assert rolled.status == "not_found" and "Stopped after 2 h" in rolled.notes[0]


def test_an_impossible_case_is_reported_with_its_cause():
    rolled = solver.roll(hours_of(demand=[50] * 11 + [900]), 4, 2)
    assert rolled.status == "infeasible" and "500 MW above" in rolled.causes[0]


def test_the_commands(headrace, tmp_path):
    systems.save(hours_of(), case := tmp_path / "case.json")
    out = tmp_path / "out.json"
    assert headrace("roll", case, "--window", 4, "--keep", 2, "--json", out)[0] == 0
    assert solver.load_result(out).cost == approx(solver.solve(hours_of()).cost)
    assert "no more than the window" in headrace("roll", case, "--window", 2, "--keep", 4)[2]
    assert "ends inside interval 2" in headrace("convert", case, out, "--step", 1.5)[2]
    status, said, _ = headrace("outage", case, "--plant", "Gas", "--hours", 11)
    assert status == 0 and "01:00" in said


def test_longer_intervals_take_mean_rates_and_the_tightest_limits():
    spot = {"name": "Spot", "price": [10, 20, 60] * 4, "buy_max": [5, 9, 7] * 4}
    case = coarser(hours_of(markets=[spot], reserve=[1, 3, 2] * 4), 3)
    assert (case.hours, case.reserve) == ((3,) * 4, (3,) * 4)
    assert case.demand == approx([280 / 3] * 4)
    assert (case.markets[0].price, case.markets[0].buy_max) == ((30,) * 4, (5,) * 4)
