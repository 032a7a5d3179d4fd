"""The mark on a study whose case has been edited since it ran."""

from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QWidget

from gui.state.session import Session
from gui.widgets import prompts
from gui.widgets.controls import label, stack
from gui.widgets.looks.theme import DOUBTFUL
from systems import Case

_TEXT = "Out of date: the case differs from the one that these figures came from."


class StaleMark(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._case: Case | None = None
        colours = QPalette()
        colours.setColor(QPalette.ColorRole.Window, DOUBTFUL)
        self.setPalette(colours)
        self.setAutoFillBackground(True)
        stack(self, label(_TEXT), margin=4)
        session.document.changed.connect(self._draw)
        session.document.opened.connect(lambda: self.follow(None))
        self.hide()

    def follow(self, case: Case | None) -> None:
        """Takes the case that the figures on the page came from."""
        self._case = case
        self._draw()

    def _draw(self) -> None:
        self.setVisible(self._case is not None and self._session.differs_from(self._case))

    def may_export(self) -> bool:
        return self.isHidden() or prompts.ask(self.window(), _TEXT, ["Export anyway"]) is not None
