import datetime as dt
import zipfile

import pytest
import xlsxwriter

import systems
from tests.builders import changed_case


@pytest.fixture
def read_sheet(tmp_path):
    def load(rows):
        path = tmp_path / "table.xlsx"
        with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
            sheet = book.add_worksheet("Monday")
            for n, row in enumerate(rows):
                sheet.write_row(n, 0, row)
        return systems.load("dispatch-3", {"demand": path})

    return load


@pytest.mark.parametrize(
    "text",
    [
        "demand\n1200.5\n850\n1000\n",
        "demand\r\n1200.5\r\n850\r\n1000",
        "demand\r1200.5\r850\r1000\r",
        "interval,demand\r\r\n1,1200.5\r\r\n2,850\r\r\n3,1000\r\r\n",
        "interval;demand\n1;1200,5\n2;850\n3;1000\n",
        "interval\tdemand\n1\t1,200.5\n2\t850\n3\t1,000\n",
        "sep=;\ninterval;demand\n1;1.200,5\n2;850\n3;1.000\n",
        'interval,demand\n1,"1,200.5"\n2,850\n3,"1,000"\n',
        "interval;demand\n1;1\u00a0200,5\n2;850\n3;1\u202f000\n",
        "interval;demand\n1;1'200.5\n2;8,5E+02\n3;1e3\n",
        "Load, Monday\nfrom the desk, revised\n\nInterval;DEMAND (MW)\n1;1200,5\n2;850\n3;1000\n",
        ",,,\n,  Demand [MW] ,, Interval \n,  1200.5 ,,1\n,,,\n,850,,2\n,1000,,3\n,,,\n",
        "interval,demand\n1,1200.5\n2,850\n3,1000\nTotal,3050.5\n",
        "interval,demand\n1,1200.5\n2,850\n3,1000\n,3050.5\n",
        "demand\n1200.5\n850\n1000\n\nSource: the control room\n",
        "1200.5\n850\n1000\n",
        "1200,5\n850\n1000\n",
        "1200.5,850,1000\n",
        "1200,5;850;1000\n",
        "Demand (MW)\t1200.5\t850\t1000\n",
        "Demand (kW)\n1200500\n850000\n1000000\n",
        "demand_kw\n1200500\n850000\n1000000\n",
        "Load in GW\n1.2005\n0.85\n1\n",
        "interval,demand\n-,kW\n1,1200500\n2,850000\n3,1000000\n",
        "demand\n[GW]\n1.2005\n0.85\n1\n",
        "Demand（MW）\n１２００．５\n850\n1000\n",
        "Last (kW)\n1200500\n850000\n1000000\n",
    ],
)
def test_demand_as_people_save_it(read, text):
    case = read(text)
    assert (case.demand, case.hours) == ((1200.5, 850, 1000), (1, 1, 1))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, encoding):
    text = "name;p_min;p_max;cost linear (€/MWh)\nKöln Süd;0;900;7,5\n"
    assert read(text, "thermal", encoding=encoding).thermal[0].name == "Köln Süd"


@pytest.mark.parametrize(
    ("name", "encoding"), [("Братская ГЭС", "cp1251"), ("Żarnowiec Włocławek", "cp1250")]
)
def test_a_plants_name_settles_the_code_page(read, tmp_path, name, encoding):
    path = tmp_path / "case.json"
    systems.save(changed_case("textbook-storage", {("hydro", 0, "name"): name}), path)
    case = read(f"demand;{name} inflow\n900;7\n", example=path, encoding=encoding)
    assert case.hydro[0].inflow == (7,)


def test_small_and_negative_numbers(read):
    unit = read(
        "name;p_min;p_max;cost const;cost quad\nA;0;900;\u22125;1,4E-05\n", "thermal"
    ).thermal[0]
    assert (unit.cost.const, unit.cost.quad) == (-5, 1.4e-5)


@pytest.mark.parametrize(
    ("times", "hours"),
    [
        ("1|2|3", (1, 1, 1)),
        ("0|6|12", (6, 6, 6)),
        ("0|168|336", (168, 168, 168)),
        ("0000|0800|1600", (8, 8, 8)),
        ("8.30|8.45|9.00", (0.25, 0.25, 0.25)),
        ("8.25|8.5|8.75", (0.25, 0.25, 0.25)),
        ("1-8|9-16|17-24", (8, 8, 8)),
        ("00:00-07:59|08:00-11:59|12:00-23:59", (8, 4, 12)),
        (
            "01.03.2026 22:00 - 01.03.2026 23:00|01.03.2026 23:00 - 02.03.2026 00:00|"
            "02.03.2026 00:00 - 02.03.2026 00:30",
            (1, 1, 0.5),
        ),
        ("46082.958333|46083|46083.041667", (1, 1, 1)),
        ("28 Feb 2026 22:00|1 Mar 2026 00:00|1 Mar 2026 02:00", (2, 2, 2)),
        ("31-Dec-25 23:00|1-Jan-26 0:00|1-Jan-26 1:00", (1, 1, 1)),
        ("March 1 2026 11:30 PM|March 2 2026 12:00 AM|March 2 2026 12:30 AM", (0.5, 0.5, 0.5)),
        ("01:00|01:30|02:00", (0.5, 0.5, 0.5)),
        ("23:00|24:00|01:00", (1, 1, 1)),
        ("22:00|00:00|02:00", (2, 2, 2)),
        ("11:00 PM|12:00 AM|1:00 AM", (1, 1, 1)),
        ("11:00 AM|12:00 PM|1:00 PM", (1, 1, 1)),
        ("0-1|1-4|4-24", (1, 3, 20)),
        ("20:00 – 23:00|23:00 – 01:00|01:00 – 01:15", (3, 2, 0.25)),
        ("06:00|18:00|24:00", (6, 12, 6)),
        ("2025-12-31 23:30|2026-01-01 00:00|2026-01-01 00:30", (0.5, 0.5, 0.5)),
        ("2026-03-29T01:00+01:00|2026-03-29T03:00+02:00|2026-03-29T04:00+02:00", (1, 1, 1)),
        ("01.02.2026 20:00|02.02.2026 00:00|02.02.2026 04:00", (4, 4, 4)),
        ("2/1/2026 8:00 PM|2/2/2026 12:00 AM|2/2/2026 4:00 AM", (4, 4, 4)),
    ],
)
def test_hours_follow_from_times(read, times, hours):
    assert read("time,demand\n" + "".join(f"{t},800\n" for t in times.split("|"))).hours == hours


def test_what_was_assumed_or_left_out_is_named(read):
    case = read("time,demand,price,reserv\n00:00,800,3,1\n06:00,800,4,1\n08:00,800,5,1\n")
    notices = "\n".join(read.notices)
    assert case.hours == (6, 2, 2)
    assert "unevenly spaced" in notices
    assert "column C: the column 'price' was not used" in notices
    assert "did you mean 'reserve'" in notices


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("demand\n1,200\n850\n", "row 2, column A: demand is '1,200', which is ambiguous"),
        ("interval;demand\n1;1.200\n2;850\n", "row 2, column B: demand is '1.200', which is ambig"),
        ("interval,demand\n1,800\n2,\n3,900\n", "row 3, column B: demand is empty"),
        ("demand\n800\n\n900\n700\n", "row 3, column A: demand is empty"),
        ("800\n\n900\n700\n", "row 2, column A: demand is empty"),
        ("8OO\n900\n", "row 1, column A: demand is '8OO', not a number"),
        ("interval;demand\n1;12. Mai\n2;850\n", "Excel may have turned a number into a date"),
        ("interval,demand\n1,1,200\n2,850\n", "Is a comma inside a number splitting it?"),
        ("interval,demand\n1,800\n3,850\n", "interval 3 follows 1"),
        ("time,demand\n01:00,800\n03:00,850\n02:00,850\n", "row 4, column A: time is not later"),
        ("time,demand\n0-1,800\n2-3,850\n", "does not start where the row above ends"),
        ("1,1200\n2,1500\n", "two columns, or one with decimal commas"),
        ("demand (MWh)\n800\n", "an energy"),
        ("demand (pu)\n8\n", "cannot be converted"),
        ("demand,Demand\n8,9\n", "a second column for demand"),
        ('interval,demand\n1,"800\n2,900\n', "quotation mark is never closed"),
        ("demand\nnan\n", "not a number"),
        ("", "the file is empty"),
    ],
)
def test_doubt_is_an_error_that_names_the_place(read, text, words):
    with pytest.raises(systems.InputError) as failure:
        read(text)
    assert "table.csv" in str(failure.value)
    assert words in str(failure.value)


def test_the_decimal_sign_can_be_given(read):
    assert read("demand\n1,200\n", decimal=".").demand == (1200,)
    assert read("demand\n1,200\n", decimal=",").demand == (1.2,)


def test_bare_letters_are_refused(read):
    with pytest.raises(systems.InputError, match="column D: columns headed a, b, c are ambiguous"):
        read("name,p_min,p_max,a,b,c\nT1,0,900,1,2,3\n", "thermal")


def test_a_plant_table_with_units_zones_gases_and_totals(read):
    header = "Cost Linear ($/kWh),NAME,P max (kW),P_min (GW),ramp up (MW/min),zones,so2 quad"
    rows = "0.008,A,500000,0.1,2,190 to 210; 240-260,0.5\n0.009,B,400000,0,,,\n,Total,900000,0.1,,,"
    first, second = read(f"{header}\n{rows}", "thermal").thermal
    assert (first.p_min, first.p_max, first.cost.linear, first.ramp_up) == (100, 500, 8, 120)
    assert first.zones == ((190, 210), (240, 260))
    assert (first.emissions["so2"].quad, second.emissions, second.ramp_up) == (0.5, {}, None)


def test_inflows_are_kept_or_asked_for(read):
    kept = read("demand\n" + "1500\n" * 24, example="cascade")
    assert kept.hydro == systems.load("cascade").hydro
    with pytest.raises(systems.InputError, match="no column 'H1 inflow'"):
        read("demand\n1500\n", example="cascade")


@pytest.mark.parametrize(
    "text",
    [
        "1,2,3\n2,4,5\n3,5,6\n",
        "1\n2,4\n3,5,6\n",
        "1,2,3\n,4,5\n,,6\n",
        "1,2,3\n4,5\n6\n",
        "T1,T2,T3\n1,2,3\n2,4,5\n3,5,6\n",
        "T1,1,2,3\nT2,2,4,5\nT3,3,5,6\n",
        "B matrix\n;T3;t1;T2\nT2;5;2;4\nT3;6;3;5\nT1;3;1;2\n",
        ",T3,T2,T1\nT3,6\nT2,5,4\nT1,3,2,1\n",
    ],
)
def test_b_matrix_forms(read, text):
    losses = read(text, "losses").losses
    order = [losses.units.index(name) for name in ("T1", "T2", "T3")]
    assert [[losses.b[i][j] for j in order] for i in order] == [[1, 2, 3], [2, 4, 5], [3, 5, 6]]


@pytest.mark.parametrize(
    "text", [",T2,T1\nT2,1,2\nT1,2,3\nb0,4,5\nb00,6\n", ",T2,T1,B0,B00\nT1,2,3,5,6\nT2,1,2,4,\n"]
)
def test_b0_and_b00(read, text):
    losses = read(text, "losses").losses
    assert (losses.units, losses.b, losses.b0, losses.b00) == (
        ("T2", "T1"),
        ((1, 2), (2, 3)),
        (4, 5),
        6,
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,2\n2,3\n", "2 rows and no names"),
        ("1,2,3\n2,,5\n3,5,6\n", "row 2, column B: b is empty"),
        (",T1,T22\nT1,1,2\nT22,2,3\n", "did you mean 'T2'"),
        (",T1,T2\nT1,1,2,9\nT2,2,3\n", "column D: this cell lies outside the matrix"),
    ],
)
def test_b_matrix_doubts(read, text, words):
    with pytest.raises(systems.InputError, match=words):
        read(text, "losses")


def test_a_sheet_with_timestamps(read_sheet):
    times = [dt.datetime(2026, 1, 1, 23, 45) + dt.timedelta(minutes=15 * n) for n in range(3)]
    case = read_sheet([["A title"], [], ["Time", "Demand"], *([t, 1.2] for t in times)])
    assert (case.hours, case.demand) == ((0.25,) * 3, (1.2,) * 3)


@pytest.mark.parametrize(
    ("cell", "words"),
    [(dt.datetime(2026, 5, 12), "turned a number into a date"), ("=2*400", "no saved value")],
)
def test_a_sheets_cell_that_holds_no_number(read_sheet, cell, words):
    with pytest.raises(systems.InputError, match=f"sheet Monday, row 3, column B: .*{words}"):
        read_sheet([["interval", "demand"], [1, 800], [2, cell]])


def test_vast_workbooks_are_refused_before_they_are_unpacked(tmp_path):
    path = tmp_path / "vast.xlsx"
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, 1)
        sheet.write(1_000_000, 16_000, 1)
    with pytest.raises(systems.InputError, match="limit of 5,000,000 cells"):
        systems.load(path)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 51_000_000)
    with pytest.raises(systems.InputError, match="limit of 50 MB"):
        systems.load(path)


def test_fractions_of_a_day_are_not_taken_for_hours(read):
    with pytest.raises(systems.InputError, match=r"row 3, column A: .* fraction of a day"):
        read("time,demand\n0,800\n0.041667,850\n0.083333,900\n")


def test_an_empty_term_of_a_curve_is_named(read):
    case = read("name,p_min,p_max,cost linear,cost quad\nA,0,500,,0.1\nB,0,500,8,0.1\n", "thermal")
    assert case.thermal[0].cost.linear == 0
    assert any("row 2, column D: cost linear is empty" in notice for notice in read.notices)


def test_remarks_beside_a_matrix_are_named_and_left_out(read):
    case = read(",T1,T2,Remarks\nT1,1e-4,2e-5,checked\nT2,2e-5,3e-4,\n", "losses")
    assert case.losses.b == ((1e-4, 2e-5), (2e-5, 3e-4))
    assert any("'Remarks' was not used" in notice for notice in read.notices)


def test_row_names_on_the_right_are_not_taken_for_remarks(read):
    with pytest.raises(systems.InputError, match="column C: move the rows' names left"):
        read("T2,T1,Unit\n2e-5,1e-4,T1\n3e-4,2e-5,T2\n", "losses")
