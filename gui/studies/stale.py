"""The mark on a study whose case has been edited since it ran, or that was cut short."""

from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QWidget

from gui.state.session import Session
from gui.widgets import prompts
from gui.widgets.controls import label, stack
from gui.widgets.looks.theme import DOUBTFUL
from systems import Case

_TEXT = "Out of date: the case differs from the one that these figures came from."


_STOPPED = "Stopped early: these are only the figures that were finished by then."


class StaleMark(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._case: Case | None = None
        colours = QPalette()
        colours.setColor(QPalette.ColorRole.Window, DOUBTFUL)
        self.setPalette(colours)
        self.setAutoFillBackground(True)
        self.text, self._was_stopped = label(), False
        stack(self, self.text, margin=4)
        session.document.changed.connect(self._draw)
        session.document.opened.connect(lambda: self.follow(None))
        self.hide()

    def follow(self, case: Case | None) -> None:
        """Takes the case that the figures on the page came from."""
        self._case, self._was_stopped = case, self._session.worker.was_stopped
        self._draw()

    def _draw(self) -> None:
        is_stale = self._case is not None and self._session.differs_from(self._case)
        said = [_TEXT] * is_stale + [_STOPPED] * (self._case is not None and self._was_stopped)
        self.text.setText(" ".join(said))
        self.setVisible(bool(said))

    def may_export(self) -> bool:
        return (
            self.isHidden()
            or prompts.ask(self.window(), self.text.text(), ["Export anyway"]) is not None
        )
