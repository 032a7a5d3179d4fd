"""The Thermal, Hydro and Other tabs."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QInputDialog, QMenu, QPushButton, QTabWidget, QWidget

from gui.editors.editor import Editor
from gui.editors.plant_data.dialog import CurveDialog
from gui.editors.plant_data.hydro import HydroDataDialog
from gui.editors.plant_data.thermal import HeatRateDialog
from gui.editors.plants.form import PlantForm
from gui.editors.plants.model import PlantModel
from gui.editors.plants.pictures import PICTURES
from gui.editors.plants.river import River
from gui.state.document import Document
from gui.widgets import prompts
from gui.widgets.controls import action, button, row, split, stack, tooltip
from gui.widgets.plots.plot import Plot
from solver.audit.totals import KINDS
from systems import InputError
from systems.model import drafts
from systems.model.case import Draft
from systems.model.fields import sentence_case, topics_of
from systems.model.problems import Place

_WIDEST_COLUMN = 170


class PlantEditor(Editor):
    help_page = "model.md"
    model: PlantModel
    plant_picked = Signal(str)

    def __init__(self, document: Document, group: str, noun: str) -> None:
        super().__init__(document, KINDS[group], PlantModel(document, group))
        self.group, self._noun = group, noun
        self.plot, self.form = Plot(f"Picture of the selected {noun}"), PlantForm(self.model)
        self.view.widest_column = _WIDEST_COLUMN
        self.view.keep_first_column_in_view()
        self.view.selectionModel().currentRowChanged.connect(self._pick)
        self.add_button = button(f"Add {noun}", self.add)
        self.fields_menu = QMenu(self)
        self._topics = {}
        for topic in (topic for topic in topics_of(group) if topic != "limits"):
            toggle = action(self, sentence_case(topic), partial(self._toggle, topic))
            toggle.setCheckable(True)
            self.fields_menu.addAction(toggle)
            self._topics[topic] = toggle
        self._typed: dict[str, dict[str, Any]] = {}
        document.opened.connect(self._typed.clear)
        document.opened.connect(self._start_afresh)

    def arrange(self, picture: QWidget, *more: QWidget) -> None:
        fields = QPushButton("Fields")
        fields.setToolTip(tooltip("Shows or hides groups of fields, such as ramps or on/off."))
        fields.setMenu(self.fields_menu)
        edits = [
            self.add_button,
            button("Duplicate", self.duplicate),
            button("Remove", self.remove),
        ]
        details = split(self.form, picture, across=True, shares=(6, 5))
        stack(self, row(*edits, *more, fields), split(self.view, details, shares=(2, 3)))

    def _start_afresh(self) -> None:
        self.model.shown.reset()
        self.redraw()

    def _pick(self) -> None:
        if self.view.hasFocus() and self.model.rowCount():
            self.plant_picked.emit(str(self.model.value(self.current_row, 0)))

    def _toggle(self, topic: str) -> None:
        is_open = self._topics[topic].isChecked()
        self.commit_typing()
        self.model.shown.set_open(topic, is_open)
        self.draw()
        for n, column in enumerate(self.model.columns if is_open else ()):
            if column.topic == topic and n in self.form.controls:
                self.view.scrollTo(self.model.index(self.current_row, n))
                self.form.bring_into_view(n)
                break

    def draw(self) -> None:
        visible = self.model.visible_columns()
        for column in range(self.model.columnCount()):
            self.view.setColumnHidden(column, column not in visible)
        self.view.fit_columns()
        for topic, toggle in self._topics.items():
            toggle.setChecked(self.model.shown.has_group(topic))
        self.form.setVisible(self.model.rowCount() > 0)
        self.form.show_plant(self.current_row, self.model.form_columns(self.current_row))
        self.plot.show_figure(PICTURES[self.group](self.document.draft, self.current_row))

    def commit_typing(self) -> None:
        super().commit_typing()
        self.form.commit_typing()

    def go_to(self, place: Place) -> None:
        if spot := self.model.spot_of(place):
            self.model.shown.set_open(self.model.columns[spot[1]].topic, True)
            self.draw()
        super().go_to(place)

    def from_data(self, dialog_for: Callable[[QWidget, Draft, int], CurveDialog]) -> None:
        """For the selected plant; or for a new one, if there is none."""
        self.commit_typing()
        draft = self.document.draft
        if not self.model.rowCount():
            draft = drafts.with_new_plants(draft, self.group)
        try:
            dialog = dialog_for(self, draft, self.current_row)
        except InputError as error:
            prompts.show_error(self.window(), str(error))
            return
        name = drafts.plant_names(draft, [self.group])[self.current_row]
        if name in self._typed:
            dialog.restore(self._typed[name])
        is_accepted = dialog.exec()
        self._typed[name] = dialog.typed()
        if is_accepted and (applied := dialog.draft):
            self.apply(f"Curve of the {self._noun}", lambda _draft: applied)
            self._start_afresh()
        dialog.deleteLater()

    def add(self) -> None:
        self.apply(f"Add {self._noun}", lambda draft: drafts.with_new_plants(draft, self.group))
        self.view.go_to(self.model.rowCount() - 1, 0)

    def duplicate(self) -> None:
        if self.model.rowCount():
            at = self.current_row
            self.apply(
                f"Duplicate {self._noun}",
                lambda draft: drafts.with_duplicate_plant(draft, self.group, at),
            )
            self.view.go_to(at + 1, 0)

    def remove(self) -> None:
        if rows := self.view.selected_rows():
            self.apply(
                f"Remove {self._noun}", lambda draft: drafts.without_plants(draft, self.group, rows)
            )


class ThermalEditor(PlantEditor):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "thermal", "unit")
        self.fields_menu.addSeparator()
        for text, run in (
            ("Add a gas…", self.add_gas),
            ("Rename a gas…", partial(self._change_gas, is_renamed=True)),
            ("Remove a gas…", partial(self._change_gas, is_renamed=False)),
        ):
            self.fields_menu.addAction(action(self, text, run))
        hint = "Makes the selected unit's cost curve from its heat rates and a fuel price."
        self.arrange(
            self.plot, button("Heat rates…", partial(self.from_data, HeatRateDialog), hint)
        )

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
            self.apply("Change gas", lambda draft: drafts.with_gas_renamed(draft, gas, name))


class HydroEditor(PlantEditor):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "hydro", "plant")
        self.river = River()
        hint = "Makes the selected plant's curve and reservoir from its heads and flows in m³/s."
        data = button("Plant data…", partial(self.from_data, HydroDataDialog), hint)
        self.arrange(split(self.plot, self.river, shares=(3, 2)), data)

    def draw(self) -> None:
        super().draw()
        self.river.show_plants(drafts.list_at(self.document.draft, "hydro"), self.current_row)


class OtherEditors(QTabWidget):
    """Wind and solar, batteries and markets."""

    title = "Other"
    help_page = "model.md"

    def __init__(self, document: Document) -> None:
        super().__init__(documentMode=True)
        self.setAccessibleName("Other kinds of plant")
        nouns = {"renewables": "plant", "batteries": "battery", "markets": "market"}
        self.editors = {group: PlantEditor(document, group, noun) for group, noun in nouns.items()}
        for editor in self.editors.values():
            editor.arrange(editor.plot)
            self.addTab(editor, editor.title)
        document.opened.connect(self._show_a_kind_in_use)

    def _show_a_kind_in_use(self) -> None:
        counts = [editor.model.rowCount() for editor in self.editors.values()]
        self.setCurrentIndex(next((n for n, count in enumerate(counts) if count), 0))
