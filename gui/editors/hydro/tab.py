"""The river's picture, above the tables of hydro plants and of stations."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from gui.editors.group import EditorGroup
from gui.editors.hydro.river import River
from gui.editors.plant_data.dialog import CurveDialog
from gui.editors.plant_data.hydro import StationDialog
from gui.editors.plants.editor import PlantEditor
from gui.editors.plants.model import ReservoirModel
from gui.state.document import Document
from gui.widgets import prompts
from gui.widgets.controls import button
from gui.widgets.overrides import qt_override
from systems import InputError
from systems.model.case import Draft
from systems.model.case.access import list_at
from systems.model.problems import Place

_HINT = "Makes a station from its head or its levels, its flows in m³/s and its efficiency."


def _first_change(before: Draft, after: Draft) -> Place:
    """The newest record; or else the one that was changed."""
    for group in ("reservoirs", "turbines", "outlets"):
        if len(list_at(after, group)) > len(list_at(before, group)):
            return group, len(after[group]) - 1
    pairs = zip(before["reservoirs"], after["reservoirs"], strict=True)
    index, lake = next((n, new) for n, (old, new) in enumerate(pairs) if old != new)
    return "reservoirs", index, "overflow" if "overflow" in lake else "gate_capacity"


class HydroTab(EditorGroup):
    first_goes_without_saying = True

    def __init__(self, document: Document) -> None:
        self.plants = PlantEditor(document, "hydro", "plant")
        self.plants.title = "Plants by formula"
        reservoirs = PlantEditor(document, "reservoirs", "reservoir", ReservoirModel)
        rest = [
            PlantEditor(document, f"{noun}s", noun) for noun in ("turbine", "outlet", "penstock")
        ]
        super().__init__(document, "Hydro", self.plants, reservoirs, *rest)
        for editor in (self.plants, reservoirs):
            editor.arrange(editor.plot, button("Plant data…", self.add_station, _HINT))
        for editor in rest:
            editor.arrange(editor.plot)
        self.river = River()
        if isinstance(layout := self.layout(), QVBoxLayout):
            layout.insertWidget(0, self.river)
        document.changed.connect(self._draw)

    def _draw(self) -> None:
        if self.isVisible():
            self.river.show_river(self._document.draft)

    @qt_override
    def showEvent(self, event: QShowEvent) -> None:
        self._draw()
        super().showEvent(event)

    def add_station(self) -> None:
        self.add_by_form(StationDialog, "station")

    def add_by_form(self, form: Callable[[QWidget, Draft], CurveDialog], noun: str) -> None:
        for editor in self.editors.values():
            editor.commit_typing()
        try:
            dialog = form(self, before := self._document.draft)
        except InputError as error:
            prompts.show_error(self.window(), str(error))
            return
        if dialog.exec() and (applied := dialog.draft):
            self.plants.apply(f"Add {noun}", lambda _draft: applied)
            self.river.chosen.emit(_first_change(before, applied))
        dialog.deleteLater()
