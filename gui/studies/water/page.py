"""The page that finds water values, shows them, and puts them on the case."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QMenu, QPushButton, QTabWidget, QWidget

import solver
import systems
from gui.state.session import Session
from gui.studies.stale import StaleMark
from gui.studies.study import Study
from gui.studies.water import figures
from gui.studies.water.records import RecordsDialog
from gui.widgets import prompts
from gui.widgets.controls import (
    action,
    button,
    combo,
    label,
    refill,
    row,
    scrolled,
    spin,
    split,
    stack,
)
from gui.widgets.findings import FindingList
from gui.widgets.looks.theme import DOUBTFUL
from gui.widgets.plots.figure import Figure
from gui.widgets.plots.plot import Plot
from gui.widgets.waiting import write_while_waiting
from solver.export.water_values import (
    largest_store,
    settling,
    value_facts,
    value_rows,
)
from solver.optimize.processes import cores
from solver.studies.water.study import DEFAULT_SECONDS
from solver.studies.water.using import hours_by_dates, likely_class, stage_at, with_cuts_of
from solver.studies.water.values import Moment
from solver.studies.water.year import WEEK
from systems.model.case import Case
from systems.model.problems import InputError, Problem

DISCOUNT = 0.9
_HINT = (
    "Press Water values… It asks for records of inflow, and builds this river's year from them.\n"
    "A case that has weather years already, such as the example season, is taken as it is."
)
_FILES = "Water values (*.json)"


def _class_names(count: int) -> list[str]:
    named = {1: ["any inflow"], 2: ["dry", "wet"], 3: ["dry", "normal", "wet"]}
    return named.get(count) or [f"class {n + 1} of {count}, from the driest" for n in range(count)]


class WaterValuesPage(Study):
    help_page = "water-values.md"

    def __init__(self, session: Session) -> None:
        super().__init__(session, "What is my water worth?")
        self.values: solver.WaterValues | None = None
        self._path: Path | None = None
        self.stale, self.verdict = StaleMark(session), label()
        self.run_button = self.start_button("Water values…")
        self.stage, self.classes = spin("Stage", WEEK, 1, 8760, " h"), spin("Classes", 0, 0, 20)
        self.classes.setSpecialValueText("usual")
        self.seconds = spin("Time limit", int(DEFAULT_SECONDS), 1, 86_400, " s")
        self.repeats = QCheckBox("Repeat without end")
        self.repeats.setChecked(True)
        self.files_button = self._files_button()
        self.lake, self.class_ = combo("Lake"), combo("Recent inflow")
        self.use_button = button("Use these values", self.use, "Puts this week's cuts on the case.")
        self.progress, self.map = Plot("Bound and cost", is_main=True), Plot("Map", is_main=True)
        self.curves, self.levels = Plot("Curves", is_main=True), Plot("Levels", is_main=True)
        self.risks, self.notes = Plot("Risks"), FindingList("The study's findings")
        self.views = QTabWidget(documentMode=True)
        self.views.setAccessibleName("Views of the water values")
        years = split(self.levels, self.risks, shares=(2, 1))
        for view, title in zip(
            (self.map, self.curves, years, self.notes, self.progress),
            ("Map", "Curves", "Levels and risks", "What was simplified", "Progress"),
            strict=True,
        ):
            self.views.addTab(view, title)
        settings = row("Stages of", self.stage, "Classes", self.classes, self.repeats)
        self._shown = row("Lake", self.lake, "Recent inflow", self.class_, self.use_button)
        controls = row(self.run_button, "Up to", self.seconds, self.files_button)
        parts = controls, settings, self.stale, self._shown, self.verdict, self.views
        scrolled(self, stack(QWidget(), *parts))
        for choice in (self.lake, self.class_):
            choice.currentIndexChanged.connect(self._draw)
        session.document.opened.connect(self._propose_a_class)
        session.worker.busy_changed.connect(self._end_the_wait)
        self._is_waiting = False
        self._show(None)

    def _files_button(self) -> QPushButton:
        made = QPushButton("Files")
        made.setMenu(menu := QMenu(made))
        menu.addAction(action(self, "Open water values…", self.open_values))
        self._savers = [
            action(self, "Save the values…", self.save_values),
            action(self, "Export as CSV…", self.export),
            action(self, "Save the year as a case…", self.save_year),
        ]
        menu.addActions(self._savers)
        return made

    def _end_the_wait(self, is_busy: bool) -> None:
        """A study that is refused or abandoned leaves the values that there were."""
        if self._is_waiting and not is_busy:
            self._is_waiting = False
            self.stale.setVisible(bool(self.stale.text.text()))
            self._show(self.values)

    def take(self, values: solver.WaterValues, path: Path | None = None) -> None:
        self.values, self._path = values, path
        self._show(values)

    def _show(self, values: solver.WaterValues | None) -> None:
        for saver in self._savers:
            saver.setEnabled(values is not None)
        for at in range(self.views.count() - 1):
            self.views.setTabEnabled(at, values is not None)
        self._shown.setVisible(values is not None)
        self.views.setCurrentWidget(self.map if values else self.progress)
        self.verdict.setText(f"{values.case.name}. Settled? {settling(values)}" if values else "")
        if not values:
            self.progress.show_figure(Figure(message=_HINT))
            return
        refill(self.lake, values.limits, list(values.limits).index(largest_store(values)))
        refill(self.class_, _class_names(values.classes))
        self.progress.show_figure(figures.progress(values.history, values.case.currency))
        self.notes.show_findings(
            [
                (Problem(f"{name}: {text}"), DOUBTFUL if name == "Limit passed" else None)
                for name, text in value_facts(values)
            ]
        )
        if values.passed:
            names = ", ".join(passed.limit for passed in values.passed)
            self.verdict.setText(f"{self.verdict.text()} Some paths pass these limits: {names}.")
        self._propose_a_class()
        self._draw()

    def _place_of(self, case: Case) -> float:
        """Where it ends. Without dates, it starts where the values do, or where it was last put."""
        assert self.values
        at = hours_by_dates(self.values, case.to_dict())
        if at is None and self._path and case.values_file == str(self._path):
            at = case.values_at
        return sum(case.hours) if at is None else at

    def _propose_a_class(self) -> None:
        if (values := self.values) and (case := self.session.document.case):
            try:
                stage = values.stages[stage_at(values, self._place_of(case))]
                self.class_.setCurrentIndex(likely_class(values, stage, case) - 1)
            except InputError:
                return  # Use these values says why.

    def _draw(self) -> None:
        if values := self.values:
            name, class_ = self.lake.currentText(), self.class_.currentIndex()
            self.map.show_figure(figures.value_map(values, name, class_))
            self.curves.show_figure(figures.value_curves(values, name, class_))
            self.levels.show_figure(figures.levels(values, name))
            self.risks.show_figure(figures.risks(values, name))

    def _year_of(self, case: Case) -> Case | None:
        if case.scenarios and sum(case.hours) > self.stage.value():
            return case
        dialog = RecordsDialog(self, case)
        year = dialog.year if dialog.exec() else None
        dialog.deleteLater()
        return year

    def start(self) -> None:
        session = self.session
        if not ((case := session.ready_case()) and (year := self._year_of(case))):
            return
        seconds = self.seconds.value()
        run = partial(
            solver.water_values,
            year,
            self.stage.value(),
            classes=self.classes.value() or None,
            repeat=DISCOUNT if self.repeats.isChecked() else None,
            time_limit=seconds,
            seed=session.seed,
            jobs=cores(),
        )

        def update(moments: tuple[Moment, ...]) -> None:
            session.progressed.emit(moments[-1].seconds / seconds)
            self.progress.show_figure(figures.progress(moments, year.currency))

        def done(values: solver.WaterValues) -> None:
            self.stale.follow(case)
            self.take(values)

        self._is_waiting = True
        self.stale.hide()
        self._show(None)
        self.progress.show_figure(figures.progress((), year.currency))
        session.worker.start(
            "Finding water values",
            lambda stop, publish: run(on_progress=publish, stop=stop),
            update,
            done,
        )

    def use(self) -> None:
        if not ((values := self.values) and (case := self.session.valid_case())):
            return
        document, at, notices = self.session.document, self._place_of(case), list[str]()
        try:
            draft = with_cuts_of(
                values, document.draft, at, self.class_.currentIndex() + 1, notices.append
            )
        except InputError as error:
            prompts.show_error(self.window(), str(error))
            return
        if self._path or self.save_values("Save the values, so that Next day can follow them"):
            draft = {**draft, "values_file": str(self._path), "values_at": at}
        else:
            notices.append("The values were not saved, so Next day will keep these cuts.")
        document.edit(draft, "Use water values")
        self.stale.follow(document.case)
        document.noticed.emit([*notices, "Press F5 to solve with them."])

    def open_values(self) -> None:
        if path := prompts.choose_file(self, "Open water values", _FILES):
            try:
                self.take(solver.load_water_values(path), path)
                self.stale.follow(None)
            except InputError as error:
                prompts.show_error(self.window(), str(error))

    def save_values(self, title: str = "Save the water values") -> bool:
        assert self.values
        writer = partial(write_while_waiting, self, self.values.save)
        path = prompts.save_as(self, title, f"{self.values.case.name} values", {_FILES: writer})
        self._path = path or self._path
        return path is not None

    def export(self) -> None:
        if self.values and self.stale.may_export():
            prompts.export_csv(
                self, "Export the water values", "water values", value_rows(self.values)
            )

    def save_year(self) -> None:
        assert self.values
        write = partial(systems.save, self.values.case)
        writers = dict.fromkeys(("Case (*.json)", "Workbook (*.xlsx)"), write)
        prompts.save_as(self, "Save the year", self.values.case.name, writers)
