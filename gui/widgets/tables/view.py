"""The one table view, with copy, paste, fill-down and delete."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import (
    QEvent,
    QModelIndex,
    QSize,
    Qt,
)
from PySide6.QtGui import QColor, QGuiApplication, QKeySequence, QPaintEvent, QShowEvent
from PySide6.QtWidgets import (
    QComboBox,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from gui.widgets import prompts
from gui.widgets.controls import action, decimal_sign
from gui.widgets.overrides import qt_override
from gui.widgets.tables.completion import complete_with
from gui.widgets.tables.frozen import FrozenColumn
from gui.widgets.tables.latex import latex_table
from gui.widgets.tables.models import Index, RowsModel, TableModel
from gui.widgets.tables.selection import SelectingView
from systems import InputError
from systems.tables.cells.grid import Spot
from systems.tables.sources.delimited import rows_text

_JUST_IN_VIEW = QTableView.ScrollHint.EnsureVisible
_MOST_FITTED_COLUMNS, _USUAL_LINE = 60, 16


def _rows_to_measure(columns: int) -> int:
    if columns <= 12:
        return 40
    return 8 if columns <= _MOST_FITTED_COLUMNS else 1


class _Chooser(QStyledItemDelegate):
    """A drop-down list for a cell that has choices."""

    @qt_override
    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        model = index.model()
        assert isinstance(model, TableModel)
        choices = model.choices(index.row(), index.column())
        offered = choices or model.suggestions(index.row(), index.column())
        if not offered:
            entry = super().createEditor(parent, option, index)
            if isinstance(entry, QLineEdit):
                complete_with(entry, model.completions(index.row(), index.column()))
            return entry
        chooser = QComboBox(parent, editable=not choices)
        chooser.addItems(list(offered))
        chooser.activated.connect(lambda: self.commitData.emit(chooser))
        return chooser


class TableView(SelectingView):
    widest_column = 420

    def __init__(self, name: str, model: TableModel | None = None) -> None:
        super().__init__()
        self.table = model or RowsModel()
        self.table.setParent(self)
        self.setModel(self.table)
        self.setAccessibleName(name)
        self.setItemDelegate(_Chooser(self))
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.setTabKeyNavigation(self.table.is_editable)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.horizontalHeader().setHighlightSections(False)
        self._fit_to_the_text()
        self.verticalHeader().setVisible(self.table.is_editable)
        self._frozen: FrozenColumn | None = None
        self._spot = (-1, -1)
        self.table.modelAboutToBeReset.connect(self._remember_spot)
        self.table.modelReset.connect(self._restore_spot)
        self.table.modelReset.connect(self.fit_columns)
        self.table.dataChanged.connect(self.fit_columns)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self._add("Copy", self.copy, QKeySequence.StandardKey.Copy)
        self._add("Copy with headers", lambda: self.copy(with_headers=True), "Ctrl+Shift+C")
        self._add("Copy as LaTeX", self.copy_as_latex, "Ctrl+Shift+L")
        if self.table.is_editable:
            self._add("Paste", self.paste, QKeySequence.StandardKey.Paste)
            self._add("Fill down", self.fill_down, "Ctrl+D")
            self._add("Clear cells", self.clear_cells, QKeySequence.StandardKey.Delete)

    def _add(self, text: str, run: Any, keys: QKeySequence.StandardKey | str) -> None:
        made = action(self, text, run, keys)
        made.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self.addAction(made)

    def _fit_to_the_text(self) -> None:
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.fit_columns()

    @qt_override
    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._fit_to_the_text()
        super().changeEvent(event)

    def _remember_spot(self) -> None:
        self._spot = (max(0, self.currentIndex().row()), max(0, self.currentIndex().column()))

    def _restore_spot(self) -> None:
        if self.table.is_editable:
            last_row, last_column = self.table.rowCount() - 1, self.table.columnCount() - 1
            self.place_cursor(min(self._spot[0], last_row), min(self._spot[1], last_column))

    def keep_first_column_in_view(self) -> None:
        self._frozen = FrozenColumn(self)

    @qt_override
    def scrollTo(self, index: Index, hint: QTableView.ScrollHint = _JUST_IN_VIEW) -> None:
        super().scrollTo(index, hint)
        if self._frozen and index.column() > 0:
            self._frozen.uncover(index.column())

    def show_rows(
        self, rows: Sequence[Sequence[object]], shades: Mapping[Spot, QColor] | None = None
    ) -> None:
        assert isinstance(self.table, RowsModel)
        self.table.show_rows(rows, shades)

    def fit_columns(self) -> None:
        """From a sample of rows, as asking Qt to measure every cell stalls the window."""
        if not self.isVisible():
            return
        table, measure = self.table, self.fontMetrics().horizontalAdvance
        count, rows = table.columnCount(), table.rowCount()
        most = round(self.widest_column * max(1, self.fontMetrics().height() / _USUAL_LINE))
        sample = range(0, rows, 1 + rows // _rows_to_measure(count))
        for column in (column for column in range(count) if not self.isColumnHidden(column)):
            texts = str(table.headerData(column, Qt.Orientation.Horizontal)).split("\n")
            texts += [
                str(table.data(table.index(row, column)) or "")
                for row in (*sample, *table.widest_rows(column))
            ]
            widest = min(max(measure(text) for text in texts) + 16, most)
            self.setColumnWidth(column, max(widest, 64 if table.is_editable else 40))

    @qt_override
    def sizeHint(self) -> QSize:
        return QSize(200, 6 * self.fontMetrics().height())

    @qt_override
    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.fit_columns()

    @qt_override
    def paintEvent(self, event: QPaintEvent) -> None:
        # Entering from Python takes the interpreter's lock once. Else each cell would queue for
        # it behind a running solver.
        super().paintEvent(event)

    @qt_override
    def closeEditor(self, editor: QWidget, hint: QStyledItemDelegate.EndEditHint) -> None:
        """Enter moves down, as in a spreadsheet."""
        super().closeEditor(editor, hint)
        below = self.currentIndex().siblingAtRow(self.currentIndex().row() + 1)
        if hint == QStyledItemDelegate.EndEditHint.SubmitModelCache and below.isValid():
            self.go_to(below.row(), below.column())

    @qt_override
    def moveCursor(self, move: QTableView.CursorAction, held: Qt.KeyboardModifier) -> QModelIndex:
        index = super().moveCursor(move, held)
        if move != QTableView.CursorAction.MoveNext or not index.isValid():
            return index
        if not self.table.is_passed_over(index.column()):
            return index
        beside = index.siblingAtColumn(index.column() + 1)
        return (
            beside
            if beside.isValid()
            else index.sibling((index.row() + 1) % self.table.rowCount(), 0)
        )

    def selected_spots(self) -> list[Spot]:
        selection = self.selectionModel().selection()
        spots = {
            (row, column)
            for block in map(selection.at, range(selection.count()))
            for column in range(block.left(), block.right() + 1)
            if not self.isColumnHidden(column)
            for row in range(block.top(), block.bottom() + 1)
        }
        current = self.currentIndex()
        return sorted(spots) or ([(current.row(), current.column())] if current.isValid() else [])

    def selected_rows(self) -> list[int]:
        return sorted({row for row, _ in self.selected_spots()})

    def go_to(self, row: int, column: int) -> None:
        self.place_cursor(row, column)
        self.scrollTo(self.currentIndex())
        self.setFocus()

    def commit_typing(self) -> None:
        """Takes in a cell that is still being typed, before a solve or a save."""
        if editor := self.indexWidget(self.currentIndex()):
            self.commitData(editor)
            self.closeEditor(editor, QStyledItemDelegate.EndEditHint.NoHint)

    def copy(self, *, with_headers: bool = False) -> None:
        spots = self.selected_spots()
        columns = sorted({column for _, column in spots})
        rows: list[Sequence[object]] = (
            [[self.table.title(c) for c in columns]] if with_headers else []
        )
        rows += [[self.table.value(row, c) for c in columns] for row in self.selected_rows()]
        QGuiApplication.clipboard().setText(
            rows_text(rows, "\t", decimal_sign()).replace("\r\n", "\n")
        )

    def copy_as_latex(self) -> None:
        """As shown: the selection, or the whole table if no more than one cell is selected."""
        table, spots = self.table, self.selected_spots()
        rows, columns = self.selected_rows(), sorted({column for _, column in spots})
        takes_rows = self.selectionBehavior() == QTableView.SelectionBehavior.SelectRows
        if len(rows if takes_rows else spots) < 2:
            rows = list(range(table.rowCount()))
            columns = [n for n in range(table.columnCount()) if not self.isColumnHidden(n)]
        texts = [[str(table.data(table.index(row, n)) or "") for n in columns] for row in rows]
        are_numbers = [
            any(isinstance(table.value(row, n), int | float) for row in rows) for n in columns
        ]
        QGuiApplication.clipboard().setText(
            latex_table([[table.title(n) for n in columns], *texts], are_numbers)
        )

    def paste(self) -> None:
        try:
            self.table.paste(QGuiApplication.clipboard().text(), self.selected_spots() or [(0, 0)])
        except InputError as error:
            prompts.show_error(self.window(), f"Nothing was pasted.\n{error}")

    def fill_down(self) -> None:
        """From the selection's top row; or from a single cell to the table's end."""
        spots = self.selected_spots()
        if not spots:
            return
        top = spots[0][0]
        if top == spots[-1][0]:
            spots = [(row, c) for _, c in spots for row in range(top, self.table.rowCount())]
        self.table.set_values(
            {(row, c): self.table.value(top, c) for row, c in spots if row > top}, "Fill down"
        )

    def clear_cells(self) -> None:
        self.table.set_values(dict.fromkeys(self.selected_spots()), "Clear cells")
