"""Made-up numbers in the layouts of grid operators, papers and scripts."""

import json
from pathlib import Path

import pytest

import systems
from systems.model.drafts import empty_draft
from systems.tables.cells.grid import Options
from systems.tables.parts.losses import read_losses
from systems.tables.paste import has_header, with_pasted_intervals, with_pasted_plants
from systems.tables.reader import file_grids, likely_table
from systems.tables.sources.delimited import text_grid

FOLDER = Path(__file__).parents[2] / "samples" / "tables"
EXPECTED = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))
BARE = ("spaced-row.txt", "spaced-day.txt", "spaced-b.txt", "matlab-b.txt")


def assert_reads_as(draft, expected):
    if "demand" in expected:
        assert draft["demand"] == expected["demand"]
    if "hours" in expected:
        assert draft["hours"] == [expected["hours"]] * expected.get("count", len(draft["demand"]))
    for field, values in expected.get("units", {}).items():
        assert [unit[field] for unit in draft["thermal"]] == values
    if "b" in expected:
        assert draft["losses"]["b"] == expected["b"]


@pytest.mark.parametrize("name", EXPECTED)
def test_from_the_command_line(name, tmp_path, headrace):
    expected, out = EXPECTED[name], tmp_path / "out.json"
    words = ["convert", "dispatch-3", str(out), "--table", f"{expected['table']}={FOLDER / name}"]
    if expected["table"] == "schedule":
        words = ["check", "dispatch-3", str(FOLDER / name), "--json", str(out)]
    status, _, errors = headrace(*words)
    if word := expected.get("asks") or expected.get("mentions"):
        assert status == 2 and word in errors
        if "flags" not in expected:
            return
        status, _, errors = headrace(*words, *expected["flags"])
    assert status == 0, errors
    saved = json.loads(out.read_text(encoding="utf-8"))
    assert_reads_as(saved, expected)
    if "power" in expected:
        assert saved["schedule"]["power"] == expected["power"]


@pytest.mark.parametrize(
    "name", [n for n, own in EXPECTED.items() if own["table"] != "schedule" and "xlsx" not in n]
)
def test_pasted(name):
    expected, table = EXPECTED[name], EXPECTED[name]["table"]
    grid = text_grid((FOLDER / name).read_text(encoding="utf-8"), "Clipboard")
    draft, options = systems.load("dispatch-3").to_dict(), Options(keep_bad_cells=True)
    if table == "losses":
        assert_reads_as(read_losses(grid, draft, options), expected)
    elif name in BARE:
        assert not has_header(table, grid, draft)
        assert list(map(float, grid.rows[0])) == expected["demand"]
    elif "asks" in expected:
        with pytest.raises(systems.InputError, match=expected["asks"]):
            with_pasted_intervals(draft, grid, options)
    else:
        assert has_header(table, grid, draft)
        if table == "demand":
            assert_reads_as(with_pasted_intervals(draft, grid, options), expected)
        else:
            assert_reads_as(with_pasted_plants(empty_draft(), table, grid, 0, options), expected)


def test_the_kind_of_table_is_told_from_its_looks():
    draft = systems.load("dispatch-3").to_dict()
    for name, expected in EXPECTED.items():
        if expected["table"] != "schedule" and name not in BARE:
            (grid,) = file_grids(FOLDER / name, "demand", draft, Options())
            assert (name, likely_table(grid, draft)) == (name, expected["table"])
