"""What is on the screen or in an export is never taken for more than it is."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtWidgets import QLabel
from pytest import approx
from python_calamine import CalamineWorkbook

from gui.results.report import paper

EXPORTS = {
    "Schedule as CSV": "out.csv",
    "Workbook with charts": "out.xlsx",
    "Report as PDF": "out.pdf",
    "Result file": "out.json",
}


def set_demand(user, text):
    user.type(user.show(user.window.editors.demand).view, 0, "demand", text)


def sheet(path, name):
    return CalamineWorkbook.from_path(path).get_sheet_by_name(name).to_python()


@pytest.mark.parametrize("warning", ["Not feasible", "Out of date"])
def test_a_doubtful_export_asks_first_and_says_so_at_the_top(user, tmp_path, monkeypatch, warning):
    texts = []
    monkeypatch.setattr(
        paper.Paper, "paint", lambda self, _to: texts.append(self.document.toPlainText())
    )
    user.solve("textbook-pair")
    set_demand(user, "9000")
    if warning == "Not feasible":
        user.solve()
    for name, file in EXPORTS.items():
        user.answers, user.files = [None, "Export anyway"], [tmp_path / file]
        user.menu(name)
        assert not (tmp_path / file).exists() and user.questions[-1].startswith(warning)
        user.menu(name)
        assert (tmp_path / file).exists()
    assert texts[0].startswith(warning)
    first = sheet(tmp_path / "out.xlsx", "summary")[0]
    assert first[0] == "Warning" and first[1].startswith(warning)


def test_the_runs_list_stays_under_the_pointer(user, window, qtbot):
    user.solve("textbook-pair")
    set_demand(user, "9000")
    user.solve()
    set_demand(user, "1200")
    table, tops = user.show(window.runs).table, set()
    for row in (0, 1, 0):
        user.click_row(table, row)
        qtbot.wait(20)
        tops.add(table.mapTo(window, table.rect().topLeft()).y())
    assert len(tops) == 1


@pytest.mark.parametrize("name", ["sweep", "compare", "tradeoff"])
def test_an_edit_marks_a_study(user, window, name):
    def is_marked():
        labels = user.show(page).findChildren(QLabel)
        return any(own.isVisible() and own.text().startswith("Out of date") for own in labels)

    user.open("four-objectives")
    page = user.show(getattr(window, name))
    for control in (window.sweep.steps, window.tradeoff.points, window.compare.trials):
        control.setValue(2)
    window.compare.evaluations.setValue(200)
    window.compare.jobs.setValue(1)
    user.click(page.run_button)
    user.wait()
    assert not is_marked()
    set_demand(user, "1700")
    assert is_marked()
    user.answers = [None]
    user.click_button(page, "Export…")
    assert user.questions[0].startswith("Out of date")
    user.press("Ctrl+Z")
    assert not is_marked()
    user.press("Ctrl+Y")
    user.click(page.run_button)
    user.wait()
    assert not is_marked()
    user.open("cascade")
    assert not is_marked()


def test_the_status_bar_follows_the_result(user, window):
    user.solve("textbook-pair")
    assert window.advice.text() == "The schedule keeps every limit."
    user.type(user.show(window.editors.hydro).view, 0, "water", "150000")
    assert window.advice.text().startswith("The result is out of date")
    user.solve()
    assert window.advice.text() == "The schedule is not feasible. The Checks tab says why."


def test_why_shows_the_water_value_and_its_net(user, window):
    values = user.solve("cascade").water_value
    page = user.show(window.results.why)
    gross, net = (
        page.plants.table.value(1, user.column(page.plants, title))
        for title in ("Water\nvalue", "Net of\nplant below")
    )
    # Water from H1 takes two hours to reach H3.
    assert (gross, net) == approx((values["H1"][0], values["H1"][0] - values["H3"][2]))
    assert "net of" in page.note.text()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("missing", [1, 24])
def test_intervals_without_a_price_are_left_blank(user, window, tmp_path, missing):
    def with_gaps(prices):
        return [None] * missing + list(prices[missing:])

    result = user.solve("cascade")
    water = result.water_value | {"H1": with_gaps(result.water_value["H1"])}
    prices = {"marginal_cost": with_gaps(result.marginal_cost), "water_value": water}
    window.session.show_result(result.model_copy(update=prices))
    for plot in user.show(window.results.prices).plots:
        plot.grab()
        assert "nan" not in plot.read_off(0.5, 0)
    why = user.show(window.results.why)
    why.grab()
    assert why.price.text() == "This interval has no λ."
    assert [why.plants.table.value(1, column) for column in (2, 3, 4)] == [None] * 3
    user.show(window.results.schedule).grab()
    user.menu("Workbook with charts", tmp_path / "out.xlsx")
    user.menu("Report as PDF", tmp_path / "out.pdf")
    assert sheet(tmp_path / "out.xlsx", "prices")[1][:3] == [1, "", ""]


@pytest.mark.skipif(sys.platform == "win32", reason="Qt's offscreen platform has no fonts there")
def test_the_first_window_leaves_room_for_its_frame_on_a_small_screen(tmp_path):
    screen = {"name": "laptop", "x": 0, "y": 0, "width": 1366, "height": 728}
    (tmp_path / "screen.json").write_text(json.dumps({"screens": [screen]}), encoding="utf-8")
    script = (
        "from gui.shell.application import application; from gui.shell.window import MainWindow;"
        "app = application(); window = MainWindow(); window.show(); window.files.open('cascade');"
        "app.processEvents(); print(window.width(), window.height())"
    )
    settings = {
        "QT_QPA_PLATFORM": "offscreen:configfile=screen.json",
        "PYTHONPATH": str(Path(__file__).parents[3]),
    }
    printed = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=os.environ | settings, timeout=120
    )
    assert printed.split() == [b"1350", b"680"]
