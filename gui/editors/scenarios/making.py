"""Scenarios for someone who has only one forecast."""

from pathlib import Path

from PySide6.QtWidgets import QDialog, QRadioButton, QWidget

from gui.widgets import prompts
from gui.widgets.controls import button, combo, dialog_buttons, label, refill, row, spin, stack
from gui.widgets.overrides import qt_override
from systems.model.case import Case, Draft
from systems.model.fields.scenarios import uncertain_columns
from systems.model.problems import InputError, Place
from systems.model.scenarios import around_the_forecast, low_middle_high, with_scenarios
from systems.tables.cells.grid import Grid, Options
from systems.tables.choices import headers_of
from systems.tables.outcomes import past_errors
from systems.tables.parts.demand import demand_columns
from systems.tables.reader import file_grid

_PAST = "A table of past days, with a date and time, what was forecast, and what came."


class MakeDialog(QDialog):
    def __init__(self, parent: QWidget, case: Case, draft: Draft, series: Place) -> None:
        super().__init__(parent)
        self._case, self._before, self._series = case, draft, series
        self._name = uncertain_columns(draft)[series].header
        self.setWindowTitle(f"Make scenarios of {self._name}")
        self._grid: Grid | None = None
        self.draft: Draft | None = None
        self.notices: list[str] = []
        self.by_share = QRadioButton("Low, middle and high, apart by")
        self.by_errors = QRadioButton("The forecast plus the errors of each of the last 20 days")
        self.by_share.setChecked(True)
        self.share = spin("Percentage", 10, 1, 100, " %")
        self.file_button = button("Choose a file…", self._choose)
        self.forecast, self.actual = combo("Forecast"), combo("What came")
        past = row(self.file_button, "Forecast", self.forecast, "What came", self.actual)
        buttons, self.make_button = dialog_buttons(self, "Make them")
        stack(self, row(self.by_share, self.share), self.by_errors, label(_PAST), past, buttons)

    def _choose(self) -> None:
        if path := prompts.choose_file(self, "Past forecasts", prompts.TABLE_FILES):
            self._take(path)

    def _take(self, path: Path) -> None:
        try:
            self._grid = file_grid(path, self._name, self._before, Options())
        except InputError as error:
            prompts.show_error(self, str(error))
            return
        headers = headers_of(self._grid, demand_columns(self._before))
        refill(self.forecast, headers, max(len(headers) - 2, 0))
        refill(self.actual, headers, len(headers) - 1)
        self.by_errors.setChecked(True)

    @qt_override
    def accept(self) -> None:
        case, place, self.notices = self._case, self._series, []
        try:
            if self.by_share.isChecked():
                series = low_middle_high(case, place, self.share.value() / 100)
            elif self._grid:
                headers = self.forecast.currentText(), self.actual.currentText()
                errors = past_errors(self._before, self._name, self._grid, headers, Options())
                series = around_the_forecast(case, place, errors)
            else:
                raise InputError("Choose the file of past days first.")
        except InputError as error:
            prompts.show_error(self, str(error))
            return
        self.draft = with_scenarios(self._before, {place: series}, self.notices.append)
        super().accept()
