"""Keeps a table's first column in view while the rest scrolls."""

from PySide6.QtCore import QEvent, QModelIndex, QObject, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QAbstractItemView, QTableView

from gui.widgets.overrides import qt_override
from gui.widgets.tables.selection import SelectingView


class FrozenColumn(QTableView):
    """A second view of that column, which lies over the table once it has scrolled sideways."""

    def __init__(self, table: SelectingView) -> None:
        super().__init__(table)
        self._table = table
        self.setModel(table.model())
        self.setSelectionModel(table.selectionModel())
        self.setAccessibleName("Names")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setFrameShape(QTableView.Shape.NoFrame)
        self.setAutoScroll(False)
        self.setWordWrap(False)
        self.setAlternatingRowColors(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.horizontalHeader().setHighlightSections(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(table.verticalHeader().defaultSectionSize())
        self.hide()
        for bar in (table.horizontalScrollBar(), table.verticalScrollBar()):
            bar.valueChanged.connect(self._follow)
        table.horizontalHeader().sectionResized.connect(self._follow)
        table.viewport().installEventFilter(self)
        self.clicked.connect(self._go_to_name)

    def _go_to_name(self, index: QModelIndex) -> None:
        self._table.scrollTo(index)
        self._table.setFocus()

    def _follow(self) -> None:
        table = self._table
        self.setVisible(table.horizontalScrollBar().value() > 0)
        if self.isHidden():
            return
        area, header = table.viewport().geometry(), table.horizontalHeader().height()
        self.setColumnWidth(0, table.columnWidth(0))
        self.horizontalHeader().setFixedHeight(header)
        self.setGeometry(area.x(), area.y() - header, table.columnWidth(0), area.height() + header)
        self.updateGeometries()
        self.verticalScrollBar().setValue(table.verticalScrollBar().value())

    def uncover(self, column: int) -> None:
        """Scrolls a column out from beneath this one."""
        table, bar = self._table, self._table.horizontalScrollBar()
        if (covered := table.columnWidth(0) - table.columnViewportPosition(column)) > 0:
            bar.setValue(bar.value() - covered)

    @qt_override
    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._follow()
        return False

    @qt_override
    def wheelEvent(self, event: QWheelEvent) -> None:
        self._table.wheelEvent(event)
