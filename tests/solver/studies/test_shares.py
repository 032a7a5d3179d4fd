"""What each step of `roll` gets of a total, and what `convert` keeps."""

from pathlib import Path

import pytest

import solver
import systems
from solver.physics.arrays.system import System
from solver.studies.next_day import rolling
from solver.studies.next_day.shares import shared_out

FAULTS = Path(__file__).parents[2] / "samples" / "faults"


@pytest.mark.parametrize(
    ("name", "window", "keep", "cost"),
    [("roll-starts-a-day", 12, 6, 44_100), ("roll-soft-take", 4, 2, 12_800)],
)
def test_totals_go_to_the_hours_that_can_use_them(name, window, keep, cost):
    assert solver.roll(systems.load(FAULTS / f"{name}.json"), window, keep).cost == pytest.approx(
        cost
    )


def test_a_step_gets_whole_starts():
    data = systems.load(FAULTS / "roll-starts-a-day.json").to_dict()
    del data["rules"][0]["every"]
    case = systems.from_dict(data)
    assert shared_out(case, System(case), 0, 6).rules[0].max == 1


def test_finished_steps_are_kept_when_a_later_one_finds_nothing(monkeypatch):
    case, calls = systems.load("fixed-head-24h"), []

    def solve(part, **how):
        calls.append(result := solver.solve(part, **how))
        return result if len(calls) < 3 else result.model_copy(update={"status": "not_found"})

    monkeypatch.setattr(rolling, "solve", solve)
    result = solver.roll(case, 8, 4)
    assert result.notes[0] == "The first 8 h are solved. No schedule was found for the rest."
    assert result.schedule.power["T1"][:4] == pytest.approx(calls[0].schedule.power["T1"][:4])
    assert not result.is_feasible and result.seconds >= sum(call.seconds for call in calls)


def test_merging_intervals_in_place_keeps_the_old_file(headrace, tmp_path):
    systems.save(fine := systems.load("cascade"), path := tmp_path / "day.json")
    status, said, _ = headrace("convert", path, path, "--step", 4)
    assert status == 0 and "day before step 1.json" in said and len(systems.load(path).hours) == 6
    assert systems.load(tmp_path / "day before step 1.json") == fine
