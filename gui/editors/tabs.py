"""The editors together."""

from PySide6.QtWidgets import QTabWidget

from gui.editors.case import CaseEditor
from gui.editors.demand import DemandEditor
from gui.editors.editor import Editor
from gui.editors.losses import LossEditor
from gui.editors.plants.editor import HydroEditor, OtherEditors, PlantEditor, ThermalEditor
from gui.state.document import Document
from gui.widgets import prompts
from systems.model.checks.places import record_holding
from systems.model.checks.plausibility import PER_UNIT_PLACE, with_losses_from_per_unit
from systems.model.drafts import value_at, with_values
from systems.model.problems import Place, closest


class Editors(QTabWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.setAccessibleName("Editors")
        self._document = document
        self.thermal, self.hydro = ThermalEditor(document), HydroEditor(document)
        self.other, self.losses = OtherEditors(document), LossEditor(document)
        self.demand, self.case = DemandEditor(document), CaseEditor(document)
        for tab in (self.thermal, self.hydro, self.other, self.losses, self.demand, self.case):
            self.addTab(tab, tab.title)
        self.plants: dict[str, PlantEditor] = {
            "thermal": self.thermal,
            "hydro": self.hydro,
            **self.other.editors,
        }
        self.by_table: dict[str, Editor] = {
            **self.plants,
            "losses": self.losses,
            "demand": self.demand,
            "case": self.case,
        }
        document.opened.connect(self._leave_an_empty_tab)

    @property
    def current_table(self) -> str:
        page = self.currentWidget()
        page = self.other.currentWidget() if page is self.other else page
        return next(table for table, editor in self.by_table.items() if editor is page)

    def show_editor(self, editor: Editor) -> None:
        is_other = self.other.indexOf(editor) >= 0
        self.setCurrentWidget(self.other if is_other else editor)
        if is_other:
            self.other.setCurrentWidget(editor)

    def _leave_an_empty_tab(self) -> None:
        filled = [editor for editor in self.plants.values() if editor.model.rowCount()]
        if self.current_table in self.plants and self.plants[self.current_table] not in filled:
            self.show_editor(filled[0] if filled else self.thermal)

    def commit_typing(self) -> None:
        for editor in self.by_table.values():
            editor.commit_typing()

    def editor_of(self, place: Place) -> Editor:
        """A plant's field is on the Demand tab if it has a column there."""
        if place[0] in ("hours", "reserve", "times"):
            return self.demand
        has_column = any(column.path == place[:3] for column in self.demand.model.columns)
        if has_column and value_at(self._document.draft, place[:3]) is not None:
            return self.demand
        return self.by_table.get(str(place[0]), self.case)

    def go_to(self, place: Place) -> None:
        editor = self.editor_of(place)
        self.show_editor(editor)
        editor.go_to(place)
        self._offer_mend(place)

    def _offer_mend(self, place: Place) -> None:
        """For the faults that no one cell can fix."""
        document, name = self._document, place[-1]
        if place == PER_UNIT_PLACE and document.case:
            if prompts.ask(self, "Is B per unit, on a 100 MVA base?", ["Convert it to 1/MW"]):
                document.edit(with_losses_from_per_unit(document.draft), "Convert B")
            return
        record, value = record_holding(place), value_at(document.draft, place)
        is_unknown = (
            record
            and isinstance(name, str)
            and name not in record.model_fields
            and "emissions" not in place[-2:]
        )
        if value is None or not record or not (is_unknown or place == ("format",)):
            return
        meant = closest(
            str(name),
            (f for f in record.model_fields if value_at(document.draft, (*place[:-1], f)) is None),
        )
        answers = [f"Rename it to {meant}", "Remove it"] if meant else ["Remove it"]
        if answer := prompts.ask(self, f"The field '{name}' has no cell in the editors.", answers):
            moved = {(*place[:-1], str(meant)): value} if answer != answers[-1] else {}
            document.edit(with_values(document.draft, {place: None, **moved}), "Mend field")
