"""A cause is true, short, and in the user's own terms."""

import re
import threading

import numpy as np
import pytest
from pytest import approx

import solver
import systems
from solver.audit.summary import facts, violations_to_show
from solver.physics.arrays.system import System
from solver.physics.constraints import arithmetic_causes
from solver.physics.wording import intervals_text
from systems.model.checks.plausibility import warnings_about
from systems.model.drafts import with_values
from tests.builders import case, fault, reservoir, unit

HOURLY = 0.0036


def number_before(unit_text, sentence):
    return float(re.search(rf"([\d,.]+) {unit_text}", sentence)[1].replace(",", ""))


def test_after_a_trip_less_reserve_or_less_load_is_enough_as_named_and_the_least():
    result = solver.solve(trip := fault("unit-trip"), time_limit=600)
    assert result.status == "infeasible" and len(result.causes) <= 3
    assert re.match(r"Intervals 25\.12\.2026 \d\d:\d\d( to|,) \d\d:\d\d", result.causes[0])
    shed, short = (next(c for c in result.causes if w in c) for w in ("demand is", "reserve is"))
    assert number_before("MWh", shed) == approx(result.load_to_shed, rel=1e-3)
    # A solve of the same day with a huge price on unserved demand sheds this much.
    assert result.load_to_shed == approx(4.0701, rel=1e-3) and "No smaller change" in shed
    less = np.zeros(len(trip.demand))
    less[[v.interval - 1 for v in result.violations]] = number_before("MW", short) + 1e-4
    assert np.count_nonzero(less) == 3
    for field in ("reserve", "demand"):
        data = trip.to_dict()
        data[field] = np.maximum(np.array(data[field]) - less, 0.0).tolist()
        assert solver.solve(systems.from_dict(data), gap=0.5).is_feasible


def test_a_minimum_release_that_is_too_high_is_named_with_a_change_that_works():
    result = solver.solve(river := fault("release-too-high"), time_limit=600)
    assert "H5" in result.causes[0] and "minimum release" in result.causes[0]
    assert result.cause_places[0] == ("hydro", 4, "release_min")
    lower = river.hydro[4].release_min - number_before("m³/h", result.causes[0]) - 1
    eased = systems.from_dict(with_values(river.to_dict(), {result.cause_places[0]: lower}))
    assert solver.check(eased, result.schedule).is_feasible


def test_a_flow_is_given_in_the_flow_unit():
    pond = {"initial": 0, "min": 0, "max": 0}
    plant = reservoir("H", storage=pond, inflow=4 * HOURLY, release_min=5 * HOURLY, spill_max=1)
    result = solver.solve(case([100], hydro=[plant], water_unit="hm³", flow_unit="m³/s"))
    assert any("minimum release. Relax that limit by 1 m³/s." in each for each in result.causes)


def test_a_change_is_called_the_smallest_only_where_that_is_proved():
    pair = [unit("A"), unit("B")]
    proved = solver.solve(case([100], pair, reserve=[330]))
    assert proved.causes[0].endswith("No smaller change of this kind will do.")
    # Two limits of one kind trade against each other, so neither change is the smallest alone.
    tight = [reservoir(name, release_min=65) for name in "GH"]
    several = solver.solve(case([200], pair, hydro=tight))
    assert len(several.causes) >= 2 and not any("No smaller" in each for each in several.causes)


def test_intervals_with_the_same_fault_share_one_sentence():
    demand = [100] * 3 + [250, 260, 250] + [100] * 2 + [230]
    result = solver.solve(case(demand, times=[f"{8 + k:02}:00" for k in range(9)]))
    assert len(result.causes) == 1 and result.cause_places == (("demand", 4),)
    assert result.causes[0].startswith("Intervals 11:00 to 13:00, 16:00: demand is up to 60 MW")


@pytest.mark.parametrize(
    ("times", "text"),
    [
        (None, "intervals 1, 2, 4"),
        (
            ["1.3. 22:00", "1.3. 23:00", "2.3. 00:00", "2.3. 01:00"],
            "intervals 1.3. 22:00, 23:00, 2.3. 01:00",
        ),
        (["Week 1", "Week 2", "Week 3", "Week 4"], "intervals Week 1, Week 2, Week 4"),
    ],
)
def test_intervals_are_named_by_the_cases_own_times(times, text):
    assert intervals_text(case([1] * 4, times=times), np.array([1, 1, 0, 1], dtype=bool)) == text


def test_a_solve_that_runs_out_of_time_gives_no_causes():
    result = solver.solve(systems.load("commit-10"), time_limit=1e-9)
    assert (result.status, result.causes) == ("not_found", ())
    assert result.notes[0].startswith("Time ran out") and "more time" in result.notes[0]


def test_a_solve_that_is_stopped_does_not_blame_the_time_limit():
    stop = threading.Event()
    stop.set()
    result = solver.solve(systems.load("commit-10"), stop=stop)
    assert (result.status, result.causes) == ("not_found", ()) and "Time" not in result.notes[0]


def test_a_level_typed_as_the_initial_storage_is_named_before_and_after_solving():
    plant = reservoir("H", storage={"initial": 412.5, "min": 10, "max": 120, "final": 85})
    slip = case([100, 100], hydro=[plant])
    (warning,) = warnings_about(slip)
    assert "initial storage 412.5 lies far outside" in warning.message
    result = solver.solve(slip)
    assert result.cause_places == (warning.place,) and "initial storage" in result.causes[0]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("flood", "H3, intervals 11 to 17: a flood"),
        ("tiny-flood", "H3, interval 2: a flood"),
        ("inflow-m3s", "6,215.9 m³/s (22.3772 hm³/h in a case file)"),
        ("drought", "H3, intervals 1 to 24: it cannot keep to its minimum release"),
        ("release-min-m3s", "it cannot keep to its minimum release"),
        ("level-rule", "The rule Summer level"),
        ("gas-max", "The rule Gas nomination"),
    ],
)
def test_an_impossible_river_gets_its_true_cause_first_and_alone(name, words):
    result = solver.solve(fault(name), time_limit=600)
    assert result.status == "infeasible" and words in result.causes[0]
    assert "flood" not in words or len(result.causes) == 1
    assert result.violations and not violations_to_show(result)
    assert {label for label, _ in facts(result)} == {"Case", "Method", "Status", "Seed", "Seconds"}


def test_a_lake_cannot_save_above_its_top_for_a_drought():
    storage = {"initial": 10, "min": 0, "max": 12}
    lake = reservoir("H", storage=storage, inflow=[50, -8, -8])
    (cause,) = arithmetic_causes(System(case([100] * 3, hydro=[lake])))
    assert re.match(r"H, interval 3: storage is forced (4|3\.99\d*) ", cause.message)


@pytest.mark.parametrize(
    ("name", "place", "words"),
    [
        ("penstock-m3s", ("penstocks", 0, "flow"), "such as m³/s"),
        ("delay-min", ("reservoirs", 0, "delay"), "If you meant minutes, write 0.75"),
    ],
)
def test_a_slip_of_units_gets_its_warning(name, place, words):
    (warning,) = warnings_about(fault(name))
    assert warning.place == place and words in warning.message
