import pytest
from PySide6.QtCore import Qt

from gui.widgets.tables.view import TableView

# The first and last columns are hidden, and so is the fourth.
ROWS = [
    list("abcdefgh"),
    [1, 1, 1, None, 1, None, 1, 1],
    [1, 1, 1, None, 1, None, 1, 1],
    [1, 1, 0, None, 1, None, 1, 1],
    [1, 1, None, None, 1, None, 1, 1],
    [1, 1, 1, None, 1, None, 1, 1],
    [1, 1, None, None, 1, None, 1, 1],
]
SHOWN, EVERY_ROW = [1, 2, 4, 5, 6], range(6)


@pytest.fixture
def view(qtbot):
    view = TableView("Test")
    qtbot.addWidget(view)
    view.show_rows(ROWS)
    for column in (0, 3, 7):
        view.hideColumn(column)
    view.resize(500, 300)
    view.show()
    view.activateWindow()
    view.go_to(1, 2)
    qtbot.waitUntil(view.hasFocus)
    return view


def cursor(view):
    return view.currentIndex().row(), view.currentIndex().column()


@pytest.mark.parametrize(
    ("keys", "cell"),
    [
        ("Ctrl+Home", (0, 1)),
        ("Ctrl+End", (5, 6)),
        ("Home", (1, 1)),
        ("Right", (1, 4)),
        ("Ctrl+Up", (0, 2)),
        ("Ctrl+Down", (2, 2)),
        ("Ctrl+Down Ctrl+Down", (4, 2)),
        ("Ctrl+Down Ctrl+Down Ctrl+Down Ctrl+Down", (5, 2)),
        ("Ctrl+Right", (1, 4)),
        ("Ctrl+Right Ctrl+Right", (1, 6)),
        ("Ctrl+Left", (1, 1)),
        ("PgDown", (5, 2)),
        ("Shift+Down Shift+Down Down", (2, 2)),
        ("Up Ctrl+A Up", (0, 2)),
    ],
)
def test_a_move_takes_the_selection_along(user, view, keys, cell):
    user.press(*keys.split())
    assert (cursor(view), view.selected_spots()) == (cell, [cell])


@pytest.mark.parametrize(
    ("keys", "rows", "columns"),
    [
        ("Ctrl+Shift+End", range(1, 6), [2, 4, 5, 6]),
        ("Ctrl+Shift+Home", [0, 1], [1, 2]),
        ("Ctrl+Shift+End Ctrl+Shift+Home", [0, 1], [1, 2]),
        ("Shift+Home", [1], [1, 2]),
        ("Ctrl+Shift+Down", [1, 2], [2]),
        ("Ctrl+Shift+Down Ctrl+Shift+Down Ctrl+Shift+Right", range(1, 5), [2, 4]),
        ("Ctrl+Shift+Up Ctrl+Shift+Left", [0, 1], [1, 2]),
        ("Shift+Down Shift+Down Shift+Up", [1, 2], [2]),
        ("Ctrl+Space", EVERY_ROW, [2]),
        ("Ctrl+Space Shift+Right", EVERY_ROW, [2, 4]),
        ("Shift+Space", [1], SHOWN),
        ("Shift+Space Shift+Down", [1, 2], SHOWN),
        ("Ctrl+Shift+Space", EVERY_ROW, SHOWN),
        ("Ctrl+A", EVERY_ROW, SHOWN),
    ],
)
def test_a_selection_grows_and_the_cursor_stays(user, view, keys, rows, columns):
    user.press(*keys.split())
    assert view.selected_spots() == [(row, column) for row in rows for column in columns]
    assert cursor(view) == (1, 2)


def test_keys_and_mouse_extend_from_the_same_cell(user, view, qtbot):
    def at(row):
        return view.visualRect(view.table.index(row, 1)).center()

    left = Qt.MouseButton.LeftButton
    qtbot.mousePress(view.viewport(), left, pos=at(1))
    qtbot.mouseMove(view.viewport(), at(3))
    qtbot.mouseRelease(view.viewport(), left, pos=at(3))
    user.press("Shift+Down")
    assert view.selected_rows() == [1, 2, 3, 4]
    user.press("Ctrl+Home")
    qtbot.mouseClick(view.viewport(), left, Qt.KeyboardModifier.ShiftModifier, at(2))
    assert view.selected_spots() == [(0, 1), (1, 1), (2, 1)]


def test_a_paste_after_ctrl_home_goes_to_the_first_row(user, window, qapp):
    user.open("dispatch-3")
    user.click_row(window.editors.thermal.view, 2)
    qapp.clipboard().setText("First")
    user.press("Ctrl+Home", "Ctrl+V")
    assert [unit.name for unit in window.document.case.thermal] == ["First", "T2", "T3"]
    user.press("Return", "Return", "Shift+Return")
    assert window.editors.thermal.view.selected_spots() == [(1, 0)]
