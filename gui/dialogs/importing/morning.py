"""The day's files together: where each column goes, which is remembered for the next day."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, QStringListModel
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QComboBox, QDialog, QGridLayout, QLineEdit, QWidget

from gui.dialogs.importing.choices import with_advice
from gui.dialogs.importing.preview import series_figure
from gui.dialogs.importing.rest_of_day import read_for_the_rest
from gui.dialogs.importing.zone import ZonePicker
from gui.widgets import prompts
from gui.widgets.controls import (
    combo,
    dialog_buttons,
    fit_to_screen,
    label,
    refill,
    row,
    scrolled,
    split,
    stack,
)
from gui.widgets.findings import FindingList
from gui.widgets.looks.theme import BAD, DOUBTFUL, GOOD
from gui.widgets.overrides import qt_override
from gui.widgets.plots.figure import Figure
from gui.widgets.plots.plot import Plot
from gui.widgets.preferences import preferences
from gui.widgets.prompts import TABLE_FILES
from solver.result import EarlierPlan
from systems import InputError, Problem, from_dict
from systems.files.decoding import Doubt, Notify
from systems.loading import TABLE_SUFFIXES, WORKBOOK_SUFFIXES
from systems.model.case import Draft
from systems.model.case.access import list_at
from systems.model.checks.validation import refuse_oversize
from systems.model.fields import key_of
from systems.model.problems import listed
from systems.tables.cells.grid import Grid, Options
from systems.tables.intervals.routes import routes_of, with_routed_series
from systems.tables.intervals.series import series_columns_of, series_named
from systems.tables.parts.demand import demand_intervals, held_over_the_case, with_demand
from systems.tables.reader import file_grid, file_grids, likely_table
from systems.tables.workbook import holds_a_case

_UNUSED = "(leave out)"
_MOST_COLUMNS = 60


def _key(headers: Sequence[str], header: str) -> str:
    """Files of the same kind have the same headers. Those of two gauges need their names too."""
    return (
        "routes/"
        + hashlib.sha256(repr([*map(key_of, [*headers, header])]).encode()).hexdigest()[:20]
    )


def _is_news(notice: str) -> bool:
    """The window itself shows which columns are used."""
    return "not used" not in notice and "it has no column" not in notice


def _names_of(path: Path, routes: dict[str, str | None]) -> list[str]:
    return [re.sub(r"\d{4}[-_.]?\d\d[-_.]?\d\d|\d\d[-_.]\d\d[-_.]\d{4}", "", path.stem), *routes]


def _read(path: Path, draft: Draft) -> tuple[Grid, dict[str, str | None]]:
    grid = file_grid(path, "demand", draft, Options())
    routes = dict(list(routes_of(grid, draft, Options(), path.stem).items())[:_MOST_COLUMNS])
    known, names = {column.header for column in series_columns_of(draft)}, _names_of(path, routes)
    for header in routes:
        for key in (_key(names[1:], header), _key(names, header)):
            if (kept := preferences().value(key)) in (*known, _UNUSED):
                routes[header] = None if kept == _UNUSED else str(kept)
    return grid, routes


def series_in(path: Path, draft: Draft) -> dict[str, str | None]:
    """Empty for a file that is no table of series."""
    try:
        if path.suffix.lower() not in (*TABLE_SUFFIXES, *WORKBOOK_SUFFIXES):
            return {}
        if path.suffix.lower() in WORKBOOK_SUFFIXES and holds_a_case(
            file_grids(path, "case", draft, Options())
        ):
            return {}
        grid, routes = _read(path, draft)
        return routes if likely_table(grid, draft) in ("demand", None) else {}
    except InputError:
        return {}


def choose_the_days_files(parent: QWidget) -> list[Path]:
    return prompts.choose_files(parent, "Import the day's files", TABLE_FILES)


@dataclass(frozen=True)
class _File:
    path: Path
    grid: Grid
    choosers: dict[str, QComboBox]

    @property
    def routes(self) -> dict[str, str | None]:
        return {h: c.currentText() if c.currentIndex() else None for h, c in self.choosers.items()}


class MorningDialog(QDialog):
    def __init__(
        self, parent: QWidget, draft: Draft, paths: Sequence[Path], plan: EarlierPlan | None = None
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import the day's files")
        self._before, self.files, self._unread = draft, list[_File](), list[str]()
        self._plan, self.zone = plan, ZonePicker()
        self.zone.changed.connect(self._preview)
        self.draft: Draft | None = None
        self.notices: list[str] = []
        holder, columns = QWidget(), QWidget()
        self._grid = QGridLayout(holder)
        self._offered = QStringListModel(
            [_UNUSED, *(c.header for c in series_columns_of(draft))], self
        )
        for n, title in enumerate(("File", "Column", "Goes to")):
            self._grid.addWidget(label(title, bold=True), 0, n)
        for path in paths:
            self._add_file(path)
        self._grid.setRowStretch(self._grid.rowCount(), 1)
        scrolled(columns, holder)
        self.start = QLineEdit(placeholderText="2026-03-02 06:00")
        self.end = QLineEdit(placeholderText="a date includes that day")
        for entry, name in ((self.start, "From"), (self.end, "To")):
            entry.setAccessibleName(name)
            entry.editingFinished.connect(self._preview)
        self.shown, self.plot = combo("Series shown"), Plot("What will be read")
        self.shown.currentIndexChanged.connect(self._draw)
        self.findings = FindingList("What the import found")
        buttons, self.import_button = dialog_buttons(self, "Import")
        self.import_button.setAutoDefault(False)
        picture = stack(QWidget(), row("Show", self.shown), self.plot, margin=0)
        middle = split(
            split(columns, picture, across=True, shares=(6, 5)), self.findings, shares=(3, 1)
        )
        stack(
            self,
            row("From", self.start, "To", self.end),
            self.zone,
            middle,
            buttons,
            margin=10,
            grows=2,
        )
        fit_to_screen(self, QSize(1060, 560))
        self._preview()

    def _add_file(self, path: Path) -> None:
        try:
            grid, routes = _read(path, self._before)
        except InputError as error:
            self._unread.append(str(error))
            return
        if not routes:
            self._unread.append(
                f"{path.name}: it has no headed column of numbers. Import it by itself"
            )
        self.files.append(file := _File(path, grid, {}))
        for header, series in routes.items():
            chooser = file.choosers[header] = combo(f"Series for {header} of {path.name}")
            chooser.setModel(self._offered)
            chooser.setCurrentText(series or _UNUSED)
            chooser.currentIndexChanged.connect(self._preview)
            line = self._grid.rowCount()
            for n, widget in enumerate((label(path.name), label(header), chooser)):
                self._grid.addWidget(widget, line, n)

    def _imported(self, targets: list[str], notify: Notify) -> Draft:
        """The demand sets the intervals, and the rest is matched to them."""
        draft, flow_unit = self.zone.put_into(self._before), self._before.get("flow_unit")
        if twice := [name for name in targets if targets.count(name) > 1]:
            raise InputError(f"Two columns go to {listed(twice)}. Leave one out.")
        start, end = (entry.text().strip() or None for entry in (self.start, self.end))
        usual = Options(start=start, end=end, dates_are_optional=True, flow_unit=flow_unit)

        def with_its_demand(grid: Grid, header: str, draft: Draft, notify: Notify) -> Draft:
            # Read as for a case with no other series, so that only this column counts.
            options, bare = replace(usual, notify=notify), {"time_zone": draft.get("time_zone")}
            intervals = demand_intervals(grid, bare, replace(options, columns={"demand": header}))
            intervals.series.pop(("reserve",), None)
            intervals = held_over_the_case(intervals, draft, grid.title, notify)
            coming = [series_named(name, draft).path for name in targets]
            lenient = replace(options, keep_bad_cells=True)
            return with_demand(draft, intervals, grid.title, lenient, coming)

        def with_its_series(file: _File, draft: Draft, notify: Notify) -> Draft:
            routes = {header: x for header, x in file.routes.items() if x != "demand"}
            return with_routed_series(draft, routes, file.grid, replace(usual, notify=notify))

        readings = [
            partial(with_its_demand, file.grid, header)
            for file in self.files
            for header, series in file.routes.items()
            if series == "demand"
        ]
        others = (file for file in self.files if {*file.routes.values()} - {"demand", None})
        for read in (*readings, *(partial(with_its_series, file) for file in others)):
            draft = read_for_the_rest(read, draft, self._plan, notify)
        refuse_oversize(draft)
        return draft

    def _worded(self, message: str) -> str:
        named = message
        for file in self.files:
            named = named.replace(str(file.path), file.path.name)
        return type(message)(with_advice(named))

    def _preview(self) -> None:
        targets = [series for file in self.files for series in file.routes.values() if series]
        notices, errors, self.draft = list[str](), list(self._unread), None
        found: list[tuple[Problem, QColor | None]] = []
        try:
            self.draft = self._imported(targets, notices.append) if targets else None
        except InputError as error:
            errors += map(str, error.problems)
        self.zone.ask_if_needed([*errors, *notices])
        if self.draft:
            count = len(list_at(self.draft, "demand"))
            ready = f"Ready to replace {len(targets)} series, of {count:,} intervals."
            try:
                from_dict(self.draft)
                found.append((Problem(ready), GOOD))
            except InputError as error:
                found.append(
                    (Problem(f"{ready} The case will then have these problems:"), DOUBTFUL)
                )
                found += [(problem, DOUBTFUL) for problem in error.problems]
        self.notices = list(dict.fromkeys(self._worded(x) for x in notices if _is_news(x)))
        found += [
            (Problem(f"{file.path.name} is not used. Choose where its columns go."), DOUBTFUL)
            for file in self.files
            if file.routes and not any(file.routes.values())
        ]
        found[:0] = [(Problem(self._worded(error)), BAD) for error in errors]
        found += [(Problem(x), DOUBTFUL if isinstance(x, Doubt) else None) for x in self.notices]
        self.findings.show_findings(found)
        self.import_button.setEnabled(self.draft is not None)
        refill(self.shown, dict.fromkeys(targets))
        self._draw()

    def _draw(self) -> None:
        nothing = Figure(message="Nothing is read yet.")
        self.plot.show_figure(
            series_figure(self.draft, self.shown.currentText()) if self.draft else nothing
        )

    @qt_override
    def accept(self) -> None:
        self._preview()
        if not self.draft:
            return
        for file in self.files:
            names = _names_of(file.path, file.routes)
            is_alike = sum([*other.choosers] == names[1:] for other in self.files) > 1
            for header, chooser in file.choosers.items():
                preferences().setValue(
                    _key(names if is_alike else names[1:], header), chooser.currentText()
                )
        super().accept()
