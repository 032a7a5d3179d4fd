"""The editors together."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from gui.editors.case import CaseEditor
from gui.editors.cuts import CutEditor
from gui.editors.demand import DemandEditor
from gui.editors.editor import Editor
from gui.editors.group import EditorGroup
from gui.editors.hydro.tab import HydroTab
from gui.editors.losses import LossEditor
from gui.editors.plant_data import ways
from gui.editors.plants.editor import PlantEditor
from gui.editors.plants.thermal import ThermalEditor
from gui.editors.rules.editor import RuleEditor
from gui.editors.scenarios.tab import ScenarioEditor
from gui.state.document import Document
from gui.widgets import prompts
from systems.model.case.access import value_at
from systems.model.checks.places import record_holding
from systems.model.checks.plausibility import PER_UNIT_PLACE, with_losses_from_per_unit
from systems.model.drafts import with_values
from systems.model.problems import Place, closest

_WAYS: dict[str, type[ways.WayDialog]] = {
    "L&ake…": ways.LakeDialog,
    "B&ypass…": ways.BypassDialog,
    "Spill&way or weir…": ways.SpillwayDialog,
    "Second s&tation on a lake…": ways.SecondStationDialog,
    "&Pump…": ways.PumpDialog,
}


def _plain(document: Document, **nouns: str) -> list[PlantEditor]:
    editors = [PlantEditor(document, group, noun) for group, noun in nouns.items()]
    for editor in editors:
        editor.arrange(editor.plot)
    return editors


class Editors(QTabWidget):
    """Other, Rules, Reserves, Network, Cuts and Scenarios are there only while they are in use."""

    wanted = Signal()
    """Something has led the user to one of the editors."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.setAccessibleName("Editors")
        self._document = document
        self.thermal, self.hydro_tab = ThermalEditor(document), HydroTab(document)
        self.hydro, self.losses = self.hydro_tab.plants, LossEditor(document)
        others = _plain(document, renewables="plant", batteries="battery", markets="market")
        self.other = EditorGroup(document, "Other", *others)
        self.network = EditorGroup(
            document, "Network", *_plain(document, buses="bus", lines="line")
        )
        self.demand, self.case = DemandEditor(document), CaseEditor(document)
        self.rules, self.reserves = RuleEditor(document), _plain(document, reserves="reserve")[0]
        self.cuts, self.scenarios = CutEditor(document), ScenarioEditor(document)
        self._groups = (self.hydro_tab, self.other, self.network)
        self.tabs: list[Editor | EditorGroup] = [
            *(self.thermal, self.hydro_tab, self.other, self.losses, self.demand, self.case),
            *(self.rules, self.reserves, self.network, self.cuts, self.scenarios),
        ]
        for tab in self.tabs:
            self.addTab(tab, tab.title)
        self._optional: dict[Editor | EditorGroup, list[str]] = {
            self.other: list(self.other.editors),
            self.rules: ["rules"],
            self.reserves: ["reserves"],
            self.network: ["buses", "lines"],
            self.cuts: ["cuts"],
            self.scenarios: ["scenarios", "decisions"],
        }
        self.plants: dict[str, PlantEditor] = {
            "thermal": self.thermal,
            **{name: editor for group in self._groups for name, editor in group.editors.items()},
            "rules": self.rules,
            "reserves": self.reserves,
        }
        self.by_table: dict[str, Editor] = {
            **self.plants,
            "losses": self.losses,
            "cuts": self.cuts,
            "scenarios": self.scenarios,
            "demand": self.demand,
            "case": self.case,
        }
        self.hydro_tab.river.chosen.connect(self.go_to)
        document.opened.connect(self._leave_an_empty_tab)
        document.changed.connect(self._hide_unused)
        self.currentChanged.connect(self._hide_unused)
        self._hide_unused()

    def additions(self) -> dict[str, Callable[[], None]]:
        """All that may be added, as its tab need not be showing."""
        by_form = self.hydro_tab.add_by_form
        kinds: tuple[tuple[str, str, Callable[[], None]], ...] = (
            ("T&hermal unit", "thermal", self.thermal.add),
            ("Hydro plant by &formula", "hydro", self.hydro.add),
            ("Hydro &station…", "hydro", self.hydro_tab.add_station),
            *((text, "hydro", partial(by_form, form, form.noun)) for text, form in _WAYS.items()),
            ("Reser&voir", "reservoirs", self.plants["reservoirs"].add),
            ("T&urbine", "turbines", self.plants["turbines"].add),
            ("&Outlet", "outlets", self.plants["outlets"].add),
            ("Pe&nstock", "penstocks", self.plants["penstocks"].add),
            ("W&ind or solar", "renewables", self.plants["renewables"].add),
            ("Batt&ery", "batteries", self.plants["batteries"].add),
            ("&Market", "markets", self.plants["markets"].add),
            ("&Rule…", "rules", self.rules.add),
            ("&Kind of reserve", "reserves", self.reserves.add),
            ("&Bus", "buses", self.plants["buses"].add),
            ("&Line", "lines", self.plants["lines"].add),
            ("&Cuts", "cuts", self.cuts.view.setFocus),
            ("Scenarios an&d decisions", "scenarios", self.scenarios.view.setFocus),
        )
        return {text: partial(self._add_to, group, add) for text, group, add in kinds}

    def _add_to(self, group: str, add: Callable[[], None]) -> None:
        self.show_editor(self.by_table[group])
        add()

    def _hide_unused(self) -> None:
        for tab, groups in self._optional.items():
            is_wanted = tab is self.currentWidget() or any(map(self._document.draft.get, groups))
            if self.isTabVisible(self.indexOf(tab)) != is_wanted:
                self.setTabVisible(self.indexOf(tab), is_wanted)

    @property
    def current_table(self) -> str:
        page = self.currentWidget()
        page = page.tabs.currentWidget() if isinstance(page, EditorGroup) else page
        return next(table for table, editor in self.by_table.items() if editor is page)

    def show_editor(self, editor: QWidget) -> None:
        self._turn_to(editor)
        self.wanted.emit()

    def _turn_to(self, editor: QWidget) -> None:
        group = next((group for group in self._groups if group.tabs.indexOf(editor) >= 0), None)
        self.setTabVisible(self.indexOf(group or editor), True)
        self.setCurrentWidget(group or editor)
        if group:
            group.show_editor(editor)

    def _leave_an_empty_tab(self) -> None:
        filled = [editor for editor in self.plants.values() if editor.model.rowCount()]
        current = self.by_table[self.current_table]
        if current in (
            *self.plants.values(),
            self.cuts,
            self.scenarios,
        ) and not self._document.draft.get(self.current_table):
            self._turn_to(filled[0] if filled else self.thermal)

    def commit_typing(self) -> None:
        for editor in self.by_table.values():
            editor.commit_typing()

    def editor_of(self, place: Place) -> Editor:
        """A plant's field is on the Demand tab if it has a column there."""
        if place[0] in ("hours", "reserve", "times"):
            return self.demand
        if place[0] == "decisions":
            return self.scenarios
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
            and not (place[0] == "scenarios" and len(place) > 3)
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
            document.edit(with_values(document.draft, {place: None, **moved}), "Fix field")
