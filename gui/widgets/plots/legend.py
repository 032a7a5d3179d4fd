"""A plot's legend. It sits above the axes, so it never covers data."""

from collections.abc import Sequence
from html import escape

from PySide6.QtCore import QBuffer, QSize, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPalette, QPen
from PySide6.QtWidgets import QLabel

from gui.widgets.looks.theme import colour_in
from gui.widgets.plots.figure import Series
from gui.widgets.plots.patterns import dashes_of, glyph_of

_KEYS = {"line": "━", "dashed": "╍", "star": "★", "cross": "✕", "arrow": "▶"}
_HEIGHT_FOR_A_LINE, _SAMPLE = 90, QSize(30, 8)
_LAST_KEPT = 2
"""The last entries are such things as the demand and λ, which matter more than one more plant."""


def _sample(series: Series, colour: QColor) -> str:
    """A piece of the line or the area itself, as no letter looks like its dashes or its edge."""
    image, buffer = QImage(_SAMPLE * 4, QImage.Format.Format_ARGB32), QBuffer()
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        if series.style == "area":
            painter.setPen(QPen(Qt.GlobalColor.black, 4))
            painter.setBrush(colour)
            painter.drawRect(image.rect().adjusted(image.width() // 2, 0, 0, 0))
        else:
            pen = QPen(colour, 8 if series.style == "line" else 4)
            pen.setDashPattern(dashes_of(series) or [1e3, 1.0])
            painter.setPen(pen)
            painter.drawLine(0, image.height() // 2, image.width(), image.height() // 2)
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    data = bytes(buffer.data().toBase64().data()).decode()
    size = f"width='{_SAMPLE.width()}' height='{_SAMPLE.height()}'"
    return f"<img src='data:image/png;base64,{data}' {size}>"


def _entry(series: Series, colours: QPalette) -> str:
    colour, key = colour_in(colours, series.colour), _KEYS.get(series.style, "■")
    name = f" {escape(series.name)}".replace(" ", "&nbsp;")
    if series.pattern and series.style in ("line", "dashed", "area"):
        return f"<nobr>{_sample(series, colour)}{name}</nobr>"
    key = glyph_of(series) if series.style == "points" else key
    return f"<span style='color: {colour.name(QColor.NameFormat.HexArgb)}'>{key}</span>{name}"


class Legend(QLabel):
    def __init__(self) -> None:
        super().__init__()
        self.setWordWrap(True)
        self.setTextFormat(Qt.TextFormat.RichText)

    def show_series(self, series: Sequence[Series], plot: QSize, colours: QPalette) -> None:
        """As many entries as leave most of the plot's room to the plot."""
        named = {line.name: line for line in series if line.name}.values()
        # A stack is drawn from the top down, and listed from the bottom up.
        listed = [line for line in reversed(named) if line.style == "area"]
        listed += [line for line in named if line.style != "area"]
        needed = self.fontMetrics().horizontalAdvance(
            "".join(f"━ {line.name}  " for line in listed)
        )
        room = 0.9 * plot.width() * max(2, plot.height() // _HEIGHT_FOR_A_LINE)
        entries = [_entry(line, colours) for line in listed]
        if needed > room and len(entries) > 3 * _LAST_KEPT:
            shown = max(1, int(len(entries) * room / needed) - 2 * _LAST_KEPT)
            entries[shown:-_LAST_KEPT] = ["…"]
        self.setText("&nbsp; ".join(entries))
