"""The form of the exchange's table, and the prices that the auction cleared at."""

from pathlib import Path

import numpy as np
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QDialog, QDoubleSpinBox, QFormLayout, QWidget

from gui.widgets import prompts
from gui.widgets.controls import button, combo, dialog_buttons, label, row, spin, stack
from gui.widgets.handed import pasted_grid
from gui.widgets.preferences import preferences
from gui.widgets.tables.view import TableView
from solver.export.plans import bid_rows
from solver.export.tables import Rows
from solver.result import Result
from solver.scenarios.bids import USUAL_POINTS, after_the_auction, bid_table
from systems.model.case import Draft
from systems.model.case.access import list_at
from systems.model.drafts import with_intervals
from systems.model.entry.clock import clock_times
from systems.model.problems import InputError
from systems.model.scenarios import mean_case
from systems.tables.cells.grid import Options
from systems.tables.intervals.series import series_named, with_series
from systems.tables.reader import file_grid

_SIGNS = ("Sales positive, purchases negative", "Purchases positive, sales negative")
_USUAL = {"lowest": -500, "highest": 4000, "points": USUAL_POINTS, "signs": 0}
_SPREAD_SHARE = 0.2
"""Of the price: what it is proposed that a MWh away from the sale costs."""


def _remembered(name: str) -> int:
    return int(str(preferences().value(f"bid/{name}", _USUAL[name])))


class BidDialog(QDialog):
    def __init__(self, parent: QWidget, plan: Result) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export the bid")
        self._plan, money = plan, f" {plan.case.currency}/MWh"
        self.rows: Rows = []
        self.lowest = spin(
            "The exchange's lowest price", _remembered("lowest"), -(10**6), 10**6, money
        )
        self.highest = spin("Its highest price", _remembered("highest"), -(10**6), 10**7, money)
        self.points = spin("Most prices", _remembered("points"), 2, 2000)
        self.signs = combo("Signs", _SIGNS)
        self.signs.setCurrentIndex(_remembered("signs"))
        self.table, self.about, fields = TableView("The bid"), label(), QWidget()
        form = QFormLayout(fields)
        for control in (self.lowest, self.highest, self.points, self.signs):
            form.addRow(control.accessibleName(), control)
        for number in (self.lowest, self.highest, self.points):
            number.valueChanged.connect(self._draw)
        self.signs.currentIndexChanged.connect(self._draw)
        buttons, self.export_button = dialog_buttons(self, "Export…")
        stack(self, fields, self.table, self.about, buttons, grows=1)
        self.accepted.connect(self._remember)
        self.resize(820, 560)
        self._draw()

    def _draw(self) -> None:
        ends, notices = (self.lowest.value(), self.highest.value()), list[str]()
        is_usual = self.signs.currentIndex() == 0
        try:
            self.rows = bid_rows(
                self._plan, notices.append, ends, self.points.value(), sales_are_positive=is_usual
            )
        except InputError as error:
            self.rows, notices = [], [str(error)]
        self.table.show_rows(self.rows)
        self.about.setText("\n".join(notices) or "Each column is a price, and each cell is in MW.")
        self.export_button.setEnabled(bool(self.rows))

    def _remember(self) -> None:
        values = (
            *(x.value() for x in (self.lowest, self.highest, self.points)),
            self.signs.currentIndex(),
        )
        for name, value in zip(_USUAL, values, strict=True):
            preferences().setValue(f"bid/{name}", value)


class AuctionDialog(QDialog):
    def __init__(self, parent: QWidget, plan: Result) -> None:
        super().__init__(parent)
        self.setWindowTitle("After the auction")
        self._plan, self._cleared = plan, list[float]()
        self.draft: Draft | None = None
        self.market = combo("Market", (name for name, curves in plan.bids.items() if any(curves)))
        self.file_button = button("From a file…", self._choose)
        self.paste_button = button("Paste", self._paste)
        self.spread = QDoubleSpinBox(maximum=1e6, suffix=f" {plan.case.currency}/MWh")
        self.spread.setAccessibleName("Each MWh away from the sale costs")
        self.table, self.about = TableView("Cleared prices and volumes"), label()
        buttons, self.make_button = dialog_buttons(self, "Make the case")
        source = row("Cleared prices of", self.market, self.file_button, self.paste_button)
        fee = row(self.spread.accessibleName(), self.spread)
        stack(self, source, self.table, self.about, fee, buttons, grows=1)
        self.market.currentIndexChanged.connect(self._start)
        self.spread.valueChanged.connect(self._draw)
        self.resize(620, 600)
        self._start()

    def _start(self) -> None:
        ends = _remembered("lowest"), _remembered("highest")
        self._bid = bid_table(self._plan, self.market.currentText(), ends, _remembered("points"))
        self._cleared = []
        self.about.setText("The volumes are read off the bid's table, in the form last exported.")
        self._draw()

    def _choose(self) -> None:
        if path := prompts.choose_file(self, "Cleared prices", prompts.TABLE_FILES):
            self._read(path)

    def _paste(self) -> None:
        self._read(QGuiApplication.clipboard().text())

    def _read(self, source: Path | str) -> None:
        """From a file, or from pasted text."""
        plain = mean_case(self._plan.case).model_dump(
            mode="json", exclude_unset=True, exclude_none=True
        )
        draft, notices = with_intervals(plain, self._bid.intervals), list[str]()
        name, options = f"{self.market.currentText()} price", Options(notices.append)
        try:
            if isinstance(source, Path):
                grid = file_grid(source, name, draft, options)
            else:
                grid = pasted_grid(source)
            draft = with_series(draft, name, grid, options)
        except InputError as error:
            prompts.show_error(self, str(error))
            return
        self._cleared = list_at(draft, *series_named(name, draft).path)
        self.about.setText("\n".join(notices))
        self.spread.setValue(
            self.spread.value() or round(_SPREAD_SHARE * np.abs(self._cleared).mean())
        )
        self._draw()

    def _draw(self) -> None:
        plan, bid, times = self._plan, self._bid, clock_times(self._plan.case)
        rows: Rows = [["Time", f"Price ({plan.case.currency}/MWh)", "Sold (MW)"]]
        self.draft = None
        if self._cleared:
            market, spread = self.market.currentText(), self.spread.value()
            self.draft = after_the_auction(plan, market, bid, self._cleared, spread)
            cells = zip(
                bid.intervals, self._cleared, bid.sold_at(self._cleared).tolist(), strict=True
            )
            rows += [[times[k], float(price), sold] for k, price, sold in cells]
        self.table.show_rows(rows)
        self.make_button.setEnabled(self.draft is not None)
