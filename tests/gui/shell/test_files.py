import os
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtCore import QLocale, Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication
from pytest import approx

import solver
import systems
from gui.dialogs.examples import ExamplesDialog
from gui.dialogs.importing import ImportDialog
from gui.shell.recovery import Recovery
from gui.shell.window import MainWindow

ROOT = Path(__file__).parents[3]


def edit(user, text="590"):
    user.open("dispatch-3")
    user.type(user.window.editors.thermal.view, 0, "p_max", text)


def test_unsaved_work_is_asked_about(user, window, tmp_path):
    edit(user)
    user.answers = [None, None, "Save"]
    user.menu("New")
    assert not window.close() and window.document.case.thermal[0].p_max == 590
    user.menu("New", tmp_path / "mine")
    assert systems.load(tmp_path / "mine.json").thermal[0].p_max == 590
    assert window.document.draft["thermal"] == []
    user.pick("&File", "Open &recent", str(tmp_path / "mine.json"))
    assert window.windowTitle().startswith("mine.json")


def test_a_case_with_errors_saves_and_reopens_for_mending(user, window, tmp_path):
    edit(user, "lots")
    user.answers = ["Choose another name"]
    user.files = [tmp_path / "broken.xlsx", tmp_path / "broken.json"]
    user.menu("Save")
    user.menu("New")
    user.menu("Open", tmp_path / "broken.json")
    assert user.cell(window.editors.thermal.view, 0, "p_max") == "lots"
    assert "not a number" in window.problems.texts()[0]


def test_a_file_held_open_leaves_the_old_one_and_offers_another_name(
    user, window, tmp_path, monkeypatch
):
    def replace(source, target, real=os.replace):
        if Path(target).name == "held.xlsx":
            raise PermissionError(13, "in use")
        real(source, target)

    edit(user)
    user.menu("Save as", tmp_path / "held.xlsx")
    user.type(window.editors.thermal.view, 0, "p_max", "580")
    monkeypatch.setattr(os, "replace", replace)
    user.answers = ["Choose another name"]
    user.menu("Save", tmp_path / "other.xlsx")
    assert "open in another program" in user.questions[0] and not window.isWindowModified()
    assert [systems.load(tmp_path / n).thermal[0].p_max for n in ("held.xlsx", "other.xlsx")] == [
        590,
        580,
    ]


def test_edits_come_back_after_the_program_is_killed(user, window, qtbot, home):
    script = (
        "from gui.shell.application import application; from gui.shell.window import MainWindow;"
        "app = application(); window = MainWindow(); window.files.open('dispatch-3');"
        "model = window.editors.demand.model; model.setData(model.index(0, 1), '777'); app.exec()"
    )
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with subprocess.Popen([sys.executable, "-c", script], cwd=ROOT, **quiet) as victim:
        try:
            qtbot.waitUntil(lambda: any(home.glob("recovery/*.json")), timeout=60_000)
            assert not Recovery(window.document).restore()
        finally:
            victim.kill()
    window.files.open_first(None, "cascade")
    assert (window.document.case.demand, window.isWindowModified()) == ((777,), True)
    assert "recovered" in window.problems.texts()[0]
    user.answers = ["Discard"]
    assert window.close() and not any(home.glob("recovery/*.json"))


def test_the_last_case_layout_and_theme_are_remembered(user, window):
    window.files.open_first(None, "cascade")
    assert window.document.case == systems.load("cascade")
    user.open("dispatch-6")
    user.menu("Dark")
    window.resize(window.minimumSizeHint().width(), 571)
    window.close()
    again = MainWindow()
    again.files.open_first(None, "cascade")
    assert (again.document.case, again.height()) == (systems.load("dispatch-6"), 571)
    assert again.palette().base().color().lightness() < 50
    again.deleteLater()


def test_examples_are_browsed_by_kind(user, window):
    dialog = ExamplesDialog(window)
    kinds = [dialog.tree.topLevelItem(n) for n in range(dialog.tree.topLevelItemCount())]
    assert sum(kind.childCount() for kind in kinds) == len(systems.EXAMPLES)
    week = dialog.tree.findItems("cascade-week", Qt.MatchFlag.MatchRecursive)[0]
    dialog.tree.setCurrentItem(week)
    assert (week.parent().text(0), week.text(1)) == (
        "Cascades",
        "1 thermal + 4 hydro, 168 intervals",
    )
    assert dialog.chosen == "cascade-week" and "Orero and Irving" in dialog.about.text()


def test_an_import_previews_and_lets_the_user_map_columns(user, window, tmp_path):
    user.open("dispatch-3")
    (tmp_path / "units.csv").write_text(
        "Block;p_min;p_max;a;b;c\nA;0;900;2;8;5\n", encoding="utf-8"
    )
    dialog = ImportDialog(window, window.document, tmp_path / "units.csv", "thermal")
    assert not dialog.import_button.isEnabled() and "ambiguous" in dialog.findings.texts()[0]
    for at, header in {0: "name", 3: "cost quad", 4: "cost linear", 5: "cost const"}.items():
        dialog.columns.choosers[at].setCurrentText(header)
    assert (user.cell(dialog.preview, 0, "cost quad"), dialog.import_button.isEnabled()) == (
        "2",
        True,
    )
    assert dialog.draft["thermal"][0]["cost"] == {"const": 5, "linear": 8, "quad": 2}


def test_an_import_offers_the_conversion_from_per_unit(user, window, tmp_path):
    user.open("textbook-pair")
    (tmp_path / "b.csv").write_text("0,0\n0,0.008\n", encoding="utf-8")
    dialog = ImportDialog(window, window.document, tmp_path / "b.csv", "losses")
    dialog.show()
    user.click(dialog.convert_button)
    assert systems.from_dict(dialog.draft) == systems.load("textbook-pair")


def test_a_dropped_table_is_imported_as_one_undo_step(user, window, qtbot, tmp_path):
    user.open("dispatch-3")
    (tmp_path / "load.csv").write_text("Demand (GW),price\n0.9,3\n", encoding="utf-8")
    user.in_next_dialog(lambda dialog: user.click(dialog.import_button))
    user.drop(tmp_path / "load.csv", window.editors.thermal.view)
    qtbot.waitUntil(lambda: window.document.case.demand == (900,))
    assert any("'price' was not used" in text for text in window.problems.texts())
    user.menu("Undo")
    assert window.document.case.demand == (850,)


def test_csv_follows_the_locale(user, tmp_path):
    QLocale.setDefault(QLocale("de_DE"))
    user.solve("textbook-pair")
    user.menu("Schedule as CSV", tmp_path / "out.csv")
    assert "\n1;12;1200;567,41" in (tmp_path / "out.csv").read_text(encoding="utf-8-sig")


def test_a_result_file_reopens_with_its_plots(user, window, tmp_path):
    cost = user.solve("textbook-storage").cost
    user.menu("Result file", tmp_path / "result.json")
    user.menu("New")
    user.menu("Open", tmp_path / "result.json")
    assert (window.session.view.result.cost, window.document.path) == (cost, None)
    assert user.show(window.results.convergence).plots[0].figure.series[-1].y[-1] == approx(cost)
    assert user.show(window.results.water).levels[0].figure.series[0].y[-1] == approx(60_000)


@pytest.mark.parametrize("name", ["water-values.json", "plan.json", "result.json"])
def test_save_never_replaces_a_file_by_the_case_inside_it(user, window, tmp_path, name):
    saved = (ROOT / "tests" / "samples" / "format-4" / name).read_bytes()
    (path := tmp_path / name).write_bytes(saved)
    user.menu("Open", path)
    user.menu("Save", tmp_path / "mine.json")
    assert path.read_bytes() == saved
    assert systems.load(tmp_path / "mine.json") == systems.load(path)


def test_water_values_reopen_with_their_plots(user, window):
    path = ROOT / "tests" / "samples" / "format-4" / "water-values.json"
    user.menu("Open", path)
    page = window.water_values
    assert page.values.to_dict() == solver.load_water_values(path).to_dict()
    assert page.map.isVisible() and window.document.case == page.values.case


def test_plots_save_in_colour_too(user, window, tmp_path):
    user.solve("textbook-pair")
    user.show(window.results.dispatch)
    QApplication.processEvents()
    for name in ("plot.png", "plot.svg"):
        user.files.append(tmp_path / name)
        user.in_next_dialog(lambda d: [*map(user.click, (d.in_grey, d.with_data, d.save_button))])
        user.pick("&File", "S&end", "P&lot", "Dispatch")
    image = QImage(str(tmp_path / "plot.png"))
    assert image.pixelColor(image.width() // 3, image.height() * 3 // 4).name() == "#d55e00"
    assert 'fill="#d55e00"' in (tmp_path / "plot.svg").read_text(encoding="utf-8")


def test_the_report_from_the_window_and_the_command_line(user, headrace, tmp_path, monkeypatch):
    from gui.results.report import paper

    texts, paint = [], paper.Paper.paint
    monkeypatch.setattr(
        paper.Paper,
        "paint",
        lambda self, to: (texts.append(self.document.toPlainText()), paint(self, to)),
    )
    user.solve("textbook-pair").save(tmp_path / "result.json")
    user.menu("Report as PDF", tmp_path / "window.pdf")
    assert headrace("report", tmp_path / "result.json", tmp_path / "command.pdf")[0] == 0
    for text, name in zip(texts, ("window.pdf", "command.pdf"), strict=True):
        assert all(
            part in text
            for part in ("169,637.60 $", "optimal", "keeps every limit", "875.611", "0.00184")
        )
        assert (tmp_path / name).read_bytes().count(b"/Subtype /Image") >= 5


@pytest.mark.parametrize("content", [b"", b"{", b'{"thermal": 5}', b'{"schedule": 1, "case": {}}'])
def test_a_file_that_cannot_be_opened_leaves_the_case_alone(user, window, tmp_path, content):
    edit(user)
    (tmp_path / "bad.json").write_bytes(content)
    user.menu("Open", tmp_path / "bad.json")
    assert "bad.json" in user.message() and window.document.case.thermal[0].p_max == 590
    assert solver.solve(window.document.case).is_feasible
