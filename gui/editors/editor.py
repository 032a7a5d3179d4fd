"""What every editor tab is: buttons, a table, and a picture of what the table says."""

from collections.abc import Callable

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from gui.editors.draft_model import DraftModel
from gui.state.document import Document
from gui.widgets import prompts
from gui.widgets.controls import row, split, stack
from gui.widgets.overrides import qt_override
from gui.widgets.tables.view import TableView
from systems import InputError
from systems.model.case import Draft
from systems.model.problems import Place


class Editor(QWidget):
    help_page = "window.md"

    def __init__(self, document: Document, title: str, model: DraftModel) -> None:
        super().__init__()
        self.document, self.title, self.model = document, title, model
        self.view = TableView(f"{title} table", model)
        self._spot = (0, 0)
        model.modelAboutToBeReset.connect(self._remember_spot)
        model.modelReset.connect(self._restore_spot)
        document.changed.connect(self._redraw)
        document.opened.connect(self._go_home)
        self.view.selectionModel().currentRowChanged.connect(self._redraw)

    def lay_out(self, controls: list[QWidget], picture: QWidget) -> None:
        stack(self, row(*controls), split(self.view, picture, shares=(5, 4)))

    def draw(self) -> None:
        """Redraws the picture."""

    def _redraw(self) -> None:
        if self.isVisible():
            self.draw()

    @qt_override
    def showEvent(self, event: QShowEvent) -> None:
        self.draw()
        super().showEvent(event)

    @property
    def current_row(self) -> int:
        return max(0, self.view.currentIndex().row())

    def _remember_spot(self) -> None:
        self._spot = (self.current_row, max(0, self.view.currentIndex().column()))

    def _restore_spot(self) -> None:
        at_row, at_column = self._spot
        last_row, last_column = self.model.rowCount() - 1, self.model.columnCount() - 1
        self.view.place_cursor(min(at_row, last_row), min(at_column, last_column))

    def _go_home(self) -> None:
        self.view.place_cursor(0, 0)

    def apply(self, name: str, change: Callable[[Draft], Draft]) -> None:
        self.view.commit_typing()
        try:
            self.document.edit(change(self.document.draft), name)
        except InputError as error:
            prompts.show_error(self.window(), str(error))

    def go_to(self, place: Place) -> None:
        if spot := self.model.spot_of(place):
            self.view.go_to(*spot)
        else:
            self.view.setFocus()
