"""Gauges, forecasts and price files: no unit and no clock is guessed."""

import json
from datetime import date, timedelta
from pathlib import Path

import pytest
from pytest import approx

import systems
from systems.files.decoding import Doubt
from systems.model.case.access import value_at

FOLDER = Path(__file__).parents[2] / "samples" / "gauges"
EXPECTED = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))
SECONDS = [3600 * (1 + 2 * k) for k in range(6)]


def start_of(sample):
    return str(FOLDER / sample["case"]) if sample["case"].endswith(".json") else sample["case"]


def assert_holds(draft, expected):
    for key in {"hours", "demand"} & set(expected):
        assert draft[key] == approx(expected[key])
    if series := expected.get("series"):
        plants = [p for group in ("hydro", "renewables", "markets") for p in draft.get(group, ())]
        plant = next(plant for plant in plants if plant["name"] == series["plant"])
        assert plant[series["field"]] == approx(series["values"], rel=1e-7)
    for header, values in expected.get("units", {}).items():
        assert [value_at(unit, tuple(header.split())) for unit in draft["thermal"]] == values


@pytest.mark.parametrize("name", EXPECTED)
def test_each_sample_reads_as_expected(name, headrace, tmp_path):
    sample, out = EXPECTED[name], tmp_path / "out.json"
    flags = [word.replace("{}", str(FOLDER / name)) for word in sample["args"]]
    status, _, said = headrace("convert", start_of(sample), out, *flags)
    assert status == 0, said
    assert_holds(systems.load(out).to_dict(), sample["expect"])


@pytest.fixture
def read(tmp_path):
    """A series of the six-hour case from a text: its values, and the warnings."""

    def run(text, name="Wind available", case="base6.json", **choices):
        (path := tmp_path / "in.csv").write_text(text, encoding="utf-8")
        notices = []
        found = systems.load(FOLDER / case, series={name: path}, notify=notices.append, **choices)
        plant, field = name.split()
        values = getattr(next(each for each in found.plants if each.name == plant), field)
        return list(values), [notice for notice in notices if isinstance(notice, Doubt)]

    return run


def hours(header="hour,Value", first=1):
    return header + "\n" + "".join(f"{k + 1},{first + 2 * k}\n" for k in range(6))


@pytest.mark.parametrize(
    ("text", "factor"),
    [
        ("Output in kW\n" + hours(), 1e-3),
        (hours("hour,Value,Unit: kW"), 1e-3),
        (hours() + "\nValue: output of the array (kW)\n", 1e-3),
        ("# Value in GW, sun in kW/m2\n" + hours(), 1e3),
        ("# Value in kW; backup in MW\n" + hours(), 1e-3),
        ("A farm of 2 GW\n" + hours(), 1),
        ("Sold at 5 cents per kWh\n" + hours(), 1),
        ("Output in kW\n" + hours("hour,Value (MW)"), 1),
    ],
)
def test_a_unit_near_the_table_counts_when_only_one_can_be_meant(read, text, factor):
    assert read(text)[0] == approx([factor * (1 + 2 * k) for k in range(6)])


def test_of_two_units_near_the_table_neither_is_taken(read):
    values, (doubt,) = read("Output in kW\nor in GW\n" + hours())
    assert values[0] == 1 and '--column "Wind available (UNIT)=Value"' in doubt


@pytest.mark.parametrize("unit", ["m3/s", "m³ s⁻¹", "cumecs", "cubic metres per second"])
def test_a_flows_unit_may_stand_above_or_below_its_header(read, unit):
    assert read(f"Discharge in {unit}\n" + hours(), "H1 inflow") == (approx(SECONDS), [])
    assert read(hours(f"hour,Value\n,{unit}"), "H1 inflow") == (approx(SECONDS), [])


def test_a_flow_with_no_unit_is_warned_of_until_one_is_given(read, headrace, tmp_path):
    _, (doubt,) = read(hours(first=500), "H1 inflow")
    assert '--column "H1 inflow (UNIT)=Value"' in doubt
    flags = ["--series", f"H1 inflow={tmp_path / 'in.csv'}"]
    said = headrace("convert", FOLDER / "base6.json", tmp_path / "out.json", *flags)[2]
    assert f"Warning: {doubt}" in said
    assert read(hours(), "H1 inflow", columns={"H1 inflow (m3/s)": "Value"}) == (SECONDS, [])


@pytest.mark.parametrize(
    ("name", "header", "first", "words"),
    [
        ("H1 inflow", "Flow (m3/s)", 90_000, "times what the plant's turbines can pass"),
        ("H1 inflow", "Flow (l/h)", 1, "of the values that it replaces"),
        ("Wind available", "Output", 5000, "1,002 times the values that it replaces"),
    ],
)
def test_a_series_is_held_against_its_plant(read, name, header, first, words):
    (doubt,) = read(hours(f"hour,{header}", first), name)[1]
    assert words in doubt


@pytest.mark.parametrize(
    ("zone", "first"),
    [("UTC", 3), ("CET/CEST", 5), ("UTC+1", 4), ("EET", 6), ("EST", -2), ("EST/EDT", -1)],
)
def test_a_zone_in_the_time_header_counts(read, zone, first):
    """The case starts at 03:00 UTC, on a day of summer time. Each value is its own hour."""
    rows = [f"2027-05-{14 + k // 24} {k % 24:02}:00,{k + 10}\n" for k in range(-6, 18)]
    values, _ = read(f"Time ({zone}),Price\n" + "".join(rows), "Spot price", "offset6.json")
    assert values == [first + 10 + k for k in range(6)]


@pytest.mark.parametrize("days", [("28 Feb", "1 Mar"), ("28 Feb", "29 Feb"), ("29 Feb", "1 Mar")])
def test_dates_with_no_year_have_a_leap_day_only_if_they_show_one(days, tmp_path):
    stamps = [f"{days[0]} 22:00", f"{days[0]} 23:00", f"{days[1]} 00:00", f"{days[1]} 01:00"]
    (path := tmp_path / "in.csv").write_text("time,load\n" + "".join(f"{s},9\n" for s in stamps))
    assert systems.load(FOLDER / "roomy.json", {"demand": path}).hours == (1, 1, 1, 1)


def test_a_column_of_a_second_table_can_be_chosen(read):
    text = (FOLDER / "second_table_below.txt").read_text(encoding="utf-8")
    assert read(text, columns={"Wind available": "HYDRO"})[0] == [400, 407, 414, 421, 428, 435]


@pytest.mark.parametrize("slip", ["3,", "n/a,n/a", "three,5"])
def test_a_slip_within_a_table_does_not_end_it(slip, tmp_path):
    (path := tmp_path / "in.csv").write_text(f"hour,load\n1,5\n2,5\n{slip}\n4,5\n5,5\n")
    with pytest.raises(systems.InputError, match="row 4"):
        systems.load(FOLDER / "roomy.json", {"demand": path})


def test_a_sheet_is_chosen_by_name(headrace, tmp_path):
    table = ["--table", f"demand={FOLDER / 'sheet_for_each_period.xlsx'}"]
    command = ["convert", FOLDER / "roomy.json", tmp_path / "out.json", *table]
    assert "--sheet" in headrace(*command)[2]
    assert "no sheet 'May'" in headrace(*command, "--sheet", "May")[2]
    assert headrace(*command, "--sheet", "january-june", "--from", "2027-02-15")[0] == 0
    assert systems.load(tmp_path / "out.json").demand[0] == 4979


@pytest.mark.parametrize(("old", "new"), [("(MW)\n", "(MW)\n\n"), ("Market Day", "MARKET DAY")])
def test_a_daily_header_may_be_spaced_or_spelt_otherwise(old, new, tmp_path):
    text = (FOLDER / "header_for_each_day.csv").read_text(encoding="utf-8")
    (path := tmp_path / "in.csv").write_text(text.replace(old, new, 1))
    case = systems.load(FOLDER / "roomy.json", {"demand": path})
    assert_holds(case.to_dict(), EXPECTED["header_for_each_day.csv"]["expect"])


@pytest.mark.parametrize(
    ("head", "row"),
    [
        (["date,tmax,rain,Q", "#,°C,mm/day,m³/s"], "{day},1.5,0.5,{flow}"),
        (["date,Discharge[ls-1]"], "{day},{flow}000"),
        (["date,Flow (m3/s)", "#", "# Measured at the weir, with thanks"], "{day},{flow}"),
        (
            ["date;rain[mm];Discharge[m3 s-1]", *(f"{1700 + n}-01-01;0.5;nan" for n in range(300))],
            "{day};0.5;{flow}",
        ),
    ],
)
def test_a_gauge_with_remarks_below_its_header_or_a_late_start(tmp_path, head, row):
    days = [date(2020, 1, 1) + timedelta(n) for n in range(200)]
    lines = [*head, *(row.format(day=day, flow=day.day + 9) for day in days)]
    (tmp_path / "gauge.csv").write_text("\n".join(lines), encoding="utf-8")
    lake = {"name": "L", "levels": [[0, 1]], "storage": {"initial": 0, "min": 0, "max": 1e9}}
    case = {"name": "x", "water_unit": "m³", "hours": [24, 24], "demand": [0, 0]}
    case |= {"markets": [{"name": "M", "price": 1, "buy_max": 1}], "reservoirs": [lake]}
    systems.save(systems.from_dict(case), path := tmp_path / "case.json")
    series = {"L inflow": tmp_path / "gauge.csv"}
    read = systems.load(path, series=series, start="2020-01-02", end="2020-01-03")
    assert read.reservoirs[0].inflow == (11 * 3600, 12 * 3600)
