"""Importing a table: what was understood of a file, and the user's say where it was not."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, QTimer
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QScrollArea, QWidget

from gui.dialogs.importing.choices import SERIES, Choices, recall, remember, with_advice
from gui.dialogs.importing.pickers import ColumnPicker, RowMarker, RowPicker, raw_rows
from gui.dialogs.importing.preview import series_figure
from gui.dialogs.importing.rest_of_day import read_for_the_rest
from gui.dialogs.importing.zone import ZonePicker
from gui.editors.case import CaseModel
from gui.editors.cuts import CutModel
from gui.editors.demand import DemandModel, demand_figure, hours_of
from gui.editors.draft_model import DraftModel
from gui.editors.losses import LossModel
from gui.editors.plants.model import PlantModel, RuleModel
from gui.state.document import Document, Editable
from gui.widgets.controls import button, combo, fit_to_screen, label, refill, row, split, stack
from gui.widgets.findings import FindingList
from gui.widgets.looks.theme import BAD, DOUBTFUL, GOOD
from gui.widgets.overrides import qt_override
from gui.widgets.plots.figure import Figure
from gui.widgets.plots.plot import Plot
from gui.widgets.tables.models import RowsModel
from gui.widgets.tables.view import TableView
from solver.audit.summary import count
from systems import InputError, Problem
from systems.files.decoding import Doubt, UnitlessFlow
from systems.model.case import LISTS, Draft
from systems.model.checks.plausibility import PER_UNIT_PLACE, with_losses_from_per_unit
from systems.model.fields import label_of
from systems.model.problems import figure
from systems.model.water_units import FLOW_EXAMPLES, cubic_metres_in
from systems.tables.cells.grid import Grid, Options, ignore
from systems.tables.intervals.routes import routes_of
from systems.tables.intervals.series import series_columns_of
from systems.tables.reader import TABLES, chosen_grid, file_grids, likely_table

_MODELS: dict[str, Callable[[Editable], DraftModel]] = {
    **{group: partial(PlantModel, group=group) for group in LISTS},
    "rules": partial(RuleModel, group="rules"),
    "demand": DemandModel,
    "losses": LossModel,
    "cuts": CutModel,
    "case": CaseModel,
    SERIES: DemandModel,
}
_DECIMALS = {"as the numbers show": None, "point": ".", "comma": ","}
_TYPING_PAUSE_MS = 500
_RECALLED = "The choices are those of the last file with these headers."


def _flow_units(draft: Draft) -> list[str]:
    """The first is the one proposed: the case's own."""
    volume = label_of(draft, "water_unit")
    others = (*FLOW_EXAMPLES, "l/s") if cubic_metres_in(volume) else ()
    shown = draft.get("flow_unit") if others else None
    return list(dict.fromkeys([str(shown or f"{volume}/h"), f"{volume}/h", *others]))


def _only_series(grid: Grid, draft: Draft) -> str | None:
    """The one series, other than the demand, that a file's headers point to."""
    if not draft.get("hours") or likely_table(grid, draft) not in ("demand", None):
        return None
    try:
        routes = set(routes_of(grid, draft, Options()).values()) - {None}
    except InputError:
        return None
    return routes.pop() if len(routes) == 1 and routes != {"demand"} else None


class ImportDialog(QDialog):
    def __init__(
        self, parent: QWidget, document: Document, source: Path | Grid, table: str
    ) -> None:
        """`source` is a file or a pasted block. Raises `InputError` if it cannot be read."""
        super().__init__(parent)
        self._name = source.name if isinstance(source, Path) else "the clipboard"
        self.setWindowTitle(f"Import {self._name}")
        self._document, self._source, self._trial = document, source, Document(self)
        self._read_as: dict[bool, tuple[list[Grid], list[str]]] = {}
        self.draft: Draft | None = None
        self._make_controls()
        self._lay_out()
        self._begin(table)
        for choice in (self.kind, self.series, self.sheet):
            choice.currentIndexChanged.connect(lambda: self._start_over())
        self.marker.changed.connect(self._lay_table_out)
        picked = self.decimal.currentIndexChanged, self.flow_unit.currentIndexChanged
        for signal in (*picked, self.columns.changed, self.rows.changed, self.zone.changed):
            signal.connect(self._read)

    def _make_controls(self) -> None:
        self.kind = combo("Read as", (x for x in (*TABLES, SERIES) if x in _MODELS))
        self.sheet = combo("Sheet")
        self.series = combo("Series", (c.header for c in series_columns_of(self._document.draft)))
        self.decimal = combo("Decimal sign", _DECIMALS)
        self.flow_unit = combo("Unit of the flows", _flow_units(self._document.draft))
        self.columns, self.rows, self.marker = ColumnPicker(), RowPicker(), RowMarker()
        self._raw_rows, self.zone = RowsModel(), ZonePicker()
        self.raw = TableView("The file as it stands", self._raw_rows)
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._pause.timeout.connect(self._read)
        self.rows.typed.connect(self._pause.start)
        self._preview, self.plot = QScrollArea(widgetResizable=True), Plot("What will be read")
        self.findings = FindingList("What the import found")
        self.convert_button = button("Convert B from a 100 MVA base", self._convert)
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.import_button = self.buttons.addButton(
            "Import", QDialogButtonBox.ButtonRole.AcceptRole
        )
        self.buttons.addButton(self.convert_button, QDialogButtonBox.ButtonRole.ActionRole)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)

    def _lay_out(self) -> None:
        understood = split(self.raw, self._preview, self.plot, across=True)
        self._caption, self._flows = label(), row("The file's flows are in", self.flow_unit)
        sides = split(
            stack(QWidget(), label("What each column is"), self.columns, margin=0),
            stack(QWidget(), self._caption, understood, margin=0),
            across=True,
            shares=(1, 2),
        )
        self._sheets = row("Sheet", self.sheet)
        controls = row(
            "Read as", self.kind, self.series, self._sheets, "Decimal sign", self.decimal
        )
        middle = split(sides, self.findings, shares=(3, 1))
        stack(
            self,
            controls,
            self.marker,
            self.rows,
            self._flows,
            self.zone,
            middle,
            self.buttons,
            margin=10,
            grows=5,
        )
        fit_to_screen(self, QSize(1060, 580))

    def _grids(self, table: str) -> tuple[list[Grid], list[str]]:
        """With the notices of reading the file. Only for the B matrix is it split another way."""
        if isinstance(self._source, Grid):
            return [self._source], []
        if (is_matrix := table == "losses") not in self._read_as:
            notices: list[str] = []
            grids = file_grids(self._source, table, self._document.draft, Options(notices.append))
            self._read_as[is_matrix] = grids, notices
        return self._read_as[is_matrix]

    def _begin(self, table: str) -> None:
        """As the last such file was read; or else as the table that this one resembles."""
        draft, grids = self._document.draft, self._grids(table)[0]
        for at, grid in enumerate(grids):
            last = recall(grid, draft)
            if (
                last
                and last.table in _MODELS
                and self.series.findText(last.series or "demand") >= 0
            ):
                self.kind.setCurrentText(last.table)
                self.series.setCurrentText(last.series)
                signs = list(_DECIMALS.values())
                self.decimal.setCurrentIndex(
                    signs.index(last.decimal) if last.decimal in signs else 0
                )
                self.rows.start.setText(last.start)
                self.rows.end.setText(last.end)
                self.flow_unit.setCurrentText(last.flow_unit or "")
                self._start_over(at, last)
                return
        try:
            at = grids.index(chosen_grid(grids, table, draft, Options()))
        except InputError:
            at = 0
        self.kind.setCurrentText(likely_table(grids[at], draft) or self._likely(grids[at], table))
        if series := _only_series(grids[at], draft):
            self.kind.setCurrentText(SERIES)
            self.series.setCurrentText(series)
        self._start_over(at)

    def _likely(self, grid: Grid, table: str) -> str:
        """A file that names no fields is the tab's table, or else perhaps the demand."""
        for shown_table in dict.fromkeys([table, "demand"]):
            try:
                Choices(shown_table).read(grid, self._document.draft, ignore)
            except InputError:
                continue
            return shown_table
        return table

    def _start_over(self, sheet: int | None = None, last: Choices | None = None) -> None:
        table = self.kind.currentText()
        self._is_recalled = last is not None
        self.series.setVisible(table == SERIES)
        self.rows.times.setVisible(table in ("demand", SERIES))
        model = self._model = _MODELS[table](self._trial)
        model.is_editable = False
        self.preview = TableView("Preview", model)
        self.preview.verticalHeader().show()
        self._preview.setWidget(self.preview)
        self._whole: Grid | None = None
        self._grid: Grid | None = None
        """The rows of `_whole` that are marked."""
        try:
            grids = self._grids(table)[0]
        except InputError as error:
            self._show(None, list(error.problems), [])
            return
        refill(self.sheet, (grid.sheet or self._name for grid in grids))
        if sheet is not None:
            self.sheet.setCurrentIndex(min(sheet, len(grids) - 1))
        self._sheets.setVisible(len(grids) > 1)
        self._whole = grids[self.sheet.currentIndex()]
        self.marker.show_rows(last.header_row if last else 0, 0)
        self._lay_table_out(last)

    def _lay_table_out(self, last: Choices | None = None) -> None:
        if self._whole is None:
            return
        draft, self._grid = self._document.draft, None
        plain = Choices(self.kind.currentText(), self.series.currentText())
        plain = replace(
            plain, header_row=self.marker.header.value(), last_row=self.marker.last.value()
        )
        try:
            grid = plain.marked(self._whole)
            laid_out = plain.laid_out(grid, draft)
        except InputError as error:
            self._show(None, list(error.problems), [])
            return
        self._grid, columns = grid, plain.columns(laid_out, draft)
        self.columns.show_columns(laid_out, columns, last.meanings if last else {})
        self.rows.show_rows(laid_out, columns, last.where if last else self.rows.where)
        self._read()

    @property
    def choices(self) -> Choices:
        table = self.kind.currentText()
        has_times = table in ("demand", SERIES) and not self.rows.isHidden()
        return Choices(
            table,
            self.series.currentText() if table == SERIES else "",
            _DECIMALS[self.decimal.currentText()],
            dict(self.columns.meanings),
            self.rows.where,
            self.rows.start.text().strip() if has_times else "",
            self.rows.end.text().strip() if has_times else "",
            self.flow_unit.currentText(),
            self.marker.header.value(),
            self.marker.last.value(),
        )

    def _read(self) -> None:
        self._pause.stop()
        if self._grid is None:
            return
        notices = list(self._grids(self.kind.currentText())[1])
        choices, before = self.choices, self.zone.put_into(self._document.draft)
        plan = self._document.origin.earlier_plan if choices.table in ("demand", SERIES) else None
        try:
            draft = read_for_the_rest(
                partial(choices.read, self._grid), before, plan, notices.append
            )
        except InputError as error:
            self._show(None, list(error.problems), notices)
        else:
            self._show(draft, [], notices)

    def _convert(self) -> None:
        self._show(with_losses_from_per_unit(self._trial.draft), [], self.notices)

    def _outcome(self, draft: Draft) -> tuple[str, Figure]:
        table = self.kind.currentText()
        if table == SERIES:
            name = self.series.currentText()
            return f"Ready to replace {name}.", series_figure(draft, name)
        if table != "demand":
            return f"Ready to replace the {table} table.", Figure()
        hours = hours_of(draft)
        span = f"{count(len(hours), 'interval')} over {figure(sum(hours))} h"
        return f"Ready to replace the demand table with {span}.", demand_figure(draft, None)

    def _worded(self, message: str) -> str:
        named = message
        if isinstance(self._source, Path):
            named = message.replace(str(self._source), self._name)
        return type(message)(with_advice(named))

    def _show_what_helps(self, *, is_read: bool) -> None:
        """The file's own cells stand in for a reading that failed."""
        is_raw = not is_read and self._whole is not None
        if self._whole and is_raw:
            self._raw_rows.show_rows(raw_rows(self._whole))
            self.raw.fit_columns()
        self.raw.setVisible(is_raw)
        self._preview.setVisible(not is_raw)
        self.plot.setVisible(not is_raw and self.kind.currentText() in ("demand", SERIES))
        self._caption.setText("The file as it stands" if is_raw else "As it was understood")
        self.marker.setVisible(
            is_raw or bool(self.marker.header.value() or self.marker.last.value())
        )
        self._flows.setVisible(any(isinstance(notice, UnitlessFlow) for notice in self.notices))

    def _show(self, draft: Draft | None, errors: list[Problem], notices: list[str]) -> None:
        self.draft, trial = draft, self._trial
        self.notices = list(dict.fromkeys(map(self._worded, notices)))
        self._show_what_helps(is_read=draft is not None)
        self.zone.ask_if_needed([*errors, *notices])
        trial.adopt(draft or {"name": ""})
        visible = set(self._model.visible_columns())
        for column in range(self._model.columnCount()):
            self.preview.setColumnHidden(column, column not in visible)
        self.preview.fit_columns()
        found: list[tuple[Problem, QColor | None]] = [
            (Problem(self._worded(error.message)), BAD) for error in errors
        ]
        picture = Figure(message="Nothing is read yet.")
        if draft:
            said, picture = self._outcome(draft)
            found.append((Problem(said), GOOD))
            known = {*self._document.problems, *self._document.warnings}
            found += [(p, DOUBTFUL) for p in (*trial.problems, *trial.warnings) if p not in known]
        self.plot.show_figure(picture)
        remarks = [_RECALLED, *self.notices] if self._is_recalled else self.notices
        found += [(Problem(remark), DOUBTFUL) for remark in remarks if isinstance(remark, Doubt)]
        found += [(Problem(remark), None) for remark in remarks if not isinstance(remark, Doubt)]
        self.findings.show_findings(found)
        self.import_button.setEnabled(draft is not None)
        self.convert_button.setVisible(
            any(warning.place == PER_UNIT_PLACE for warning in trial.warnings)
        )

    @qt_override
    def accept(self) -> None:
        """Enter after a time that is still being typed shows its reading first."""
        if self._pause.isActive():
            self._read()
        elif self.draft and self._whole:
            remember(self._whole, self.choices)
            super().accept()
