"""The Compare tab: seeded trials of several methods on an equal budget."""

import os
from collections.abc import Callable
from itertools import cycle

import numpy as np
from PySide6.QtWidgets import QCheckBox, QGridLayout, QTabWidget, QWidget

import solver
from gui.results.figures.search import close_up
from gui.state.methods import method_title
from gui.state.session import Session
from gui.studies.stale import StaleMark
from gui.studies.study import Study
from gui.widgets import prompts
from gui.widgets.controls import button, label, row, scrolled, spin, split, stack, tooltip
from gui.widgets.looks.theme import DISTINCT, INK
from gui.widgets.plots.figure import Figure, Series, box
from gui.widgets.plots.plot import Plot
from gui.widgets.tables.view import TableView
from solver.audit.summary import amount
from solver.export import tables
from solver.physics.arrays.basics import Array
from solver.physics.arrays.system import System
from solver.registry import METHODS
from solver.studies.comparison import DEFAULT_METHODS, MAX_JOBS, MAX_TRIALS, MethodSummary

_COLOURS = dict(
    zip(
        sorted(METHODS, key=lambda name: name not in DEFAULT_METHODS), cycle(DISTINCT), strict=False
    )
)
_HINT = "Tick some methods and press Compare. Each runs with its own settings, on the same seeds."


def _unmagnified(series: list[Series]) -> tuple[float, float]:
    """A range in which costs that differ only by rounding look equal."""
    costs = np.concatenate([line.y for line in series])
    low, high = float(np.nanmin(costs)), float(np.nanmax(costs))
    margin = max(0.05 * (high - low), 1e-6 * abs(high), 1e-6)
    return low - margin, high + margin


def _boxes(comparison: solver.Comparison) -> Figure:
    series = []
    for n, (name, summary) in enumerate(comparison.methods.items()):
        if costs := [trial.cost for trial in summary.trials if trial.cost is not None]:
            least, lower, median, upper, most = np.percentile(costs, [0, 25, 50, 75, 100])
            colour, gap = _COLOURS.get(name, INK), np.nan
            series.append(Series("", *box(n - 0.3, n + 0.3, lower, upper), colour, "band"))
            whiskers = (
                [n, n, gap, n, n, gap, n - 0.3, n + 0.3],
                [least, lower, gap, upper, most, gap, median, median],
            )
            series.append(Series("", *whiskers, colour))
    if comparison.lower_bound is not None:
        series.append(
            Series(
                "Lower bound",
                [-0.5, len(comparison.methods) - 0.5],
                [comparison.lower_bound] * 2,
                INK,
                "dashed",
            )
        )
    # Every other name is set lower, so that neighbours never touch.
    names = [name.replace("lambda", "λ") for name in comparison.methods]
    ticks = [(float(n), f"\n{name}" if n % 2 else f"{name}\n") for n, name in enumerate(names)]
    y_range = _unmagnified(series) if series else None
    return Figure(
        "",
        "Feasible trials (cost)",
        series,
        x_ticks=ticks,
        y_range=y_range,
        message="No trial was feasible.",
    )


def _quartiles(summary: MethodSummary, budget: Array) -> Array:
    """Of the best feasible cost so far; NaN where too few trials were feasible yet."""
    curves = []
    for trial in summary.trials:
        spent, costs = np.array([(0, np.inf), *trial.curve]).T
        curves.append(costs[np.searchsorted(spent, budget, "right") - 1])
    quartiles = np.quantile(curves, [0.25, 0.5, 0.75], axis=0, method="nearest")
    return np.where(np.isfinite(quartiles), quartiles, np.nan)


def _convergence(comparison: solver.Comparison) -> Figure:
    budget, series, medians = np.linspace(0, comparison.evaluations, 201)[1:], [], []
    for name, summary in comparison.methods.items():
        lower, median, upper = _quartiles(summary, budget)
        known, colour = np.isfinite(upper), _COLOURS.get(name, INK)
        if known.any():
            outline = (
                np.append(budget[known], budget[known][::-1]),
                np.append(lower[known], upper[known][::-1]),
            )
            series += [Series("", *outline, colour, "band"), Series(name, budget, median, colour)]
            medians.append(median[known])
    y_range = close_up(medians) if medians else None
    return Figure("Evaluations", "Median, quartiles (cost)", series, y_range=y_range)


class ComparePage(Study):
    help_page = "methods.md"

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Compare")
        self.stale = StaleMark(session)
        self.comparison: solver.Comparison | None = None
        self.methods, ticks = {name: QCheckBox(method_title(name)) for name in _COLOURS}, QWidget()
        grid = QGridLayout(ticks)
        grid.setContentsMargins(0, 0, 0, 0)
        for n, (name, tick) in enumerate(self.methods.items()):
            tick.setChecked(name in DEFAULT_METHODS)
            grid.addWidget(tick, *divmod(n, 3))
        self.trials = spin("Trials", 10, 1, MAX_TRIALS)
        self.evaluations = spin("Evaluations for each trial", 20_000, 100, 10**7)
        self.evaluations.setSingleStep(5000)
        self.jobs = spin("Processes", min(os.cpu_count() or 1, MAX_JOBS), 1, MAX_JOBS)
        self.run_button, self.note = self.start_button("Compare"), label()
        self.boxes, self.convergence = Plot("Box plots of cost"), Plot("Median convergence")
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
        findings = split(plots, self._tables, shares=(5, 4))
        scrolled(self, stack(QWidget(), ticks, controls, self.stale, findings, self.note, grows=3))
        session.document.opened.connect(lambda: self._draw(None))
        session.document.changed.connect(self.refresh)
        self._draw(None)

    def refresh(self) -> None:
        if self.isVisible():
            self._grey_unsuited()

    def _grey_unsuited(self) -> None:
        case = self.session.document.case
        system = System(case) if case else None
        for name, tick in self.methods.items():
            obstacle = METHODS[name].obstacle_in(system) if system else None
            tick.setEnabled(not obstacle)
            tick.setToolTip(tooltip(f"{name}: {obstacle or METHODS[name].summary}"))

    def _draw(self, comparison: solver.Comparison | None) -> None:
        self.comparison = comparison
        self.boxes.show_figure(_boxes(comparison) if comparison else Figure(message=_HINT))
        self.convergence.show_figure(_convergence(comparison) if comparison else Figure())
        self.convergence.setVisible(bool(self.convergence.figure.series))
        for name, rows in self._rows.items():
            self.tables[name].show_rows(rows(comparison) if comparison else [])
        notes = []
        if comparison and (bound := comparison.lower_bound) is not None:
            notes.append(f"No schedule costs less than {amount(bound)}, as Automatic proved.")
        if comparison and comparison.was_stopped:
            notes.append("Stopped early: unfinished trials are left out.")
        self.note.setText(" ".join(notes))

    def start(self) -> None:
        session = self.session
        if not (case := session.ready_case()):
            return
        self._grey_unsuited()
        names = [
            name for name, tick in self.methods.items() if tick.isChecked() and tick.isEnabled()
        ]
        if not names:
            session.refused.emit("Tick at least one method that suits the case.")
            return
        trials, budget, jobs = self.trials.value(), self.evaluations.value(), self.jobs.value()
        seed, settings = session.seed, dict(session.settings)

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

    def export(self) -> None:
        name = self._tables.tabText(self._tables.currentIndex())
        if self.comparison and self.stale.may_export():
            prompts.export_csv(
                self, f"Export: {name}", name.lower(), self._rows[name](self.comparison)
            )
