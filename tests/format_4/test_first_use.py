"""What a newcomer's files and flags do to water values and plans."""

import json

import pytest

import solver
import systems
from solver.export.plans import bid_rows, decision_rows
from solver.export.water_values import value_rows
from tests.format_4.test_scenarios import lake, slow_unit

TIMES = ["2027-01-13 01:00", "2027-01-13 02:00"]


@pytest.fixture(scope="module")
def values():
    return solver.water_values(systems.load("three-stages"), 1, iterations=4, jobs=1)


@pytest.fixture
def river(tmp_path):
    draft = {**lake([[40, 40]]).to_dict(), "scenarios": None, "decisions": None, "times": TIMES}
    systems.save(systems.from_dict(draft), path := tmp_path / "river.json")
    return path


def written(folder, text):
    (path := folder / "file.csv").write_text(text, encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("stages", "cause"),
    [
        ([], "it has no stages"),
        ([{"end": 1, "cuts": 5}], "cuts must be a list"),
        ([{"end": 1, "cuts": [[]]}], "stage 1 has a class with no cuts"),
        ([{"end": 0}], "stage 1 ends at 0 h"),
        ([{"end": 2}, {"end": 1}], "stage 2 ends at 1 h"),
    ],
)
def test_a_damaged_file_of_values_gets_its_cause(values, tmp_path, stages, cause):
    path = written(tmp_path, json.dumps({**values.to_dict(), "stages": stages}))
    with pytest.raises(systems.InputError, match=cause):
        solver.load_water_values(path)


def test_water_in_megawatt_hours_has_no_header_twice(values):
    assert value_rows(values)[0][-2:] == ["Value (€/MWh stored)", "Value (€/MWh)"]


def test_forecasts_may_have_their_times_last(river, tmp_path):
    path = written(tmp_path, f"Low,High,Time\n1,2,{TIMES[0]}\n3,4,{TIMES[1]}\n")
    case = systems.load(river, scenarios={"Spot price": path})
    assert [(x.name, x.price["Spot"]) for x in case.scenarios] == [
        ("Low", (1, 3)),
        ("High", (2, 4)),
    ]


def test_forecasts_in_rows_are_not_read_as_columns(river, tmp_path):
    path = written(tmp_path, "Scenario,1,2\nLow,1,2\nHigh,3,4\n")
    with pytest.raises(systems.InputError, match="the scenarios run down this column"):
        systems.load(river, scenarios={"Spot price": path})


def test_an_empty_forecast_is_not_dropped_in_silence(river, tmp_path):
    path, notices = written(tmp_path, "Hour,Low,Middle,High\n1,1,2,\n2,3,4,\n"), []
    systems.load(river, scenarios={"Spot price": path}, notify=notices.append)
    assert any("'High'" in notice for notice in notices)


def test_a_weight_that_is_no_number_is_named_by_its_cell(river, tmp_path):
    path = written(tmp_path, "scenario,weight,Spot price\nLow,n/a,1\nLow,2,3\n")
    with pytest.raises(systems.InputError, match=r"row 2, column B.*n/a"):
        systems.load(river, {"scenarios": path})


def test_a_series_that_every_scenario_overrides_is_doubted(tmp_path):
    systems.save(lake([[20, 10], [60, 10]]), case := tmp_path / "case.json")
    path, notices = written(tmp_path, "Spot price\n5\n6\n"), []
    systems.load(case, series={"Spot price": path}, notify=notices.append)
    assert any("every scenario has its own Spot price" in notice for notice in notices)


def test_a_time_zone_is_checked_with_the_case(river):
    with pytest.raises(systems.InputError, match=r"time_zone is 'Europe/Olso'.*Europe/Oslo"):
        systems.from_dict({**systems.load(river).to_dict(), "time_zone": "Europe/Olso"})


def test_the_flag_for_the_time_zone_matches_a_file_in_utc(headrace, river, tmp_path):
    rows = "".join(f"2027-01-13T0{n}:00Z,{10 + n}\n" for n in range(4))
    flags = "--series", f"Spot price={written(tmp_path, f'Time,Price{chr(10)}{rows}')}"
    headrace("convert", river, out := tmp_path / "out.json", *flags, "--time-zone", "Europe/Oslo")
    case = systems.load(out)
    assert (case.time_zone, case.markets[0].price) == ("Europe/Oslo", (10, 11))


def test_a_bid_that_sells_at_any_price_says_so():
    draft = {
        **lake([[20, 10], [60, 10]]).to_dict(),
        "decisions": [{"of": "Spot", "quantity": "bid"}],
    }
    notices = []
    bid_rows(solver.solve(systems.from_dict(draft)), notices.append, (-500, 4000))
    assert len(notices) == 1 and "sells up to 10 MW even at a price of -500" in notices[0]


def test_without_times_the_decisions_are_by_interval():
    header, first, *_ = decision_rows(solver.solve(slow_unit()))
    assert (header[0], first[0]) == ("Interval", 1)
