"""Rows that are not data, and units that are not ours: each is read rightly, or named."""

import pytest
import xlsxwriter

import systems
from systems.model.drafts import with_values
from systems.tables.cells.numbers import BadCell
from systems.tables.cells.units import unit_factor
from systems.tables.sources.sheets import add_sheet, new_workbook
from tests.builders import changed_case, fault

DAY = "Interval,Hours,Demand\n1,8,600\n2,8,700\n3,8,800\n"
UNITS = "name,p_min,p_max,cost const,cost linear\nT1,100,600,500,8\nT2,50,400,300,9\n"


@pytest.mark.parametrize("last", ["Daily total,24,2100", "Avg,8,700", "Razem,24,2100", ",24,2100"])
def test_a_summary_is_no_interval(read, last):
    assert read(DAY + last).demand == (600, 700, 800)
    assert any("row 5" in notice and "totals row" in notice for notice in read.notices)


@pytest.mark.parametrize("last", ["Max,8,800", ",24,16800"])
def test_a_row_labelled_unlike_the_others_is_refused(read, last):
    with pytest.raises(systems.InputError, match=r"row 5, column A: .* unlike those above"):
        read(DAY + last)


def test_summaries_are_no_plants(read):
    case = read(UNITS + "System total,150,1000,800,17\nAverage,75,500,400,8.5\n", "thermal")
    assert [unit.name for unit in case.thermal] == ["T1", "T2"]
    assert len(read(UNITS + "Total,10,70,5,9\n", "thermal").thermal) == 3
    assert any("'Total' was taken for a plant" in notice for notice in read.notices)


@pytest.mark.parametrize(
    ("given", "wanted", "factor", "is_doubted"),
    [
        ("m3/s", "m³/h", 3600, False),
        ("m3/s/MW", "m³/MWh", 3600, False),
        ("m3/s/MW2", "m³/MW²h", 3600, False),
        ("MW per min", "MW/h", 60, False),
        ("MW/15min", "MW/h", 4, False),
        ("kW/min.", "MW/h", 0.06, False),
        ("$/kWh", "$/MWh", 1000, False),
        ("$/(kW)^2 h", "$/MW²h", 1e6, False),
        ("$/MWh²", "$/MW²h", 1, False),
        ("$/MW", "$/MWh", 1, False),
        ("$", "$/h", 1, False),
        ("kg/h", "mass/h", 1, False),
        ("10^4 m3/h", "10⁴ m³/h", 1, False),
        ("weeks", "h", 168, False),
        ("l/s", "m³/h", 3.6, False),
        ("l/s", "units/h", 3600, True),
        ("ct/kWh", "$/MWh", 1000, True),
        ("deg/MW", "rad/MW", 1, True),
        ("cumecs", "m³/h", 3600, False),
        ("10^4 m3", "m³", 1e4, False),
        ("m3/s", "hm³/h", 0.0036, False),
        ("m³ s⁻¹", "10⁴ m³/h", 0.36, False),
        ("Mm3", "m³", 1e6, False),
        ("million m3", "hm³", 1, False),
        ("mil m3", "m³", 1, True),
        ("1000 acre-feet", "hm³", 1.23348183755, False),
        ("cfs", "acre-ft/h", 3600 / 43560, False),
        ("cfs/MW", "ft³/MWh", 3600, False),
        ("$/hm3", "$/m³", 1e-6, False),
        ("hm3", "buckets", 1, True),
        ("buckets", "hm³", 1, True),
    ],
)
def test_units(given, wanted, factor, is_doubted):
    doubts = []
    assert unit_factor(given, wanted, doubts.append) == pytest.approx(factor)
    assert bool(doubts) == is_doubted


@pytest.mark.parametrize(
    ("given", "wanted"),
    [
        ("10^3 kW", "MW"),
        ("x100 MW", "MW"),
        ("x10^-3", "$/MW²h"),
        ("MWh", "MW"),
        ("pu", "MW"),
        ("m3/s", "hm³"),
    ],
)
def test_units_that_are_refused(given, wanted):
    with pytest.raises(BadCell, match="is in"):
        unit_factor(given, wanted)


@pytest.mark.parametrize("name", systems.EXAMPLES)
def test_our_own_workbooks_raise_no_doubts(name, tmp_path):
    example, notices = systems.load(name), []
    systems.save(example, tmp_path / "case.xlsx")
    assert systems.load(tmp_path / "case.xlsx", notify=notices.append) == example
    assert notices == []


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("Interval (15 min),Load\n1,600\n2,700\n", (0.25, 0.25)),
        ("Time (min),Load\n0,600\n120,700\n", (2, 2)),
        ("Date,Load\n2026-03-01 00:00,600\n2026-03-01 00:30,700\n", (0.5, 0.5)),
    ],
)
def test_lengths_from_headers_and_other_columns(read, text, hours):
    assert read(text).hours == hours


@pytest.mark.parametrize(
    ("table", "text", "words"),
    [
        ("demand", "Time,Load\n8:00-12:00,600\n12:00-4:00,700\n", "12-hour clock"),
        ("demand", "1 600\n2 700\n3 800\n", "two columns with spaces"),
        ("thermal", "name,p_min,p_max,Fuel cost linear\nA,0,900,8\n", "'Fuel cost' were taken"),
    ],
)
def test_doubtful_layouts_are_refused(read, table, text, words):
    with pytest.raises(systems.InputError, match=words):
        read(text, table)


@pytest.mark.parametrize(
    "text",
    [
        ",1,2,3\n1,1e-4,0,0\n2,0,2e-4,0\n3,0,0,3e-4\nB00 (kW),500\n",
        ",T1,T2,T3\nT1,1e-4,,\nT2,,2e-4,\nT3,,,3e-4\nb00,0.5\n",
    ],
)
def test_numbered_and_diagonal_matrices(read, text):
    losses = read(text, "losses").losses
    assert (losses.b, losses.b00) == (((1e-4, 0, 0), (0, 2e-4, 0), (0, 0, 3e-4)), 0.5)


@pytest.mark.parametrize("name", ["B", "b0", "B00", "Total", "1"])
@pytest.mark.parametrize("has_losses", [True, False])
def test_a_plant_named_like_a_label_survives_a_workbook(tmp_path, name, has_losses):
    units = [name if has_losses else "T3", "T2"]
    losses = {"units": units, "b": [[1e-4, 0], [0, 2e-4]], "b0": [0.01, 0], "b00": 0.5}
    case = changed_case("dispatch-3", {("thermal", 0, "name"): name, ("losses",): losses})
    systems.save(case, tmp_path / "case.xlsx")
    assert systems.load(tmp_path / "case.xlsx") == case


def test_merged_numbers_hold_for_each_cell_and_percentages_are_refused(tmp_path):
    path = tmp_path / "tables.xlsx"
    with xlsxwriter.Workbook(path) as book:
        thermal, demand = book.add_worksheet("thermal"), book.add_worksheet("demand")
        thermal.write_row(0, 0, ["name", "p_min", "p_max", "cost linear", "ramp_up"])
        thermal.write_row(1, 0, ["A", 0, 500, 8])
        thermal.write_row(2, 0, ["B", 0, 500, 9])
        thermal.merge_range("E2:E3", 40)
        demand.write_row(0, 0, ["demand", "reserve"])
        demand.write(1, 0, 850)
        demand.write(1, 1, 0.05, book.add_format({"num_format": "0.0%"}))
    case = systems.load("dispatch-3", {"thermal": path})
    assert [unit.ramp_up for unit in case.thermal] == [40, 40]
    with pytest.raises(systems.InputError, match="row 2, column B: reserve is a percentage"):
        systems.load("dispatch-3", {"demand": path})


@pytest.mark.parametrize("name", ["Total", "Mean Creek", "Sum", "Gesamt"])
@pytest.mark.parametrize("linear", [10, 12])
def test_a_last_plant_that_looks_like_a_total_survives_a_workbook(tmp_path, name, linear):
    changes = {("thermal", 1, "name"): name, ("thermal", 1, "cost", "linear"): linear}
    case = systems.from_dict(with_values(fault("plant-named-total").to_dict(), changes))
    systems.save(case, tmp_path / "case.xlsx")
    assert systems.load(tmp_path / "case.xlsx") == case


def test_a_row_is_a_total_only_if_all_its_numbers_sum_up(read):
    assert len(read(UNITS + "Total,150,1000,450,12\n", "thermal").thermal) == 3
    assert len(read(UNITS + "Total,150,1000,,\n", "thermal").thermal) == 2


def test_a_sheet_too_wide_for_excel_is_refused_not_cut(tmp_path):
    refusal = pytest.raises(systems.InputError, match="needs 16,385 columns")
    with refusal, new_workbook(tmp_path / "wide.xlsx") as book:
        add_sheet(book, "wide", [list(range(16_385))])
    assert not (tmp_path / "wide.xlsx").exists()
