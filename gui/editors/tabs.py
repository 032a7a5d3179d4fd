"""The editors together, and the list of what is wrong in them."""

from PySide6.QtGui import QColor
from PySide6.QtWidgets import QTabWidget

from gui.editors.case import CaseEditor
from gui.editors.demand import DemandEditor
from gui.editors.editor import Editor
from gui.editors.losses import LossEditor
from gui.editors.plants import HydroEditor, ThermalEditor
from gui.state.document import Document
from gui.widgets import prompts
from gui.widgets.findings import FindingList
from gui.widgets.theme import BAD, DOUBTFUL
from systems.model.checks.places import record_holding
from systems.model.checks.plausibility import PER_UNIT_PLACE, with_losses_from_per_unit
from systems.model.drafts import value_at, with_values
from systems.model.problems import Place, Problem, closest


class ProblemList(FindingList):
    def __init__(self, document: Document) -> None:
        super().__init__("Problems")
        self._document = document
        self._when_empty, self._is_empty = "", True
        document.changed.connect(self.refresh)
        document.noticed.connect(self.refresh)
        self.refresh()

    def refresh(self, notices: list[str] | None = None) -> None:
        def headed(word: str, problem: Problem) -> Problem:
            return Problem(f"{word}: {problem}", problem.place)

        document = self._document
        findings: list[tuple[Problem, QColor | None]] = [
            (headed("Problem", p), BAD) for p in document.problems
        ]
        findings += [(headed("Warning", warning), DOUBTFUL) for warning in document.warnings]
        findings += [(Problem(f"Notice: {notice}"), None) for notice in notices or ()]
        self._is_empty = not findings
        self.show_findings(findings or [(Problem(self._when_empty), None)])

    def show_when_empty(self, text: str) -> None:
        is_new, self._when_empty = text != self._when_empty, text
        if is_new and self._is_empty:
            self.refresh()


class Editors(QTabWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.setAccessibleName("Editors")
        self._document = document
        self.thermal, self.hydro = ThermalEditor(document), HydroEditor(document)
        self.losses = LossEditor(document)
        self.demand = DemandEditor(document)
        self.case = CaseEditor(document)
        self.all: list[Editor] = [self.thermal, self.hydro, self.losses, self.demand, self.case]
        for editor in self.all:
            self.addTab(editor, editor.title)

    def commit_typing(self) -> None:
        for editor in self.all:
            editor.view.commit_typing()

    def editor_of(self, place: Place) -> Editor:
        if place[0] in ("hours", "demand", "reserve") or place[2:3] == ("inflow",):
            return self.demand
        return {"thermal": self.thermal, "hydro": self.hydro, "losses": self.losses}.get(
            str(place[0]), self.case
        )

    def go_to(self, place: Place) -> None:
        editor = self.editor_of(place)
        self.setCurrentWidget(editor)
        editor.go_to(place)
        self._offer_mend(place)

    def _offer_mend(self, place: Place) -> None:
        """For the faults that no one cell can mend."""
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
