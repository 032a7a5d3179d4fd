"""The Sweep tab: one input over a range, with cost and prices against it."""

import numpy as np
from PySide6.QtWidgets import QWidget

import solver
from gui.state.session import Session
from gui.studies.stale import StaleMark
from gui.studies.study import Study
from gui.widgets import prompts
from gui.widgets.controls import button, combo, refill, row, scrolled, spin, split, stack
from gui.widgets.plots.figure import Figure, Series
from gui.widgets.plots.plot import Plot
from gui.widgets.tables.view import TableView
from gui.widgets.theme import BAD, DISTINCT, MOST_TOLD_APART, plant_colour
from solver.export.tables import sweep_rows
from solver.studies.sweep import variable_inputs

_HINT = "Choose an input and its range, and press Sweep. Each step uses the toolbar's method."


def _figures(sweep: solver.Sweep) -> tuple[Figure, Figure, Figure]:
    if not sweep.steps:
        return Figure(message=_HINT), Figure(), Figure()
    case, x_label = sweep.steps[0].result.case, f"{sweep.vary} (%)"
    x = np.array([100 * step.factor for step in sweep.steps])
    cost = np.array([step.cost for step in sweep.steps], dtype=float)
    failed = np.isnan(cost)
    if failed.all():
        return Figure(message="No step found a feasible schedule."), Figure(), Figure()
    costs = [
        Series("Cost", x[~failed], cost[~failed], DISTINCT[0], "points"),
        Series("", x, cost, DISTINCT[0]),
    ]
    if failed.any():
        floor = np.full(failed.sum(), np.nanmin(cost))
        costs.append(
            Series("No feasible schedule", x[failed], floor, DISTINCT[8], "cross", floor * np.nan)
        )
    price = np.array([step.marginal_cost for step in sweep.steps], dtype=float)
    waters = [
        Series(
            plant.name,
            x,
            np.array([(s.water_value or {}).get(plant.name) for s in sweep.steps], dtype=float),
            plant_colour("hydro", n),
        )
        for n, plant in enumerate(case.lakes[:MOST_TOLD_APART])
    ]
    has_prices = not np.isnan(price).all()
    return (
        Figure(x_label, f"Cost ({case.currency})", costs),
        Figure(
            x_label,
            f"λ ({case.currency}/MWh)",
            [Series("Mean marginal cost", x, price, DISTINCT[1])] if has_prices else [],
        ),
        Figure(x_label, f"γ ({case.currency}/{case.water_unit})", waters if has_prices else []),
    )


class SweepPage(Study):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Sweep")
        self.stale = StaleMark(session)
        self.vary = combo("Input to vary")
        self.low, self.high = spin("From", 90, 0, 1000, " %"), spin("To", 110, 0, 1000, " %")
        self.steps = spin("Steps", 5, 2, 200)
        self.seconds = spin("Most seconds for each step", 3, 1, 3600, " s")
        self.run_button = self.start_button("Sweep")
        self.plots = [
            Plot(name)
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
        self._prices = split(*self.plots[1:], across=True)
        page = stack(
            QWidget(),
            row("Vary", self.vary, "from", self.low, "to", self.high),
            row(
                "Steps",
                self.steps,
                "each up to",
                self.seconds,
                self.run_button,
                button("Export…", self.export),
            ),
            self.stale,
            split(self.plots[0], self._prices, self.table),
        )
        scrolled(self, page)
        session.document.changed.connect(self.refresh)
        session.document.opened.connect(lambda: self._draw(solver.Sweep(vary="", steps=())))
        self._draw(solver.Sweep(vary="", steps=()))

    def refresh(self) -> None:
        if case := self.session.document.case:
            refill(self.vary, variable_inputs(case))

    def _draw(self, sweep: solver.Sweep) -> None:
        self.sweep = sweep
        for plot, figure in zip(self.plots, _figures(sweep), strict=True):
            plot.show_figure(figure)
            plot.setVisible(bool(figure.series or figure.message))
        self._prices.setVisible(bool(self.plots[1].figure.series))
        shades = {(n, 1): BAD for n, step in enumerate(sweep.steps) if step.cost is None}
        rows = sweep_rows(sweep)
        for cells, step in zip(rows[1:], sweep.steps, strict=True):
            cells[1] = step.status.replace("_", " ")
        self.table.show_rows(rows, shades)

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
        vary = self.vary.currentText()
        method = session.method
        seed = session.seed
        seconds = self.seconds.value()
        settings = session.settings[method]

        def show(sweep: solver.Sweep) -> None:
            self.stale.follow(case)
            self._draw(sweep)

        def update(sweep: solver.Sweep) -> None:
            session.progressed.emit(len(sweep.steps) / len(factors))
            show(sweep)

        session.worker.start(
            f"Sweeping {vary}",
            lambda stop, publish: solver.sweep(
                case,
                vary,
                factors,
                method=method,
                seed=seed,
                time_limit=seconds,
                settings=settings,
                on_progress=publish,
                stop=stop,
            ),
            update,
            show,
        )

    def export(self) -> None:
        if self.sweep.steps and self.stale.may_export():
            prompts.export_csv(self, "Export the sweep", "sweep", sweep_rows(self.sweep))
