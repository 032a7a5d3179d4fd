"""Other people's exports, and pasted level tables, through the window."""

import pytest
from pytest import approx

from tests.gui.dialogs.test_importing_gauges import as_the_flags_say
from tests.systems.tables.test_exports import EXPECTED, FOLDER
from tests.systems.tables.test_gauges import assert_holds

ACRE_FOOT = 1233.48183754752e-6


def test_every_sample_reads_as_on_the_command_line(user, window, qtbot):
    def imported(case, name, flags):
        if window.document.path != FOLDER / case:
            user.open(FOLDER / case)
        user.in_next_dialog(as_the_flags_say(user, qtbot, flags))
        user.menu("Import table", FOLDER / name)
        user.activate()
        draft = window.document.draft
        user.menu("Undo")
        return draft

    for name, sample in sorted(EXPECTED.items(), key=lambda item: item[1]["case"]):
        assert_holds(imported(sample["case"], name, sample["args"]), sample["expect"])
    draft = imported("station.json", "level_in_other_unit.csv", ["--series", "Licence min="])
    assert draft["rules"][0]["min"] == [101.5, 102, 102.5]
    draft = imported("station.json", "lines_x_and_rating.csv", [])
    assert [(x["reactance"], x["limit"]) for x in draft["lines"]] == [(0.08, 120), (0.16, 60)]
    draft = imported("spaced_names.json", "no_break_space_in_name.csv", [])
    assert draft["buses"][0]["name"] == "West End"


@pytest.fixture
def paste_levels(user, window):
    user.open(FOLDER / "station.json")
    editor = user.show(window.editors.plants["reservoirs"])
    user.click_row(editor.view, 0)

    def paste(text):
        user.paste(editor.form.controls[user.column(editor.view, "levels")], 0, 0, text)
        return window.document.draft["reservoirs"][0]["levels"]

    return paste


def test_a_level_table_is_read_by_the_names_above_it(paste_levels):
    def sample(name):
        return (FOLDER / f"curve_{name}.txt").read_text(encoding="utf-8")

    for text, last in (
        (sample("unit_without_brackets"), [120_000 * ACRE_FOOT, 335.28]),
        (sample("columns_named_above"), [190_000 * ACRE_FOOT, 243.84]),
        (sample("in_ten_thousands"), [42, 220]),
        ("Volume table\nCota\tVolumen\n1\t2\n3\t4", [4, 3]),
        ("Level m Volume hm3\n10 20\n30 40", [40, 30]),
        (
            "Stage (ft)\tArea (acres)\tCapacity (acre-ft)\n0\t1\t0\n10\t5\t20",
            [20 * ACRE_FOOT, 3.048],
        ),
    ):
        assert paste_levels(text)[-1] == approx(last)


def test_with_no_names_it_shows_both_orders_and_asks(user, paste_levels):
    assert paste_levels("101\t0\n112\t3") == [[0, 101], [3, 112]]
    assert paste_levels("500\t0\n520\t9000") == [[0, 500], [9000, 520]]
    user.answers = [None, "level 700 to 750 m, storage 0 to 200 hm³"]
    assert paste_levels("700\t0\n750\t200")[0] == [0, 500]
    assert paste_levels("700\t0\n750\t200") == [[0, 700], [200, 750]]
