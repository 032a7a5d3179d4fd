"""The river's picture, above the tables of hydro plants and of stations."""

from __future__ import annotations

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout

from gui.editors.group import EditorGroup
from gui.editors.hydro.river import River
from gui.editors.plant_data.hydro import StationDialog
from gui.editors.plants.editor import PlantEditor
from gui.editors.plants.model import ReservoirModel
from gui.state.document import Document
from gui.widgets import prompts
from gui.widgets.controls import button
from gui.widgets.overrides import qt_override
from systems import InputError

_HINT = "Makes a station from its head or its levels, its flows in m³/s and its efficiency."


class HydroTab(EditorGroup):
    def __init__(self, document: Document) -> None:
        self.plants = PlantEditor(document, "hydro", "plant")
        self.plants.title = "Plants by formula"
        reservoirs = PlantEditor(document, "reservoirs", "reservoir", ReservoirModel)
        rest = [PlantEditor(document, f"{noun}s", noun) for noun in ("turbine", "penstock")]
        super().__init__(document, "Hydro", self.plants, reservoirs, *rest)
        for editor in (self.plants, reservoirs):
            editor.arrange(editor.plot, button("Plant data…", self.add_station, _HINT))
        for editor in rest:
            editor.arrange(editor.plot)
        self._document, self.river = document, River()
        if isinstance(layout := self.layout(), QVBoxLayout):
            layout.insertWidget(0, self.river)
        document.changed.connect(self._draw)
        self.tabs.currentChanged.connect(self._draw)

    def _draw(self) -> None:
        if self.isVisible():
            draft = self._document.draft
            has_stations = any(draft.get(group) for group in self.editors if group != "hydro")
            self.tabs.tabBar().setVisible(has_stations or self.tabs.currentIndex() > 0)
            self.river.show_river(draft)

    @qt_override
    def showEvent(self, event: QShowEvent) -> None:
        self._draw()
        super().showEvent(event)

    def add_station(self) -> None:
        for editor in self.editors.values():
            editor.commit_typing()
        try:
            dialog = StationDialog(self, self._document.draft)
        except InputError as error:
            prompts.show_error(self.window(), str(error))
            return
        if dialog.exec() and (applied := dialog.draft):
            self.plants.apply("Add station", lambda _draft: applied)
            self.river.chosen.emit(("reservoirs", len(applied["reservoirs"]) - 1))
        dialog.deleteLater()
