"""A plot's legend. It sits above the axes, so it never covers data."""

from collections.abc import Sequence
from html import escape

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QLabel

from gui.widgets.looks.theme import colour_in
from gui.widgets.plots.figure import Series

_KEYS = {"line": "━", "dashed": "╍", "points": "●", "star": "★", "cross": "✕", "arrow": "▶"}
_HEIGHT_FOR_A_LINE = 90
_LAST_KEPT = 2
"""The last entries are such things as the demand and λ, which matter more than one more plant."""


def _entry(series: Series, colours: QPalette) -> str:
    colour, key = colour_in(colours, series.colour), _KEYS.get(series.style, "■")
    name = f" {escape(series.name)}".replace(" ", "&nbsp;")
    return f"<span style='color: {colour.name()}'>{key}</span>{name}"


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
