"""The river as a diagram: each plant above the one that receives its water."""

from typing import Any

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from gui.widgets.overrides import qt_override
from gui.widgets.theme import plant_colour
from systems.model.drafts import number_at


def _levels(below: list[int | None]) -> list[list[int]]:
    """Plants by their distance from the river's mouth, the farthest first."""
    levels = [[n for n, target in enumerate(below) if target is None]]
    while feeders := [n for target in levels[-1] for n in range(len(below)) if below[n] == target]:
        levels.append(feeders)
    placed = {n for level in levels for n in level}
    in_loops = [n for n in range(len(below)) if n not in placed]
    return [level for level in (in_loops, *reversed(levels)) if level]


class River(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("River diagram")
        self.setMinimumSize(120, 90)
        self._plants: list[dict[str, Any]] = []
        self._selected = 0

    def show_plants(self, plants: list[dict[str, Any]], selected: int) -> None:
        self._plants, self._selected = plants, selected
        self.setVisible(any("downstream" in plant for plant in plants))
        self.update()

    def _arrow(self, painter: QPainter, line: QLineF, delay: float) -> None:
        painter.drawLine(line)
        for turn in (155, -155):
            painter.drawLine(QLineF.fromPolar(8, line.angle() + turn).translated(line.p2()))
        is_left = line.dx() > 1
        drop = 4 if abs(line.dx()) > line.dy() else 0
        area = QRectF(
            line.center() + QPointF(-68 if is_left else 8, drop - 8),
            line.center() + QPointF(-8 if is_left else 68, drop + 12),
        )
        painter.drawText(
            area,
            Qt.AlignmentFlag.AlignRight if is_left else Qt.AlignmentFlag.AlignLeft,
            f"{delay:g} h",
        )

    @qt_override
    def paintEvent(self, event: QPaintEvent) -> None:
        names = [str(plant.get("name", "")) for plant in self._plants]
        below = [
            names.index(p["downstream"]) if p.get("downstream") in names else None
            for p in self._plants
        ]
        levels, boxes = _levels(below), {}
        for depth, level in enumerate(levels):
            for at, n in enumerate(level):
                boxes[n] = QRectF(
                    0,
                    0,
                    min(84, self.width() / len(level) - 6),
                    min(24, self.height() / len(levels) * 0.55),
                )
                boxes[n].moveCenter(
                    QPointF(
                        (at + 0.5) * self.width() / len(level),
                        (depth + 0.5) * self.height() / len(levels),
                    )
                )
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), self.palette().base())
            ink = self.palette().text().color()
            for n, area in boxes.items():
                painter.setPen(ink)
                if (target := below[n]) is not None:
                    ends = (
                        QPointF(area.center().x(), area.bottom()),
                        QPointF(boxes[target].center().x(), boxes[target].top()),
                    )
                    self._arrow(painter, QLineF(*ends), number_at(self._plants[n], "delay") or 0)
                fill = QColor(plant_colour("hydro", n))
                painter.setPen(QPen(ink if n == self._selected else fill, 2))
                painter.setBrush(fill)
                painter.drawRoundedRect(area, 5, 5)
                painter.setPen(QColor("black" if fill.lightness() > 120 else "white"))
                name = self.fontMetrics().elidedText(
                    names[n], Qt.TextElideMode.ElideRight, int(area.width()) - 4
                )
                painter.drawText(area, Qt.AlignmentFlag.AlignCenter, name)
