"""The result tabs that have a table, and plots of the row that is chosen in it."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from PySide6.QtWidgets import QStackedWidget, QTableView, QWidget

from gui.results.figures import contracts, turbines
from gui.results.page import Page
from gui.state.view import View
from gui.widgets.controls import combo, label, refill, row, scrolled, spin, split, stack
from gui.widgets.plots.figure import Figure
from gui.widgets.plots.plot import Plot
from gui.widgets.tables.models import RowsModel
from gui.widgets.tables.view import TableView
from solver import Result
from solver.export.contracts import (
    full_line_rows,
    line_rows,
    outage_rows,
    reserve_rows,
    rule_rows,
    rule_sentences,
)
from solver.export.tables import Rows
from solver.export.totals import TOTAL_DIGITS, turbine_rows
from solver.physics.operation import Operation

Drawing = Callable[[Result, Operation, int], Figure]


class ChosenRowPage(Page):
    help_page = "model.md"

    def __init__(
        self,
        group: str,
        rows: Callable[[Result, Operation], Rows],
        drawings: Mapping[str, Drawing],
    ) -> None:
        """`group` is the case's list whose records the rows stand for."""
        super().__init__(group.capitalize())
        self._group, self._rows, self._drawings = group, rows, list(drawings.values())
        self.table, self._chosen = TableView(self.title, RowsModel(TOTAL_DIGITS)), 0
        self.table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.table.selectionModel().currentRowChanged.connect(lambda now: self._choose(now.row()))
        self.plots = [Plot(name, is_main=not n) for n, name in enumerate(drawings)]
        self.remark = label()
        first, *rest = self.plots
        plots = split(first, split(*rest), across=True)
        self._panes = split(self.table, stack(QWidget(), self.remark, plots, margin=0))
        scrolled(self, stack(QWidget(), self._panes))

    def remark_on(self, result: Result, index: int) -> str:
        return ""

    def applies_to(self, view: View) -> bool:
        return bool(view.operation and getattr(view.operation.system.case, self._group))

    def draw(self) -> None:
        result, operation = self.view.result, self.view.operation
        rows = self._rows(result, operation) if result and operation else []
        self._chosen = self._chosen if self._chosen < len(rows) - 1 else 0
        self.table.show_rows(rows)
        self.table.setVisible(bool(rows))
        self._panes.setSizes([100 * min(len(rows) + 1, 7), 1400])
        self.table.place_cursor(self._chosen, 0)
        self._choose(self._chosen)

    def _choose(self, at: int) -> None:
        if at < 0:
            return
        self._chosen, result, operation = at, self.view.result, self.view.operation
        has_rows = result and self.applies_to(self.view)
        self.remark.setText(self.remark_on(result, at) if result and has_rows else "")
        self.remark.setVisible(bool(self.remark.text()))
        for n, (plot, drawing) in enumerate(zip(self.plots, self._drawings, strict=True)):
            if result and operation and has_rows:
                plot.show_figure(drawing(result, operation, at))
            else:
                plot.show_figure(Figure(message=self.view.placeholder))
            plot.setVisible(n == 0 or bool(plot.figure.series))


class RulesPage(ChosenRowPage):
    def __init__(self) -> None:
        drawings = {
            "Rule against its limits": contracts.rule_values,
            "Price of the rule": contracts.rule_prices,
        }
        super().__init__("rules", rule_rows, drawings)

    def remark_on(self, result: Result, index: int) -> str:
        return rule_sentences(result.case)[result.case.rules[index].name]


class ReservesPage(ChosenRowPage):
    def __init__(self) -> None:
        drawings = {
            "Reserve held": contracts.holders,
            "Price of the reserve": contracts.reserve_prices,
        }
        super().__init__("reserves", reserve_rows, drawings)


class TurbinesPage(ChosenRowPage):
    def __init__(self) -> None:
        drawings = {
            "Operating points": turbines.operating_points,
            "Set-points": turbines.set_points,
            "Net head": turbines.net_head,
        }
        super().__init__("turbines", lambda _result, operation: turbine_rows(operation), drawings)


class NetworkPage(Page):
    help_page = "model.md"

    def __init__(self) -> None:
        super().__init__("Network")
        self.interval, self.time = spin("Interval", 1, 1, 1), label(wraps=False)
        self.interval.valueChanged.connect(self._draw_interval)
        self.plot, self._tables = Plot("Network", is_main=True), QStackedWidget()
        self.lines = TableView("Lines in this interval")
        self.full = TableView("Lines that are ever full")
        self.outages = TableView("Losses that bind")
        for table in (self.lines, self.full, self.outages):
            self._tables.addWidget(table)
        self.listed = combo("Table")
        self.listed.currentIndexChanged.connect(self._tables.setCurrentIndex)
        tables = stack(QWidget(), row(self.listed), self._tables, margin=0)
        panes = split(self.plot, tables, across=True)
        scrolled(self, stack(QWidget(), row("Interval", self.interval, self.time), panes))

    def applies_to(self, view: View) -> bool:
        return bool(view.operation and view.operation.system.case.lines)

    def draw(self) -> None:
        operation = self.view.operation if self.view.result else None
        self.full.show_rows(full_line_rows(operation) if operation else [])
        outages = outage_rows(self.view.result) if self.view.result else []
        self.outages.show_rows(outages)
        tables = (self.lines, self.full, *[self.outages] * bool(outages))
        refill(self.listed, (table.accessibleName() for table in tables))
        self._tables.setCurrentIndex(self.listed.currentIndex())
        self.interval.setMaximum(len(operation.system.hours) if operation else 1)
        self._draw_interval()

    def _draw_interval(self) -> None:
        result, operation, k = self.view.result, self.view.operation, self.interval.value() - 1
        if not (result and operation and result.case.lines):
            self.plot.show_figure(Figure(message=self.view.placeholder))
            self.lines.show_rows([])
            return
        self.time.setText(result.case.times[k] if result.case.times else "")
        self.plot.show_figure(contracts.network(result, operation, k))
        self.lines.show_rows(line_rows(result, operation, k))
