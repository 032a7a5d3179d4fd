"""The Summary tab: the cost and its parts, and what each plant did."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QTableView, QWidget

from gui.results.page import Page
from gui.state.methods import method_title
from gui.widgets.controls import label, scrolled, split, stack
from gui.widgets.tables.models import RowsModel
from gui.widgets.tables.view import TableView
from solver import Result
from solver.audit.summary import cell_text, cost_parts, overrun_texts
from solver.export.totals import TOTAL_DIGITS, plant_rows, system_rows, water_rows
from solver.physics.operation import Operation

_ACROSS, _MOST_OVERRUNS = 2, 6


def _text(total: object) -> str:
    return cell_text(total, 2 if isinstance(total, float) and abs(total) >= 1 else None)


def _figures(result: Result, operation: Operation) -> list[tuple[str, object]]:
    money = result.case.currency
    return [
        (f"Cost ({money})", result.cost),
        *((f"    {name}", part) for name, part in cost_parts(result)),
        ("Method", method_title(result.method)),
        *((str(name), total) for name, total in system_rows(operation)),
        *zip(
            ("Future cost at the start", "Future cost at the end"),
            result.future_cost or (),
            strict=False,
        ),
        *((f"{gas} emitted", total) for gas, total in result.emissions.items()),
    ]


class SummaryPage(Page):
    plant_picked = Signal(str)

    def __init__(self) -> None:
        super().__init__("Summary")
        self._note, self._totals, self.overruns = label(), QWidget(), label()
        self._grid = QGridLayout(self._totals)
        self._grid.setHorizontalSpacing(10)
        self._grid.setVerticalSpacing(3)
        self._grid.setColumnStretch(2 * _ACROSS, 1)
        self.totals: dict[str, str] = {}
        self.plants = TableView("Totals by plant", RowsModel(TOTAL_DIGITS))
        self.water = TableView("Water by plant", RowsModel(TOTAL_DIGITS))
        self.plants.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.plants.selectionModel().currentRowChanged.connect(lambda now: self._pick(now.row()))
        self._tables = split(self.plants, self.water, shares=(3, 2))
        scrolled(self, stack(QWidget(), self._note, self._totals, self.overruns, self._tables))

    def _pick(self, row: int) -> None:
        if row >= 0:
            self.plant_picked.emit(str(self.plants.table.value(row, 0)))

    def _show_totals(self, figures: list[tuple[str, object]], on_the_left: int) -> None:
        while (item := self._grid.takeAt(0)) and (old := item.widget()):
            old.hide()
            old.deleteLater()
        self.totals = {name.strip(): _text(value) for name, value in figures}
        for n, (name, value) in enumerate(figures):
            row, side = (n, 0) if n < on_the_left else (n - on_the_left, 2)
            title, number = (label(text, bold=n == 0, wraps=False) for text in (name, _text(value)))
            for column, widget in enumerate((title, number), side):
                self._grid.addWidget(widget, row, column)
            number.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            title.setIndent(12 if side else 0)

    def draw(self) -> None:
        result, operation = self.view.result, self.view.operation
        self._note.setText(self.view.placeholder)
        self._note.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._note.setVisible(result is None)
        self.overruns.setText("\n".join(overrun_texts(result)[:_MOST_OVERRUNS] if result else ()))
        self.overruns.setVisible(bool(self.overruns.text()))
        self._tables.setVisible(result is not None)
        self._totals.setVisible(result is not None)
        if result and operation:
            self._show_totals(_figures(result, operation), 1 + len(cost_parts(result)))
            self.plants.show_rows(plant_rows(operation))
            self.water.show_rows(water_rows(operation))
            self.water.setVisible(bool(result.case.lakes))
            counts = (len(result.case.plants), len(result.case.ways))
            self._tables.setSizes([100 * (3 + min(count, 8)) for count in counts])
