"""The Studies page: one list of questions, and the study that answers the chosen one."""

from __future__ import annotations

from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QHBoxLayout, QListWidget, QStackedWidget, QWidget

from gui.studies.study import Study
from gui.widgets.overrides import qt_override


class Studies(QWidget):
    def __init__(self, *pages: Study) -> None:
        super().__init__()
        self.pages, self.questions, shown = pages, QListWidget(), QStackedWidget()
        self.questions.setAccessibleName("Studies")
        self.questions.setSpacing(3)
        self.questions.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for page in pages:
            self.questions.addItem(page.title)
            shown.addWidget(page)
        self.questions.currentRowChanged.connect(shown.setCurrentIndex)
        self.questions.setCurrentRow(0)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.questions)
        layout.addWidget(shown, 1)
        self._fit()

    def _fit(self) -> None:
        measure = self.fontMetrics().horizontalAdvance
        self.questions.setFixedWidth(max(measure(f"{page.title}MM") for page in self.pages))

    @qt_override
    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._fit()
        super().changeEvent(event)

    @property
    def current(self) -> Study:
        return self.pages[self.questions.currentRow()]

    @property
    def help_page(self) -> str:
        return self.current.help_page

    def show_page(self, page: Study) -> None:
        self.questions.setCurrentRow(self.pages.index(page))
