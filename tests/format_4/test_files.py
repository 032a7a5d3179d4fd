"""Format 4 in files, in tables, in exports and from one day to the next."""

import json
from pathlib import Path

import pytest
from pytest import approx

import solver
import systems
from solver.audit.summary import export_warnings, facts, headline
from solver.export.contracts import outage_rows
from solver.export.control_room import heading_rows, set_point_rows
from solver.export.workbook import write_xlsx
from solver.schedules.conversion import result_operation
from systems.model.coarser import coarser
from systems.model.drafts import with_values
from systems.model.links import without_plants
from tests.builders import case, unit
from tests.format_4.random_systems import MAKERS

SAMPLES = Path(__file__).parents[1] / "samples"
SAVED = SAMPLES / "format-4"


@pytest.fixture(scope="module")
def result():
    return solver.load_result(SAVED / "result.json")


def saved(name="case.json", folder=SAVED):
    return json.loads((folder / name).read_text(encoding="utf-8"))


def test_the_saved_samples_open_whole(result):
    notices, whole = [], systems.load(SAVED / "case.json")
    assert whole.to_dict() == saved() and result.case == whole
    assert systems.load(SAVED / "case.xlsx", notify=notices.append) == whole
    assert result.to_dict() == saved("result.json")
    again = solver.check(whole, SAVED / "schedule.csv", notify=notices.append)
    assert again.is_feasible and again.costs == approx(result.costs) and notices == []


@pytest.mark.parametrize("number", [1, 2, 3])
def test_an_older_sample_is_saved_in_its_own_format(number):
    folder = SAMPLES / f"format-{number}"
    result = solver.load_result(folder / "result.json").to_dict()
    assert result["format"] == systems.load(folder / "case.xlsx").to_dict()["format"] == number
    assert not {"outages", "future_cost"} & result.keys() and "unserved" not in result["schedule"]


@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
def test_cases_survive_their_files(suffix, tmp_path):
    drawn = [systems.from_dict(make(seed)) for seed in range(3) for make in MAKERS.values()]
    for each in (*drawn, systems.load("branches")):
        systems.save(each, tmp_path / f"case{suffix}")
        again = systems.load(tmp_path / f"case{suffix}")
        assert again.model_dump() == each.model_dump()


@pytest.mark.parametrize("change", [{"delay": [[1, 1]]}, {"spill_max": [0.1] * 24}])
def test_a_list_where_format_3_has_one_number_needs_format_4(change):
    data = systems.load("two-turbines").to_dict()
    change = {name: x[: len(data["hours"])] for name, x in change.items()}
    data["reservoirs"][0] |= change
    assert systems.from_dict(data).to_dict()["format"] == 4


def test_labels_alone_stop_no_method():
    labelled = case([100], [unit(fuel_unit="GJ")], time_zone="Europe/Oslo")
    assert labelled.newest_labels == [("thermal", 0, "fuel_unit"), ("time_zone",)]
    assert solver.solve(labelled, "lambda-gamma").is_feasible
    assert case([100], time_zone="UTC", shed_price=9).newest_labels == []


def test_a_method_refuses_a_part_by_its_name(result):
    with pytest.raises(systems.InputError, match="price of unserved demand"):
        solver.solve(case([100], shed_price=900), "lambda-gamma")
    with pytest.raises(systems.InputError, match="Canal is an outlet"):
        solver.solve(systems.from_dict(MAKERS["stores"](1)), "de")


def test_removing_a_store_takes_it_out_of_the_cuts():
    assert without_plants(saved(), "batteries", [0])["cuts"][0]["values"].keys() == {
        *("Upper", "Lower", "Side", "Mill")
    }


def read_cuts(tmp_path, text):
    (tmp_path / "cuts.csv").write_text(text, encoding="utf-8")
    return systems.load(SAVED / "case.json", {"cuts": tmp_path / "cuts.csv"}).to_dict()["cuts"]


def test_cuts_are_read_by_their_headers_and_units(tmp_path):
    text = "Cut;side (€/m³);Cost;Upper\n1;0,03;1000,5;12000\n2;;900;11000\n"
    assert read_cuts(tmp_path, text) == [
        {"cost": 1000.5, "values": {"Side": 30_000, "Upper": 12_000}},
        {"cost": 900, "values": {"Upper": 11_000}},
    ]


def test_a_column_of_cuts_is_never_left_out(tmp_path):
    with pytest.raises(systems.InputError, match=r"'Uper' is not a store.*Upper"):
        read_cuts(tmp_path, "cost,Uper,Side\n1,2,3\n")


def test_a_delay_in_minutes_is_converted(tmp_path):
    rows = "name,from,downstream,spill_max,delay (min)\n"
    rows += "A,Upper,Lower,1,90\nB,Upper,Lower,1,30 = 0.5; 60 = 0.5\n"
    (tmp_path / "outlets.csv").write_text(rows, encoding="utf-8")
    data = with_values(saved(), {("turbines",): saved()["turbines"][:1], ("rules",): None})
    systems.save(systems.from_dict(data), tmp_path / "case.json")
    read = systems.load(tmp_path / "case.json", {"outlets": tmp_path / "outlets.csv"})
    assert [outlet.delay for outlet in read.outlets] == [1.5, ((0.5, 0.5), (1, 0.5))]


def test_trips_are_named_and_a_matpower_file_gives_their_limits(tmp_path):
    path = SAMPLES / "matpower" / "three_buses.m"
    assert not any(line.emergency_limit for line in systems.load(path, network=True).lines)
    assert all(line.may_trip for line in systems.load(path, network=True, trips="all").lines)
    named = systems.load("three-buses", trips=["South-City"])
    assert [line.may_trip for line in named.lines] == [False, False, True]
    with pytest.raises(systems.InputError, match="'L9' is not a line"):
        systems.load("three-buses", trips=["L9"])
    with pytest.raises(systems.InputError, match="keep its network"):
        systems.load(path, trips="all")


def test_what_is_not_served_is_said_wherever_the_status_is(result, tmp_path):
    said = headline(result)
    assert "MW not served, 08:00 to 10:00" in said
    assert (
        "not served" in dict(facts(result))["Status"]
        and "not served" in dict(heading_rows(result))["Status"]
    )
    assert "not served" in export_warnings(result, is_out_of_date=False)[0]
    header = set_point_rows(result_operation(result))[0]
    assert {"Town unserved (MW)", "Farms spill (m³/s)", "Old tunnel discharge (m³/s)"} <= {*header}
    assert outage_rows(result)[1][:2] == ["Cable", "Valley"]
    write_xlsx(result, tmp_path / "result.xlsx")
    assert solver.check(result.case, tmp_path / "result.xlsx").costs == approx(result.costs)


@pytest.mark.parametrize("hours", [1, 2, 4])
def test_the_rest_of_a_day_goes_on_as_the_whole_did(result, hours):
    """So the water in every river, and the cuts, were carried over."""
    rest, k = solver.next_case(result, hours), {1: 1, 2: 2, 4: 3}[hours]
    schedule = json.loads(result.schedule.model_dump_json())
    tail = {q: {name: x[k:] for name, x in series.items()} for q, series in schedule.items()}
    again, whole = solver.check(rest, tail), result_operation(result)
    assert again.is_feasible and rest.cuts == result.case.cuts
    assert again.cost == approx(whole.by_interval(whole.system.objective)[k:].sum())
    assert again.future_cost[1] == approx(result.future_cost[1])


def test_the_next_day_keeps_the_cuts_and_doubts_the_position(result):
    notices = []
    following = solver.next_case(result, notify=notices.append)
    assert following.cuts == result.case.cuts and "already traded" in " ".join(notices)


def test_a_roll_keeps_every_part():
    data = MAKERS["trips"](3) | {"shed_price": 200, "demand": [0, 170, 60]}
    for each in (
        systems.from_dict(data),
        systems.from_dict(MAKERS["stores"](3) | {"shed_price": 500}),
    ):
        rolled = solver.roll(each, window=2, keep=1)
        assert rolled.is_feasible and rolled.cost >= solver.solve(each).lower_bound - 1e-6


def test_longer_steps_take_the_tightest_gate_and_emergency_limit():
    data = with_values(saved(), {("hours",): [1] * 4, ("times",): None})
    merged = coarser(systems.from_dict(data), 2)
    assert merged.reservoirs[0].spill_max == (0.36, 0) and merged.markets[0].position == (-5, 2.5)
    assert merged.lines[2].emergency_limit == (80, 80)
