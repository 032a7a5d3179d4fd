"""The window's three pages. Each job has the whole window, unless that is wide enough for two."""

from __future__ import annotations

from PySide6.QtCore import Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QStackedWidget, QWidget

from gui.widgets.controls import split, stack
from gui.widgets.overrides import qt_override
from gui.widgets.preferences import preferences

CASE, RESULT, STUDIES = PAGES = ("Case", "Result", "Studies")
_LINES_FOR_TWO = 110
"""The width at which the case may stand beside the result, in heights of a line of text."""


class Pages(QWidget):
    turned = Signal()

    def __init__(self, case: QWidget, headline: QWidget, result: QWidget, studies: QWidget) -> None:
        super().__init__()
        self._widgets = dict(zip(PAGES, (case, result, studies), strict=True))
        self.current, self._before = CASE, RESULT
        self.may_share = preferences().value("beside", "true") == "true"
        self._answers = QStackedWidget()
        for page in (result, studies):
            self._answers.addWidget(page)
        self._right = stack(QWidget(), headline, self._answers, margin=0)
        stack(self, split(case, self._right, across=True), margin=0)
        self._arrange()

    def _arrange(self) -> None:
        is_wide = self.width() >= _LINES_FOR_TWO * self.fontMetrics().height()
        is_shared = self.may_share and is_wide and self.current != STUDIES
        self._answers.setCurrentIndex(int(self.current == STUDIES))
        self._widgets[CASE].setVisible(is_shared or self.current == CASE)
        self._right.setVisible(is_shared or self.current != CASE)

    def turn_to(self, page: str) -> None:
        if page != self.current:
            self.current, self._before = page, self.current
            self._arrange()
            self.turned.emit()

    def turn_back(self) -> None:
        self.turn_to(self._before)

    def toggle_sharing(self) -> None:
        self.may_share = not self.may_share
        preferences().setValue("beside", str(self.may_share).lower())
        self._arrange()

    def page_of(self, widget: QWidget) -> str | None:
        holders = self._widgets.items()
        return next((n for n, x in holders if x is widget or x.isAncestorOf(widget)), None)

    @qt_override
    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()
        super().resizeEvent(event)
