import gc
import sys
from pathlib import Path

import pytest
from PySide6.QtCore import QEvent, QLocale, QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QGuiApplication, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QCheckBox, QFileDialog, QMenu, QMessageBox, QPushButton

from gui.shell.application import application
from gui.shell.window import MainWindow
from gui.widgets import prompts


@pytest.fixture(scope="session")
def qapp():
    return application()


@pytest.fixture(autouse=True)
def failures(qapp, home, monkeypatch):
    """Fails a test in which the error handler fires, in any thread or child process.

    A test that means it to fire removes the log.
    """
    caught = []
    monkeypatch.setattr(sys, "excepthook", lambda _kind, failure, _trace: caught.append(failure))
    yield
    if caught:
        raise caught[0]
    log = home / "headrace.log"
    assert not log.exists(), log.read_text(encoding="utf-8")


def way_to(action, menu):
    """The entries to click, from a menu or the menu bar down to an action."""
    for entry in menu.actions():
        if entry is action:
            return [entry]
        if (inner := submenu(menu, entry)) and (rest := way_to(action, inner)):
            return [entry, *rest]
    return []


def submenu(menu, entry):
    return next((m for m in menu.findChildren(QMenu) if m.menuAction() is entry), None)


class User:
    """Works the real window, and stands in only for the system's file and question boxes."""

    def __init__(self, qtbot, monkeypatch):
        self.qtbot, self.answers, self.questions, self.files = qtbot, [], [], []
        self.proposed = []
        self.kind = ""
        """How the kind of file that the user picks begins."""
        monkeypatch.setattr(prompts, "ask", self._answer)
        for name in ("getOpenFileName", "getSaveFileName"):
            monkeypatch.setattr(QFileDialog, name, self._choose)
        monkeypatch.setattr(QFileDialog, "getOpenFileNames", self._choose_several)
        self.window = MainWindow()
        self.window.show()
        self.activate()

    def activate(self):
        """With no window manager, nothing gives the keyboard back after a menu or a dialog."""
        self.window.activateWindow()
        self.qtbot.waitUntil(
            lambda: (
                QApplication.activeWindow() is self.window or bool(QApplication.activeModalWidget())
            )
        )

    def _answer(self, _parent, text, answers):
        self.questions.append(text)
        answer = self.answers.pop(0)
        assert answer is None or answer in answers
        return answer

    def _choose(self, _parent, _title, proposed, kinds):
        self.proposed.append(Path(proposed).name)
        return str(self.files.pop(0)), next(k for k in kinds.split(";;") if k.startswith(self.kind))

    def _choose_several(self, *_how):
        return [str(path) for path in self.files.pop(0)], ""

    def menu(self, name, file=None):
        self.files += [file] if file else []
        action = self.window.menus.actions[name]
        assert action.isEnabled()
        self.pick(*(entry.text() for entry in way_to(action, self.window.menuBar())))

    def pick(self, *texts, menu=None):
        """Clicks down through the menus. The last text may be the start of an entry's."""
        if menu is None:
            # A menu ignores a click where the pointer already was when it opened.
            QTest.mouseMove(self.window.windowHandle(), self.window.rect().bottomRight())
        menu = menu or self.window.menuBar()
        for text in texts:
            entry = next(entry for entry in menu.actions() if entry.text().startswith(text))
            inner, spot = submenu(menu, entry), menu.actionGeometry(entry).center()
            self.qtbot.mouseClick(menu, Qt.MouseButton.LeftButton, pos=spot)
            if inner:
                self.qtbot.waitUntil(inner.isVisible)
                menu = inner
        QApplication.processEvents()
        is_covered = QApplication.activeModalWidget() or QApplication.activePopupWidget()
        if self.window.isVisible() and not is_covered:
            self.activate()

    def press(self, *shortcuts):
        """Keys such as "Ctrl+S", to whatever has the keyboard."""
        for shortcut in shortcuts:
            keys = QKeySequence(shortcut)[0]
            target = QApplication.focusWidget() or self.window
            self.qtbot.keyClick(target, keys.key(), keys.keyboardModifiers())

    def double_click(self, view, index):
        view.scrollTo(index)
        top = view.window()
        spot = view.viewport().mapTo(top, view.visualRect(index).center())
        QTest.mouseDClick(top.windowHandle(), Qt.MouseButton.LeftButton, pos=spot)

    def drop(self, path, onto):
        files = QMimeData()
        files.setUrls([QUrl.fromLocalFile(x) for x in (path if isinstance(path, list) else [path])])
        spot = onto.mapTo(self.window, onto.rect().center())
        how = (
            Qt.DropAction.CopyAction,
            files,
            Qt.MouseButton.LeftButton,
            Qt.KeyboardModifier.NoModifier,
        )
        for event in (QDragEnterEvent(spot, *how), QDropEvent(QPointF(spot), *how)):
            QApplication.sendEvent(self.window.windowHandle(), event)

    def in_next_dialog(self, act):
        """Acts in the next modal dialog. One that is left open is cancelled, and is listed."""
        timer, left_open = QTimer(self.window, interval=10), []

        def look():
            if dialog := QApplication.activeModalWidget():
                timer.stop()
                try:
                    dialog.activateWindow()
                    self.qtbot.waitUntil(lambda: QApplication.activeWindow() is dialog)
                    act(dialog)
                finally:
                    if dialog.isVisible():
                        left_open.append(dialog.windowTitle())
                        dialog.reject()

        timer.timeout.connect(look)
        timer.start()
        return left_open

    def click_button(self, page, text):
        self.click(next(b for b in page.findChildren(QPushButton) if b.text() == text))

    def click(self, button):
        spot = QPoint(8, button.height() // 2) if isinstance(button, QCheckBox) else QPoint()
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton, pos=spot)

    def click_row(self, view, row, modifier=Qt.KeyboardModifier.NoModifier):
        spot = view.visualRect(view.model().index(row, 0)).center()
        self.qtbot.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, modifier, spot)

    def show(self, page):
        self.window.bring_up(page)
        return page

    def reach(self, view):
        """Turns to the page that a table is on."""
        pages = self.window.pages
        if page := pages.page_of(view):
            pages.turn_to(page)

    def column(self, view, header):
        """By its heading less the unit, or by its name in files."""
        names = [view.table.title(n).split(" (")[0] for n in range(view.table.columnCount())]
        if header not in names:
            names = [column.header for column in view.table.columns]
        return names.index(header)

    def choose_method(self, name):
        box = self.window.menus.method
        box.setCurrentIndex(box.findData(name))

    def choose(self, box, start):
        """Goes down a closed list to the first entry that starts so."""
        self.qtbot.keyClick(box, Qt.Key.Key_Home)
        for _ in range(box.count()):
            if box.currentText().startswith(start):
                return
            self.qtbot.keyClick(box, Qt.Key.Key_Down)
        raise AssertionError(f"{start} is not offered")

    def click_entrant(self, name, *, on_its_tick=False):
        entrants = self.window.compare.entrants
        entrants.scrollToItem(item := entrants.item_of(name))
        spot = entrants.visualItemRect(item).center()
        spot.setX(10 if on_its_tick else 50)
        self.qtbot.mouseClick(entrants.viewport(), Qt.MouseButton.LeftButton, pos=spot)

    def toggle_fields(self, editor, topic):
        editor.fields_menu.popup(editor.mapToGlobal(editor.rect().center()))
        self.pick(topic.capitalize(), menu=editor.fields_menu)

    def fill(self, entry, text):
        entry.setFocus()
        entry.selectAll()
        self.qtbot.keyClicks(entry, text)

    def type(self, view, row, header, text):
        self.reach(view)
        column = self.column(view, header)
        if view.isColumnHidden(column):
            editor = self.window.editors.plants[view.table.group]
            while view.isColumnHidden(column):
                self.toggle_fields(self.show(editor), view.table.columns[column].topic)
        view.go_to(row, column)
        index = view.currentIndex()
        self.qtbot.keyClick(view, Qt.Key.Key_F2)
        editor = view.indexWidget(index)
        self.qtbot.keyClicks(editor, text)
        self.qtbot.keyClick(editor, Qt.Key.Key_Return)
        self.qtbot.waitUntil(lambda: view.indexWidget(index) is None)

    def paste(self, view, row, column, text):
        self.reach(view)
        view.go_to(row, column)
        QGuiApplication.clipboard().setText(text)
        self.qtbot.keyClick(view, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)

    def cell(self, view, row, header, role=Qt.ItemDataRole.DisplayRole):
        return view.table.index(row, self.column(view, header)).data(role)

    def wait(self):
        self.qtbot.waitUntil(lambda: not self.window.session.worker.is_busy, timeout=120_000)

    def open(self, source):
        self.window.document.undo_stack.setClean()
        assert self.window.files.open(str(source) if isinstance(source, Path) else source)

    def solve(self, example=None):
        if example:
            self.open(example)
        self.menu("Solve")
        self.wait()
        return self.window.session.view.result

    def message(self):
        box = next(box for box in self.window.findChildren(QMessageBox) if box.isVisible())
        text = box.text()
        box.accept()
        return text


@pytest.fixture
def user(qtbot, monkeypatch, failures):
    QLocale.setDefault(QLocale("en_GB"))
    driver = User(qtbot, monkeypatch)
    yield driver
    driver.window.document.undo_stack.setClean()
    driver.window.close()
    driver.window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()


@pytest.fixture
def window(user):
    return user.window
