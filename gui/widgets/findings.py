"""A list of sentences about a case."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from gui.widgets.wording import in_the_windows_words
from systems.model.problems import Place, Problem

_MOST_LISTED = 200


class FindingList(QListWidget):
    """Sentences, each of which may lead to a cell."""

    chosen = Signal(object)

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setWordWrap(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._places: list[Place] = []
        self.itemClicked.connect(self._choose)
        self.itemActivated.connect(self._choose)

    def _choose(self, item: QListWidgetItem) -> None:
        if place := self._places[self.row(item)]:
            self.chosen.emit(place)

    def show_findings(self, findings: list[tuple[Problem, QColor | None]]) -> None:
        if (more := len(findings) - _MOST_LISTED) > 0:
            findings = [*findings[:_MOST_LISTED], (Problem(f"and {more:,} more"), None)]
        self.clear()
        self._places = [problem.place for problem, _ in findings]
        for problem, shade in findings:
            item = QListWidgetItem(in_the_windows_words(problem.message), self)
            if shade:
                item.setBackground(shade)

    def texts(self) -> list[str]:
        return [self.item(n).text() for n in range(self.count())]
