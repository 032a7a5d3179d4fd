"""What the result tabs show, and the base of those tabs."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from gui.widgets.overrides import qt_override
from solver import Result
from solver.physics.operation import Operation
from solver.result import Sample
from solver.schedules.table import result_operation

NOTHING_YET = "Press Solve (F5) to see this."
WHEN_FINISHED = "This appears when the solve ends."


@dataclass(frozen=True)
class View:
    """A finished result, a moment of a running solve, or nothing."""

    operation: Operation | None = None
    samples: Sequence[Sample] = ()
    result: Result | None = None
    is_running: bool = False

    @classmethod
    def of(cls, result: Result) -> "View":
        return cls(result_operation(result), result.history, result)

    @property
    def placeholder(self) -> str:
        return WHEN_FINISHED if self.is_running else NOTHING_YET


class Page(QWidget):
    """Draws only while it is on screen, so a solve pays for one tab and not for all."""

    help_page = "window.md"
    is_live = False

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

    def _freshen(self) -> None:
        if self._is_stale:
            self._is_stale = False
            self.draw()

    @qt_override
    def showEvent(self, event: QShowEvent) -> None:
        self._freshen()
        super().showEvent(event)
