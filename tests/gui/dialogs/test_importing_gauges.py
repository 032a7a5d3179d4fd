"""Gauges and forecasts through the import window, which asks for what a file does not say."""

from pytest import approx

import systems
from systems.tables.cells.headers import split_unit
from tests.builders import changed_case
from tests.gui.dialogs.test_importing import select
from tests.systems.tables.test_gauges import EXPECTED, FOLDER, assert_holds, start_of


def as_the_flags_say(user, qtbot, flags):
    def act(dialog):
        dialog._pause.setInterval(10)
        for flag, value in zip(flags[::2], flags[1::2], strict=True):
            name, _, header = value.partition("=")
            if flag == "--table":
                select(user, dialog.kind, name)
            elif flag == "--series":
                select(user, dialog.kind, "one series")
                select(user, dialog.series, name)
            elif flag == "--column":
                qtbot.waitUntil(lambda: not dialog._pause.isActive(), timeout=60_000)
                field, unit = split_unit(name)
                choosers = dialog.columns.choosers.values()
                chooser = next(c for c in choosers if c.accessibleName() == f"Meaning of {header}")
                select(user, chooser, field)
                if unit:
                    select(user, dialog.flow_unit, unit.replace("3", "³"))
            else:
                user.fill(dialog.rows.start if flag == "--from" else dialog.rows.end, value)
        qtbot.waitUntil(lambda: not dialog._pause.isActive(), timeout=60_000)
        assert dialog.import_button.isEnabled(), dialog.findings.texts()
        user.click(dialog.import_button)

    return act


def test_every_sample_reads_as_on_the_command_line(user, window, qtbot):
    for name, sample in EXPECTED.items():
        user.open(start_of(sample))
        user.in_next_dialog(as_the_flags_say(user, qtbot, sample["args"]))
        user.menu("Import table", FOLDER / name)
        user.activate()
        assert_holds(window.document.draft, sample["expect"])
        user.menu("Undo")


def test_a_flow_with_no_unit_is_asked_for_and_the_cases_own_is_proposed(user, window, tmp_path):
    def accept(dialog):
        select(user, dialog.kind, "one series")
        select(user, dialog.series, "Upper inflow")
        assert dialog.flow_unit.isVisible() and dialog.flow_unit.currentText() == "m³/s"
        assert any("so it was read as m³/s" in text for text in dialog.findings.texts())
        user.click(dialog.import_button)

    (path := tmp_path / "gauge.csv").write_text("day,Flow\n1,10\n2,10\n")
    systems.save(changed_case("river-market", {("flow_unit",): "m³/s"}), tmp_path / "case.json")
    user.open(tmp_path / "case.json")
    user.in_next_dialog(accept)
    user.menu("Import table", path)
    assert window.document.case.hydro[0].inflow == approx([0.036] * 48)


def test_where_no_table_is_found_the_user_marks_it_in_the_raw_grid(user, window, tmp_path):
    def mark(dialog):
        select(user, dialog.kind, "demand")
        assert dialog.raw.isVisible() and not dialog.import_button.isEnabled()
        assert dialog.raw.model().rows[3] == [4, "hour", "kraft"]
        for box, steps in ((dialog.marker.header, 4), (dialog.marker.last, 7)):
            box.setFocus()
            user.press(*["Up"] * steps)
        assert not dialog.raw.isVisible()
        user.click(dialog.import_button)

    text = "time,load\nmade,by hand\nsite,7\nhour,kraft\n1,300\n2,400\n3,500\nchecked,twice\n"
    (path := tmp_path / "odd.csv").write_text(text)
    user.open("dispatch-3")
    user.in_next_dialog(mark)
    user.menu("Import table", path)
    assert window.document.draft["demand"] == [300, 400, 500]
