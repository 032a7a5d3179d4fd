"""The list below the editors: what is wrong with the case, and what a reader has noticed."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHBoxLayout, QWidget

from gui.state.document import Document
from gui.widgets.controls import button, row
from gui.widgets.findings import FindingList
from gui.widgets.looks.theme import BAD, DOUBTFUL
from systems.model.problems import Problem

_MOST_LINES, _ANY_HEIGHT = 4, 10_000


class ProblemPane(QWidget):
    """It is there only while it has something. Notices alone fold into one line."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._notices = document, list[str]()
        self.findings = FindingList("Problems")
        self._is_unfolded = False
        self.unfold_button = button("", self._unfold)
        self.dismiss_button = button("Dismiss notices", self._dismiss)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.findings, 1)
        self._beside = row(self.unfold_button, self.dismiss_button)
        layout.addWidget(self._beside, 0, Qt.AlignmentFlag.AlignTop)
        document.changed.connect(self._draw)
        document.opened.connect(self._dismiss)
        document.noticed.connect(self._notice)
        self._draw()

    def _dismiss(self) -> None:
        self._notices, self._is_unfolded = [], False
        self._draw()

    def _unfold(self) -> None:
        self._is_unfolded = True
        self._draw()

    def _notice(self, notices: list[str]) -> None:
        self._notices = list(dict.fromkeys([*notices, *self._notices]))
        self._draw()

    def _draw(self) -> None:
        def headed(word: str, problem: Problem) -> Problem:
            return Problem(f"{word}: {problem}", problem.place)

        document = self._document
        findings: list[tuple[Problem, QColor | None]] = [
            (headed("Problem", problem), BAD) for problem in document.problems
        ]
        findings += [(headed("Warning", warning), DOUBTFUL) for warning in document.warnings]
        # Below many problems, a notice would be out of sight.
        at = len(findings) if len(findings) < _MOST_LINES else 1
        findings[at:at] = [(Problem(f"Notice: {notice}"), None) for notice in self._notices]
        self.findings.show_findings(findings)
        self._beside.setVisible(bool(self._notices))
        self.setVisible(bool(findings))
        is_folded = len(findings) == len(self._notices) and not self._is_unfolded
        self.findings.setWordWrap(not is_folded)
        self.unfold_button.setVisible(is_folded)
        self.unfold_button.setText(f"Show all {len(findings)}" if len(findings) > 1 else "Show all")
        lines = 1 if is_folded else min(max(len(findings), 2), _MOST_LINES)
        height = lines * (self.fontMetrics().height() + 2) + 8
        self.setMinimumHeight(height)
        self.setMaximumHeight(height if is_folded else _ANY_HEIGHT)
