"""The bundled cases, by kind."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

import systems
from gui.widgets.controls import fit_to_screen, label, stack
from gui.widgets.overrides import qt_override
from systems.examples import size_of


class ExamplesDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Examples")
        self._cases = {
            name: systems.load(example.path) for name, example in systems.EXAMPLES.items()
        }
        self.tree, self.about = QTreeWidget(), label()
        self.tree.setAccessibleName("Examples")
        self.tree.setHeaderLabels(["Example", "Size", "What it teaches"])
        self.tree.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        kinds: dict[str, QTreeWidgetItem] = {}
        for name, example in systems.EXAMPLES.items():
            if example.kind not in kinds:
                kinds[example.kind] = QTreeWidgetItem(self.tree, [example.kind])
                kinds[example.kind].setFlags(Qt.ItemFlag.ItemIsEnabled)
                kinds[example.kind].setFont(0, label(bold=True).font())
            QTreeWidgetItem(kinds[example.kind], [name, size_of(self._cases[name]), example.lesson])
        self.tree.expandAll()
        self.tree.currentItemChanged.connect(self._describe)
        self.tree.itemActivated.connect(lambda: self.accept())
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Open | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.about.setMinimumHeight(5 * self.fontMetrics().height())
        self.about.setAlignment(Qt.AlignmentFlag.AlignTop)
        stack(self, self.tree, self.about, buttons, margin=10, grows=0)
        model = self.tree.model()
        self.tree.setCurrentIndex(model.index(0, 0, model.index(0, 0)))
        fit_to_screen(self, QSize(940, 520))

    @property
    def chosen(self) -> str | None:
        item = self.tree.currentItem()
        return item.text(0) if item and item.text(0) in self._cases else None

    def _describe(self) -> None:
        case = self._cases.get(self.chosen or "")
        self.about.setText(
            f"{case.name}\nSource: {case.source}\n{case.notes or ''}" if case else ""
        )

    @qt_override
    def accept(self) -> None:
        if self.chosen:
            super().accept()
