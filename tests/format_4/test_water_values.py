"""Water values, against hand arithmetic, published answers and the whole tree as one program."""

import csv
import datetime as dt
import json
import math
import threading
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import solver
import systems
from solver.studies.water.using import with_cuts_of, with_this_weeks_cuts
from solver.studies.water.year import year_of
from systems.tables.cells.grid import Options
from systems.tables.sources.delimited import text_grid
from tests.builders import changed, changed_case
from tests.records import daily_inflows
from tests.seasons import faults_of, random_season

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.fixture(scope="module")
def lab():
    return solver.water_values(systems.load("three-stages"), 1)


@pytest.fixture
def few_paths(monkeypatch):
    """The closing simulation is most of a small run, and changes no bound or cut."""
    monkeypatch.setattr("solver.optimize.stages.training.MOST_PATHS", 12)


def test_one_lake_by_hand(lab):
    values = lab.table(0, np.array([0.2, 0.5, 0.7, 0.9]))[0]
    assert values == approx(np.array([[65, 35, 35, 20], [50, 20, 10, 10]]))
    assert lab.lower_bound == approx(5500) and not lab.notes and not lab.stages[-1].cuts
    assert abs(lab.simulated.mean - 5500) < 2 * lab.simulated.half_width
    assert lab.years["Dry"].cost == approx(1200 + 2800 + 4400)
    assert lab.years["Dry"].storage["Lake"] == approx([20, 0, 0], abs=1e-6)


@pytest.mark.parametrize("seed", [*range(6), 1236])
def test_no_bound_or_cut_is_above_the_truth(seed, few_paths):
    assert faults_of(seed, loose=seed % 2 == 1, iterations=(None, 2, 10)[seed % 3]) == []


@pytest.mark.parametrize(
    ("name", "repeat", "answer"),
    [
        ("first-steps", None, 25_000 / 3),
        ("dear-fuel", None, 10_625),
        ("hydro-valley", None, -2515 / 3),
        ("without-end", 0.9, 715 / 6),
    ],
)
def test_published_answers(name, repeat, answer, shared, few_paths):
    case = systems.load(shared / "outside" / "format-4" / f"{name}.json")
    found = solver.water_values(case, 1, classes=1, repeat=repeat)
    assert found.lower_bound == approx(answer, rel=1e-6)


def test_a_seed_gives_one_result_for_any_number_of_jobs(few_paths):
    data, stage, classes = random_season(1215)
    one, two = (
        solver.water_values(systems.from_dict(data), stage, classes=classes, iterations=24, jobs=n)
        for n in (1, 2)
    )
    assert (one.lower_bound, one.stages, one.notes) == (two.lower_bound, two.stages, two.notes)


def test_a_drought_passes_a_limit_at_a_price_and_the_run_goes_on():
    case = changed_case("three-stages", {("thermal", 1, "p_max"): 10})
    found = solver.water_values(case, 1)
    (passed,) = found.passed
    assert passed.price > 80 and passed.share == approx(0.25, abs=0.05)
    assert found.lower_bound > 5500 and sum(found.years["Dry"].unserved) == approx(30)


@pytest.mark.parametrize(
    ("name", "stage"),
    [
        ("valley", 6),
        ("branches", 24),
        ("cascade-commit", 6),
        ("pumped-storage", 8),
        ("island", 6),
        (SAMPLES / "format-4" / "case.json", 2),
    ],
)
def test_a_case_that_is_not_linear_says_what_was_simplified(name, stage, few_paths):
    found = solver.water_values(systems.load(name), stage, iterations=4)
    assert found.notes and math.isfinite(found.lower_bound) and found.stages[0].cuts[0]


def test_a_stop_keeps_a_true_bound():
    stop = threading.Event()
    found = solver.water_values(
        systems.load("three-stages"), 1, stop=stop, on_progress=lambda _: stop.set()
    )
    assert found.lower_bound <= 5500 + 1e-6 and "Stopped early" in found.notes[0]


@pytest.mark.parametrize(
    ("name", "words", "cause"),
    [
        ("three-stages", ("--stage", 1.5), "stage"),
        ("three-stages", ("--stage", 1, "--classes", 3), "has 2 weather years"),
        ("three-stages", ("--stage", 1, "--repeat", 1), "discount"),
        ("three-stages", ("--stage", 1, "--iterations", 0), "iterations"),
        ("dispatch-3", ("--stage", 1), "no lake"),
    ],
)
def test_a_bad_request_gets_its_cause(headrace, name, words, cause):
    status, _, error = headrace("water-values", name, *words)
    assert status == 2 and cause in error


def test_from_the_values_to_a_short_case_on_the_command_line(headrace, tmp_path, referee):
    values, table, short, result = (tmp_path / x for x in ("v.json", "v.csv", "c.json", "r.json"))
    words = "--stage", 1, "--jobs", 1, "--json", values, "--csv", table
    status, out, _ = headrace("water-values", "three-stages", *words)
    assert status == 0 and "Lower bound: 5,500.00 €" in out
    rows = list(csv.reader(table.read_text(encoding="utf-8-sig").splitlines()))
    assert rows[3][-4:] == ["20", "20", "65", "65"]
    first_hour = {("hours",): [1], ("demand",): [100], ("hydro", 0, "inflow"): 0}
    draft = changed("three-stages", first_hour | {("scenarios",): None})
    short.write_text(json.dumps(draft), encoding="utf-8")
    assert "--at HOURS" in headrace("solve", short, "--values", values)[2]
    assert headrace("solve", short, "--values", values, "--at", 1, "--json", result)[0] == 0
    solved = solver.load_result(result)
    assert solved.schedule.power["Lake"] == approx([40])
    assert solved.marginal_cost == approx([65])
    assert "0 violations" in referee(solved.case, solved.to_dict())


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({("hydro", 0, "name"): "Pond"}, "another river.*Lake"),
        ({("currency",): "$"}, "are in €"),
        ({("water_unit",): "hm³"}, "cannot be converted"),
    ],
)
def test_values_that_do_not_fit_are_refused(lab, changes, cause):
    with pytest.raises(systems.InputError, match=cause):
        with_cuts_of(lab, changed("three-stages", changes), 1, None, print)


def test_water_units_are_converted(lab):
    theirs = lab.model_copy(update={"case": lab.case.model_copy(update={"water_unit": "hm³"})})
    draft = with_cuts_of(theirs, changed("three-stages", {("water_unit",): "m³"}), 1, None, print)
    assert max(cut["values"]["Lake"] for cut in draft["cuts"]) == approx(65e-6)


def test_a_case_follows_its_file_through_the_stages(lab, tmp_path):
    lab.save(path := tmp_path / "values.json")
    assert solver.load_water_values(path) == lab
    draft, notices = changed("three-stages", {("values_file",): str(path), ("values_at",): 2}), []
    moved = with_this_weeks_cuts(draft, notices.append)
    assert max(cut["values"]["Lake"] for cut in moved["cuts"]) == approx(50)
    path.unlink()
    assert with_this_weeks_cuts(moved, notices.append) == moved and "last case" in notices[-1]


def year_from(text, notices):
    options = Options(notices.append)
    records = {"H1 inflow": (text_grid(text, "gauge.csv"), options)}
    return year_of(systems.load("valley"), dt.datetime(2027, 1, 4), records, options)


def test_a_year_is_built_from_a_record():
    notices = []
    year = year_from(daily_inflows(5, gap=range(800, 830)), notices)
    assert [own.name for own in year.scenarios] == ["2001", "2002", "2004", "2005"]
    assert sum(year.hours) == 52 * 168 and any("2003" in notice for notice in notices)
    first_week = np.mean([float(x.split(",")[1]) for x in daily_inflows(5).splitlines()[4:11]])
    assert year.scenarios[0].inflow["H1"][:3] == approx([first_week * 0.0036] * 3)
    with pytest.raises(systems.InputError, match="only 2 whole years"):
        year_from(daily_inflows(2), notices)


def test_history_cuts_a_record_into_scenarios(headrace, tmp_path):
    (record := tmp_path / "gauge.csv").write_text(daily_inflows(3), encoding="utf-8")
    plain = systems.scenario_case(systems.load("bidder"), "Forecast 1")
    systems.save(plain, path := tmp_path / "day.json")
    status = headrace("convert", path, tmp_path / "years.json", "--history", f"H1 inflow={record}")
    years = systems.load(tmp_path / "years.json").scenarios
    assert status[0] == 0 and [own.name for own in years] == ["2001", "2002", "2003", "2004"]
    thirteenth = float(daily_inflows(3).splitlines()[13].split(",")[1])
    assert years[0].inflow["H1"][:24] == approx([thirteenth * 0.0036] * 24)
