"""What a table view needs of its model, and a model for plain rows."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
)
from PySide6.QtGui import QColor

from gui.widgets.controls import decimal_sign, tooltip
from gui.widgets.overrides import qt_override
from solver.audit.summary import cell_text, column_places
from systems.tables.cells.grid import Spot

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
ROOT = QModelIndex()
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_LONGEST_LINE = 11
# Plain numbers, as a view asks for every role of every cell, and Qt's enums compare slowly.
DISPLAY, EDIT, TIP, BACKGROUND, ALIGNMENT = (
    role.value
    for role in (
        Role.DisplayRole,
        Role.EditRole,
        Role.ToolTipRole,
        Role.BackgroundRole,
        Role.TextAlignmentRole,
    )
)


def two_lines(title: str) -> str:
    """A header with its unit underneath, which keeps columns narrow."""
    name, bracket, unit = title.rpartition(" (")
    return f"{name}\n({unit}" if bracket and title.endswith(")") else title


def narrow(title: str) -> str:
    """As `two_lines`, with a long name broken at the space nearest its middle."""
    name, newline, unit = two_lines(title).partition("\n")
    spaces = [at for at, letter in enumerate(name) if letter == " "]
    if len(name) > _LONGEST_LINE and spaces:
        at = min(spaces, key=lambda at: abs(at - len(name) / 2))
        name = f"{name[:at]}\n{name[at + 1 :]}"
    return name + newline + unit


class TableModel(QAbstractTableModel):
    """What the view needs of a model. An editable one overrides `set_values` and `paste`."""

    is_editable = False

    def value(self, row: int, column: int) -> object:
        raise NotImplementedError

    def title(self, column: int) -> str:
        raise NotImplementedError

    def choices(self, row: int, column: int) -> Sequence[str]:
        return ()

    def is_passed_over(self, column: int) -> bool:
        """Whether Tab goes past it, as it is empty and seldom wanted."""
        return False

    def widest_rows(self, column: int) -> Sequence[int]:
        """Rows that a sample must not miss, when a column is fitted."""
        return ()

    def suggestions(self, row: int, column: int) -> Sequence[str]:
        """As `choices`, where anything else may be typed too."""
        return ()

    def completions(self, row: int, column: int) -> Sequence[str]:
        """The items of which a cell holds a sum or a list."""
        return ()

    def set_values(self, values: Mapping[Spot, Any], name: str) -> None:
        raise NotImplementedError

    def paste(self, text: str, selection: Sequence[Spot]) -> None:
        raise NotImplementedError


class RowsModel(TableModel):
    def __init__(self, digits: int = 6) -> None:
        super().__init__()
        self.digits: int | None = digits
        """Of a column's largest number; None gives each number its own."""
        self.header: Sequence[object] = ()
        self.rows: Sequence[Sequence[object]] = ()
        self._shades: Mapping[Spot, QColor] = {}

    def show_rows(
        self, rows: Sequence[Sequence[object]], shades: Mapping[Spot, QColor] | None = None
    ) -> None:
        self.beginResetModel()
        self.header, self.rows, self._shades = rows[0] if rows else (), rows[1:], shades or {}
        self._places = column_places(rows, self.digits) if self.digits else []
        self.endResetModel()

    @qt_override
    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.rows)

    @qt_override
    def columnCount(self, parent: Index = ROOT) -> int:
        return len(self.header)

    def value(self, row: int, column: int) -> object:
        return self.rows[row][column]

    def title(self, column: int) -> str:
        return str(self.header[column])

    def widest_rows(self, column: int) -> Sequence[int]:
        def size(row: int) -> float:
            cell = self.rows[row][column]
            return abs(cell) if isinstance(cell, int | float) else len(str(cell or ""))

        return [max(range(len(self.rows)), key=size)] if self.rows else []

    @qt_override
    def headerData(self, section: int, orientation: Qt.Orientation, role: int = DISPLAY) -> Any:
        is_title = (
            role == DISPLAY
            and orientation == Qt.Orientation.Horizontal
            and section < len(self.header)
        )
        return two_lines(self.title(section)) if is_title else None

    @qt_override
    def data(self, index: Index, role: int = DISPLAY) -> Any:
        if role == BACKGROUND:
            return self._shades.get((index.row(), index.column())) if self._shades else None
        if role not in (DISPLAY, ALIGNMENT, TIP):
            return None
        value = self.rows[index.row()][index.column()]
        if role == DISPLAY:
            text = cell_text(value, self._places[index.column()] if self._places else None)
            is_swapped = decimal_sign() == "," and not isinstance(value, str)
            return text.replace(",", "\u202f").replace(".", ",") if is_swapped else text
        if role == TIP:
            return None if value is None else tooltip(str(value))
        return None if isinstance(value, str) else RIGHT
