"""Asks for a river's records, and builds its year from them."""

import datetime as dt
from dataclasses import replace

from PySide6.QtCore import QDate, QSize
from PySide6.QtWidgets import QDateEdit, QDialog, QFormLayout, QWidget

from gui.dialogs.records import RecordPicker
from gui.widgets.controls import dialog_buttons, fit_to_screen, label, scrolled, stack
from gui.widgets.findings import FindingList
from gui.widgets.looks.theme import BAD, DOUBTFUL, GOOD
from gui.widgets.waiting import Stopped, waited_for
from solver.studies.water.year import year_of
from systems.files.decoding import Doubt
from systems.model.case import Case
from systems.model.problems import InputError, Problem
from systems.model.water_units import FLOW_EXAMPLES
from systems.tables.cells.grid import Options
from systems.tables.outcomes import first_moment

_ABOUT = (
    "Each record is a table of dates and values over many years. One of inflow is enough: the "
    "other lakes follow it. Whatever has no record is as in this case, in every week."
)


class RecordsDialog(QDialog):
    def __init__(self, parent: QWidget, case: Case) -> None:
        super().__init__(parent)
        self.setWindowTitle("Water values: the records")
        self._case, draft = case, case.to_dict()
        self.year: Case | None = None
        self.notices: list[str] = []
        self._start = first_moment(draft)
        today = (self._start or dt.datetime.now()).date()
        self.first_day = QDateEdit(QDate(today.year, today.month, today.day))
        self.first_day.setCalendarPopup(True)
        self.first_day.setDisplayFormat("yyyy-MM-dd")
        self.first_day.setEnabled(not self._start)
        names = {f"{lake.name} inflow": FLOW_EXAMPLES for lake in case.lakes if lake.storage}
        others = [
            *(f"{market.name} price" for market in case.markets),
            *["demand"] * any(case.demand),
        ]
        self.pickers = {x: RecordPicker(draft, x, names.get(x, ())) for x in (*names, *others)}
        rows, area = QWidget(), QWidget()
        form = QFormLayout(rows)
        form.addRow("This case starts on", self.first_day)
        for name, picker in self.pickers.items():
            form.addRow(label(name, wraps=False), picker)
            picker.changed.connect(self._build)
        self.first_day.dateChanged.connect(self._build)
        scrolled(area, rows)
        self.findings = FindingList("What the records give")
        buttons, self.find_button = dialog_buttons(self, "Find the values")
        stack(self, label(_ABOUT), area, self.findings, buttons, grows=1)
        fit_to_screen(self, QSize(900, 620))
        self._build()

    def _build(self) -> None:
        self.year, self.notices, day = None, [], self.first_day.date()
        options = Options(self.notices.append)
        first = self._start or dt.datetime(day.year(), day.month(), day.day())
        records = {
            x.series: (x.grid, replace(options, columns={name: x.header} if x.header else {}))
            for name, x in self.pickers.items()
            if x.grid
        }
        try:
            year = self.year = waited_for(
                self, "Reading", lambda: year_of(self._case, first, records, options)
            )
            names = [scenario.name for scenario in year.scenarios]
            years = f"{len(names)} weather years, {names[0]} to {names[-1]}"
            found = [(Problem(f"The year has 52 weeks of three load blocks, and {years}."), GOOD)]
        except (InputError, Stopped) as error:
            found = [(Problem(str(error) or "Stopped."), BAD if records else DOUBTFUL)]
        said = [(Problem(x), DOUBTFUL if isinstance(x, Doubt) else None) for x in self.notices]
        self.findings.show_findings([*found, *said])
        self.find_button.setEnabled(self.year is not None)
