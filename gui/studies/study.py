"""The base of the tabs that run a job of their own."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QPushButton, QWidget

from gui.state.session import Session
from gui.widgets.controls import button
from gui.widgets.overrides import qt_override
from gui.widgets.plots.plot import Plot


class Study(QWidget):
    help_page = "window.md"

    def __init__(self, session: Session, title: str) -> None:
        super().__init__()
        self.session, self.title = session, title
        session.worker.busy_changed.connect(self._prepare_plots)

    def _prepare_plots(self) -> None:
        """Before a job starts to compete for the interpreter."""
        for plot in self.findChildren(Plot) if self.isVisible() else ():
            plot.prepare()

    def refresh(self) -> None:
        """Catches up with what changed while the page was hidden."""

    @qt_override
    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()
        super().showEvent(event)

    def start_button(self, text: str) -> QPushButton:
        made = button(text, self.start)
        self.session.worker.busy_changed.connect(made.setDisabled)
        return made

    def start(self) -> None:
        raise NotImplementedError
