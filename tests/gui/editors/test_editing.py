from PySide6.QtCore import QLocale, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QInputDialog

import systems
from gui.widgets.looks.theme import BAD
from systems.files.json_file import write_json
from tests.builders import changed

BACKGROUND = Qt.ItemDataRole.BackgroundRole
NOT_IN_TABLES = ("decisions", "risk")
PAIRS = ("zones',)", "_points',)", "cold_starts',)", "_steps',)", "terms',)")
PAIRS += ("levels',)", "tailwater',)", "delay',)", "overflow',)", "gate_capacity',)")


def test_every_value_of_a_case_has_a_cell(user, window):
    def leaves(data, place=()):
        is_in_one_cell = str(place[-1:]).endswith(PAIRS) or place[2:] == ("turbines",)
        if not isinstance(data, dict | list) or is_in_one_cell:
            yield place
            return
        for step, value in data.items() if isinstance(data, dict) else enumerate(data[:3]):
            yield from leaves(value, (*place, step))

    def cell_of(place):
        editor = window.editors.editor_of(place)
        if place[0] == "scenarios" and not editor.model.spot_of(place):
            editor.go_to(place)  # It shows one series at a time.
        spot = editor.model.spot_of(place)
        return spot and editor.model.place(*spot)

    for name in systems.EXAMPLES:
        user.open(name)
        places = [
            p
            for p in leaves(window.document.draft)
            if p[0] not in ("format", *NOT_IN_TABLES) and p[:2] != ("losses", "units")
        ]
        assert list(map(cell_of, places)) == places, name


def test_the_matrix_keeps_full_precision_and_mirrors(user, window):
    user.open("dispatch-3")
    editor = user.show(window.editors.losses)
    user.type(editor.view, 0, "T3", "1.4e-5")
    assert user.cell(editor.view, 2, "T1") == "0.000014"
    user.click(editor.mirror)
    user.type(editor.view, 0, "T2", "0.000012345678912345")
    user.type(editor.view, 1, "b0", "0.01")
    losses = window.document.case.losses
    assert (losses.b[0], losses.b[1][0], losses.b0) == (
        (0, 1.2345678912345e-5, 1.4e-5),
        0,
        (0, 0.01, 0),
    )


def test_a_bad_cell_is_marked_listed_and_found(user, window):
    user.open("dispatch-3")
    view = window.editors.thermal.view
    user.type(view, 1, "p_min", "600")
    user.type(view, 2, "cost quad", "1.2.3")
    assert (user.cell(view, 1, "p_min", BACKGROUND), user.cell(view, 0, "p_min", BACKGROUND)) == (
        BAD,
        None,
    )
    assert window.problems.texts() == [
        "Problem: T3: cost quad is the text '1.2.3', not a number",
        "Problem: T2: minimum output 600 MW is above maximum output 400 MW",
    ]
    user.show(window.editors.demand)
    user.click_row(window.problems, 1)
    assert view.isVisible() and (view.currentIndex().row(), view.currentIndex().column()) == (1, 1)
    assert user.solve() is None and "T2: minimum output" in user.message()


def test_links_follow_rename_duplicate_and_remove_and_undo_takes_all_back(user, window):
    user.open("cascade")
    editor = user.show(window.editors.hydro)
    user.type(editor.view, 2, "name", "Middle")
    editor.view.go_to(0, 0)
    user.click_button(editor, "Duplicate")
    assert [(p.name, p.downstream) for p in window.document.case.hydro[:2]] == [
        ("H1", "Middle"),
        ("H3", "Middle"),
    ]
    editor.view.go_to(3, 0)
    user.click_button(editor, "Remove")
    assert {plant.downstream for plant in window.document.case.hydro} == {None}
    for _ in range(3):
        user.menu("Undo")
    assert window.document.case == systems.load("cascade") and not window.isWindowModified()
    user.menu("Redo")
    assert window.document.case.hydro[2].name == "Middle"


def test_intervals_duplicate_remove_fill_and_clear(user, window, qtbot):
    user.open("textbook-storage")
    editor = user.show(window.editors.demand)
    editor.view.go_to(1, 1)
    user.click_button(editor, "Duplicate")
    editor.view.go_to(0, 1)
    user.click_button(editor, "Remove")
    user.type(editor.view, 3, "reserve", "40")
    qtbot.keyClick(editor.view, Qt.Key.Key_Up)
    qtbot.keyClick(editor.view, Qt.Key.Key_D, Qt.KeyboardModifier.ControlModifier)
    case = window.document.case
    assert (case.demand[:3], case.reserve, len(case.hydro[0].inflow)) == (
        (1500, 1500, 1100),
        (0, 0, 0, 40, 40, 40),
        6,
    )
    editor.view.selectColumn(2)
    qtbot.keyClick(editor.view, Qt.Key.Key_Delete)
    assert window.document.case.reserve is None


def test_gases_are_added_and_zones_typed(user, window, monkeypatch):
    user.open("dispatch-3")
    monkeypatch.setattr(QInputDialog, "getText", lambda *_: ("NOx", True))
    editor = window.editors.thermal
    editor.add_gas()
    user.type(editor.view, 0, "NOx exp_rate", "0.02")
    user.type(editor.view, 0, "zones", "190 to 210; 240 to 260.5")
    first = window.document.case.thermal[0]
    assert (first.emissions["NOx"].exp_rate, first.zones) == (0.02, ((190, 210), (240, 260.5)))


def test_a_paste_grows_the_table_and_one_undo_takes_it_back(user, window):
    user.open("cascade")
    user.paste(
        user.show(window.editors.demand).view, 0, 1, "".join(f"{1000 + k}\r\n" for k in range(8760))
    )
    case = window.document.case
    assert (len(case.hours), case.demand[-1], case.hydro[0].inflow[23:25]) == (8760, 9759, (10, 0))
    user.menu("Undo")
    assert window.document.case == systems.load("cascade")


def test_a_paste_with_headers_goes_to_the_columns_and_plants_that_it_names(user, window):
    user.open("dispatch-3")
    user.paste(
        window.editors.thermal.view,
        0,
        3,
        "P max (kW)\tName\tcost linear\n350000\tT2\t7,5\n90000\tNew\t9\n",
    )
    assert [(u.name, u.p_max, u.cost.linear) for u in window.document.case.thermal[1:]] == [
        ("T2", 350, 7.5),
        ("T3", 200, 7.97),
        ("New", 90, 9),
    ]
    user.paste(
        user.show(window.editors.demand).view, 0, 0, "time\tdemand\n23:30\t800\n00:00\t900\n"
    )
    assert (window.document.case.hours, window.document.case.demand) == ((0.5, 0.5), (800, 900))


def test_a_paste_skips_no_cell(user, window):
    user.open("dispatch-3")
    view = user.show(window.editors.losses).view
    user.paste(view, 0, 0, "1e-5\t2e-5\n\t3e-5\n")
    assert [row[:2] for row in window.document.case.losses.b[:2]] == [(1e-5, 2e-5), (2e-5, 3e-5)]
    user.paste(view, 2, 2, "1\t2\n3\t4\n")
    assert "does not fit" in user.message()
    window.activateWindow()
    user.qtbot.waitUntil(window.isActiveWindow)
    user.paste(user.show(window.editors.demand).view, 0, 1, "800\nn/a\n1,200\n")
    assert window.document.draft["demand"] == [800, "n/a", 1200]
    assert any("'1,200' can be read two ways" in text for text in window.problems.texts())


def test_copy_and_typing_follow_the_locale(user, window, qtbot):
    QLocale.setDefault(QLocale("de_DE"))
    user.open("dispatch-3")
    view = window.editors.thermal.view
    user.type(view, 0, "cost linear", "7,125")
    assert window.document.case.thermal[0].cost.linear == 7.125
    view.selectColumn(user.column(view, "cost linear"))
    qtbot.keyClick(view, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    assert QGuiApplication.clipboard().text().split() == ["7,1250", "7,85", "7,97"]


def test_a_misspelt_field_can_be_mended_in_the_window(user, window, tmp_path):
    write_json(tmp_path / "case.json", changed("dispatch-3", {("thermal", 0, "rampup"): 30}))
    user.open(tmp_path / "case.json")
    user.answers.append("Rename it to ramp_up")
    user.click_row(window.problems, 0)
    assert window.document.case.thermal[0].ramp_up == 30


def test_a_name_that_looks_like_markup_stays_text(user, window):
    user.open("textbook-pair")
    user.type(window.editors.thermal.view, 0, "name", "<b>x</b>")
    user.solve()
    legend = user.show(window.results.dispatch).plots[0].legend.text()
    assert "&lt;b&gt;x&lt;/b&gt;" in legend and "<b>" not in legend


def test_enter_moves_down_a_column(user, window):
    user.open("textbook-pair")
    view = user.show(window.editors.demand).view
    user.type(view, 0, "demand", "1250")
    assert (view.currentIndex().row(), view.currentIndex().column()) == (1, 1)
    assert window.document.case.demand == (1250, 1500)
