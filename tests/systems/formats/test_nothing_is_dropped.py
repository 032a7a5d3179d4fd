"""What a file holds is kept, or refused by name, wherever it changes the answer."""

import json
from pathlib import Path

import pytest
from pytest import approx

import solver
import systems
from systems.files.decoding import Doubt
from systems.tables.sources.sheets import add_sheet, new_workbook

FAULTS = Path(__file__).parents[2] / "samples" / "faults"


def test_a_workbook_with_no_format_row_keeps_its_buses():
    assert solver.solve(systems.load(FAULTS / "own-workbook-bus.xlsx")).cost == approx(2600)


def test_an_angle_limit_becomes_a_limit_on_the_flow():
    case = systems.load(FAULTS / "angle-limit.m", network=True)
    assert solver.solve(case).cost == approx(3254.67, abs=0.01)


@pytest.mark.parametrize(
    ("angles", "limits"),
    [("0 0", (None, None)), ("-360 360", (None, None)), ("-10 5", approx((43.633, 87.266), 1e-4))],
)
def test_each_way_of_writing_angle_limits(tmp_path, angles, limits):
    text = " ".join((FAULTS / "angle-limit.m").read_text(encoding="utf-8").split("\t"))
    (tmp_path / "case.m").write_text(text.replace("-5 5", angles), encoding="utf-8")
    (line,) = systems.load(tmp_path / "case.m", network=True).lines
    assert (line.limit, line.limit_back) == limits


def test_a_rest_below_the_first_lag_is_refused_by_name(tmp_path):
    with pytest.raises(systems.InputError, match="may rest for less than its first lag"):
        systems.load(FAULTS / "pglib-short-rest.json")
    data = json.loads((FAULTS / "pglib-short-rest.json").read_text(encoding="utf-8"))
    for unit in data["thermal_generators"].values():
        unit["time_down_minimum"] = min(start["lag"] for start in unit["startup"])
    (tmp_path / "case.json").write_text(json.dumps(data), encoding="utf-8")
    assert systems.load(tmp_path / "case.json").thermal


def lines_of(folder, header):
    notices = []
    (folder / "lines.csv").write_text(f"{header}\nW,North,City,0.08,120\n", encoding="utf-8")
    case = systems.load("three-buses", {"lines": folder / "lines.csv"}, notify=notices.append)
    return case.lines[0], [notice for notice in notices if isinstance(notice, Doubt)]


def test_a_lines_reactance_and_rating_are_read_or_missed_aloud(tmp_path):
    line, doubts = lines_of(tmp_path, "ID,From Bus,To Bus,X,Cont Rating")
    assert (line.reactance, line.limit, doubts) == (0.08, 120, [])
    line, doubts = lines_of(tmp_path, "name,from,to,Imped,Therm")
    assert line.limit is None
    assert [("column reactance" in x, x.rpartition("Is it ")[2]) for x in doubts] == [
        (True, "'Imped'?"),
        (False, "'Therm'?"),
    ]


def workbook(folder, **sheets):
    sheets = {
        "thermal": [["name", "p_min", "p_max", "cost linear", "bus"], ["A", 0, 99, 10, "S"]],
        "demand": [["demand"], [50]],
        "buses": [["name", "share"], ["N", 1], ["S", 0]],
        "lines": [["name", "from", "to"], ["L", "N", "S"]],
    } | sheets
    with new_workbook(folder / "case.xlsx") as book:
        for name, rows in sheets.items():
            add_sheet(book, name, rows)
    notices = []
    return systems.load(folder / "case.xlsx", notify=notices.append), notices


@pytest.mark.parametrize(
    "rows",
    [
        [["value", "field"], [1, "format"], ["€", "currency"], [3, "shed_price (€/kWh)"]],
        [
            ["My case"],
            [],
            [None, "Field", "Value"],
            [None, "Currency", "€"],
            [None, "shed_price", 3000],
        ],
    ],
)
def test_what_a_workbook_holds_decides_its_format(tmp_path, rows):
    case, _ = workbook(tmp_path, Case=rows)
    assert (case.format, case.currency, case.shed_price) == (4, "€", 3000)
    assert case.thermal[0].bus == "S"


def test_a_misspelt_sheet_is_a_warning(tmp_path):
    _, notices = workbook(tmp_path, market=[["name", "price"], ["Spot", 4]], remarks=[["Hello"]])
    assert ["did you mean 'markets'" in x for x in notices if isinstance(x, Doubt)] == [True]
