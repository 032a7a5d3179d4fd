"""A table's cursor and selection, moved as in Excel.

The current cell stays where a selection began, and Shift moves the selection's other end.
"""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QItemSelection, QItemSelectionModel, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QTableView

from gui.widgets.overrides import qt_override

Key, Modifier = Qt.Key, Qt.KeyboardModifier
Span = tuple[int, int]
"""The first and last of some rows or columns, in either order."""

_Flag = QItemSelectionModel.SelectionFlag
_ROW_STEPS: dict[int, int] = {Key.Key_Up: -1, Key.Key_Down: 1}
_PAGE_STEPS: dict[int, int] = {Key.Key_PageUp: -1, Key.Key_PageDown: 1}
_COLUMN_STEPS: dict[int, int] = {Key.Key_Left: -1, Key.Key_Right: 1}
_END_STEPS: dict[int, int] = {Key.Key_Home: -1, Key.Key_End: 1}
_STEPS = _ROW_STEPS | _PAGE_STEPS | _COLUMN_STEPS | _END_STEPS


def _beyond(places: Sequence[int], start: int, step: int) -> list[int]:
    """The places past `start` in one direction, nearest first."""
    return [place for place in places[::step] if (place - start) * step > 0]


def _edge_of_data(start: int, ahead: Sequence[int], is_filled: Callable[[int], bool]) -> int:
    """The end of this run of filled cells; else the next filled cell; else the table's edge."""
    if not ahead:
        return start
    if not (is_filled(start) and is_filled(ahead[0])):
        return next(filter(is_filled, ahead), ahead[-1])
    last = start
    for place in ahead:
        if not is_filled(place):
            break
        last = place
    return last


def _fixed_and_moving(span: Span, current: int, step: int) -> Span:
    first, last = span
    if current == first:
        return first, last
    if current == last:
        return last, first
    return (first, last) if step > 0 else (last, first)


class SelectingView(QTableView):
    def __init__(self) -> None:
        super().__init__()
        self._pressed: tuple[int, int] | None = None

    def place_cursor(self, row: int, column: int) -> None:
        """Makes one cell current, and the whole of the selection."""
        index = self.model().index(row, column)
        self.selectionModel().setCurrentIndex(index, self._only_this())

    def _only_this(self) -> QItemSelectionModel.SelectionFlag:
        if self.selectionBehavior() == QTableView.SelectionBehavior.SelectRows:
            return _Flag.ClearAndSelect | _Flag.Rows
        return _Flag.ClearAndSelect

    def _select(self, rows: Span, columns: Span) -> None:
        index = self.model().index
        block = QItemSelection(index(min(rows), min(columns)), index(max(rows), max(columns)))
        self.selectionModel().select(block, self._only_this())

    def _block(self) -> tuple[Span, Span]:
        """The selected rows and columns around the current cell."""
        current, selection = self.currentIndex(), self.selectionModel().selection()
        for block in map(selection.at, range(selection.count())):
            if block.contains(current):
                return (block.top(), block.bottom()), (block.left(), block.right())
        return (current.row(), current.row()), (current.column(), current.column())

    def _is_filled(self, row: int, column: int) -> bool:
        return self.model().index(row, column).data() not in (None, "")

    def _row_after(self, key: int, row: int, *, is_jump: bool) -> int:
        ahead = _beyond(range(self.model().rowCount()), row, _STEPS[key])
        if key in _ROW_STEPS and is_jump:
            column = self.currentIndex().column()
            return _edge_of_data(row, ahead, lambda at: self._is_filled(at, column))
        if key in _ROW_STEPS:
            ahead = ahead[:1]
        elif key in _PAGE_STEPS:
            ahead = ahead[: max(1, self.viewport().height() // self.rowHeight(row))]
        return ahead[-1] if ahead else row

    def _column_after(self, key: int, column: int, *, is_jump: bool) -> int:
        shown = [at for at in range(self.model().columnCount()) if not self.isColumnHidden(at)]
        ahead = _beyond(shown, column, _STEPS[key])
        if key in _COLUMN_STEPS and is_jump:
            row = self.currentIndex().row()
            return _edge_of_data(column, ahead, lambda at: self._is_filled(row, at))
        if key in _COLUMN_STEPS:
            ahead = ahead[:1]
        return ahead[-1] if ahead else column

    def _move(self, key: int, *, is_jump: bool, is_extending: bool) -> None:
        row, column = self.currentIndex().row(), self.currentIndex().column()
        rows, columns = self._block() if is_extending else ((row, row), (column, column))
        top, to_row = _fixed_and_moving(rows, row, _STEPS[key])
        side, to_column = _fixed_and_moving(columns, column, _STEPS[key])
        is_across = key in _COLUMN_STEPS or key in _END_STEPS
        if is_across:
            to_column = self._column_after(key, to_column, is_jump=is_jump)
        if not is_across or (key in _END_STEPS and is_jump):
            to_row = self._row_after(key, to_row, is_jump=is_jump)
        if is_extending:
            self._select((top, to_row), (side, to_column))
        else:
            self.place_cursor(to_row, to_column)
        # A selection of whole rows must not drag the view to the last column.
        shown_row = row if key in _COLUMN_STEPS else to_row
        self.scrollTo(self.model().index(shown_row, to_column if is_across else column))

    def _widen(self, *, to_columns: bool, to_rows: bool) -> None:
        rows, columns = self._block()
        if to_columns:
            rows = (0, self.model().rowCount() - 1)
        if to_rows:
            columns = (0, self.model().columnCount() - 1)
        self._select(rows, columns)

    @qt_override
    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, held = event.key(), event.modifiers()
        has_control = Modifier.ControlModifier in held
        has_shift = Modifier.ShiftModifier in held
        current = self.currentIndex()
        is_typing = self.state() == QTableView.State.EditingState
        is_editable = Qt.ItemFlag.ItemIsEditable in current.flags()
        if is_typing or not current.isValid() or Modifier.AltModifier in held:
            super().keyPressEvent(event)
        elif key in _STEPS:
            self._move(key, is_jump=has_control, is_extending=has_shift)
        elif key == Key.Key_Space and (has_control or has_shift):
            self._widen(to_columns=has_control, to_rows=has_shift)
        elif key in (Key.Key_Return, Key.Key_Enter) and is_editable:
            self._move(Key.Key_Up if has_shift else Key.Key_Down, is_jump=False, is_extending=False)
        else:
            super().keyPressEvent(event)

    @qt_override
    def mousePressEvent(self, event: QMouseEvent) -> None:
        current, clicked = self.currentIndex(), self.indexAt(event.position().toPoint())
        if event.modifiers() == Modifier.ShiftModifier and current.isValid() and clicked.isValid():
            # Qt would extend from the last click, though keys may have moved the cursor since.
            self._pressed = (current.row(), current.column())
            self._select((current.row(), clicked.row()), (current.column(), clicked.column()))
            return
        is_left = event.button() == Qt.MouseButton.LeftButton
        self._pressed = (clicked.row(), clicked.column()) if is_left else None
        super().mousePressEvent(event)

    @qt_override
    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        under = self.indexAt(event.position().toPoint())
        if event.modifiers() != Modifier.ShiftModifier or not self._pressed:
            super().mouseMoveEvent(event)
        elif under.isValid():
            self._select((self._pressed[0], under.row()), (self._pressed[1], under.column()))

    @qt_override
    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        pressed, self._pressed = self._pressed, None
        if pressed and self.selectionModel().isSelected(start := self.model().index(*pressed)):
            # A drag leaves the cursor where it began, and the view where it ended.
            self.setAutoScroll(False)
            self.selectionModel().setCurrentIndex(start, _Flag.NoUpdate)
            self.setAutoScroll(True)
