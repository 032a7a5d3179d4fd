"""Engineers' own files, by the import window and by pasting."""

import json
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from pytest import approx

import solver
import systems
from gui.dialogs.importing import ImportDialog
from systems.files.json_file import write_json
from systems.tables.cells.grid import Options, text_of
from systems.tables.reader import file_grids
from tests.builders import case, unit

TABLES = Path(__file__).parents[2] / "samples" / "tables"
EXPECTED = json.loads((TABLES / "expected.json").read_text(encoding="utf-8"))
# Its hidden rows are another region's, so it is refused until one is chosen.
EXPECTED["filtered-rows.xlsx"] |= {"asks": "--where", "flags": ["--where", "region=A"]}


def select(user, box, text):
    """In the open list, as each step in a closed one reads the file again."""
    box.setFocus()
    if not (steps := box.findText(text) - box.currentIndex()):
        return
    assert box.findText(text) >= 0
    user.qtbot.keyClick(box, Qt.Key.Key_F4)
    for key in [Qt.Key.Key_Down if steps > 0 else Qt.Key.Key_Up] * abs(steps):
        user.qtbot.keyClick(box.view(), key)
    user.qtbot.keyClick(box.view(), Qt.Key.Key_Return)


def answer(user, expected):
    def act(dialog):
        if "asks" in expected:
            said = dialog.findings.texts()[0]
            assert not dialog.import_button.isEnabled() and "--" not in said
            first, second = expected["flags"][1].split("=")
            if expected["asks"] == "--where":
                select(user, dialog.rows.headers[0], first)
                select(user, dialog.rows.values[0], second)
            else:
                choosers = dialog.columns.choosers.values()
                chooser = next(own for own in choosers if own.accessibleName().endswith(second))
                select(user, chooser, first)
        assert dialog.import_button.isEnabled(), dialog.findings.texts()
        user.click(dialog.import_button)

    return act


def reading(window, expected):
    """What the window holds, in the shape of what is expected."""
    draft = window.document.draft
    if expected["table"] == "schedule":
        return {
            "power": {n: list(x) for n, x in window.hand.schedule.result.schedule.power.items()}
        }
    if expected["table"] == "losses":
        return {"b": [approx(row) for row in draft["losses"]["b"]]}
    if expected["table"] == "thermal":
        return {
            "units": {key: [own.get(key) for own in draft["thermal"]] for key in expected["units"]}
        }
    found = {"demand": draft["demand"], "count": len(draft["demand"])}
    found["hours"] = approx(draft["hours"][0]) if len(set(draft["hours"])) == 1 else draft["hours"]
    return {key: value for key, value in found.items() if key in expected}


def as_copied(path):
    if path.suffix != ".xlsx":
        return path.read_text(encoding="utf-8-sig")
    rows = file_grids(path, "demand", {}, Options())[0].rows
    return "".join("\t".join(map(text_of, row)) + "\n" for row in rows)


@pytest.mark.parametrize("way", ["import", "paste"])
def test_every_sample_table_reads_as_expected(user, window, way):
    misread = {}
    for name, expected in EXPECTED.items():
        table = expected["table"]
        user.open("dispatch-3")
        if table == "thermal":
            user.menu("New")
        page = user.show(window.editors.by_table.get(table, window.hand))
        if table != "schedule" and (way == "import" or "asks" in expected):
            user.in_next_dialog(answer(user, expected))
        if way == "paste":
            view = page.table if table == "schedule" else page.view
            user.paste(view, 0, int(table == "demand"), as_copied(TABLES / name))
        elif table == "schedule":
            user.files.append(TABLES / name)
            user.click_button(page, "Import…")
        else:
            user.files.append(TABLES / name)
            user.press("Ctrl+I")
        user.activate()
        found = reading(window, expected)
        if found != {key: expected[key] for key in found}:
            misread[name] = found
        if "mentions" in expected and way == "import":
            assert expected["mentions"] in " ".join(window.problems.texts())
    assert misread == {}


def export(path, days):
    lines = ["When,Area,Forecast load,Actual load,Price"]
    lines += [
        f"2026-03-{day:02} {hour:02}:00,{area},1,{base + 10 * day + hour},{hour - day}"
        for day in days
        for hour in (0, 12)
        for area, base in (("North", 100), ("South", 50))
    ]
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def test_choices_are_plotted_and_remembered_for_the_next_day(user, window, qtbot, tmp_path):
    def choose(dialog):
        select(user, dialog.columns.choosers[3], "demand")
        select(user, dialog.rows.headers[0], "Area")
        select(user, dialog.rows.values[0], "South")
        user.fill(dialog.rows.start, "2026-03-03")
        user.fill(dialog.rows.end, "2026-03-03")
        user.press("Return")
        assert list(dialog.plot.figure.series[0].y[::2]) == [80, 92]
        assert dialog.plot.figure.x_label == "Time on 2026-03-03"
        user.press("Return")

    write_json(tmp_path / "case.json", case([10], [unit()]).to_dict())
    user.open(tmp_path / "case.json")
    assert user.in_next_dialog(choose) == []
    user.menu("Import table", export(tmp_path / "a.csv", range(1, 6)))
    assert (window.document.case.hours, window.document.case.demand) == ((12, 12), (80, 92))
    window.document.start(solver.next_case(user.solve()).to_dict())
    user.in_next_dialog(lambda dialog: user.click(dialog.import_button))
    user.menu("Import table", export(tmp_path / "b.csv", range(2, 7)))
    assert window.document.case.demand == (90, 102)


def test_a_remembered_region_that_a_file_lacks_is_refused(user, window, tmp_path):
    user.open("dispatch-3")
    user.in_next_dialog(answer(user, EXPECTED["two-regions.csv"]))
    user.menu("Import table", TABLES / "two-regions.csv")
    text = (TABLES / "two-regions.csv").read_text(encoding="utf-8")
    (tmp_path / "other.csv").write_text(text.replace("A;", "C;"), encoding="utf-8")
    dialog = ImportDialog(window, window.document, tmp_path / "other.csv", "demand")
    assert dialog.draft is None and "no row has region = 'A'" in dialog.findings.texts()[0]


def test_one_series_is_matched_by_time(user, window, tmp_path):
    def choose(dialog):
        select(user, dialog.kind, "one series")
        select(user, dialog.series, "Spot price")
        select(user, dialog.rows.headers[0], "Area")
        assert list(dialog.plot.figure.series[0].y[::2]) == [-2, -2, 10]
        user.click(dialog.import_button)

    times = [f"2026-03-02 {hour:02}:00" for hour in (0, 6, 12)]
    own = case([10] * 3, hours=[6] * 3, times=times, markets=[{"name": "Spot", "price": 1}])
    write_json(tmp_path / "case.json", own.to_dict())
    user.open(tmp_path / "case.json")
    user.in_next_dialog(choose)
    user.menu("Import table", export(tmp_path / "a.csv", range(1, 4)))
    assert window.document.case.markets[0].price == (-2, -2, 10)
    assert window.document.case.demand == (10, 10, 10)


def test_a_matpower_file_opens_gives_its_losses_and_is_never_saved_over(
    user, window, qtbot, shared, tmp_path
):
    source = shared / "outside" / "pglib-opf" / "pglib_opf_case14_ieee.m"
    path = tmp_path / source.name
    path.write_bytes(source.read_bytes())
    user.answers += ["Keep the network", "Open as one bus"]
    user.open(path)
    assert (len(window.document.case.buses), len(window.document.case.lines)) == (14, 20)
    user.drop(path, window.editors.thermal.view)
    qtbot.waitUntil(lambda: not window.document.case.buses)
    user.files.append(path)
    user.click_button(user.show(window.editors.losses), "From a network…")
    user.wait()
    assert window.document.case.losses.b[0][0] > 0
    assert window.problems.texts()[0].startswith("Notice: At 100% of the demand, the B matrix")
    user.menu("Save", tmp_path / "mine.json")
    assert path.read_bytes() == source.read_bytes()
    assert systems.load(tmp_path / "mine.json") == window.document.case
