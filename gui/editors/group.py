"""Editors that share a tab."""

from __future__ import annotations

from PySide6.QtWidgets import QTabWidget, QWidget

from gui.editors.plants.editor import PlantEditor
from gui.state.document import Document
from gui.widgets.controls import stack

_COMPLETES = {"turbines": "reservoirs", "lines": "buses"}


class EditorGroup(QWidget):
    help_page = "model.md"
    first_goes_without_saying = False

    def __init__(self, document: Document, title: str, *editors: PlantEditor) -> None:
        super().__init__()
        self.title, self.editors = title, {editor.group: editor for editor in editors}
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.setAccessibleName(f"Tables of {title}")
        for editor in editors:
            self.tabs.addTab(editor, editor.title)
        stack(self, self.tabs, margin=0)
        self._document = document
        document.opened.connect(self._show_a_kind_in_use)
        document.changed.connect(self._hide_unused)
        self.tabs.currentChanged.connect(self._hide_unused)
        self._hide_unused()

    def _hide_unused(self) -> None:
        """The tab of a table that completes one in use stays, so that it can be pasted into."""
        current, draft = self.tabs.currentIndex(), self._document.draft
        wanted = [
            n == current or bool(draft.get(group) or draft.get(_COMPLETES.get(group, "")))
            for n, group in enumerate(self.editors)
        ]
        for n, is_wanted in enumerate(wanted):
            if self.tabs.isTabVisible(n) != is_wanted:
                self.tabs.setTabVisible(n, is_wanted)
        self.tabs.tabBar().setVisible(any(wanted[1:]) or not self.first_goes_without_saying)

    def show_editor(self, editor: QWidget) -> None:
        self.tabs.setTabVisible(self.tabs.indexOf(editor), True)
        self.tabs.setCurrentWidget(editor)

    def _show_a_kind_in_use(self) -> None:
        counts = [editor.model.rowCount() for editor in self.editors.values()]
        first = next((n for n, count in enumerate(counts) if count), 0)
        self.show_editor(list(self.editors.values())[first])
