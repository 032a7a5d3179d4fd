import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import solver
import systems
from solver.physics.arrays.system import System
from solver.physics.constraints import infeasibility
from solver.repair.encoding import Encoding
from solver.schedules.conversion import result_operation
from tests import plain_model
from tests.builders import case, reservoir, unit
from tests.random_cases import random_case


def broken(checked_case, **power):
    result = solver.check(checked_case, {"power": power})
    return [(v.constraint, v.plant, v.interval, round(v.amount, 9)) for v in result.violations]


def test_totals_are_rates_times_hours():
    thermal = [unit(emissions={"NOx": {"linear": 2}})]
    result = solver.check(case([100, 50], thermal, hours=[0.25, 3]), {"power": {"T1": [100, 50]}})
    assert result.cost == 0.25 * 1100 + 3 * 525
    assert result.emissions == {"NOx": 0.25 * 200 + 3 * 100}


def test_a_ramp_is_scaled_by_the_later_intervals_length():
    ramped = case([50, 90, 70], [unit(ramp_up=20, ramp_down=20)], hours=[0.1, 2, 0.5])
    assert broken(ramped, T1=[50, 90, 70]) == [("ramp", "T1", 3, -10)]


def test_the_first_ramp_is_from_the_initial_output_if_there_is_one():
    assert broken(case([150], [unit(ramp_up=20)]), T1=[150]) == []
    started = case([150], [unit(ramp_up=20, p_initial=100)], hours=[2])
    assert broken(started, T1=[150]) == [("ramp", "T1", 1, 10)]


def test_a_zones_edge_is_allowed_and_its_inside_is_not():
    zoned = case([90, 95, 110], [unit(zones=[[90, 110]])])
    assert broken(zoned, T1=[90, 95, 110]) == [("zone", "T1", 2, 5)]


def test_reserve_is_capped_by_ten_minutes_and_by_the_ramp_left():
    held = case([100, 155], [unit(ramp_up=60)], reserve=[11, 11])
    assert broken(held, T1=[100, 155]) == [("reserve", None, 1, -1), ("reserve", None, 2, -6)]


def test_the_tolerance_is_a_millionth_of_the_limit():
    assert broken(case([100]), T1=[100.00009]) == []
    assert broken(case([100]), T1=[100.00011]) == [("balance", None, 1, 0.00011)]


def test_an_emission_limit_is_audited():
    capped = case([100], [unit(emissions={"NOx": {"linear": 2}})], emission_limits={"NOx": 150})
    assert broken(capped, T1=[100]) == [("emission_limit", None, None, 50)]


@pytest.mark.parametrize(
    ("delay", "before", "arrivals"),
    [
        (0, 7, [10, 40, 30]),
        (1.5, 0, [0, 20, 20]),
        (1.5, 4, [4, 22, 20]),
        (9, 0, [0, 0, 0]),
        (9, 4, [4, 8, 4]),
    ],
)
def test_water_arrives_after_its_delay(delay, before, arrivals):
    hydro = [
        reservoir("Low"),
        reservoir("High", downstream="Low", delay=delay, release_before=before),
    ]
    river = case([100] * 3, hours=[1, 2, 1], hydro=hydro)
    result = solver.check(
        river, {"power": {"T1": [90, 80, 70], "High": [10, 20, 30], "Low": [0] * 3}}
    )
    assert result_operation(result).storage[0] == approx(100 + np.cumsum(arrivals))


@given(st.integers(0, 100_000))
def test_a_stack_of_schedules_matches_plain_loops(seed):
    data = random_case(seed)[0]
    system = System(systems.from_dict(data))
    encoding = Encoding(system)
    positions = encoding.random(np.random.default_rng(seed), 3)
    stack = encoding.operation(positions)
    hydro = system.names[system.thermal.stop :]
    for n, position in enumerate(positions):
        decisions = dict(zip(system.names, position.reshape(-1, len(system.hours)), strict=False))
        plain = plain_model.simulate(data, decisions, dict(zip(hydro, stack.spill[n], strict=True)))
        assert stack.power[n] == approx(np.array(list(plain["power"].values())))
        assert {name: stack.total(rate)[n] for name, rate in system.rates.items()} == approx(
            plain["totals"]
        )
        outputs = [dict(zip(system.names, now, strict=True)) for now in stack.power[n].T]
        assert stack.loss[n] == approx([plain_model.loss(data, now) for now in outputs])
        for index, plant in enumerate(data["hydro"]):
            assert stack.discharge[n, index] == approx(plain["discharge"][plant["name"]])
            if "storage" in plant:
                assert stack.storage[n, index] == approx(plain["storage"][plant["name"]])
        assert infeasibility(stack)[0][n] == approx(infeasibility(encoding.operation(position))[0])


@given(st.integers(0, 100_000))
def test_a_schedule_feasible_by_construction_passes_and_a_nudged_one_fails(seed):
    data, schedule, _ = random_case(seed)
    assert solver.check(systems.from_dict(data), schedule).violations == ()
    schedule["power"]["T0"][0] += 0.01
    assert solver.check(systems.from_dict(data), schedule).status == "not_found"


@pytest.mark.parametrize(
    ("name", "cost", "violations"),
    [
        ("fixed-head-valve", 65_310.543, 0),
        ("variable-head", 69_338.560, 0),
        ("cascade", 921_612.299, 111),
    ],
)
def test_published_schedules(shared, name, cost, violations):
    result = solver.check(systems.load(name), shared / "published" / f"{name}.csv")
    assert (result.cost, len(result.violations)) == (approx(cost, abs=1e-3), violations)


def test_what_the_audit_finds_in_the_published_cascade(shared):
    found = solver.check(systems.load("cascade"), shared / "published" / "cascade.csv").violations
    finals = {v.plant: v.amount for v in found if v.constraint == "final_storage"}
    assert (len(finals), finals["H3"]) == (4, approx(-22.177, abs=1e-3))
    assert sorted(v.plant for v in found if v.constraint == "storage") == ["H1"] + ["H2"] * 16
    assert sum(v.constraint == "power_curve" for v in found) == 90
