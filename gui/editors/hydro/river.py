"""The river as a picture that flows from left to right. Each part is a button that leads to it."""

from __future__ import annotations

from dataclasses import dataclass

from PySide6.QtCore import QLineF, QPointF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPalette, QPen
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QScrollArea, QToolButton, QWidget

from gui.widgets.controls import stack, tooltip
from gui.widgets.looks.theme import plant_colour
from gui.widgets.overrides import qt_override
from systems.model.case import LAKE_GROUPS, Draft
from systems.model.case.access import number_at, records_of
from systems.model.entry.levels import level_shown
from systems.model.problems import Place

_MOST_LAKES, _LONGEST_NAME, _MOST_HEIGHT = 60, 16, 150


@dataclass(frozen=True)
class _Lake:
    place: Place
    name: str
    level: float | None
    below: int | None
    delay: float
    turbines: tuple[tuple[Place, str], ...]


def _lakes_of(draft: Draft) -> list[_Lake]:
    records = list(records_of(draft, *LAKE_GROUPS))
    number = {str(record.get("name", "")): n for n, (_, record) in enumerate(records)}
    return [
        _Lake(
            place,
            str(record.get("name", "")),
            level_shown(record, "initial"),
            number.get(str(record.get("downstream"))),
            number_at(record, "delay") or 0.0,
            tuple(
                (at, str(turbine.get("name", "")))
                for at, turbine in records_of(draft, "turbines")
                if turbine.get("reservoir") == record.get("name")
            ),
        )
        for place, record in records
    ]


def _spots(lakes: list[_Lake]) -> dict[int, tuple[int, int]]:
    """Each lake's row, and its steps from the river's mouth. Each branch has a row of its own."""
    spots: dict[int, tuple[int, int]] = {}

    def lay(n: int, row: int, steps: int) -> int:
        """Gives the next free row."""
        spots[n], free = (row, steps), row
        for above in (m for m, lake in enumerate(lakes) if lake.below == n and m not in spots):
            free = lay(above, free, steps + 1)
        return max(free, row + 1)

    row = 0
    # Those that are left after the mouths are in loops.
    for n in sorted(range(len(lakes)), key=lambda n: lakes[n].below is not None):
        row = row if n in spots else lay(n, row, 0)
    return spots


class _Reaches(QWidget):
    """Draws an arrow under each pair of buttons."""

    def __init__(self) -> None:
        super().__init__()
        self.pairs: list[tuple[QWidget, QWidget]] = []

    @qt_override
    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), self.palette().base())
            painter.setPen(QPen(self.palette().link().color(), 1.5))
            for above, below in self.pairs:
                start = above.mapTo(self, QPointF(above.width(), above.height() - 3))
                line = QLineF(start, below.mapTo(self, QPointF(-1, below.height() - 3)))
                painter.drawLine(line)
                for turn in (155, -155):
                    painter.drawLine(QLineF.fromPolar(7, line.angle() + turn).translated(line.p2()))


class River(QScrollArea):
    chosen = Signal(object)
    """The place in the case of the part that was clicked."""

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setAccessibleName("River diagram")
        self.parts: dict[Place, QToolButton] = {}
        self._lakes: list[_Lake] = []
        self.hide()

    def _button(
        self, place: Place, name: str, hint: str, more: str = "", colour: str = ""
    ) -> QToolButton:
        made = self.parts[place] = QToolButton(autoRaise=not colour)
        short = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
        made.setText(short.replace("&", "&&") + more)
        made.setToolTip(tooltip(hint))
        made.setAccessibleName(hint)
        made.clicked.connect(lambda: self.chosen.emit(place))
        if colour:
            shades, fill = QPalette(), QColor(colour)
            shades.setColor(QPalette.ColorRole.Button, fill)
            ink = QColor("black" if fill.lightness() > 120 else "white")
            shades.setColor(QPalette.ColorRole.ButtonText, ink)
            made.setPalette(shades)
        return made

    def _station(self, n: int, lake: _Lake) -> QWidget:
        level = "" if lake.level is None else f" · {lake.level:,.2f} m"
        water = self._button(lake.place, lake.name, lake.name, level, plant_colour("hydro", n))
        water.setSizePolicy(
            self.sizePolicy().horizontalPolicy(), water.sizePolicy().verticalPolicy()
        )
        turbines = QWidget()
        layout = QHBoxLayout(turbines)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(1)
        for at, name in lake.turbines:
            short = name.removeprefix(f"{lake.name} ")
            colour = plant_colour("turbines", int(at[1]))
            layout.addWidget(self._button(at, short, f"Turbine {name}", colour=colour))
        return stack(QWidget(), water, turbines, margin=0)

    def show_river(self, draft: Draft) -> None:
        lakes = _lakes_of(draft)
        is_a_river = draft.get("reservoirs") or any(lake.below is not None for lake in lakes)
        lakes = lakes if is_a_river and len(lakes) <= _MOST_LAKES else []
        self.setVisible(bool(lakes))
        if lakes == self._lakes:
            return
        self._lakes, self.parts, holder, spots = lakes, {}, _Reaches(), _spots(lakes)
        grid, top = QGridLayout(holder), Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignHCenter
        grid.setContentsMargins(6, 4, 6, 2)
        grid.setSpacing(2)
        longest = max((steps for _, steps in spots.values()), default=0)
        for n, (row, steps) in spots.items():
            lake, column = lakes[n], 2 * (longest - steps)
            grid.addWidget(self._station(n, lake), row, column, top)
            if lake.below is not None:
                hint = f"Travel time below {lake.name}"
                delay = self._button((*lake.place, "delay"), f"{lake.delay:g} h", hint)
                grid.addWidget(delay, row, column + 1, top)
        holder.pairs = [
            (self.parts[lake.place], self.parts[lakes[lake.below].place])
            for lake in lakes
            if lake.below is not None
        ]
        if old := self.takeWidget():
            old.deleteLater()  # One of its buttons may be the caller.
        self.setWidget(holder)
        bar = self.horizontalScrollBar().sizeHint().height() if longest > 2 else 0
        self.setFixedHeight(min(holder.sizeHint().height() + bar + 4, _MOST_HEIGHT))
