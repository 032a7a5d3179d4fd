"""A table model over part of a draft. Subclasses say which value each cell stands for."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication

from gui.state.document import Document, Editable
from gui.widgets import prompts
from gui.widgets.controls import decimal_sign, tooltip
from gui.widgets.handed import pasted_grid
from gui.widgets.looks.theme import BAD
from gui.widgets.overrides import qt_override
from gui.widgets.tables.models import (
    ALIGNMENT,
    BACKGROUND,
    DISPLAY,
    EDIT,
    RIGHT,
    ROOT,
    TIP,
    Index,
    TableModel,
    narrow,
)
from gui.widgets.wording import in_the_windows_words
from systems import InputError
from systems.model.case import Draft
from systems.model.case.access import as_number, is_point
from systems.model.drafts import cell_value, with_values
from systems.model.entry.arithmetic import is_arithmetic, worked_out
from systems.model.fields import Column
from systems.model.problems import Place
from systems.tables.cells.cell_reader import CellReader
from systems.tables.cells.grid import Grid, Options, Spot, text_of
from systems.tables.cells.numbers import as_cell, readings
from systems.tables.parts.curves import EitherOrder

_Flag = Qt.ItemFlag
_FLAGS = _Flag.ItemIsEnabled | _Flag.ItemIsSelectable


def _tidied(value: Any, digits: int) -> Any:
    """For reading: without the last digits that binary fractions and conversions leave."""
    if isinstance(value, list):
        return [_tidied(item, digits) for item in value]
    return float(f"{value:.{digits}g}") if isinstance(value, float) else value


def _as_cell(value: Any, column: Column) -> object:
    """A pair that is only half typed shows a question mark for its other half."""
    is_pairs = isinstance(value, list) and all(isinstance(pair, list) for pair in value)
    if is_pairs and not all(map(is_point, value)):
        between = " to " if column.kind == "zones" else " = "
        return "; ".join(between.join(text_of(x) or "?" for x in pair) for pair in value)
    return as_cell(value, column, decimal_sign())


def _reads_two_ways(cell: object) -> bool:
    """As 3,215 does where the decimal sign is a point, since 3,2 is taken there too."""
    if not isinstance(cell, str) or decimal_sign() in cell:
        return False
    return len(set(readings(cell).values())) > 1


class DraftModel(TableModel):
    is_editable = True
    grows = False
    """Whether pasting below the last row adds rows."""
    can_be_imported = False
    """Whether the import window takes over a paste that needs choices."""

    def __init__(self, source: Editable) -> None:
        super().__init__()
        self.source = source
        self.columns: list[Column] = []
        self.row_names: Sequence[str] = ()
        self.refresh()
        source.changed.connect(self.refresh)

    def layout(self) -> tuple[list[Column], Sequence[str]]:
        """The columns, and each row's name."""
        raise NotImplementedError

    def place(self, row: int, column: int) -> Place | None:
        """Where in the draft a cell's value is; None for a cell that holds none."""
        raise NotImplementedError

    def is_blank(self, row: int, column: int) -> bool:
        """Whether a cell is only there to fill the grid, and can never hold a value."""
        return False

    def column_at(self, row: int, column: int) -> Column:
        return self.columns[column]

    def with_cells(self, values: Mapping[Spot, Any]) -> Draft:
        places = ((self.place(*spot), value) for spot, value in values.items())
        return with_values(self.source.draft, {at: value for at, value in places if at})

    def with_headed_block(self, grid: Grid, row: int, options: Options) -> Draft | None:
        """The draft with a pasted block that has a header; None if it has none."""
        return None

    def refresh(self) -> None:
        columns, names = self.layout()
        has_one_more_row = bool(self.row_names) and len(names) == len(self.row_names) + 1
        if has_one_more_row and len(columns) == len(self.columns):
            # A reset would take away the editor whose text has just added this row.
            self.beginInsertRows(ROOT, len(self.row_names), len(self.row_names))
            self.columns, self.row_names = columns, names
            self.endInsertRows()
        if len(columns) != len(self.columns) or len(names) != len(self.row_names):
            self.beginResetModel()
            self.columns, self.row_names = columns, names
            self.endResetModel()
        elif columns and names:
            self.columns, self.row_names = columns, names
            self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, len(columns) - 1)
            self.headerDataChanged.emit(Qt.Orientation.Vertical, 0, len(names) - 1)
            self.dataChanged.emit(self.index(0, 0), self.index(len(names) - 1, len(columns) - 1))
        else:
            self.columns = columns

    @qt_override
    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.row_names)

    @qt_override
    def columnCount(self, parent: Index = ROOT) -> int:
        return len(self.columns)

    def title(self, column: int) -> str:
        return self.columns[column].heading

    def choices(self, row: int, column: int) -> Sequence[str]:
        field = self.column_at(row, column)
        if field.names and field.kind == "text":
            return ["", *(name for name, _ in field.known)]
        return field.choices

    def completions(self, row: int, column: int) -> Sequence[str]:
        return [" ".join(words).rstrip() for words in self.column_at(row, column).known]

    @qt_override
    def flags(self, index: Index) -> Qt.ItemFlag:
        is_open = self.is_editable and not self.is_blank(index.row(), index.column())
        return _FLAGS | _Flag.ItemIsEditable if is_open else _FLAGS

    @qt_override
    def headerData(self, section: int, orientation: Qt.Orientation, role: int = DISPLAY) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return (
                self.row_names[section]
                if role == DISPLAY and section < len(self.row_names)
                else None
            )
        if role not in (DISPLAY, TIP) or section >= len(self.columns):
            return None
        return (
            narrow(self.title(section))
            if role == DISPLAY
            else tooltip(self.columns[section].tooltip)
        )

    def _held(self, row: int, column: int) -> Any:
        place, field = self.place(row, column), self.column_at(row, column)
        value = cell_value(self.source.draft, place, field) if place else None
        return field.default if value is None and field.kind == "flag" else value

    def value(self, row: int, column: int) -> object:
        return _as_cell(self._held(row, column), self.column_at(row, column))

    def mark(self, row: int, column: int) -> str | None:
        """What is wrong with a cell's value, or else with the nearest thing that holds it."""
        place, marks = self.place(row, column), self.source.marks
        while place and marks:
            if message := marks.get(place):
                return message
            place = place[:-1]
        return None

    def shade(self, row: int, column: int) -> Any:
        return None

    @qt_override
    def data(self, index: Index, role: int = DISPLAY) -> Any:
        if role not in (DISPLAY, EDIT, BACKGROUND, TIP, ALIGNMENT):
            return None
        row, column = index.row(), index.column()
        if role == BACKGROUND:
            return BAD if self.mark(row, column) else self.shade(row, column)
        if role == TIP:
            return tooltip(
                in_the_windows_words(self.mark(row, column) or "")
                or self.column_at(row, column).tooltip
            )
        if role == ALIGNMENT:
            return RIGHT if self.column_at(row, column).kind == "number" else None
        value, field = self.value(row, column), self.column_at(row, column)
        if role == DISPLAY:
            digits = 9 if field.scale == 1 and not field.is_derived else 6
            if field.kind in ("zones", "pairs"):
                value = _as_cell(_tidied(self._held(row, column), digits), field)
            else:
                value = _tidied(value, digits)
        return (
            self.text(value, is_edited=role == EDIT)
            if isinstance(value, int | float)
            else value or ""
        )

    def text(self, value: float, *, is_edited: bool) -> str:
        """Text even for editing, as Qt's own editor for a float would round it to two places."""
        return text_of(float(value)).replace(".", decimal_sign())

    @qt_override
    def setData(self, index: Index, value: Any, role: int = EDIT) -> bool:
        if value != self.data(index, EDIT):
            self.set_values({(index.row(), index.column()): value}, "Edit cell")
        return True

    def _parsed(self, grid: Grid, spots: Mapping[Spot, Spot], options: Options) -> dict[Spot, Any]:
        """Each table cell's value, from its cell of the grid. Bad text stays, to be marked."""
        columns = {spot: self.column_at(*spot) for spot in spots}
        numbers = (grid.cell(*at) for spot, at in spots.items() if columns[spot].kind == "number")
        reader = CellReader(grid, options, numbers)
        values = {
            spot: None if grid.cell(*at) is None else reader.value(*at, columns[spot])
            for spot, at in spots.items()
        }
        reader.finish()
        return values

    def set_values(self, values: Mapping[Spot, Any], name: str) -> None:
        cells = [x.strip() or None if isinstance(x, str) else as_number(x) for x in values.values()]
        spots = {spot: (0, n) for n, spot in enumerate(values)}
        notices = []
        for spot, (_, n) in spots.items():
            if is_arithmetic(cells[n]) and self.column_at(*spot).kind in ("number", "pairs"):
                try:
                    cells[n] = worked_out(str(cells[n]), decimal_sign())
                except InputError as error:
                    notices.append(f"{error}.")
        options = Options(decimal=decimal_sign(), keep_bad_cells=True)
        parsed = self._parsed(Grid("Cell", [[*cells]]), spots, options)
        for spot in spots if len(cells) == 1 else ():
            if self.column_at(*spot).kind in ("number", "pairs") and _reads_two_ways(cells[0]):
                # It stays text, and so a problem, until the user has said which.
                parsed[spot] = cells[0]
                QTimer.singleShot(0, self.source, partial(self._ask, spot, str(cells[0]), name))
        self.source.edit(self.with_cells(parsed), name)
        if notices:
            self.source.noticed.emit(notices[:1])

    def _ask(self, spot: Spot, text: str, name: str) -> None:
        answers = {
            self.text(x, is_edited=True): x for x in sorted(readings(text).values(), key=abs)
        }
        question = f"“{text}” can be read two ways. Which do you mean?"
        if answer := prompts.ask(QApplication.activeWindow(), question, list(answers)):
            if self.source.undo_stack.undoText() == name and self._held(*spot) == text:
                self.source.undo_stack.undo()
            self.set_values({spot: answers[answer]}, name)

    def visible_columns(self) -> list[int]:
        return list(range(len(self.columns)))

    def with_block(self, grid: Grid, selection: Sequence[Spot], options: Options) -> Draft:
        height = grid.filled_rows[-1] + 1
        width = max(grid.filled(row)[-1] for row in grid.filled_rows) + 1
        top, left = selection[0]
        columns = [column for column in self.visible_columns() if column >= left]
        if height == width == 1 and len(selection) > 1:
            return self.with_cells(self._parsed(grid, dict.fromkeys(selection, (0, 0)), options))
        is_sideways = (
            self.grows and height == 1 and width > len(columns) and self.columns[0].kind == "number"
        )
        fits = width <= len(columns) and (self.grows or top + height <= len(self.row_names))
        spots = {}
        if is_sideways:
            spots = {(top + n, left): (0, n) for n in range(width)}
        elif fits:
            spots = {(top + r, columns[c]): (r, c) for r in range(height) for c in range(width)}
        if not spots or any(self.is_blank(*spot) and grid.cell(*at) for spot, at in spots.items()):
            raise InputError(
                f"The block of {height:,} × {width:,} cells does not fit in the table from here. "
                "With a row of headers, it would go to the columns that they name."
            )
        return self.with_cells(self._parsed(grid, spots, options))

    def paste(self, text: str, selection: Sequence[Spot]) -> None:
        grid = pasted_grid(text)
        notices: list[str] = []
        options = Options(notices.append, decimal_sign(), keep_bad_cells=True)
        try:
            draft = self.with_headed_block(grid, selection[0][0], options)
        except EitherOrder as doubt:
            question = f"{doubt} Which do you mean?"
            answer = prompts.ask(QApplication.activeWindow(), question, list(doubt.readings))
            if not answer:
                return
            draft = self.with_headed_block(doubt.readings[answer], selection[0][0], options)
        except InputError:
            if not (self.can_be_imported and isinstance(self.source, Document)):
                raise
            self.source.paste_needs_choices.emit(grid)
            return
        self.source.edit(draft or self.with_block(grid, selection, options), "Paste")
        marked = (
            cell for row in grid.rows for cell in row if isinstance(cell, str) and "," in cell
        )
        if doubtful := next(
            (cell for cell in marked if len(set(readings(cell).values())) > 1), None
        ):
            notices.append(
                f"Clipboard: '{doubtful}' can be read two ways. The other numbers, or else this "
                "computer's regional settings, decided; check it."
            )
        self.source.noticed.emit(notices)

    def spot_of(self, place: Place) -> Spot | None:
        """The first cell at or within a place; or else the last whose value holds it."""
        holding = None
        for row in self.rows_that_may_hold(place):
            for column in range(len(self.columns)):
                cell_place = self.place(row, column)
                if cell_place and cell_place[: len(place)] == place:
                    return row, column
                if cell_place and cell_place == place[: len(cell_place)]:
                    holding = row, column
        return holding

    def rows_that_may_hold(self, place: Place) -> Sequence[int]:
        return range(len(self.row_names))
