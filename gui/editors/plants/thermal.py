"""The Thermal tab."""

from functools import partial
from typing import Any

from PySide6.QtWidgets import QInputDialog

from gui.editors.plant_data.thermal import HeatRateDialog
from gui.editors.plants.editor import PlantEditor
from gui.editors.plants.model import ThermalModel
from gui.state.document import Document
from gui.widgets import prompts
from gui.widgets.controls import action, button
from systems.model import drafts
from systems.model.links import with_gas_renamed
from systems.model.problems import Place


class ThermalEditor(PlantEditor):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "thermal", "unit", ThermalModel)
        self._typed: dict[str, dict[str, Any]] = {}
        document.opened.connect(self._typed.clear)
        self.fields_menu.addSeparator()
        for text, run in (
            ("Add a gas…", self.add_gas),
            ("Rename a gas…", partial(self._change_gas, is_renamed=True)),
            ("Remove a gas…", partial(self._change_gas, is_renamed=False)),
        ):
            self.fields_menu.addAction(action(self, text, run))
        hint = "Makes the selected unit's cost curve from its heat rates and a fuel price."
        self.arrange(self.plot, button("Heat rates…", self.from_heat_rates, hint))

    def from_heat_rates(self) -> None:
        """For the selected plant; or for a new one, if there is none."""
        self.commit_typing()
        draft = self.document.draft
        if not self.model.rowCount():
            draft = drafts.with_new_plants(draft, self.group)
        dialog = HeatRateDialog(self, draft, self.current_row)
        name = drafts.plant_names(draft, [self.group])[self.current_row]
        if name in self._typed:
            dialog.restore(self._typed[name])
        is_accepted = dialog.exec()
        self._typed[name] = dialog.typed()
        if is_accepted and (applied := dialog.draft):
            self.apply(f"Curve of the {self._noun}", lambda _draft: applied)
            self._start_afresh()
        dialog.deleteLater()

    def _new_gas_name(self) -> str | None:
        name = QInputDialog.getText(self, "Gas", "Name of the gas, such as NOx:")[0].strip()
        if name in drafts.gases_of(self.document.draft):
            prompts.show_error(self.window(), f"The case already has a gas named {name}.")
            return None
        return name

    def add_gas(self) -> None:
        if not self.model.rowCount():
            prompts.show_error(self.window(), "Add a thermal unit first.")
        elif name := self._new_gas_name():
            zeros: dict[Place, int] = {
                ("thermal", n, "emissions", name, "const"): 0 for n in range(self.model.rowCount())
            }
            self.apply("Add gas", lambda draft: drafts.with_values(draft, zeros))
            self.go_to(("thermal", 0, "emissions", name))

    def _change_gas(self, *, is_renamed: bool) -> None:
        gases = drafts.gases_of(self.document.draft)
        if not gases:
            prompts.show_error(self.window(), "The case has no gases.")
            return
        gas, is_chosen = QInputDialog.getItem(self, "Gas", "Which gas?", gases, editable=False)
        name = self._new_gas_name() if is_chosen and is_renamed else None
        if is_chosen and (name or not is_renamed):
            self.apply("Change gas", lambda draft: with_gas_renamed(draft, gas, name))
