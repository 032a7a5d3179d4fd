"""The controls that say what each column is, and which rows are wanted."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import islice

from PySide6.QtCore import QStringListModel, Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QScrollArea, QSpinBox, QWidget

from gui.widgets.controls import label, refill, row, stack
from systems.model.fields import Column
from systems.model.limits import MAX_SHEET_CELLS
from systems.tables.cells.grid import Grid, column_letters
from systems.tables.cells.headers import HeaderIndex, likely_header_row

_AUTOMATIC, _UNUSED, _ALL_ROWS = "(automatic)", "(leave out)", "(all rows)"
_MOST_COLUMNS, _MOST_VALUES, _FILTERS = 200, 300, 2
_MOST_RAW_ROWS = 2000


def _narrow_combo(name: str, letters: int) -> QComboBox:
    made = QComboBox(minimumContentsLength=letters)
    made.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    made.setAccessibleName(name)
    return made


def _headers(grid: Grid, columns: Sequence[Column]) -> tuple[int, dict[int, str]]:
    """The header's row, and its texts by column."""
    header = likely_header_row(grid, columns) if columns else None
    if header is None:
        return 0, {}
    return header, {at: grid.text(header, at).strip() for at in grid.filled(header)[:_MOST_COLUMNS]}


class ColumnPicker(QScrollArea):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.choosers: dict[int, QComboBox] = {}
        self.meanings: dict[int, str | None] = {}
        self._taken: tuple[int, int, str] | None = None

    def show_columns(
        self, grid: Grid, columns: Sequence[Column], meanings: Mapping[int, str | None]
    ) -> None:
        holder, index = QWidget(), HeaderIndex(columns)
        fields = [column.header for column in columns]
        form = QFormLayout(holder)
        offered = QStringListModel([_AUTOMATIC, _UNUSED, *fields], holder)
        self.meanings = {
            at: meaning for at, meaning in meanings.items() if meaning is None or meaning in fields
        }
        self.choosers, self._taken = {}, None
        for at, text in _headers(grid, columns)[1].items():
            found = index.find(text)
            is_free = found and found[0].header not in self.meanings.values()
            guess = found[0].header if found and is_free else _AUTOMATIC
            chooser = self.choosers[at] = _narrow_combo(f"Meaning of {text}", 13)
            chooser.setModel(offered)
            chooser.setCurrentText(self.meanings.get(at, guess) or _UNUSED)
            chooser.currentTextChanged.connect(partial(self._choose, at))
            form.addRow(label(f"{column_letters(at)}: {text[:60]}"), chooser)
        if not self.choosers:
            form.addRow(label("There are no headed columns to choose from."))
        self.setWidget(holder)

    def _set(self, at: int, field: str) -> None:
        self.meanings.pop(at, None)
        if field != _AUTOMATIC:
            self.meanings[at] = None if field == _UNUSED else field
        self.choosers[at].blockSignals(True)
        self.choosers[at].setCurrentText(field)
        self.choosers[at].blockSignals(False)

    def _choose(self, at: int, field: str) -> None:
        """A field is taken from the column that had it, and given back if the choice moves on."""
        if self._taken and self._taken[0] == at:
            self._set(*self._taken[1:])
        self._taken = None
        self._set(at, field)
        for other, chooser in self.choosers.items():
            is_rival = other != at and chooser.currentText() == field
            if is_rival and field not in (_AUTOMATIC, _UNUSED):
                self._taken = at, other, field
                self._set(other, _UNUSED)
        self.changed.emit()


class RowPicker(QWidget):
    changed = Signal()
    typed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.headers = [_narrow_combo("Column that picks the rows", 14) for _ in range(_FILTERS)]
        self.values = [_narrow_combo("Value of the rows to keep", 12) for _ in range(_FILTERS)]
        self.start = QLineEdit(placeholderText="2026-03-02 06:00")
        self.end = QLineEdit(placeholderText="a date includes that day")
        for entry, name in ((self.start, "From"), (self.end, "To")):
            entry.setAccessibleName(name)
            entry.setFixedWidth(170)
            entry.textEdited.connect(self.typed)
        self._second = row("and", self.headers[1], "is", self.values[1])
        self.times = row("From", self.start, "To", self.end)
        first = row("Only rows where", self.headers[0], "is", self.values[0], self._second)
        stack(self, first, self.times, margin=0)
        for n in range(_FILTERS):
            self.headers[n].currentIndexChanged.connect(partial(self._pick_header, n))
            self.values[n].currentIndexChanged.connect(self.changed)

    @property
    def where(self) -> tuple[tuple[str, str], ...]:
        pairs = zip(self.headers, self.values, strict=True)
        chosen = [(a.currentText(), b.currentText()) for a, b in pairs if a.currentIndex() > 0]
        return tuple(chosen) if self.headers[0].currentIndex() > 0 else ()

    def show_rows(
        self, grid: Grid, columns: Sequence[Column], where: Sequence[tuple[str, str]]
    ) -> None:
        self._grid, (self._header, self._texts) = grid, _headers(grid, columns)
        self.setVisible(bool(self._texts))
        self.blockSignals(True)
        for n, (header, value) in enumerate([*where, ("", ""), ("", "")][:_FILTERS]):
            refill(self.headers[n], [_ALL_ROWS, *self._texts.values()])
            self.headers[n].setCurrentIndex(max(0, self.headers[n].findText(header)))
            self._pick_header(n)
            if self.headers[n].currentIndex() > 0:
                # One that this file lacks is refused, rather than swapped for another.
                if self.values[n].findText(value) < 0:
                    self.values[n].addItem(value)
                self.values[n].setCurrentText(value)
        self.blockSignals(False)

    def _pick_header(self, n: int, _index: int = 0) -> None:
        grid, picked = self._grid, self.headers[n].currentIndex()
        found: dict[str, None] = {}
        if picked > 0:
            at = list(self._texts)[picked - 1]
            rows = (row for row in grid.filled_rows if row > self._header)
            found = dict.fromkeys(grid.text(row, at).strip() for row in rows)
        refill(self.values[n], islice(filter(None, found), _MOST_VALUES))
        self.values[n].setEnabled(picked > 0)
        self._second.setVisible(self.headers[0].currentIndex() > 0)
        self.changed.emit()


class RowMarker(QWidget):
    """For a file whose table was not found: which of its rows are the header and the last."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.header, self.last = QSpinBox(), QSpinBox()
        for box, name in ((self.header, "Header row"), (self.last, "Last row")):
            box.setAccessibleName(name)
            box.setSpecialValueText("automatic")
            box.setRange(0, MAX_SHEET_CELLS)
            box.setKeyboardTracking(False)
            box.valueChanged.connect(self.changed)
        stack(
            self,
            row("The header is in row", self.header, "and the data end in", self.last),
            margin=0,
        )

    def show_rows(self, header: int, last: int) -> None:
        self.blockSignals(True)
        self.header.setValue(header)
        self.last.setValue(last)
        self.blockSignals(False)


def raw_rows(grid: Grid) -> list[list[object]]:
    """The file's first cells as they stand, under the letters of a spreadsheet."""
    shown = range(min(len(grid.rows), _MOST_RAW_ROWS))
    columns = range(min(max(len(grid.rows[n]) for n in shown), _MOST_COLUMNS))
    header: list[object] = ["Row", *map(column_letters, columns)]
    return [header, *([n + grid.first_line, *(grid.text(n, at) for at in columns)] for n in shown)]
