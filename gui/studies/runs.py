"""Earlier runs: every solve so far, to see again, restore, or hold against another."""

import numpy as np
from PySide6.QtWidgets import QTableView, QWidget

from gui.results.figures.prices import edges_of
from gui.results.figures.search import close_up, held, trace
from gui.state.methods import method_title
from gui.state.session import RunRecord, Session
from gui.studies.restore import restore_inputs
from gui.studies.study import Study
from gui.widgets.controls import button, label, row, scrolled, split, stack
from gui.widgets.looks.theme import DISTINCT, MOST_TOLD_APART, plant_colours
from gui.widgets.plots.figure import Figure, Series, stairs
from gui.widgets.plots.plot import Plot
from gui.widgets.plots.time import over_time
from gui.widgets.tables.view import TableView
from solver.audit.summary import amount, percent

_HINT = "Pick a run to see it again. Pick two, with Ctrl or Shift, to compare them."


def _row_of(run: RunRecord) -> list[object]:
    result = run.result
    cost = result.cost if result.is_feasible else None
    gap = None if result.gap is None else percent(result.gap)
    seconds = round(result.seconds, 2)
    method = method_title(result.method)
    status = result.status.replace("_", " ")
    return [run.number, run.file, method, status, cost, gap, seconds, run.changes]


def _convergence(runs: list[RunRecord]) -> Figure:
    series, curves = [], []
    for run, colour in zip(runs, DISTINCT, strict=False):
        x, y = trace(run.result.history, "best", by_time=True)
        if len(x):
            series.append(
                Series(
                    f"Run {run.number}: {method_title(run.result.method)}",
                    *held(x, y, run.result.seconds),
                    colour,
                )
            )
            curves.append(y)
    return Figure(
        "Time (s)",
        f"Best so far ({runs[0].result.case.currency})" if runs else "",
        series,
        y_range=close_up(curves) if curves else None,
        message=_HINT,
    )


def _output_difference(first: RunRecord, second: RunRecord) -> Figure:
    case = second.result.case
    before = first.result.schedule.power
    after = second.result.schedule.power
    if len(case.hours) != len(first.result.case.hours):
        return Figure(message="The two runs have different numbers of intervals.")
    edges = edges_of(second.result)
    colours = plant_colours(first.result.case) | plant_colours(case)
    changes = {
        name: np.round(np.subtract(after.get(name, 0), before.get(name, 0)), 3)
        for name in before | after
    }
    most_moved = sorted(changes, key=lambda name: -np.abs(changes[name]).sum())[:MOST_TOLD_APART]
    series = [
        Series(name, *stairs(edges, change), colours[name])
        for name, change in changes.items()
        if name in most_moved
    ]
    y_label = f"Run {second.number} − run {first.number} (MW)"
    return over_time(case.hours, case.times, y_label, series)


class RunsPage(Study):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Earlier runs")
        self.table = TableView("Runs")
        self.table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.table.horizontalHeader().setStretchLastSection(True)
        self.table.widest_column = 4000
        self.table.selectionModel().selectionChanged.connect(self._draw)
        self.convergence = Plot("Convergence of the runs", is_main=True)
        self.difference = Plot("Difference in output")
        self.verdict = label(bold=True)
        self.restore_button = button(
            "Restore inputs",
            self.restore,
            "Puts this run's case and settings back. Undo reverses it.",
        )
        controls = row(self.restore_button, button("Clear the list", session.clear_runs))
        plots = split(self.convergence, self.difference, across=True)
        panes = split(self.table, plots, shares=(2, 3))
        scrolled(self, stack(QWidget(), controls, panes, self.verdict, grows=1))
        session.runs_changed.connect(self.refresh)

    def refresh(self) -> None:
        if self.session.runs and not self.isVisible():
            return
        rows = [_row_of(run) for run in self.session.runs]
        self.table.show_rows(
            [
                [
                    "Run",
                    "File",
                    "Method",
                    "Status",
                    "Cost",
                    "Gap",
                    "Seconds",
                    "What changed",
                ],
                *rows,
            ]
        )
        self.table.scrollToBottom()
        self._draw()

    @property
    def _picked(self) -> list[RunRecord]:
        rows = sorted(index.row() for index in self.table.selectionModel().selectedRows())
        return [self.session.runs[at] for at in rows if at < len(self.session.runs)]

    def _draw(self) -> None:
        picked = self._picked
        self.restore_button.setEnabled(len(picked) == 1)
        self.convergence.show_figure(_convergence(picked))
        self.difference.setVisible(len(picked) == 2)
        self.verdict.clear()
        if len(picked) == 1:
            self.verdict.setText(f"Run {picked[0].number}: {picked[0].result.case.name}")
        if picked:
            self.session.show_result(picked[-1].result)
        if len(picked) == 2:
            self.difference.show_figure(_output_difference(*picked))
            self.verdict.setText(self._cost_difference(*picked))

    @staticmethod
    def _cost_difference(first: RunRecord, second: RunRecord) -> str:
        names = [run.result.case.name for run in (first, second)]
        if names[0] != names[1] and first.origin is not second.origin:
            return f"These runs are of different cases, “{names[0]}” and “{names[1]}”."
        if not (first.result.is_feasible and second.result.is_feasible):
            return "Costs compare only between feasible runs."
        change = second.result.cost - first.result.cost
        if abs(change) <= 1e-9 * abs(first.result.cost):
            return "The two runs cost the same."
        share = f" ({change / abs(first.result.cost):+.3%})" if first.result.cost else ""
        money = f"{amount(round(abs(change), 4))} {second.result.case.currency}"
        side = "less" if change < 0 else "more"
        return f"Run {second.number} costs {money} {side} than run {first.number}{share}."

    def restore(self) -> None:
        restore_inputs(self.session, self._picked[0])
