"""One form for all that changes daily: forecasts, levels, outages, fuel prices, nominations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, QTimer
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QPalette
from PySide6.QtWidgets import QCheckBox, QDialog, QGridLayout, QLabel, QWidget

from gui.dialogs.importing.morning import MorningDialog, choose_the_days_files
from gui.dialogs.planning.figures import Figures
from gui.widgets.controls import button, dialog_buttons, fit_to_screen, label, row, scrolled, stack
from gui.widgets.handed import dropped_files
from gui.widgets.looks.theme import DOUBTFUL, GOOD
from gui.widgets.overrides import qt_override
from systems import Case, InputError, from_dict
from systems.model.case import GENERATOR_GROUPS, Draft
from systems.model.case.access import list_at, records_of, value_at
from systems.model.checks.yesterday import Copy, forecasts_of, still_copies
from systems.model.entry.clock import clock_edges, delivery_day
from systems.model.entry.record_units import column_for
from systems.model.fields.column import sentence_case
from systems.model.fields.intervals import series_columns
from systems.model.rules.sentences import limit_column

_NOMINATED = {"fuel", "power", "discharge", "release"}


class MorningForm(QWidget):
    def __init__(self, case: Case, copies: Mapping[str, Copy], usual: Draft) -> None:
        """`usual` has the plants as they are without the outages that go on from yesterday."""
        super().__init__(acceptDrops=True)
        self._draft, self._copies, self._usual = case.to_dict(), dict(copies), usual
        self._day, self._times = delivery_day(case.times or ()), clock_edges(case)[:-1]
        self.notices: list[str] = []
        self.dates: dict[str, QLabel] = {}
        """By the header of a forecast."""
        self.keep: dict[str, QCheckBox] = {}
        self.heading, self.figures = label(bold=True), Figures("out all day")
        self.import_button = button("Import the day's files…", self._choose_files)
        forecasts = QWidget()
        self._forecasts = QGridLayout(forecasts)
        self._forecasts.setColumnStretch(3, 1)
        self._add_figures(case)
        top = row(self.import_button, label("or drop them here.", wraps=False))
        scrolled(self, stack(QWidget(), self.heading, top, forecasts, self.figures, QWidget()))
        self._show()

    def _add_figures(self, case: Case) -> None:
        form, draft = self.figures, self._draft
        if case.batteries or any(lake.storage for lake in case.lakes):
            form.add_line("Levels", bold=True)
            form.put(label("as metered"), 1)
            form.put(label("target at the end"), 2)
            form.add_stores(case, with_targets=True)
        form.add_line("What is out", bold=True)
        for place, plant in records_of(draft, *GENERATOR_GROUPS, "renewables", "markets"):
            if place[0] != "markets" or not case.markets[int(place[1])].is_load_shedding:
                form.add_line(plant["name"])
                form.add_outage(plant["name"], place, 1)
        constants = [
            column_for(column, draft, column.path[:2])
            for column in series_columns(draft)
            if column.path[-1] in ("fuel_price", "inflow")
            and value_at(draft, column.path) is not None
            and len({*list_at(draft, *column.path)}) < 2
        ]
        for field, title in (("fuel_price", "Fuel prices"), ("inflow", "Steady inflows")):
            for n, column in enumerate(c for c in constants if c.path[-1] == field):
                if not n:
                    form.add_line(title, bold=True)
                form.add_entry(column.label, column.unit, column.path, column.scale)
        self._add_nominations(case)

    def _add_nominations(self, case: Case) -> None:
        form, draft = self.figures, self._draft
        totals = [
            (place, rule)
            for place, rule in records_of(draft, "rules")
            if rule.get("kind") == "total" and {x["quantity"] for x in rule["terms"]} <= _NOMINATED
        ]
        budgets = [(at, plant) for at, plant in records_of(draft, "hydro") if "water" in plant]
        if totals or budgets:
            form.add_line("Nominations", bold=True)
        for column, side in enumerate(("at least", "at most") if totals else (), 1):
            form.put(label(side), column)
        for place, rule in totals:
            shown = limit_column(rule, draft)
            form.add_entry(rule["name"], shown.unit, (*place, "min"), shown.scale)
            form.add_entry(f"{rule['name']} at most", shown.unit, (*place, "max"), shown.scale, 2)
        for place, plant in budgets:
            form.add_entry(f"{plant['name']} water budget", case.water_unit, (*place, "water"))

    def _show(self) -> None:
        day = delivery_day(list_at(self._draft, "times"))
        heading = f"Forecasts for {day}" if day else "Forecasts"
        is_another = day and self._day not in ("", day)
        self.heading.setText(f"{heading}, not for {self._day}" if is_another else heading)
        old = still_copies(self._draft, self._copies)
        for column in forecasts_of(self._draft):
            if (header := column.header) not in self.dates:
                self.dates[header] = label(wraps=False)
                self.keep[header] = QCheckBox("holds today too")
                self.dates[header].setAutoFillBackground(True)
                self.keep[header].toggled.connect(self._show)
                title = label(sentence_case(column.label), wraps=False)
                for n, widget in enumerate((title, self.dates[header], self.keep[header])):
                    self._forecasts.addWidget(widget, len(self.dates), n)
            said = f"data for {day}" if day else "new"
            if copy := old.get(column):
                said = f"still the data for {copy.day}" if copy.day else "still yesterday's"
            is_doubtful = (copy and not self.keep[header].isChecked()) or is_another
            colours = QPalette()
            colours.setColor(QPalette.ColorRole.Window, DOUBTFUL if is_doubtful else GOOD)
            self.dates[header].setPalette(colours)
            self.dates[header].setText(f" {said} ")
            self.keep[header].setVisible(copy is not None)
        self.figures.show_case(self._draft, self._times)

    def _choose_files(self) -> None:
        self._import(choose_the_days_files(self))

    def _import(self, paths: Sequence[Path]) -> None:
        if not paths:
            return
        dialog = MorningDialog(self, self._draft, paths)
        if dialog.exec() and dialog.draft:
            self._draft = dialog.draft
            self.notices += dialog.notices
            with suppress(InputError):
                self._times = clock_edges(from_dict(self._draft))[:-1]
            self._show()
        dialog.deleteLater()

    @qt_override
    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(bool(dropped_files(event)))

    @qt_override
    def dropEvent(self, event: QDropEvent) -> None:
        # Later, as the program that the files came from is frozen until the drop returns.
        QTimer.singleShot(0, self, partial(self._import, dropped_files(event)))

    def filled_in(self) -> tuple[Draft, dict[str, Copy]]:
        """The case, and the copies that the user has not vouched for. Raises `InputError`."""
        draft = self.figures.with_typed(self.figures.with_outages(self._draft, self._usual))
        old = {column.header: x for column, x in still_copies(self._draft, self._copies).items()}
        digests = {column.header: digest for column, digest in forecasts_of(draft).items()}
        return draft, {
            header: Copy(digests[header], copy.day)
            for header, copy in old.items()
            if header in digests and not self.keep[header].isChecked()
        }


class MorningFormDialog(QDialog):
    """The form by itself, for a case that is already made."""

    def __init__(self, parent: QWidget, form: MorningForm, accept: str = "Apply") -> None:
        super().__init__(parent)
        self.setWindowTitle("Morning form")
        self.form, self.error = form, label(bold=True)
        self.draft: Draft | None = None
        self.copies: dict[str, Copy] = {}
        buttons, self.make_button = dialog_buttons(self, accept)
        stack(self, form, self.error, buttons, margin=10, grows=0)
        lines = form.figures.grid.rowCount() + len(form.dates)
        fit_to_screen(self, QSize(760, 260 + 28 * lines))

    def filled_in(self) -> tuple[Draft, dict[str, Copy]]:
        return self.form.filled_in()

    @qt_override
    def accept(self) -> None:
        try:
            self.draft, self.copies = self.filled_in()
        except InputError as error:
            self.error.setText(str(error))
        else:
            super().accept()
