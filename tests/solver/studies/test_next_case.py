import json

import numpy as np
import pytest
from pytest import approx

import solver
import systems
from solver.schedules.table import schedule_rows
from tests.builders import case, reservoir, unit
from tests.mixed_day import CASE, POWER, mixed_day


def part(schedule, intervals):
    return {
        quantity: {name: values[intervals] for name, values in series.items()}
        for quantity, series in schedule.model_dump().items()
    }


def joined(first, count, rest):
    head, tail = part(first, slice(count)), rest.model_dump()
    return {
        quantity: {
            name: (*values, *tail[quantity].get(name, [1] * len(next(iter(rest.power.values())))))
            for name, values in series.items()
        }
        for quantity, series in head.items()
    }


def test_the_state_is_carried_and_the_series_are_the_remainder():
    after = solver.next_case(mixed_day(), 3)
    gas, lake = after.generators
    assert (gas.p_initial, gas.commitment.initial_hours, gas.fuel_price) == (50, 2, (3, 1))
    assert (lake.p_initial, lake.commitment.initial_hours, lake.storage.initial) == (20, 2, 10_800)
    assert (after.batteries[0].energy.initial, after.markets[0].price) == (13, (40, 20))
    assert (after.times, after.name) == (("09:00", "10:00"), "Mixed day, 3 h on")
    first = solver.next_case(mixed_day(), 1)
    assert [(p.p_initial, p.commitment.initial_hours) for p in first.generators] == [
        (None, -6),
        (None, -1),
    ]


def test_at_the_end_series_are_copies_and_the_targets_are_named():
    lake = {**CASE["hydro"][0], "water": 25_200}
    times = [f"2026-02-28 {time}" for time in ("20:00", "21:00", "23:00")] + ["2026-03-01 00:00"]
    own = systems.from_dict({**CASE, "hydro": [lake], "times": times})
    notices = []
    after = solver.next_case(solver.check(own, {"power": POWER}), notify=notices.append)
    assert (after.demand, after.hydro[0].water) == (own.demand, 25_200)
    assert after.times[:2] == ("2026-03-01 00:30", "2026-03-01 01:30")
    assert notices[1].endswith("Check the available output of Gas.")
    assert notices[2].endswith("set them again: Lake water budget.")


def test_a_final_storage_that_is_met_is_the_next_initial_one_exactly():
    store = {"initial": 100, "min": 0, "max": 1000, "final": 90}
    own = case([50], hydro=[reservoir("Lake", storage=store)], name="New case")
    after = solver.next_case(solver.check(own, {"power": {"T1": [40], "Lake": [10 + 1e-9]}}))
    assert (after.hydro[0].storage.initial, after.name) == (90, "New case")


def test_a_long_time_is_one_past_the_longest_that_matters():
    rules = {"min_up": 3, "min_down": 2, "cold_starts": [[8, 50]]}
    own = case([10, 10], [unit(commitment=rules), unit("T2", commitment={"min_up": 4})])
    after = solver.next_case(solver.check(own, {"power": {"T1": [10, 10], "T2": [0, 0]}}))
    assert [plant.commitment.initial_hours for plant in after.thermal] == [9, -5]


def test_water_in_the_river_is_carried_stretch_by_stretch():
    upper = reservoir("Upper", downstream="Lower", delay=2.5, release_before=7, spill_max=9)
    own = case([50] * 3, hydro=[upper, reservoir("Lower")])
    power = {"T1": [40, 30, 50], "Upper": [10, 20, 0], "Lower": [0] * 3}
    result = solver.check(own, {"power": power, "spill": {"Upper": [1, 0, 0]}})
    carried = [solver.next_case(result, hours).hydro[0].release_before for hours in (1, 3)]
    assert carried == [((1.5, 7), (1, 11)), ((0.5, 11), (1, 20), (1, 0))]


@pytest.mark.parametrize(
    ("hours", "said"), [(2, "edges are 1 h and 3 h"), (9, "edge is 4.5 h"), (np.nan, "a number")]
)
def test_hours_that_are_no_edge_are_refused(hours, said):
    with pytest.raises(systems.InputError, match=said):
        solver.next_case(mixed_day(), hours)


def test_the_rest_of_any_schedule_passes_the_next_case_at_the_rest_of_its_cost(shared):
    lines = (shared / "random.jsonl").read_text(encoding="utf-8").splitlines()
    given = [line for line in map(json.loads, lines[::4]) if line.get("schedule")]
    assert given
    for n, line in enumerate(given):
        result = solver.check(systems.from_dict(line["case"]), line["schedule"])
        hours = result.case.hours
        k = 1 + n % (len(hours) - 1)
        rest = solver.check(
            solver.next_case(result, sum(hours[:k])), part(result.schedule, slice(k, None))
        )
        by_interval = next(
            c for t, *c in zip(*schedule_rows(result), strict=True) if t == "Cost ($)"
        )
        assert rest.violations == (), line["case"]["name"]
        assert rest.cost == approx(sum(by_interval[k:]), abs=1e-3), line["case"]["name"]


@pytest.mark.parametrize(("name", "k"), [("commit-4", 3), ("cascade", 10)])
def test_solving_the_rest_joins_into_a_schedule_as_good(name, k):
    gap = 0.01 if name == "variable-head" else None
    first = solver.solve(systems.load(name), gap=gap)
    rest = solver.solve(solver.next_case(first, sum(first.case.hours[:k])), gap=gap)
    whole = solver.check(first.case, joined(first.schedule, k, rest.schedule))
    assert whole.is_feasible and whole.cost <= first.cost * 1.0001


def test_a_head_is_carried():
    own = systems.load("variable-head")
    result = solver.check(
        own, {"power": {p.name: [p.p_max / 2] * len(own.hours) for p in own.plants}}
    )
    after = solver.next_case(result, sum(own.hours[:7]))
    rest = solver.check(after, part(result.schedule, slice(7, None)))
    assert after.hydro[0].head_initial != own.hydro[0].head_initial
    for name, flows in result.schedule.discharge.items():
        assert rest.schedule.discharge[name] == approx(flows[7:], rel=1e-12)


def test_the_command_writes_the_case_and_never_over_its_result(headrace, tmp_path):
    result, out = tmp_path / "result.json", tmp_path / "next.json"
    mixed_day().save(result)
    assert headrace("next", result, out, "--after", "3")[0] == 0
    assert systems.load(out) == solver.next_case(mixed_day(), 3)
    assert headrace("next", result, out, "--after", "2")[0] == 2
    assert headrace("next", result, result)[0] == 2
