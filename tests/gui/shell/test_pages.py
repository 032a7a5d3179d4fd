"""Each job has the whole window."""

import re
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QTextCursor, QTextTable
from PySide6.QtWidgets import QTabBar

from gui.dialogs import manual
from gui.widgets.plots.plot import Plot
from gui.widgets.wording import in_the_windows_words
from resources import help_folder
from systems import load
from systems.model.drafts import with_values


@pytest.fixture
def laptop(window):
    """What is left of 1366×768 inside the frame and above the taskbar."""
    window.resize(1366, 700)
    return window


def is_whole(widget):
    return widget.visibleRegion().boundingRect() == widget.rect()


def test_f5_brings_up_the_result_and_f4_goes_back(user, laptop):
    user.open("textbook-pair")
    assert laptop.editors.width() > 1300 and not laptop.results.isVisible()
    user.press("F5")
    user.wait()
    assert laptop.results.width() > 1300 and not laptop.editors.isVisible()
    user.press("F4")
    assert laptop.editors.isVisible() and laptop.editors.thermal.view.hasFocus()
    user.click(laptop.menus.toolbar.widgetForAction(laptop.menus.actions["Studies page"]))
    user.press("Down")
    assert laptop.outage.isVisible() and not laptop.results.isVisible()


def test_on_a_wide_screen_the_case_may_stand_beside_the_result(user, window):
    window.resize(2200, 900)
    user.solve("textbook-pair")
    assert window.editors.isVisible() and window.results.isVisible()
    user.menu("Case beside the result on a wide screen")
    assert not window.editors.isVisible()


def test_main_plots_have_room_under_two_rows_of_tabs_at_most(user, laptop, qtbot):
    for name in ("three-buses", "pumped-storage"):
        user.solve(name)
        used = [x for x in laptop.editors.by_table.values() if x.model.rowCount()]
        shown = [x for x in laptop.results.pages if x.applies_to(laptop.session.view)]
        for page in (*used, *shown, *laptop.studies.pages):
            user.show(page)
            qtbot.wait(1)
            assert sum(bar.isVisible() for bar in laptop.findChildren(QTabBar)) <= 2, page.title
            heights = [
                x.visibleRegion().boundingRect().height()
                for x in page.findChildren(Plot)
                if x.isVisible()
            ]
            assert max(heights, default=300) >= 300, page.title


def test_a_hill_chart_of_eight_rows_and_its_plot_are_whole(user, laptop, qtbot):
    draft = load("valley").to_dict()
    flows = [draft["turbines"][0][end] for end in ("q_min", "q_max")]
    chart = [[flow, 0.9, head] for head in (150, 170, 190, 210) for flow in flows]
    laptop.document.start(with_values(draft, {("turbines", 0, "efficiency_points"): chart}))
    editor = user.show(laptop.editors.plants["turbines"])
    table = editor.form.controls[user.column(editor.view, "efficiency_points")]
    qtbot.waitUntil(lambda: is_whole(table) and is_whole(editor.plot))
    assert table.rowAt(table.viewport().height() - 8) >= 7 and editor.plot.height() >= 300


def test_a_simple_plant_has_no_form_and_an_unused_kind_no_tab(user, window):
    user.open("textbook-pair")
    editors = window.editors
    assert not editors.thermal.form.isVisible()
    titles = [editors.tabText(n) for n in range(editors.count()) if editors.isTabVisible(n)]
    assert titles == ["Thermal", "Hydro", "Losses", "Demand", "General"]
    user.toggle_fields(editors.thermal, "zones")
    assert editors.thermal.form.isVisible()
    user.menu("Battery")
    assert editors.plants["batteries"].isVisible() and len(window.document.draft["batteries"]) == 1


def test_dispatch_states_and_price_share_one_time_axis(user, laptop, qtbot):
    user.solve("commit-4")
    plots = user.show(laptop.results.dispatch).plots

    def lined_up():
        places = [x.canvas.mapTo(laptop, x.pixel_of(5, 0)).x() for x in plots]
        return max(places) - min(places) <= 1 and places[0]

    qtbot.waitUntil(lambda: all(map(is_whole, plots)) and bool(lined_up()))
    assert plots[2].figure.x_names.short[:2] == ["1", "2"]
    before = lined_up()
    plots[0]._view.setXRange(4, 8)
    qtbot.waitUntil(lambda: lined_up() not in (False, before))


def test_text_can_be_made_larger(user, window):
    view = window.editors.thermal.view
    usual = view.verticalHeader().defaultSectionSize(), window.headline.height()
    user.press("Ctrl+=", "Ctrl+=", "Ctrl+=")
    user.qtbot.wait(1)
    larger = view.verticalHeader().defaultSectionSize(), window.headline.height()
    user.press("Ctrl+-", "Ctrl+-", "Ctrl+-")
    user.qtbot.wait(1)
    assert all(a > b for a, b in zip(larger, usual, strict=True))
    assert (view.verticalHeader().defaultSectionSize(), window.headline.height()) == usual


def test_notices_fold_into_one_line(user, window, qtbot):
    user.open("textbook-pair")
    window.document.noticed.emit(["One.", "Two.", "Three."])
    line = window.fontMetrics().height()
    qtbot.waitUntil(lambda: window.problem_pane.height() < 2 * line)
    user.click_button(window.problem_pane, "Show all 3")
    qtbot.waitUntil(lambda: window.problem_pane.height() > 3 * line)


def copy_from_the_manual(user, page, number, *, with_text_around=False):
    """Drags over one of its tables, and copies."""
    user.window.show_help(page)
    browser = user.window.manual.browser
    frames = browser.document().rootFrame().childFrames()
    table = [frame for frame in frames if isinstance(frame, QTextTable)][number]
    cursor, more = browser.textCursor(), 5 * with_text_around
    cursor.setPosition(table.firstPosition() - more)
    cursor.setPosition(table.lastPosition() + more, QTextCursor.MoveMode.KeepAnchor)
    browser.setTextCursor(cursor)
    browser.setFocus()
    user.press("Ctrl+C")
    return QGuiApplication.clipboard().text()


def test_the_guides_tables_paste_from_the_manual(user, window):
    user.menu("New")
    for number, name in enumerate(("thermal", "hydro", "demand")):
        copy_from_the_manual(user, "first-schedule.md", number, with_text_around=number == 1)
        user.show(window.editors.by_table[name]).view.setFocus()
        user.press("Ctrl+V")
    user.solve()
    assert window.dockWidgetArea(window.manual) == Qt.DockWidgetArea.RightDockWidgetArea
    assert window.headline.main.text() in window.manual.browser.toPlainText()
    user.open("dispatch-13")
    text = copy_from_the_manual(user, "labs.md", 0)
    user.paste(user.show(window.hand).table, 0, 0, text)
    assert window.hand.verdict.text().startswith("17,963.08 $ · breaks 2 limits")


def test_the_guides_demand_is_typed_with_tab(user, window, qtbot):
    user.menu("New")
    editor = user.show(window.editors.demand)
    user.fill(editor.count, "3")
    user.click(editor.add_button)
    for text in ("8", "600", "8", "950", "8", "800"):
        user.press(*text, "Tab")
        qtbot.wait(1)
    editor.commit_typing()
    draft = window.document.draft
    assert (draft["hours"], draft["demand"], draft.get("reserve")) == (
        [8] * 3,
        [600, 950, 800],
        None,
    )


def test_the_papers_job_is_four_pastes_a_solve_and_an_export(user, window, tmp_path):
    user.open("fixed-head-24h")
    editors, texts = (
        [window.editors.by_table[x] for x in ("thermal", "hydro", "losses", "demand")],
        [],
    )
    for editor in editors:
        user.show(editor).view.setFocus()
        user.press("Ctrl+A", "Ctrl+Shift+C")
        texts.append(QGuiApplication.clipboard().text())
    user.menu("New")
    for key, text in zip("1245", texts, strict=True):
        QGuiApplication.clipboard().setText(text)
        user.press(f"Ctrl+{key}", "Ctrl+V")
    user.press("F5")
    user.wait()
    user.files.append(tmp_path / "out.csv")
    user.press("Ctrl+E")
    assert window.session.view.result.cost == pytest.approx(53_051.48)
    assert len((tmp_path / "out.csv").read_text(encoding="utf-8").splitlines()) == 25


def test_a_lecturer_can_hide_the_answers(user, window, tmp_path, monkeypatch):
    for path in help_folder().glob("*.md"):
        if path.name != "answers.md":
            (tmp_path / path.name).write_bytes(path.read_bytes())
    monkeypatch.setattr(manual, "help_folder", lambda: tmp_path)
    user.menu("Lab exercises")
    browser = window.manual.browser
    browser.setFocus()
    user.press("Tab", "Return")
    assert user.message() == "That page is hidden on this computer."
    assert window.manual.page == "labs.md" and "answers.md" not in window.manual.pages


def test_no_message_names_a_field_as_files_do(user, window):
    user.open("textbook-pair")
    user.type(window.editors.thermal.view, 0, "p_max", "10")
    user.press("F5")
    for text in (*window.problems.texts(), user.message()):
        assert "maximum output" in text and "_" not in text
    kept = "my_unit in C:\\p_max\\p_min.csv: the header 'p_max'"
    assert in_the_windows_words(kept) == kept


def test_every_flag_that_a_reader_names_has_other_words():
    root = Path(__file__).parents[3] / "systems"
    sources = [
        *root.glob("tables/*/*.py"),
        root / "tables" / "reader.py",
        *root.glob("formats/*.py"),
    ]
    lines = [x for path in sources for x in path.read_text(encoding="utf-8").splitlines()]
    named = [x for x in lines if re.search(r"--[a-z]{2}", x) and "#" not in x]
    whole = [x for x in named if re.search(r"with --|\(--|--from|--to|in --", x)]
    assert len(whole) > 15 and not [x for x in whole if "--" in in_the_windows_words(x)]
