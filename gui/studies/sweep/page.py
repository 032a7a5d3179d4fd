"""One input over a range, or an outage at each time, with cost and prices against it."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QTabWidget, QWidget

import solver
from gui.state.session import Session
from gui.studies.stale import StaleMark
from gui.studies.study import Study
from gui.studies.sweep.figures import (
    courses_of,
    input_title,
    over_the_sweep,
    steps_together,
)
from gui.widgets import prompts
from gui.widgets.controls import button, combo, refill, row, scrolled, spin, split, stack
from gui.widgets.looks.theme import BAD
from gui.widgets.plots.figure import Figure
from gui.widgets.plots.plot import Plot
from gui.widgets.tables.view import TableView
from solver.export.tables import sweep_rows
from solver.schedules.conversion import result_operation
from solver.studies.sweep import OUTAGE, variable_inputs

_OUTAGE_HINT = "Choose a plant and how long it must be out, and press Try each start."


class SweepPage(Study):
    def __init__(self, session: Session, *, of_outages: bool = False) -> None:
        super().__init__(session, "When to take an outage" if of_outages else "What if…")
        self._is_of_outages = of_outages
        self.stale = StaleMark(session)
        self.vary = combo("Plant" if of_outages else "Input to vary")
        self.low, self.high = spin("From", 90, 0, 1000, " %"), spin("To", 110, 0, 1000, " %")
        self.steps = spin("Steps", 5, 2, 200)
        self.seconds = spin("Time limit for each step", 3, 1, 3600, " s")
        self.hours = spin("Out for", 4, 1, 8760, " h")
        self.every = spin("Starting every", 1, 1, 8760, " h")
        factors = row("from", self.low, "to", self.high, "in", self.steps, "steps")
        outage = row("out for", self.hours, "starting every", self.every)
        asked = row("Take" if of_outages else "Vary", self.vary, factors, outage)
        (factors if of_outages else outage).hide()
        self._inputs: dict[str, str] = {}
        self.course, self.together = combo("Compare the steps by"), Plot("The steps together")
        self.course.currentIndexChanged.connect(self._draw_together)
        self.run_button = self.start_button("Try each start" if of_outages else "Sweep")
        self.plots = [
            Plot(name, is_main=name.startswith("Cost"))
            for name in (
                "Cost over the sweep",
                "Marginal cost over the sweep",
                "Water value over the sweep",
            )
        ]
        self.table = TableView("Steps of the sweep")
        self.table.selectionModel().currentRowChanged.connect(
            lambda now: self._show_step(now.row())
        )
        self._prices = split(*self.plots[1:])
        self.views = QTabWidget(documentMode=True)
        self.views.setAccessibleName("Views of the sweep")
        self.views.addTab(split(self.plots[0], self._prices, across=True), "Cost and prices")
        together = stack(QWidget(), row("Show", self.course), self.together, margin=2)
        self.views.addTab(together, "Storages and outputs")
        page = stack(
            QWidget(),
            row(asked, "Each up to", self.seconds, self.run_button, button("Export…", self.export)),
            self.stale,
            split(self.views, self.table, shares=(5, 2)),
        )
        scrolled(self, page)
        session.document.changed.connect(self.refresh)
        session.document.opened.connect(lambda: self._draw(solver.Sweep(vary="", steps=())))
        self._draw(solver.Sweep(vary="", steps=()))

    def refresh(self) -> None:
        if case := self.session.document.case:
            inputs = list(variable_inputs(case))
            self._inputs = {input_title(vary): vary for vary in inputs}
            if self._is_of_outages:
                plants = (x.removesuffix(".available") for x in inputs if x.endswith(".available"))
                self._inputs = {name: name + OUTAGE for name in plants}
            refill(self.vary, self._inputs)

    @property
    def _input(self) -> str:
        return self._inputs.get(self.vary.currentText(), "")

    def _draw_together(self) -> None:
        self.together.show_figure(steps_together(self.sweep, self.course.currentText()))

    def _draw(self, sweep: solver.Sweep) -> None:
        self.sweep = sweep
        for plot, figure in zip(self.plots, over_the_sweep(sweep), strict=True):
            is_idle = self._is_of_outages and figure.message and not sweep.steps
            plot.show_figure(Figure(message=_OUTAGE_HINT) if is_idle else figure)
            plot.setVisible(bool(figure.series or figure.message))
        self._prices.setVisible(bool(self.plots[1].figure.series))
        titles = courses_of(result_operation(sweep.steps[0].result)) if sweep.steps else {}
        refill(self.course, titles)
        self._draw_together()
        shades = {(n, 1): BAD for n, step in enumerate(sweep.steps) if step.cost is None}
        rows = sweep_rows(sweep)
        for cells, step in zip(rows[1:], sweep.steps, strict=True):
            cells[1] = step.status.replace("_", " ")
        self.table.show_rows(rows, shades)
        self.table.setVisible(bool(sweep.steps))

    def _show_step(self, at: int) -> None:
        if at >= 0:
            self.session.show_result(self.sweep.steps[at].result)

    def start(self) -> None:
        session = self.session
        if not (case := session.ready_case()):
            return
        factors = (
            (np.linspace(self.low.value(), self.high.value(), self.steps.value()) / 100)
            .round(9)
            .tolist()
        )
        vary, hours, every = self._input, self.hours.value(), self.every.value()
        method = session.method
        seed = session.seed
        seconds = self.seconds.value()
        settings = session.settings[method]

        run = partial(solver.sweep, case, vary, factors, method=method, settings=settings)
        count = len(factors)
        if vary.endswith(OUTAGE):
            run = partial(solver.outage_times, case, vary.removesuffix(OUTAGE), hours, every=every)
            count = max(1, round((sum(case.hours) - hours) / every) + 1)

        def show(sweep: solver.Sweep) -> None:
            self.stale.follow(case)
            self._draw(sweep)

        def update(sweep: solver.Sweep) -> None:
            session.progressed.emit(len(sweep.steps) / count)
            show(sweep)

        last = session.view.result
        start = last if last and last.is_feasible else None
        self.stale.follow(None)
        self._draw(solver.Sweep(vary="", steps=()))
        session.worker.start(
            f"Sweeping {input_title(vary)}",
            lambda stop, publish: run(
                seed=seed, time_limit=seconds, on_progress=publish, stop=stop, start=start
            ),
            update,
            show,
        )

    def export(self) -> None:
        if self.sweep.steps and self.stale.may_export():
            prompts.export_csv(self, "Export the sweep", "sweep", sweep_rows(self.sweep))
