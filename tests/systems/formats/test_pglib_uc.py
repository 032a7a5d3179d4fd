import json

import pytest

import systems
from systems.loading import kind_of_file
from systems.model.drafts import with_values

UNIT = {
    "must_run": 0,
    "power_output_minimum": 20,
    "power_output_maximum": 100,
    "ramp_up_limit": 10,
    "ramp_down_limit": 30,
    "ramp_startup_limit": 45,
    "ramp_shutdown_limit": 40,
    "time_up_minimum": 3,
    "time_down_minimum": 2,
    "power_output_t0": 0,
    "unit_on_t0": 0,
    "time_up_t0": 0,
    "time_down_t0": 5,
    "startup": [{"lag": 2, "cost": 100}, {"lag": 6, "cost": 250}],
    "piecewise_production": [{"mw": 20, "cost": 500}, {"mw": 100, "cost": 2100}],
}
RUNNING = {**UNIT, "unit_on_t0": 1, "time_up_t0": 7, "time_down_t0": 0, "power_output_t0": 60}
SYSTEM = {
    "time_periods": 2,
    "demand": [150, 160],
    "reserves": [5, 6],
    "thermal_generators": {"A": UNIT, "B": RUNNING, "C": {**RUNNING, "must_run": 1}},
    "renewable_generators": {"W": {"power_output_minimum": [0, 1], "power_output_maximum": [8, 9]}},
}


@pytest.fixture
def load(tmp_path):
    def load_changed(changes, **options):
        path = tmp_path / "day.json"
        path.write_text(json.dumps(with_values(SYSTEM, changes)), encoding="utf-8")
        return systems.load(path, **options)

    return load_changed


def test_their_model_becomes_ours(load, tmp_path):
    case = load({})
    off, on, must_run = case.thermal
    assert off.commitment == systems.Commitment(
        initial_hours=-5,
        min_up=3,
        min_down=2,
        start_cost=100,
        cold_starts=((6, 250),),
        start_limit=30,
        stop_limit=40,
    )
    assert (off.p_initial, on.p_initial, on.commitment.initial_hours) == (None, 60, 7)
    assert (must_run.commitment, off.cost_points) == (None, ((20, 500), (100, 2100)))
    assert (case.name, case.hours, case.reserve, case.reserve_minutes) == (
        "day",
        (1, 1),
        (5, 6),
        600,
    )
    assert (case.renewables[0].required, case.renewables[0].available) == ((0, 1), (8, 9))
    assert kind_of_file(tmp_path / "day.json") == "other"
    assert kind_of_file(systems.EXAMPLES["island"].path) == "case"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({("thermal_generators", "A", "ramp_up_limit"): None}, "A, ramp_up_limit is missing"),
        ({("thermal_generators", "B", "startup", 1, "lag"): "x"}, "startup, item 2, lag is the"),
        ({("thermal_generators",): [1]}, "thermal_generators must be a group"),
        ({("time_periods",): 3}, "time_periods is 3, but demand has 2"),
        ({("thermal_generators", "A", "power_output_maximum"): 120}, "A: cost_points end at 100"),
    ],
)
def test_a_fault_is_named(load, changes, words):
    with pytest.raises(systems.InputError, match=f"day.json: .*{words}"):
        load(changes)


def test_fields_that_are_not_theirs_are_named(load):
    notices = []
    load({("thermal_generators", "A", "fixed_cost"): 5}, notify=notices.append)
    assert "left out: 'fixed_cost'" in notices[0]


@pytest.mark.parametrize(("name", "plants"), [("rts-2020-07-06", 154), ("ferc-2015-01-01", 935)])
def test_the_public_files_open(shared, name, plants):
    case = systems.load(shared / "outside" / "pglib-uc" / f"{name}.json")
    assert (len(case.plants), len(case.hours)) == (plants, 48)
