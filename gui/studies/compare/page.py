"""Compare methods: seeded trials of several methods on an equal budget."""

import math
import os
from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QTabWidget, QWidget

import solver
from gui.state.session import Session
from gui.studies.compare.entrants import Entrants
from gui.studies.compare.figures import box_plots, median_curves
from gui.studies.stale import StaleMark
from gui.studies.study import Study
from gui.widgets import prompts
from gui.widgets.controls import button, label, row, scrolled, spin, split, stack
from gui.widgets.plots.figure import Figure
from gui.widgets.plots.plot import Plot
from gui.widgets.tables.view import TableView
from solver.audit.summary import amount
from solver.export import tables
from solver.studies.comparing.comparison import MAX_JOBS, MAX_TRIALS
from systems import Case

_HINT = "Tick some methods and press Compare. All run on the same seeds."


class ComparePage(Study):
    help_page = "methods.md"

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Compare methods")
        self.stale = StaleMark(session)
        self.comparison: solver.Comparison | None = None
        self.entrants = Entrants(session)
        edits = row(
            button("Settings…", self.entrants.edit_current),
            button(
                "Add variant…", self.entrants.add_variant, "This method again, with other settings."
            ),
            button("Remove", self.entrants.remove_current, "Removes a variant."),
        )
        ticks = stack(QWidget(), self.entrants, edits, margin=0, grows=0)
        self._methods: dict[str, str] = {}
        self._case: Case | None = None
        self.trials = spin("Trials", 10, 1, MAX_TRIALS)
        self.evaluations = spin("Evaluations for each trial", 20_000, 100, 10**7)
        self.evaluations.setSingleStep(5000)
        self.jobs = spin("Processes", min(os.cpu_count() or 1, MAX_JOBS), 1, MAX_JOBS)
        self.run_button, self.note = self.start_button("Compare"), label()
        self.boxes = Plot("Box plots of cost", is_main=True)
        self.convergence = Plot("Median convergence")
        self._tables = QTabWidget()
        self._tables.setAccessibleName("Tables of the comparison")
        self._tables.setDocumentMode(True)
        self._rows: dict[str, Callable[[solver.Comparison], tables.Rows]] = {
            "Summary": tables.comparison_rows,
            "Rank test": tables.rank_rows,
            "Trials": tables.trial_rows,
        }
        self.tables = {name: TableView(name) for name in self._rows}
        for name, table in self.tables.items():
            self._tables.addTab(table, name)
        self._tables.setCornerWidget(
            button("Export…", self.export, "Exports the table that is showing.")
        )
        controls = row(
            "Trials",
            self.trials,
            "Evaluations",
            self.evaluations,
            "Jobs",
            self.jobs,
            self.run_button,
        )
        plots = split(self.boxes, self.convergence, across=True)
        findings = split(
            plots, split(ticks, self._tables, across=True, shares=(2, 4)), shares=(3, 2)
        )
        scrolled(self, stack(QWidget(), controls, self.stale, findings, self.note, grows=2))
        self.tables["Trials"].doubleClicked.connect(lambda index: self._open_trial(index.row()))
        self.tables["Trials"].setToolTip("Double-click a trial to see its schedule.")
        session.document.opened.connect(lambda: self._draw(None))
        session.choice_changed.connect(self.refresh)
        self._draw(None)

    def refresh(self) -> None:
        if self.isVisible():
            self.entrants.refresh()

    def _draw(self, comparison: solver.Comparison | None) -> None:
        self.comparison = comparison
        self.boxes.show_figure(box_plots(comparison) if comparison else Figure(message=_HINT))
        self.convergence.show_figure(median_curves(comparison) if comparison else Figure())
        self.convergence.setVisible(bool(self.convergence.figure.series))
        for name, rows in self._rows.items():
            self.tables[name].show_rows(rows(comparison) if comparison else [])
        notes = []
        if comparison and (bound := comparison.lower_bound) is not None:
            notes.append(f"No schedule costs less than {amount(bound)}, as Automatic proved.")
        summaries = comparison.methods.items() if comparison else ()
        if failed := [name for name, s in summaries if s.feasible < len(s.trials)]:
            notes.append(
                f"Not feasible: trials of {', '.join(failed)}. Trials says what they break."
            )
        if comparison and comparison.was_stopped:
            notes.append("Stopped early: unfinished trials are left out.")
        self.note.setText(" ".join(notes))

    def start(self) -> None:
        session = self.session
        if not (case := session.ready_case()):
            return
        self.entrants.refresh()
        if not (chosen := self.entrants.chosen):
            session.refused.emit("Tick at least one method that suits the case.")
            return
        trials, budget, jobs = self.trials.value(), self.evaluations.value(), self.jobs.value()
        seed, settings = session.seed, {variant.name: variant.settings for variant in chosen}
        names = {variant.name: variant.method for variant in chosen}

        self._draw(None)
        self.boxes.show_figure(Figure(message="Comparing…"))
        self.stale.follow(None)
        self._case, self._methods = case, names

        def done(comparison: solver.Comparison) -> None:
            self.stale.follow(case)
            self._draw(comparison)

        session.worker.start(
            "Comparing methods",
            lambda stop, publish: solver.compare(
                case,
                names,
                trials=trials,
                seed=seed,
                evaluations=budget,
                jobs=jobs,
                stop=stop,
                settings=settings,
                on_progress=lambda done, total: publish(done / total),
            ),
            session.progressed.emit,
            done,
        )

    def _open_trial(self, at: int) -> None:
        """A seed gives one result, so the trial is run again, and no schedule need be kept."""
        session, case = self.session, self._case
        if not (self.comparison and case):
            return
        methods = self.comparison.methods.items()
        name, summary, trial = [(n, s, trial) for n, s in methods for trial in s.trials][at]
        run = partial(
            solver.solve, case, self._methods[name], seed=trial.seed, settings=summary.settings
        )

        def done(result: solver.Result) -> None:
            session.record(result)
            session.result_wanted.emit()
            if not math.isclose(result.cost, trial.cost or trial.infeasible_cost or 0.0):
                said = "Run again, the trial ended otherwise. Has its method been changed?"
                session.document.noticed.emit([said])

        session.worker.start(
            "Running the trial again",
            lambda stop, _publish: run(stop=stop),
            lambda _update: None,
            done,
        )

    def export(self) -> None:
        name = self._tables.tabText(self._tables.currentIndex())
        if self.comparison and self.stale.may_export():
            prompts.export_csv(
                self, f"Export: {name}", name.lower(), self._rows[name](self.comparison)
            )
