import ast
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QAbstractSpinBox, QComboBox, QHeaderView

from gui.widgets.plots.plot import Plot

ROOT = Path(__file__).parents[3]


def test_f1_opens_the_manual_at_the_page_for_the_tab(user, window, qtbot):
    user.show(window.editors.hydro)
    qtbot.keyClick(window, Qt.Key.Key_F1)
    assert (
        window.manual.page == "model.md" and "variable_head" in window.manual.browser.toPlainText()
    )
    user.show(window.compare)
    user.menu("Help for this tab")
    assert window.manual.page == "methods.md"


def test_each_columns_tooltip_gives_meaning_unit_and_equation(user, window):
    user.open("four-objectives")
    model = window.editors.thermal.model
    tip = model.headerData(
        user.column(window.editors.thermal.view, "cost quad"),
        Qt.Orientation.Horizontal,
        Qt.ItemDataRole.ToolTipRole,
    )
    assert "Rs/MW²h" in tip and "const + linear·P + quad·P²" in tip
    assert all(
        column.meaning
        for editor in window.editors.by_table.values()
        for column in editor.model.columns
    )


def test_controls_have_accessible_names(window):
    kinds = (QAbstractItemView, QComboBox, QAbstractSpinBox, Plot)
    controls = [c for kind in kinds for c in window.findChildren(kind) if c.window() is window]
    assert len(controls) > 40
    assert [c for c in controls if not isinstance(c, QHeaderView) and not c.accessibleName()] == []


def test_the_keyboard_reaches_every_tab_and_no_key_is_taken_twice(window, qtbot):
    keys = [
        key.toString() for action in window.menus.actions.values() for key in action.shortcuts()
    ]
    assert len(keys) == len(set(keys))
    qtbot.keyClick(window, Qt.Key.Key_5, Qt.KeyboardModifier.ControlModifier)
    assert window.editors.demand.view.hasFocus()
    qtbot.keyClick(window, Qt.Key.Key_F6, Qt.KeyboardModifier.ShiftModifier)
    assert window.compare.isVisible()
    qtbot.keyClick(window, Qt.Key.Key_9, Qt.KeyboardModifier.AltModifier)
    assert window.results.why.isVisible()


def test_plots_follow_the_theme(user, window, qtbot):
    user.solve("textbook-pair")
    plot = user.show(window.results.convergence).plots[0]
    for theme, colour in (("Dark", "#1e1f22"), ("Light", "#ffffff")):
        user.menu(theme)
        qtbot.wait(20)
        assert plot.canvas.grab().toImage().pixelColor(1, 1).name() == colour


@pytest.mark.parametrize("name", ["four-objectives", "dispatch-40", "river-market"])
def test_every_tab_fits_a_small_screen(user, window, name):
    user.solve(name)
    for page in [
        *window.editors.by_table.values(),
        *window.results.pages,
        *window.studies.pages,
    ]:
        user.show(page)
        size = window.minimumSizeHint()
        assert size.width() <= 960 and size.height() <= 520


def test_every_qt_override_is_guarded():
    unguarded = [
        f"{path.name}: {node.name}"
        for path in (ROOT / "gui").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.FunctionDef)
        and node.name != node.name.lower()
        and "qt_override" not in map(ast.unparse, node.decorator_list)
    ]
    assert unguarded == []


def test_an_error_while_drawing_is_logged_and_shown_and_the_program_lives(home):
    script = """
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QMessageBox
from gui.shell.application import application
from gui.shell.window import MainWindow
app, window = application(), MainWindow()
window.show()
window.editors.hydro.draw = lambda: [][0]
def look():
    boxes = [w for w in app.topLevelWidgets() if isinstance(w, QMessageBox) and w.isVisible()]
    if boxes:
        app.exit(42 if "IndexError" in boxes[0].text() and window.isVisible() else 3)
timer = QTimer(interval=50, timeout=look)
timer.start()
QTimer.singleShot(50, window.menus.actions["Hydro"].trigger)
raise SystemExit(app.exec())
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, capture_output=True, timeout=120, check=False
    )
    assert done.returncode == 42
    assert "IndexError" in (home / "headrace.log").read_text(encoding="utf-8")
    (home / "headrace.log").unlink()
