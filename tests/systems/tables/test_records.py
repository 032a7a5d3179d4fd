"""Records of many years, and files with a column for each scenario."""

import datetime as dt

import numpy as np
import pytest

from systems import InputError
from systems.files.decoding import Doubt
from systems.tables.cells.grid import Options
from systems.tables.intervals.records import read_ensemble, read_record
from systems.tables.sources.delimited import text_grid
from systems.tables.times.zones import NeedsZone

CASE = {
    "water_unit": "m³",
    "hours": [1, 1, 1],
    "demand": [1, 1, 1],
    "times": [f"2027-05-14 0{hour}:00" for hour in range(3)],
    "reservoirs": [{"name": "Lake"}],
    "markets": [{"name": "Spot", "price": 40}],
}
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def grid(*lines):
    return text_grid("\n".join(lines), "file.csv")


def record(*lines, name="Lake inflow (m3/s)", case=CASE, header=None, **options):
    """Each value with its start and end; a flow is in m³/s."""
    read = read_record(case, name, grid(*lines), Options(**options), header)
    values = np.round(read.values / (3600 if "inflow" in name else 1), 6).tolist()
    starts, ends = ([str(t)[:13].removesuffix("T00") for t in x] for x in (read.starts, read.ends))
    return list(zip(starts, ends, values, strict=True))


def days(first, count, step=1):
    return [dt.date.fromisoformat(first) + dt.timedelta(n * step) for n in range(count)]


def test_a_record_may_be_longer_than_a_case():
    rows = [f"{day:%d.%m.%Y};{n % 7},5" for n, day in enumerate(days("1950-01-01", 12_000))]
    read = record("Datum;Abfluss (l/s)", *rows, name="Lake inflow")
    assert len(read) == 12_000
    assert read[-1] == ("1982-11-08", "1982-11-09", 0.0015)


def test_gaps_and_marks_hold_no_value():
    values = [
        "1",
        "-9999",
        "Ice",
        "",
        "5",
        "6",
        None,
        None,
        "9",
        None,
        None,
        "12",
        "13",
        "14",
        "15",
    ]
    pairs = zip(days("1990-01-01", 15), values, strict=True)
    notices = []
    read = record("Date,Q", *(f"{d},{x}" for d, x in pairs if x is not None), notify=notices.append)
    assert np.isnan([x for _, _, x in read[1:4]]).all()
    assert read[5:7] == [("1990-01-06", "1990-01-07", 6), ("1990-01-09", "1990-01-10", 9)]
    assert any("2 values were taken as missing: '-9999', 'Ice'" in x for x in notices)


def test_a_negative_price_is_no_mark():
    read = record("Date,Price", "1990-01-01,-1", "1990-01-02,30", name="Spot price")
    assert [x for _, _, x in read] == [-1, 30]


@pytest.mark.parametrize(
    ("header", "label"),
    [
        ("Date", "{y}-{m:02}-15"),
        ("Date", "01/{m:02}/{y}"),
        ("Date", "{m:02}/01/{y}"),
        ("Month", "{y}-{m:02}"),
        ("When", "{name} {y}"),
        ("Date", "{name}-{yy}"),
        ("Date", "{y}{m:02}"),
        ("Year,Month", "{y},{m}"),
        ("agno,mes", "{y},{name}"),
    ],
)
def test_months_last_as_long_as_the_calendar_says(header, label):
    rows = [
        f"{label.format(y=y, yy=y % 100, m=m, name=MONTHS[m - 1])},{m}.5"
        for y in (1991, 1992)
        for m in range(1, 13)
    ]
    read = record(f"{header},Q", *rows)
    assert len(read) == 24
    assert read[13] == ("1992-02-01", "1992-03-01", 2.5)


def test_a_year_on_each_row_and_a_volume_in_each_month():
    rows = [f"{year}," + "2.6784," * 12 + "99" for year in (1991, 1992, "Mean")]
    read = record(",".join(["Year", *MONTHS, "Annual"]), *rows, name="Lake inflow (hm3)")
    assert len(read) == 24
    assert read[:2] == [("1991-01-01", "1991-02-01", 1), ("1991-02-01", "1991-03-01", 1.107143)]


@pytest.mark.parametrize("year", ["1991", "1990/91"])
def test_a_water_year_runs_over_new_year(year):
    read = record(",".join(["WY", *MONTHS[9:], *MONTHS[:9]]), f"{year},7" + ",2" * 11)
    assert (read[0], read[-1][1]) == (("1990-10-01", "1990-11-01", 7), "1991-10-01")


@pytest.mark.parametrize(("header", "lead"), [("Year,Month", "1991,{}"), ("Data", "01/0{}/1991")])
def test_a_month_on_each_row(header, lead):
    rows = [lead.format(m) + f",{m}.5" * n + "," * (31 - n) for m, n in ((2, 28), (3, 31))]
    read = record(",".join([header, *(f"Vazao{n:02}" for n in range(1, 32))]), *rows)
    assert read[27:29] == [("1991-02-28", "1991-03-01", 2.5), ("1991-03-01", "1991-03-02", 3.5)]


def test_weeks_are_counted_as_the_file_does():
    plain = record("Year,Week,Q", "1992,51,3", "1992,52,5", "1993,1,8")
    assert plain[1:] == [("1992-12-23", "1993-01-01", 5), ("1993-01-01", "1993-01-08", 8)]
    iso = record("Year,Week,Q", "1992,52,3", "1992,53,5", "1993,1,8")
    assert iso[1:] == [("1992-12-28", "1993-01-04", 5), ("1993-01-04", "1993-01-11", 8)]


def test_weeks_may_be_headed_below_the_gauges():
    lines = ["CATCHMENT,,North,South", "REGION,,N,S", "YEAR,WEEK,,", "1970,1,3,4", "1970,2,5,6"]
    assert record(*lines, header="South")[1] == ("1970-01-08", "1970-01-15", 6)


def test_a_gauge_with_no_header():
    lines = [f"01013500 1980 01 0{day}   {day}55.00 A" for day in (1, 2, 3)]
    assert record(*lines)[2] == ("1980-01-03", "1980-01-04", 355)


def test_three_decimals_beside_their_mark_are_no_thousands():
    read = record(
        "YYYY-MM-DD;hh:mm; Value", "1951-01-01;--:--; 2.030", "1951-01-02;--:--; -999.000"
    )
    assert read[0][2] == 2.03


def test_a_depth_is_no_flow():
    with pytest.raises(InputError, match="a depth"):
        record("Date,Flow (mm/day),Rain", "1951-01-01,2,5", "1951-01-02,3,5", name="Lake inflow")


def test_years_of_two_digits_run_on():
    read = record("Date,Q", *(f"{day:%d.%m.%y},4" for day in days("1968-12-20", 30)))
    assert (read[0][0], read[-1][1]) == ("1968-12-20", "1969-01-19")


def test_a_clock_change_leaves_no_gap_and_no_overlap():
    hours = [("03-28", h) for h in (0, 1, 3, 4, 5, 6)] + [("10-31", h) for h in (0, 1, 2, 2, 3, 4)]
    read = record("Time,Q", *(f"2021-{d} {h:02}:00,{n}.5" for n, (d, h) in enumerate(hours)))
    assert read[1] == ("2021-03-28T01", "2021-03-28T03", 1.5)
    assert [start[-3:] for start, _, _ in read[7:]] == ["T01", "T02", "T03", "T04"]


def test_an_hourly_record_in_utc_needs_the_zone():
    lines = ["Time,Q", *(f"1999-07-01T{hour:02}:00Z,{hour}.5" for hour in range(3))]
    with pytest.raises(NeedsZone):
        record(*lines)
    assert record(*lines, case=CASE | {"time_zone": "Europe/Oslo"})[0][0] == "1999-07-01T02"


def test_stations_are_chosen_by_column_or_by_row():
    wide = ["Date,North,South", "1990-01-01,3,4", "1990-01-02,5,6"]
    assert record(*wide, header="South")[1][2] == 6
    long = ["Date,Site,Q", "1990-01-01,N,3", "1990-01-01,S,4", "1990-01-02,N,5", "1990-01-02,S,6"]
    assert record(*long, where=[("Site", "S")])[1][2] == 6
    for lines, advice in (
        (wide, "--column"),
        (long, '--where "Site=N"'),
        (["Q", "3", "4"], "year"),
    ):
        with pytest.raises(InputError, match=advice):
            record(*lines)


def ensemble(*lines, name="Spot price", case=CASE, **options):
    return read_ensemble(case, name, grid(*lines), Options(**options))


@pytest.mark.parametrize(
    ("header", "leads"),
    [
        ("Time,", [f"2027-05-14 0{hour}:00," for hour in range(3)]),
        (",", [f"2027-05-14 0{hour}:00," for hour in range(3)]),
        ("Date,Hour,", [f"14.05.2027,{hour}," for hour in (1, 2, 3)]),
        ("interval,", ["1,", "2,", "3,"]),
        ("", [""] * 3),
    ],
)
@pytest.mark.parametrize("names", [("1991", "1992"), ("m01", "m02"), ("1", "2"), ("Dry", "Mean")])
def test_each_column_is_a_scenario(header, leads, names):
    rows = [f"{lead}{n + 1},{n + 7}" for n, lead in enumerate(leads)]
    read = ensemble("Forecast", header + ",".join(names), *rows)
    assert read == {names[0]: [1, 2, 3], names[1]: [7, 8, 9]}


def test_members_numbered_like_hours_are_still_members():
    rows = [
        f"{day}," + ",".join(f"{day.day}.{n:02}" for n in range(50))
        for day in days("2027-05-13", 3)
    ]
    read = ensemble(",".join(["Date", *map(str, range(1, 51))]), *rows)
    assert (len(read), read["50"]) == (50, [14.49] * 3)


def test_units_and_summaries_are_no_part_of_the_scenarios():
    notices = []
    header = "time,m1 (m³/s),m2 (m³/s),m3 (l/s),mean (m³/s)"
    rows = ["2027-05-14,1,2,3000,2", "2027-05-15,1,1,1,1"]
    read = ensemble(header, *rows, name="Lake inflow", notify=notices.append)
    assert read == {"m1": [3600] * 3, "m2": [7200] * 3, "m3": [10_800] * 3}
    assert any("'mean (m³/s)' was not used" in notice for notice in notices)


def test_columns_under_one_name_are_numbered_and_their_unit_is_asked_for_once():
    rows, notices = [f"2027-05-14 0{hour}:00:00,1,2,3" for hour in range(3)], []
    lines = ["GMT,ABC1,ABC1,ABC1", ",QINE,QINE,QINE", *rows]
    case = CASE | {"time_zone": "UTC"}
    read = ensemble(*lines, name="Lake inflow", case=case, notify=notices.append)
    assert list(read) == ["1", "2", "3"]
    assert sum(isinstance(notice, Doubt) for notice in notices) == 1
    assert ensemble(*lines, name="Lake inflow (m3/s)", case=case)["3"] == [10_800] * 3


@pytest.mark.parametrize("labels", [("13-May", "14-May"), ("April", "May")])
def test_rows_of_any_year_go_to_the_days_of_the_case(labels):
    read = ensemble("Day,1991,1992", f"{labels[0]},1,2", f"{labels[1]},3,4")
    assert read == {"1991": [3] * 3, "1992": [4] * 3}


@pytest.mark.parametrize(
    ("lines", "complaint"),
    [
        (["2027-05-14,1,2", "2027-05-15,1,2"], "needs a header row"),
        (["a,a,b", "1,2,3", "1,2,3", "1,2,3"], "2 columns are headed 'a'"),
        (["a,b", "1,2", "1,", "1,2"], "row 3, column B: Spot price is empty"),
        (["a,b", "1,2", "1,2"], "it has 2 values"),
    ],
)
def test_a_faulty_ensemble_is_refused(lines, complaint):
    with pytest.raises(InputError, match=complaint):
        ensemble(*lines)
