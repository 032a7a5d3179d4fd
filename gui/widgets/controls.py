"""Small widgets with the settings that the whole window shares."""

from collections.abc import Callable, Iterable
from html import escape

from PySide6.QtCore import QLocale, QSize, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QSpinBox,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

# A window's frame is not known until it is shown. This allows for the largest usual one.
_FRAME = QSize(16, 48)


def fit_to_screen(window: QWidget, wanted: QSize) -> None:
    window.resize(wanted.boundedTo(window.screen().availableSize() - _FRAME))


def decimal_sign() -> str:
    return "," if QLocale().decimalPoint() == "," else "."


def tooltip(text: str) -> str:
    """Qt takes a tooltip for HTML if it looks like it, so a user's text must be escaped."""
    return f"<p style='white-space: pre-wrap'>{escape(text)}</p>"


def label(text: str = "", *, bold: bool = False, wraps: bool = True) -> QLabel:
    """A label that never takes its text for markup, and by default wraps."""
    widget = QLabel(text)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setWordWrap(wraps)
    widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    font = widget.font()
    font.setBold(bold)
    widget.setFont(font)
    return widget


def button(text: str, pressed: Callable[[], object], hint: str = "") -> QPushButton:
    widget = QPushButton(text)
    widget.clicked.connect(lambda: pressed())
    widget.setToolTip(hint and tooltip(hint))
    widget.setAutoDefault(False)
    return widget


def dialog_buttons(dialog: QDialog, text: str) -> tuple[QDialogButtonBox, QPushButton]:
    """Cancel, and the button that accepts the dialog."""
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
    accept = buttons.addButton(text, QDialogButtonBox.ButtonRole.AcceptRole)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    return buttons, accept


def action(
    parent: QWidget, text: str, run: Callable[[], object], keys: QKeySequence.StandardKey | str = ""
) -> QAction:
    made = QAction(text, parent)
    made.setShortcut(QKeySequence(keys))
    made.triggered.connect(lambda: run())
    return made


def combo(name: str, items: Iterable[str] = ()) -> QComboBox:
    widget = QComboBox()
    widget.setAccessibleName(name)
    widget.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
    widget.addItems(list(items))
    return widget


def refill(widget: QComboBox, items: Iterable[str], default: int = 0) -> None:
    """Replaces the items, and keeps the choice if it is still among them."""
    wanted, chosen = list(items), widget.currentText()
    if wanted != [widget.itemText(n) for n in range(widget.count())]:
        widget.blockSignals(True)
        widget.clear()
        widget.addItems(wanted)
        widget.setCurrentIndex(wanted.index(chosen) if chosen in wanted else default)
        widget.blockSignals(False)


def spin(name: str, value: int, least: int, most: int, suffix: str = "") -> QSpinBox:
    widget = QSpinBox()
    widget.setAccessibleName(name)
    widget.setRange(least, most)
    widget.setValue(value)
    widget.setSuffix(suffix)
    return widget


def row(*items: QWidget | str) -> QWidget:
    """Controls side by side. A string labels the control after it."""
    holder = QWidget()
    layout = QHBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    for item, following in zip(items, [*items[1:], None], strict=True):
        widget = QLabel(item) if isinstance(item, str) else item
        if isinstance(widget, QLabel) and isinstance(item, str) and isinstance(following, QWidget):
            widget.setBuddy(following)
        layout.addWidget(widget)
    layout.addStretch()
    return holder


def split(*widgets: QWidget, across: bool = False, shares: Iterable[int] = ()) -> QSplitter:
    splitter = QSplitter(Qt.Orientation.Horizontal if across else Qt.Orientation.Vertical)
    splitter.setChildrenCollapsible(False)
    weights = list(shares) or [1] * len(widgets)
    for n, widget in enumerate(widgets):
        splitter.addWidget(widget)
        splitter.setStretchFactor(n, weights[n])
    splitter.setSizes([1000 * weight for weight in weights])
    return splitter


def scrolled(holder: QWidget, content: QWidget) -> None:
    """For a page that a small screen cannot hold whole."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QScrollArea.Shape.NoFrame)
    area.setWidget(content)
    content.setAutoFillBackground(False)
    area.viewport().setAutoFillBackground(False)
    stack(holder, area, margin=0)


def stack(holder: QWidget, *widgets: QWidget, margin: int = 6, grows: int = -1) -> QWidget:
    """Lays widgets out from the top down; the one at `grows` takes the spare room."""
    layout = QVBoxLayout(holder)
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(4)
    for widget in widgets:
        layout.addWidget(widget, int(widget is widgets[grows]))
    return holder
