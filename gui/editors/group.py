"""Editors that share a tab."""

from __future__ import annotations

from PySide6.QtWidgets import QTabWidget, QWidget

from gui.editors.plants.editor import PlantEditor
from gui.state.document import Document
from gui.widgets.controls import stack


class EditorGroup(QWidget):
    help_page = "model.md"

    def __init__(self, document: Document, title: str, *editors: PlantEditor) -> None:
        super().__init__()
        self.title, self.editors = title, {editor.group: editor for editor in editors}
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.setAccessibleName(f"Tables of {title}")
        for editor in editors:
            self.tabs.addTab(editor, editor.title)
        stack(self, self.tabs, margin=0)
        document.opened.connect(self._show_a_kind_in_use)

    def _show_a_kind_in_use(self) -> None:
        counts = [editor.model.rowCount() for editor in self.editors.values()]
        self.tabs.setCurrentIndex(next((n for n, count in enumerate(counts) if count), 0))
