"""The tab itself: a series in every scenario, as a table and as a fan over the forecast."""

from pathlib import Path

import numpy as np

from gui.editors.editor import Editor
from gui.editors.scenarios.decisions import Decisions
from gui.editors.scenarios.making import MakeDialog
from gui.editors.scenarios.model import ScenarioModel, with_forecasts
from gui.state.document import Document
from gui.widgets import prompts
from gui.widgets.controls import button, combo, refill, row, split, stack
from gui.widgets.plots.fans import fan_of_stairs
from gui.widgets.plots.figure import Figure
from gui.widgets.plots.plot import Plot
from gui.widgets.plots.time import over_time
from systems.model.case import Case, Draft
from systems.model.case.access import list_at
from systems.model.drafts import with_values
from systems.model.fields import Column
from systems.model.fields.scenarios import uncertain_columns, varied_columns
from systems.model.problems import Place
from systems.model.scenarios import as_it_turns_out, scenario_case, series_of
from systems.tables.cells.grid import Options
from systems.tables.reader import file_grid

_HINT = (
    "Choose the series that is uncertain. Then drop a file here, or paste a table, with a column "
    "for each scenario under its name. With only one forecast, press Make…"
)


def _fan(case: Case | None, series: Place, column: Column) -> Figure:
    if not (case and case.scenarios):
        return Figure(message=_HINT if case else "This is drawn once the case has no problems.")
    outcomes = np.array([series_of(as_it_turns_out(case, x), series) for x in case.scenarios])
    usual = "The case's own", column.scale * np.array(series_of(case, series))
    drawn = fan_of_stairs(np.cumsum([0, *case.hours]), column.scale * outcomes, usual)
    return over_time(case.hours, case.times, column.heading, drawn)


class ScenarioEditor(Editor):
    help_page = "scenarios.md"
    model: ScenarioModel

    def __init__(self, document: Document) -> None:
        super().__init__(document, "Scenarios", ScenarioModel(document))
        self.series, self._places = combo("Uncertain series"), list[Place]()
        self.plot, self.decisions = Plot("The scenarios"), Decisions(document)
        self.file_button = button("From a file…", self.choose_file)
        self.make_button = button("Make…", self.make)
        self.alone_button = button("Take one alone", self.take_alone, "Makes it the plain case.")
        self.remove_button = button("Remove", self.remove, "Removes the selected scenarios.")
        controls = self.file_button, self.make_button, self.alone_button, self.remove_button
        panes = split(self.view, self.plot, across=True)
        stack(self, row("Uncertain", self.series, *controls), panes, self.decisions, grows=1)
        self.series.activated.connect(lambda at: self._show(self._places[at]))
        document.opened.connect(self._show_the_likeliest)
        self._show_the_likeliest()

    def _show(self, series: Place) -> None:
        self.commit_typing()
        self.model.series = series
        self.model.refresh()
        self.redraw()

    def _show_the_likeliest(self) -> None:
        draft = self.document.draft
        prices = (at for at, x in uncertain_columns(draft).items() if x.path[0] == "markets")
        self._show([*varied_columns(draft), *prices, ("demand",)][0])

    def draw(self) -> None:
        draft = self.document.draft
        columns, varied = uncertain_columns(draft), varied_columns(draft)
        self._places = sorted(columns, key=lambda place: place not in varied)
        refill(
            self.series, (columns[at].label + " (varies)" * (at in varied) for at in self._places)
        )
        self.series.setCurrentIndex(self._places.index(self.model.series))
        self.view.fit_columns()
        self.plot.show_figure(_fan(self.document.case, self.model.series, self.model.shown))
        for control in (self.alone_button, self.remove_button):
            control.setEnabled(bool(draft.get("scenarios")))
        self.decisions.draw()

    def take_file(self, path: Path) -> None:
        notices: list[str] = []
        options, name = Options(notices.append), self.model.shown.header

        def read(draft: Draft) -> Draft:
            return with_forecasts(
                draft, self.model.series, file_grid(path, name, draft, options), options
            )

        self.apply("Import scenarios", read)
        self.document.noticed.emit(notices)

    def choose_file(self) -> None:
        if path := prompts.choose_file(self, "A column for each scenario", prompts.TABLE_FILES):
            self.take_file(path)

    def _valid_case(self) -> Case | None:
        self.commit_typing()
        if not self.document.case:
            prompts.show_error(self.window(), "The case has problems to fix first.")
        return self.document.case

    def make(self) -> None:
        if case := self._valid_case():
            dialog = MakeDialog(self, case, self.document.draft, self.model.series)
            if dialog.exec() and dialog.draft:
                self.document.edit(dialog.draft, "Make scenarios")
                self.document.noticed.emit(dialog.notices)
            dialog.deleteLater()

    def take_alone(self) -> None:
        if case := self._valid_case():
            name = case.scenarios[max(self.view.currentIndex().column(), 0)].name
            self.document.edit(scenario_case(case, name).to_dict(), "Take one scenario alone")
            self.document.noticed.emit(
                [f"The case is now {name} alone. Undo brings the others back."]
            )

    def remove(self) -> None:
        gone = {index.column() for index in self.view.selectionModel().selectedIndexes()}
        kept = [x for n, x in enumerate(list_at(self.document.draft, "scenarios")) if n not in gone]
        self.apply(
            "Remove scenarios", lambda draft: with_values(draft, {("scenarios",): kept or None})
        )

    def go_to(self, place: Place) -> None:
        series = place[2:3] if place[2:3] == ("demand",) else place[2:4]
        if place[0] == "scenarios" and series in uncertain_columns(self.document.draft):
            self._show(series)
        super().go_to(place)
