"""Importing a table: what was understood of a file, and the user's say where it was not."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QScrollArea,
    QWidget,
)

from gui.editors.case import CaseModel
from gui.editors.demand import DemandModel
from gui.editors.draft_model import DraftModel
from gui.editors.losses import LossModel
from gui.editors.plants.model import PlantModel
from gui.state.document import Document, Editable
from gui.widgets.controls import button, combo, fit_to_screen, label, row, split, stack
from gui.widgets.findings import FindingList
from gui.widgets.tables.view import TableView
from gui.widgets.theme import BAD, DOUBTFUL, GOOD
from systems import InputError, Problem
from systems.model.case import GROUPS, Draft
from systems.model.checks.plausibility import PER_UNIT_PLACE, with_losses_from_per_unit
from systems.model.checks.validation import refuse_oversize
from systems.tables.cells.grid import Grid, Options, column_letters
from systems.tables.cells.headers import HeaderIndex
from systems.tables.cells.table import likely_header_row
from systems.tables.reader import TABLES, columns_for, file_grids, likely_table, with_table

_MODELS: dict[str, Callable[[Editable], DraftModel]] = {
    **{group: partial(PlantModel, group=group) for group in GROUPS},
    "demand": DemandModel,
    "losses": LossModel,
    "case": CaseModel,
}
_DECIMALS = {"as the numbers show": None, "point": ".", "comma": ","}
_UNUSED = "(leave out)"
_MOST_MAPPED_COLUMNS = 200


class ImportDialog(QDialog):
    def __init__(self, parent: QWidget, document: Document, path: Path, table: str) -> None:
        """Raises `InputError` if the file cannot be read at all."""
        super().__init__(parent)
        self.setWindowTitle(f"Import {path.name}")
        self._document, self._path, self._trial = document, path, Document(self)
        self.draft: Draft | None = None
        grids = self._grids(table, Options())
        self.kind, self.decimal = combo("Table", TABLES), combo("Decimal sign", _DECIMALS)
        self.sheet = combo("Sheet", (grid.sheet or path.name for grid in grids))
        guesses = [likely_table(grid, document.draft) for grid in grids]
        self.sheet.setCurrentIndex(guesses.index(table) if table in guesses else 0)
        self.kind.setCurrentText(guesses[self.sheet.currentIndex()] or table)
        self.choosers: dict[int, QComboBox] = {}
        self._mapping: dict[int, str | None] = {}
        self._columns = QScrollArea(widgetResizable=True)
        self._preview = QScrollArea(widgetResizable=True)
        self.findings = FindingList("What the import found")
        self.convert_button = button("Convert B from a 100 MVA base", self._convert)
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.import_button = self.buttons.addButton(
            "Import", QDialogButtonBox.ButtonRole.AcceptRole
        )
        self.buttons.addButton(self.convert_button, QDialogButtonBox.ButtonRole.ActionRole)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        sides = split(
            stack(QWidget(), label("Say what each column is"), self._columns, margin=0),
            stack(QWidget(), label("As it was understood"), self._preview, margin=0),
            across=True,
            shares=(2, 3),
        )
        controls = row("Table", self.kind, "Sheet", self.sheet, "Decimal sign", self.decimal)
        stack(
            self,
            controls,
            split(sides, self.findings, shares=(3, 1)),
            self.buttons,
            margin=10,
            grows=1,
        )
        fit_to_screen(self, QSize(900, 520))
        self.kind.currentIndexChanged.connect(self._start_over)
        self.sheet.currentIndexChanged.connect(self._start_over)
        self.decimal.currentIndexChanged.connect(self._read)
        self._start_over()

    def _grids(self, table: str, options: Options) -> list[Grid]:
        return file_grids(self._path, table, self._document.draft, options)

    def _start_over(self) -> None:
        table, self._file_notices = self.kind.currentText(), list[str]()
        self._grid = grid = self._grids(table, Options(self._file_notices.append))[
            self.sheet.currentIndex()
        ]
        columns, holder = columns_for(table, grid, self._document.draft), QWidget()
        header = likely_header_row(grid, columns)
        index = HeaderIndex(columns)
        form = QFormLayout(holder)
        self.choosers, self._mapping = {}, {}
        for at in (
            grid.filled(header)[:_MOST_MAPPED_COLUMNS] if header is not None and columns else ()
        ):
            text = grid.text(header or 0, at)
            chooser = self.choosers[at] = combo(
                f"Meaning of {text}", [_UNUSED, *(c.header for c in columns)]
            )
            chooser.setCurrentText(found[0].header if (found := index.find(text)) else _UNUSED)
            chooser.currentTextChanged.connect(partial(self._map, at))
            form.addRow(label(f"{column_letters(at)}: {text[:40]}"), chooser)
        if not self.choosers:
            form.addRow(label("There are no headed columns to map."))
        self._columns.setWidget(holder)
        model = self._model = _MODELS[table](self._trial)
        model.is_editable = False
        self.preview = TableView("Preview", model)
        self.preview.verticalHeader().show()
        self._preview.setWidget(self.preview)
        self._read()

    def _map(self, at: int, header: str) -> None:
        self._mapping[at] = None if header == _UNUSED else header
        self._read()

    def _read(self) -> None:
        self.notices = list(self._file_notices)
        options = Options(self.notices.append, _DECIMALS[self.decimal.currentText()], self._mapping)
        try:
            draft = with_table(self._document.draft, self.kind.currentText(), self._grid, options)
            refuse_oversize(draft)
        except InputError as error:
            self._show(None, list(error.problems))
        else:
            self._show(draft, [])

    def _convert(self) -> None:
        self._show(with_losses_from_per_unit(self._trial.draft), [])

    def _show(self, draft: Draft | None, errors: list[Problem]) -> None:
        self.draft, trial = draft, self._trial
        trial.adopt(draft or {"name": ""})
        visible = set(self._model.visible_columns())
        for column in range(self._model.columnCount()):
            self.preview.setColumnHidden(column, column not in visible)
        found: list[tuple[Problem, QColor | None]] = [(error, BAD) for error in errors]
        if draft:
            found.append((Problem(f"Ready to replace the {self.kind.currentText()} table."), GOOD))
            found += [
                (p, DOUBTFUL)
                for p in (*trial.problems, *trial.warnings)
                if p not in self._document.problems
            ]
        self.findings.show_findings(found + [(Problem(notice), None) for notice in self.notices])
        self.import_button.setEnabled(draft is not None)
        self.convert_button.setVisible(
            any(warning.place == PER_UNIT_PLACE for warning in trial.warnings)
        )
