"""Each way in, by the events that a user's hands make."""

import ast
from pathlib import Path

import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QApplication

import systems
from gui.editors.plants.pairs import PairsTable

GUI = Path(__file__).parents[3] / "gui"
WITHOUT_ARGUMENTS = ("accepted", "rejected", "timeout")


def item(dialog, text):
    return dialog.tree.indexFromItem(dialog.tree.findItems(text, Qt.MatchFlag.MatchRecursive)[0])


@pytest.mark.parametrize("gesture", ["double-click", "Return", "Enter"])
def test_an_example_opens(user, window, gesture):
    def choose(dialog):
        if gesture == "double-click":
            user.double_click(dialog.tree, item(dialog, "cascade-week"))
        else:
            dialog.tree.setCurrentIndex(item(dialog, "cascade-week"))
            user.press(gesture)

    left_open = user.in_next_dialog(choose)
    user.menu("Examples")
    assert (window.document.case, left_open) == (systems.load("cascade-week"), [])


def test_double_clicking_a_kind_of_example_opens_nothing(user, window):
    left_open = user.in_next_dialog(lambda d: user.double_click(d.tree, item(d, "Cascades")))
    user.menu("Examples")
    assert (window.document.case, left_open) == (None, ["Examples"])


def test_no_signal_with_arguments_is_connected_straight_to_an_override():
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in GUI.rglob("*.py")]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    overrides = {
        node.name
        for node in nodes
        if isinstance(node, ast.FunctionDef)
        and "qt_override" in map(ast.unparse, node.decorator_list)
    }
    risky = [
        ast.unparse(node)
        for node in nodes
        if isinstance(node, ast.Call)
        and getattr(node.func, "attr", "") == "connect"
        and getattr(node.args[0], "attr", "") in overrides
        and node.func.value.attr not in WITHOUT_ARGUMENTS
    ]
    assert risky == []


@pytest.fixture(params=["menu", "shortcut"])
def do(request, user):
    """Runs a command from its menu, or by its shortcut where it has one."""

    def run(name, file=None):
        user.activate()
        keys = user.window.menus.actions[name].shortcut().toString()
        if request.param == "menu" or not keys:
            user.menu(name, file)
        else:
            user.files += [file] if file else []
            user.press(keys)
        run.names.add(name)

    run.names = set()
    return run


def test_every_command_does_its_work(user, window, qtbot, tmp_path, do):
    document = window.document
    user.in_next_dialog(
        lambda dialog: user.double_click(dialog.tree, item(dialog, "textbook-pair"))
    )
    do("Examples")
    do("Save as", tmp_path / "mine.json")
    (tmp_path / "load.csv").write_text("hours,demand\n12,1210\n12,1500\n", encoding="utf-8")
    user.in_next_dialog(lambda dialog: user.click(dialog.import_button))
    do("Import table", tmp_path / "load.csv")
    do("Undo")
    assert document.case.demand == (1200, 1500)
    do("Redo")
    user.in_next_dialog(lambda dialog: user.click(dialog.import_button))
    do("Import the day's files", [tmp_path / "load.csv"])
    do("Save")
    do("New")
    assert document.case is None
    do("Open", tmp_path / "mine.json")
    assert document.case.demand == (1210, 1500)

    do("Method")
    user.press("Down", "Return")
    assert window.session.method == window.menus.method.itemData(1)
    user.choose_method("de")
    user.in_next_dialog(lambda dialog: (dialog.seed.setValue(7), user.press("Return")))
    do("Settings")
    assert window.session.seed == 7
    window.session.settings["de"] = {"iterations": 10**7}
    do("Solve")
    do("Stop")
    user.wait()
    user.choose_method("auto")
    window.session.show_result(user.solve().model_copy(update={"status": "feasible", "gap": 0.1}))
    do("Keep going")
    user.wait()
    assert window.session.view.result.status == "optimal"
    do("New method", tmp_path / "mine.py")
    user.choose_method("auto")
    do("Open method", tmp_path / "mine.py")
    assert window.menus.method.currentText() == "mine.py"
    user.choose_method("lambda-gamma")
    assert user.solve().is_feasible

    for name, file in {
        "Schedule as CSV": "out.csv",
        "Workbook with charts": "out.xlsx",
        "Report as PDF": "out.pdf",
        "Control room's pages as PDF": "orders.pdf",
        "Result file": "out.json",
    }.items():
        do(name, tmp_path / file)
        assert (tmp_path / file).stat().st_size
    for title, place, _keys in (entry for places in window.places() for entry in places):
        do(title.rstrip("…"))
        assert place.isVisible() == (title not in ("On/off", "Limits", "Plan"))
    for page in ("Result", "Studies", "Case"):
        do(f"{page} page")
        assert window.pages.current == page
    do("Back")
    assert window.studies.isVisible()
    usual = window.font().pointSizeF()
    do("Larger text")
    user.qtbot.waitUntil(lambda: window.font().pointSizeF() > usual)
    do("Smaller text")
    do("Case beside the result on a wide screen")
    user.qtbot.waitUntil(lambda: window.font().pointSizeF() == usual)
    assert not window.pages.may_share
    do("Open in editor")
    assert user.message().startswith("Choose a method of your own")
    user.activate()
    for name in ("Hydro station", "Rule", "Solve in steps", "Longer intervals", "Re-plan from"):
        left_open = user.in_next_dialog(lambda _dialog: None)
        do(name)
        assert len(left_open) == 1
        user.activate()
    for name, group in (
        ("Thermal unit", "thermal"),
        ("Hydro plant by formula", "hydro"),
        ("Reservoir", "reservoirs"),
        ("Turbine", "turbines"),
        ("Outlet", "outlets"),
        ("Penstock", "penstocks"),
        ("Wind or solar", "renewables"),
        ("Battery", "batteries"),
        ("Market", "markets"),
        ("Kind of reserve", "reserves"),
        ("Bus", "buses"),
        ("Line", "lines"),
    ):
        before = len(document.draft.get(group, ()))
        do(name)
        assert len(document.draft[group]) == before + 1
        document.undo_stack.undo()
    user.in_next_dialog(lambda dialog: user.click(dialog.make_button))
    do("Next day")
    assert document.case.thermal[0].p_initial > 0
    left_open = user.in_next_dialog(lambda dialog: user.click(dialog.make_button))
    do("Morning form")
    assert not left_open
    document.undo_stack.setClean()
    do("Problems")
    assert window.focusWidget() is window.problems
    for theme in ("Dark", "System", "Light"):
        do(theme)
        assert window.menus.actions[theme].isChecked()
    for name, page in {
        "Help for this tab": "model.md",
        "Your first schedule": "first-schedule.md",
        "Lab exercises": "labs.md",
    }.items():
        do(name)
        assert window.manual.page == page and window.manual.close()
    user.open("two-turbines")
    for name in ("Lake", "Bypass", "Spillway or weir", "Second station on a lake", "Pump"):
        asked = user.in_next_dialog(lambda _dialog: None)
        do(name)
        assert len(asked) == 1
        user.activate()
    do("Scenarios and decisions")
    assert window.editors.scenarios.isVisible()
    for name, lacking in {
        "Bid": "There is no bid",
        "After the auction": "There is no bid",
        "What does the uncertainty cost?": "Solve a case with scenarios",
    }.items():
        do(name)
        assert user.message().startswith(lacking)
    asked = user.in_next_dialog(lambda _dialog: None)
    do("Water values")
    assert asked == ["Water values: the records"]
    shown = user.in_next_dialog(lambda _box: None)
    do("About")
    assert shown == ["About Headrace"]
    do("Quit")
    assert not window.isVisible()
    assert do.names == set(window.menus.actions)


def test_the_edit_menu_acts_on_the_table_last_used(user, window):
    user.open("textbook-pair")
    view = user.show(window.editors.demand).view
    view.go_to(0, 1)
    user.pick("&Edit", "Copy with headers")
    assert QGuiApplication.clipboard().text().splitlines() == ["Demand (MW)", "1200"]
    user.pick("&Edit", "Copy")
    user.pick("&Edit", "Clear cells")
    assert window.document.draft["demand"] == [None, 1500]
    user.pick("&Edit", "Paste")
    user.pick("&Edit", "Fill down")
    assert window.document.case.demand == (1200, 1200)
    user.activate()
    user.press("Ctrl+Z", "Ctrl+Shift+Z", "Ctrl+Down", "Ctrl+Shift+C")
    assert QGuiApplication.clipboard().text().splitlines() == ["Demand (MW)", "1200"]


def test_the_gases_menu(user, window, monkeypatch):
    user.open("dispatch-3")
    menu = window.editors.thermal.fields_menu
    names = iter(["NOx", "SO2"])
    monkeypatch.setattr("PySide6.QtWidgets.QInputDialog.getText", lambda *_: (next(names), True))
    for entry, gases in (("Add", ["NOx"]), ("Rename", ["SO2"]), ("Remove", [])):
        if entry != "Add":
            user.in_next_dialog(lambda _dialog: user.press("Return"))
        menu.popup(window.pos())
        user.pick(entry, menu=menu)
        assert list(window.document.case.gases) == gases


def test_double_click_edits_a_cell_and_enter_leads_from_a_problem_to_it(user, window, qtbot):
    user.open("dispatch-3")
    view = window.editors.thermal.view
    user.double_click(view, view.table.index(1, 1))
    qtbot.keyClicks(QApplication.focusWidget(), "600")
    user.press("Return")
    qtbot.waitUntil(lambda: window.document.case is None)
    assert view.currentIndex().row() == 2
    user.press("Ctrl+5", "F8", "Home", "Return")
    assert view.hasFocus() and view.selected_spots() == [(1, 1)]
    user.press("Ctrl+5")
    qtbot.wait(20)  # The list has only just taken its place.
    user.double_click(window.problems, window.problems.model().index(0, 0))
    assert view.isVisible()


@pytest.mark.parametrize("name", ["case.json", "case.xlsx"])
def test_a_case_dropped_on_a_plot_opens(user, window, qtbot, tmp_path, name):
    user.solve("textbook-pair")
    systems.save(systems.load("dispatch-6"), tmp_path / name)
    user.drop(tmp_path / name, window.results.convergence.plots[0])
    qtbot.waitUntil(lambda: window.document.path == tmp_path / name)
    assert window.document.case == systems.load("dispatch-6")


def test_the_edit_menu_opens_after_the_last_table_has_gone(user, window):
    user.open("dispatch-6")
    editor = user.show(window.editors.thermal)
    zones = editor.form.findChild(PairsTable)
    user.click_row(zones, 0)
    assert zones.hasFocus()
    user.open("dispatch-3")
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    user.pick("&Edit", "Copy with headers")
    assert QGuiApplication.clipboard().text().startswith("Name")
