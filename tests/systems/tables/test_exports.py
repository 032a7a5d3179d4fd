"""Other people's exports: units, signs, closing lines, and columns that must not be dropped."""

import json
from pathlib import Path

import pytest
from pytest import approx

import systems
from systems.files.decoding import Doubt, decode
from systems.tables.cells.grid import Options
from systems.tables.cells.headers import split_unit
from systems.tables.intervals.series import with_series
from systems.tables.reader import with_table
from systems.tables.sources.delimited import text_grid
from tests.systems.tables.test_gauges import assert_holds

FOLDER = Path(__file__).parents[2] / "samples" / "exports"
EXPECTED = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))
STATION = json.loads((FOLDER / "station.json").read_text(encoding="utf-8"))
BASE = json.loads((FOLDER / "base6.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", EXPECTED)
def test_each_sample_reads_as_expected(name, headrace, tmp_path):
    sample, out = EXPECTED[name], tmp_path / "out.json"
    flags = [word.replace("{}", str(FOLDER / name)) for word in sample["args"]]
    status, _, said = headrace("convert", FOLDER / sample["case"], out, *flags)
    assert status == 0, said
    assert_holds(systems.load(out).to_dict(), sample["expect"])


def test_the_tables_of_a_station():
    tables = {"lines": FOLDER / "lines_x_and_rating.csv"}
    series = {"Licence min": FOLDER / "level_in_other_unit.csv"}
    case = systems.load(FOLDER / "station.json", tables, series=series)
    assert case.rules[0].min == (101.5, 102, 102.5)
    assert [(line.reactance, line.limit) for line in case.lines] == [(0.08, 120), (0.16, 60)]
    case = systems.load(
        FOLDER / "spaced_names.json", {"buses": FOLDER / "no_break_space_in_name.csv"}
    )
    assert case.buses[0].name == "West End"


def read(table, *lines, case=BASE, **options):
    """The draft, with the warnings under a key of their own."""
    notices, grid = [], text_grid("\n".join(lines), "file.csv")
    reader = with_series if " " in table else with_table
    draft = reader(case, table, grid, Options(notices.append, **options))
    return draft | {"doubts": [notice for notice in notices if isinstance(notice, Doubt)]}


@pytest.mark.parametrize(
    ("header", "flow"),
    [
        ("Q m3/s", 7200),
        ("flow_cms", 7200),
        ("Q in cfs", 203.8813),
        ("Q_m3s", 7200),
        ("入库(万m³/h)", 2e4),
    ],
)
def test_a_flows_unit_needs_no_brackets(header, flow):
    draft = read("H1 inflow", f"hour,{header}", *(f"{n},2" for n in range(6)))
    assert (draft["hydro"][0]["inflow"], draft["doubts"]) == ([approx(flow)] * 6, [])


@pytest.mark.parametrize("name", ["Lake M", "Unit L", "Wind 2", "T 1 m", "Big Creek", "Plant W"])
def test_a_name_is_not_taken_for_a_unit(name):
    assert split_unit(name)[1] == ("m" if name.endswith(" m") else "")


def test_a_first_row_of_names_is_no_row_of_units():
    assert len(read("buses", "name,share", "Ft Worth,", "Dallas,1")["buses"]) == 2


def test_ten_thousands_and_hundred_millions():
    for header in ("负荷(万千瓦)", "负荷/万kW", "Load 万kW", "负荷万千瓦"):
        assert read("demand", f"时间,{header}", "1时,2", "2时,3")["demand"] == [20, 30]
    lake = read("reservoirs", "name;levels;storage max (亿m³)", "Lake;0 = 1;0.02", case=STATION)
    assert lake["reservoirs"][0]["storage"]["max"] == 2


def test_a_volume_is_of_its_interval():
    draft = read("H1 inflow", "hours,Inflow (10⁴ m³)", "2,1", "4,1")
    assert draft["hydro"][0]["inflow"] == [5000] * 2 + [2500] * 4


@pytest.mark.parametrize(
    "above",
    [["Hour,Level (cm) - Lake"], ["Hour,level_cm"], ["Hour,Level", ",cm"], ["In cm", "Hour,Value"]],
)
def test_a_levels_unit_counts_wherever_it_stands(above):
    draft = read("Licence min", *above, "1,150", "2,150", "3,150", case=STATION)
    assert draft["rules"][0]["min"] == [1.5] * 3


def test_a_bus_under_another_word_is_a_warning():
    draft = read("thermal", "name,p_min,p_max,cost linear,Node", "A,0,9,2,East", case=STATION)
    assert draft["doubts"][0].endswith("Is it 'Node'?")


def test_each_limit_of_a_rule_has_its_own_unit():
    draft = read("rules", "name,terms,min cm,max (ft)", "R,Lake level,10150,350", case=STATION)
    assert (draft["rules"][0]["min"], draft["rules"][0]["max"]) == (101.5, 106.68)


@pytest.mark.parametrize(
    ("table", "lines", "likely"),
    [
        ("thermal", ["name,p_max,cost linear,Age,Lowest load", "A,9,2,30,4"], "'Lowest load'?"),
        ("thermal", ["name,p_min,p_max,cost linear,Start cost hot", "A,0,9,2,4"], "start_cost"),
        ("markets", ["name,price,Import cap", "Spot,9,2"], "'Import cap'?"),
        ("buses", ["name,Peak,Volts", "N,9,2"], "'Peak', 'Volts'?"),
    ],
)
def test_a_missing_field_beside_unused_numbers_is_a_warning(table, lines, likely):
    [doubt] = read(table, *lines)["doubts"]
    assert likely in doubt


def test_an_unused_column_alone_is_no_warning():
    assert not read("thermal", "name,p_min,p_max,cost linear,Age", "A,0,9,2,30")["doubts"]


def test_a_mark_for_a_missing_value_is_a_warning():
    draft = read("Spot price", "hour,price", *(f"{n},{-9999 if n == 2 else 30}" for n in range(6)))
    assert "row 4, column B: Spot price is -9,999" in draft["doubts"][0]


def two_days(row):
    return [row(day, hour, 100 * day + hour) for day in (14, 15) for hour in range(24)]


@pytest.mark.parametrize(
    "lines",
    [
        ["t,Load", *two_days(lambda d, h, x: f"2027-05-{d} " * (h == 0) + f"{h:02}:00,{x}")],
        ["日期,时间,负荷", *two_days(lambda d, h, x: f"2027年5月{d}日,{h + 1}点,{x}")],
        ["日時,Load", *two_days(lambda d, h, x: f"2027年5月{d}日 {h}時00分,{x}")],
        two_days(lambda d, h, x: f"Day {d}/05/2027\nHour,Load\n" * (h == 0) + f"{h + 1},{x}"),
        two_days(lambda d, h, x: f"{d} May 2027,Load\n" * (h == 0) + f"{h:02}:00,{x}"),
        ["Jaar,MM,DD,HH,Load", *two_days(lambda d, h, x: f"2027,5,{d},{h + 1},{x}")],
        ["Yil,mes,dia,hora,Load", *two_days(lambda d, h, x: f"2027,5,{d},{h},{x}")],
        ["At,Date,Hour,Load", *two_days(lambda d, h, x: f"2027-06-{d} 08:15,2027-05-{d},{h},{x}")],
        ["Issued,t,Load", *two_days(lambda d, h, x: f"2027-06-{d} {h}:09,2027-05-{d} {h}:00,{x}")],
        [
            "t,Load,Zone,Id",
            *two_days(lambda d, h, x: f"2027-05-{d} {h}:00,{x},N,7"),
            "C,END OF REPORT,50",
        ],
    ],
)
def test_each_way_of_dating_a_row(lines):
    draft = read("demand", *lines, start="2027-05-15", end="2027-05-15")
    assert (draft["demand"], draft["hours"]) == ([1500 + n for n in range(24)], [1] * 24)


def test_hours_count_on_through_a_month():
    rows = [
        f"2027-0{month}-01,{n + 1},5" for month, days in ((2, 28), (3, 2)) for n in range(24 * days)
    ]
    draft = read("demand", "Month,Hour,Load", *rows, start="2027-02-28", end="2027-03-01")
    assert draft["hours"] == [1] * 48


def test_ends_that_stop_before_midnight_are_labelled_by_their_starts():
    rows = [f"2027-05-14 {hour:02}:00,{hour + 100}" for hour in range(1, 16)]
    assert read("demand", "t,Load", *rows)["times"][0] == "2027-05-14 00:00"
    for first, price in ((0, 101), (1, 101), (2, 103)):
        case = BASE | {"times": [f"2027-05-14 0{first + n}:00" for n in range(6)]}
        assert read("Spot price", "t,Price", *rows, case=case)["markets"][0]["price"][0] == price


@pytest.mark.parametrize(
    "below", [["END"], ["", "Levels", "1,2", "3,4"], ["====", "Next week", "9"]]
)
def test_a_column_ends_with_its_section(below):
    assert read("demand", "Load", "5", "6", "7", *below)["demand"] == [5, 6, 7]


def test_a_dash_within_a_column_is_still_a_fault():
    with pytest.raises(systems.InputError, match="row 4"):
        read("demand", "Load", "5", "6", "-----", "7")


def test_a_second_table_below_the_plants_is_left_out():
    plants = ["name,p_max,cost linear", "A,9,2", "B,8,3"]
    assert len(read("thermal", *plants, "", "Fuel,Price", "Gas,30")["thermal"]) == 2
    with pytest.raises(systems.InputError, match="p_max is empty"):
        read("thermal", *plants, "Cedar")


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("日付,エリア風力", "cp932"),
        ("エリア,ソーラー", "cp932"),
        ("时间,负荷", "gb18030"),
        ("날짜,1시", "cp949"),
        ("Дата,Нагрузка", "cp1251"),
    ],
)
def test_a_short_file_in_a_code_page(text, page):
    assert decode(f"{text}\n1,2".encode(page), lambda _: None) == f"{text}\n1,2"


def test_a_header_that_the_user_names_settles_the_code_page(tmp_path):
    (path := tmp_path / "in.csv").write_bytes("hour,甲,乙\n1,5,6\n2,7,8".encode("cp932"))
    case = systems.load(FOLDER / "roomy.json", {"demand": path}, columns={"demand": "乙"})
    assert case.demand == (6, 8)


def test_what_spreadsheets_and_systems_do_to_a_file():
    case = BASE | {"buses": [{"name": "West\u00a0End"}]}
    assert (
        read("buses", "name,share", "West\u00a0End,1", case=case)["buses"][0]["name"]
        == "West\u00a0End"
    )
    assert read("demand", "time,load", "46521,5", "46521.25,6")["times"][1] == "2027-05-14 06:00"
    title = "Mean flow in cubic\u00a0feet\u00a0per\u00a0second"
    draft = read("H1 inflow", title, *(f"0{hour}:00;1" for hour in range(6)))
    assert draft["hydro"][0]["inflow"][0] == approx(101.94, abs=0.01)
    with pytest.raises(systems.InputError, match="'1 h', not a number"):
        read("demand", "time,hours,load", "06:00,1 h,5", "07:00,2 h,6")
