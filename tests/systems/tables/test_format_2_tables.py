"""Format 2 in cells, pastes, tables and workbooks."""

import json
import random
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import systems
from solver.export.tables import write_csv
from systems.files.json_file import write_json
from systems.loading import save_draft
from systems.model import drafts
from systems.model.case import LISTS
from systems.model.fields import BY_INTERVAL, interval_columns, key_of, plant_columns
from systems.tables.cells.cell_reader import CellReader
from systems.tables.cells.grid import Grid, Options
from systems.tables.cells.headers import HeaderIndex
from systems.tables.cells.numbers import BadCell, as_cell, read_pairs
from systems.tables.paste import with_interval_values, with_pasted_intervals, with_pasted_plants
from systems.tables.reader import file_grids
from systems.tables.sources.delimited import text_grid
from systems.tables.workbook import case_tables

GROUPS = ("thermal", "hydro", "renewables", "batteries", "markets")
SAMPLES = Path(__file__).parents[2] / "samples"
SAVED = SAMPLES / "format-2" / "case.json"


def test_the_saved_samples_of_format_2_open_whole():
    saved, notices = json.loads(SAVED.read_text(encoding="utf-8")), []
    assert systems.load(SAVED).to_dict() == saved
    assert systems.load(SAVED.with_suffix(".xlsx"), notify=notices.append) == systems.load(SAVED)
    assert notices == []


def _varied(seed, label):
    """The sample with fields left out, lists and numbers swapped, and every digit in use."""
    rng, draft = random.Random(seed), systems.load(SAVED).to_dict()
    edits = [{("flow_unit",): rng.choice([None, "cfs"])}, {("times", 2): label}]
    for group in GROUPS:
        for index in range(len(draft[group])):
            for column in rng.sample(plant_columns(group)[1:], 3):
                numbers = [rng.random() for _ in draft["hours"]]
                value = rng.choice([None, numbers[0], numbers if column.varies else False])
                edits.append({(group, index, *column.path): value})
    edits.append({(rng.choice(GROUPS),): None, ("losses",): None})
    for edit in edits:
        try:
            draft = systems.from_dict(drafts.with_values(draft, edit)).to_dict()
        except systems.InputError:
            continue
    return systems.from_dict(draft)


labels = st.sampled_from(["Total", "=1+1", "", "7", "Evening peak", "1.5"])


@settings(max_examples=24)
@given(st.integers(0, 10_000), labels, st.sampled_from([".json", ".xlsx"]))
def test_a_case_survives_its_files(tmp_path_factory, seed, label, suffix):
    case, path = _varied(seed, label), tmp_path_factory.mktemp("case") / f"case{suffix}"
    systems.save(case, path)
    assert systems.load(path) == case


@settings(max_examples=18)
@given(st.integers(0, 10_000), st.sampled_from([(",", "."), (";", ","), ("\t", ",")]))
def test_a_case_survives_its_tables(tmp_path_factory, seed, style):
    case, folder = _varied(seed, "Evening"), tmp_path_factory.mktemp("tables")
    paths = {}
    for table, rows in case_tables(case).items():
        if len(rows) > 1:
            write_csv(paths.setdefault(table, folder / f"{table}.csv"), rows, *style)
    write_json(
        folder / "empty.json", {**drafts.empty_draft(), "currency": "€", "water_unit": "hm³"}
    )
    assert systems.load(folder / "empty.json", paths) == case


def test_a_case_of_format_1_is_written_with_the_sheets_and_headers_of_release_1(tmp_path):
    def layout(path):
        grids = file_grids(path, "case", {}, Options())
        fields = [row[0] for row in grids[0].rows]
        return fields, {grid.sheet: grid.rows[0] for grid in grids}

    old = SAMPLES / "format-1" / "case.xlsx"
    systems.save(systems.load(old), tmp_path / "case.xlsx")
    assert layout(tmp_path / "case.xlsx") == layout(old)


def test_a_workbook_shows_flows_in_the_flow_unit():
    header, _, lower, _ = case_tables(systems.load(SAVED))["hydro"]
    assert dict(zip(header, lower, strict=True))["q_max (m³/s)"] == 30


def test_a_draft_is_saved_in_the_format_that_it_needs(tmp_path):
    def saved(draft):
        save_draft(draft, tmp_path / "case.json")
        return json.loads((tmp_path / "case.json").read_text(encoding="utf-8"))["format"]

    old = systems.load("cascade").to_dict()
    new = drafts.with_values(old, {("thermal", 0, "commitment"): True})
    broken = [{**draft, "demand": ["?"]} for draft in (old, new)]
    assert [saved(draft) for draft in (old, new, *broken)] == [1, 2, 1, 2]


@pytest.mark.parametrize("group", LISTS)
def test_every_column_is_found_by_its_name_and_by_its_label(group):
    columns = [column.labelled({}) for column in plant_columns(group, ["NOx"])]
    index = HeaderIndex(columns)
    for column in columns:
        for header in (column.header, column.title, column.heading, key_of(column.label).upper()):
            assert index.find(header)[0] == column
        assert column.topic or column.header in ("name", "model") or group not in GROUPS


@pytest.mark.parametrize("group", GROUPS)
def test_typing_what_a_cell_shows_changes_nothing(sample, group):
    for index in range(len(sample[group])):
        for plain in plant_columns(group, ["NOx"]):
            column, place = plain.shown(sample), (group, index, *plain.path)
            cell = as_cell(drafts.cell_value(sample, place, column), column, ",")
            reader = CellReader(Grid("Cell", [[cell]]), Options(decimal=","), [])
            typed = None if cell is None else reader.value(0, 0, column)
            reader.finish()
            assert drafts.with_values(sample, {place: typed}) == sample


@pytest.mark.parametrize(
    "text",
    [
        "5 = 1.5; 10 = 30",
        "5: 1,5; 10: 30;",
        "(5, 1.5), (10, 30)",
        "[[5,1.5],[10,30]]",
        "5 1,5\n10 30",
    ],
)
def test_pairs_as_people_write_them(text):
    assert read_pairs(text, None, False) == [[5, 1.5], [10, 30]]


@pytest.mark.parametrize("text", ["1,200", "1 200", "5 = 1 = 2", "5,1,5", "5 = 1; 7", 5.0])
def test_what_is_no_list_of_pairs(text):
    with pytest.raises(BadCell, match="write pairs like"):
        read_pairs(text, None, False)


def test_a_plant_may_stop_until_its_flag_says_no(sample):
    rules = ("hydro", 2, "commitment")
    draft = drafts.with_values(sample, {(*rules, "min_up"): 2})
    assert drafts.value_at(draft, rules) == {"min_up": 2}
    assert drafts.value_at(drafts.with_values(draft, {(*rules, "min_up"): None}), rules) == {}
    assert drafts.with_values(draft, {rules: False}) == sample


def test_a_number_becomes_a_column_and_follows_the_intervals(sample):
    place = ("markets", 0, "buy_max")
    draft = drafts.with_values(sample, {place: BY_INTERVAL})
    assert "Spot buy_max" in [column.header for column in interval_columns(draft)]
    draft = drafts.with_intervals(with_interval_values(draft, {(*place, 1): 70}), [1, 0, None])
    assert drafts.value_at(draft, place) == [70, 100, 0]
    assert draft["thermal"][0]["available"] == [180, 200, 200]
    assert draft["thermal"][0]["fuel_price"] == [6.5, 6, 1]
    assert draft["times"] == ["2026-05-04 06:00", "2026-05-04 00:00", ""]


def test_an_outage_that_fills_its_column_is_kept(sample):
    cells = {("thermal", 0, "available", k): 0 for k in range(3)}
    assert with_interval_values(sample, cells)["thermal"][0]["available"] == [0, 0, 0]


def test_pasted_rows_and_columns_merge(sample):
    text = "Name\tMinimum up time (min)\tavailable\tcommitment\nGas\t90\t\t\nDiesel\t60\t30\tno\n"
    notices = []
    options = Options(notices.append, keep_bad_cells=True)
    gas, diesel = with_pasted_plants(sample, "thermal", text_grid(text, ""), 0, options)["thermal"]
    assert (gas["commitment"]["min_up"], gas["available"]) == (1.5, [200, 180, 200])
    assert ("commitment" in diesel, diesel["available"]) == (False, 30)
    assert any("commitment is no" in notice for notice in notices)
    pasted = with_pasted_intervals(sample, text_grid("Wind price\n7\n", ""), options)
    assert pasted["renewables"][0]["price"] == [7, -5, -5]


def test_tables_of_the_other_plants(read):
    text = "Name;P max (kW);Charge efficiency (%);Initial energy (kWh);energy min;energy max\n"
    (battery,) = read(text + "B;500;95;250;0;1\n", "batteries").batteries
    assert (battery.p_max, battery.charge_efficiency, battery.energy.initial) == (0.5, 0.95, 0.25)
    wind = read("name,available\nA,5\nB,7\nTotal,12\n", "renewables").renewables
    assert [plant.available for plant in wind] == [5, 7]
    (spot,) = read("name,price,buy_max\nSpot,,9\n", "markets", SAVED).markets
    assert (spot.price, spot.buy_max) == ((-4, 85, 52.5), 9)
    with pytest.raises(systems.InputError, match="the demand table has no 'Grid price'"):
        read("name,price\nGrid,by interval\n", "markets")


def test_times_are_kept_as_labels_unless_they_only_count(read):
    assert read("time,demand\n8:00,600\n8:30,700\n").times == ("8:00", "8:30")
    assert read("hour,demand\n1,600\n2,700\n").format == 1
    assert read("demand\n1\n2\n3\n", example=SAVED).times is None
    assert any("labels were dropped" in notice for notice in read.notices)
