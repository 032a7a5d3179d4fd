import gc
from pathlib import Path

import pytest
from PySide6.QtCore import QEvent, QLocale, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

from gui import prompts
from gui.application import application
from gui.window import MainWindow


@pytest.fixture(scope="session")
def qapp():
    return application()


class User:
    """Works the real window, and stands in only for the system's file and question boxes."""

    def __init__(self, qtbot, monkeypatch):
        self.qtbot, self.answers, self.questions, self.files = qtbot, [], [], []
        monkeypatch.setattr(prompts, "ask", self._answer)
        for name in ("getOpenFileName", "getSaveFileName"):
            monkeypatch.setattr(QFileDialog, name, self._choose)
        self.window = MainWindow()
        self.window.show()
        self.window.activateWindow()
        qtbot.waitUntil(self.window.isActiveWindow)

    def _answer(self, _parent, text, answers):
        self.questions.append(text)
        answer = self.answers.pop(0)
        assert answer is None or answer in answers
        return answer

    def _choose(self, _parent, _title, _folder, kinds):
        return str(self.files.pop(0)), kinds.split(";;")[0]

    def menu(self, name, file=None):
        self.files += [file] if file else []
        self.window.menus.actions[name].trigger()

    def click(self, button):
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)

    def click_row(self, view, row, modifier=Qt.KeyboardModifier.NoModifier):
        spot = view.visualRect(view.model().index(row, 0)).center()
        self.qtbot.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, modifier, spot)

    def show(self, page):
        window = self.window
        for tabs in (window.editors, window.results, window.studies):
            if tabs.indexOf(page) >= 0:
                window.bring_up(tabs, tabs.indexOf(page))
        return page

    def column(self, view, header):
        titles = [view.table.title(n) for n in range(view.table.columnCount())]
        return next(n for n, title in enumerate(titles) if title.split(" (")[0] == header)

    def type(self, view, row, header, text):
        view.go_to(row, self.column(view, header))
        view.edit(index := view.currentIndex())
        editor = view.indexWidget(index)
        self.qtbot.keyClicks(editor, text)
        self.qtbot.keyClick(editor, Qt.Key.Key_Return)
        self.qtbot.waitUntil(lambda: view.indexWidget(index) is None)

    def paste(self, view, row, column, text):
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
def user(qtbot, monkeypatch):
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
