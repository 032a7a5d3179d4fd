"""The base of the result tabs."""

from dataclasses import replace

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from gui.state.view import View
from gui.widgets.overrides import qt_override


class Page(QWidget):
    """Draws only while it is on screen, so a solve pays for one tab and not for all."""

    help_page = "window.md"
    is_live = False
    picks_out_a_plant = False

    def __init__(self, title: str) -> None:
        super().__init__()
        self.title, self.view, self._is_stale = title, View(), True

    def draw(self) -> None:
        raise NotImplementedError

    def present(self, view: View) -> None:
        is_same = view.is_running and self.view.is_running and not self.is_live
        self.view, self._is_stale = view, self._is_stale or not is_same
        if self.isVisible():
            self._freshen()

    def select(self, name: str) -> None:
        self.view = replace(self.view, selected=name)
        self._is_stale = self._is_stale or self.picks_out_a_plant
        if self.isVisible():
            self._freshen()

    def _freshen(self) -> None:
        if self._is_stale:
            self._is_stale = False
            self.draw()

    @qt_override
    def showEvent(self, event: QShowEvent) -> None:
        self._freshen()
        super().showEvent(event)
