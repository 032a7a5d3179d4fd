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
        document.changed.connect(self.redraw)
        document.opened.connect(self._go_home)
        self.view.selectionModel().currentRowChanged.connect(self.redraw)

    def lay_out(self, controls: list[QWidget], picture: QWidget) -> None:
        stack(self, row(*controls), split(self.view, picture, across=True, shares=(5, 4)))

    def draw(self) -> None:
        """Redraws the picture."""

    def redraw(self) -> None:
        if self.isVisible():
            self.draw()

    @qt_override
    def showEvent(self, event: QShowEvent) -> None:
        self.draw()
        super().showEvent(event)

    @property
    def current_row(self) -> int:
        return max(0, self.view.currentIndex().row())

    def _go_home(self) -> None:
        self.view.place_cursor(0, 0)

    def commit_typing(self) -> None:
        self.view.commit_typing()

    def apply(self, name: str, change: Callable[[Draft], Draft]) -> None:
        self.commit_typing()
        try:
            self.document.edit(change(self.document.draft), name)
        except InputError as error:
            prompts.show_error(self.window(), str(error))

    def go_to(self, place: Place) -> None:
        if spot := self.model.spot_of(place):
            self.view.go_to(*spot)
        else:
            self.view.setFocus()
