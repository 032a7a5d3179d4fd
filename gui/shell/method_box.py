"""The choice of method, in words. Those that do not suit the case are greyed, with the reason."""

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QFocusEvent, QStandardItemModel
from PySide6.QtWidgets import QComboBox

from gui.state.methods import method_title
from gui.state.session import Session
from gui.widgets.controls import tooltip
from gui.widgets.overrides import qt_override
from solver.physics.arrays.system import System

_WIDEST_LIST = 760


class MethodBox(QComboBox):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._items = session, QStandardItemModel(self)
        self.setAccessibleName("Method")
        self.setModel(self._items)
        self.setMaxVisibleItems(2 * len(session.methods))
        self._list_new_methods()
        session.methods_changed.connect(self._list_new_methods)
        self._fit()
        self.currentIndexChanged.connect(lambda: session.choose(self.currentData()))
        session.choice_changed.connect(self._show_choice)

    def _fit(self) -> None:
        self.setFixedWidth(self.fontMetrics().horizontalAdvance(f"{method_title('auto')}MMMM"))

    @qt_override
    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._fit()
        super().changeEvent(event)

    def _list_new_methods(self) -> None:
        for name in list(self._session.methods)[self.count() :]:
            self.addItem(method_title(name), name)

    def _show_choice(self) -> None:
        method = self._session.method
        self.setCurrentIndex(self.findData(method))
        self.setToolTip(tooltip(f"The method: {self._session.methods[method].summary}"))

    def _judge(self, *, with_reasons: bool) -> None:
        """Only when the user turns to the list, as a large case takes a moment."""
        case = self._session.document.case
        system = System(case, self._session.weights) if case else None
        for n, (name, method) in enumerate(self._session.methods.items()):
            item, obstacle = self._items.item(n), method.obstacle_in(system) if system else None
            item.setEnabled(not obstacle)
            item.setToolTip(tooltip(f"{obstacle or method.summary}\nOn the command line: {name}"))
            if obstacle and with_reasons:
                item.setText(f"{method_title(name)} – {obstacle}")

    @qt_override
    def focusInEvent(self, event: QFocusEvent) -> None:
        self._judge(with_reasons=False)
        super().focusInEvent(event)

    @qt_override
    def showPopup(self) -> None:
        self._judge(with_reasons=True)
        self.view().setTextElideMode(Qt.TextElideMode.ElideRight)
        self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 20, _WIDEST_LIST))
        super().showPopup()

    @qt_override
    def hidePopup(self) -> None:
        super().hidePopup()
        for n, name in enumerate(self._session.methods):
            self.setItemText(n, method_title(name))
