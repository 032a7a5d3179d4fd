"""The river as a picture that flows from left to right. Each part is a button that leads to it."""

from __future__ import annotations

from dataclasses import dataclass

from PySide6.QtCore import QEvent, QLineF, QPointF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPalette, QPen
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QScrollArea, QToolButton, QWidget

from gui.widgets.controls import stack, tooltip
from gui.widgets.looks.theme import plant_colour
from gui.widgets.overrides import qt_override
from systems.model.case import LAKE_GROUPS, Draft
from systems.model.case.access import number_at, points_at, records_of
from systems.model.entry.levels import level_shown
from systems.model.entry.water_worth import way_of
from systems.model.problems import Place

_MOST_LAKES, _LONGEST_NAME, _MOST_HEIGHT = 60, 16, 190


_SPILLWAYS = {"overflow": "weir", "gate_capacity": "gates"}


@dataclass(frozen=True)
class _Way:
    place: Place
    name: str
    below: int | None
    delay: str
    parts: tuple[tuple[Place, str], ...]
    """Its turbines, its pumps, its weir and its gates."""
    has_pump: bool


@dataclass(frozen=True)
class _Lake:
    level: float | None
    ways: tuple[_Way, ...]
    """Its own river comes first, and has its name and its place."""

    @property
    def below(self) -> list[int]:
        return [way.below for way in self.ways if way.below is not None]


def _way_of(draft: Draft, place: Place, record: Draft, number: dict[str, int]) -> _Way:
    name = str(record.get("name", ""))
    machines = [(at, t) for at, t in records_of(draft, "turbines") if way_of(t) == name]
    parts = [
        (
            at if t.get("q_max") or "pump" not in t else (*at, "pump"),
            str(t.get("name", "")) + ("" if "pump" not in t else " ↕" if t.get("q_max") else " ↑"),
        )
        for at, t in machines
    ]
    parts += [((*place, field), word) for field, word in _SPILLWAYS.items() if record.get(field)]
    delays = [point[0] for point in points_at(record, "delay")] or [number_at(record, "delay") or 0]
    delay = "–".join(dict.fromkeys(f"{end(delays):g}" for end in (min, max))) + " h"
    has_pump = any("pump" in machine for machine in (record, *(t for _, t in machines)))
    return _Way(place, name, number.get(str(record.get("downstream"))), delay, (*parts,), has_pump)


def _lakes_of(draft: Draft) -> list[_Lake]:
    records = list(records_of(draft, *LAKE_GROUPS))
    number = {str(record.get("name", "")): n for n, (_, record) in enumerate(records)}
    lakes = []
    for place, record in records if len(records) <= _MOST_LAKES else ():
        outlets = (
            x for x in records_of(draft, "outlets") if x[1].get("from") == record.get("name")
        )
        ways = (_way_of(draft, at, way, number) for at, way in ((place, record), *outlets))
        lakes.append(_Lake(level_shown(record, "initial"), tuple(ways)))
    return lakes


def _spots(lakes: list[_Lake]) -> dict[int, tuple[int, int]]:
    """Each lake's row, and its steps from the river's mouth by the longest way.

    A lake stands in the row of the first one that it flows into, unless that is taken.
    """
    rows: dict[int, int] = {}
    steps: dict[int, int] = {}

    def lay(n: int, row: int) -> int:
        """Gives the next free row."""
        rows[n], free = row, row
        for above in (m for m, lake in enumerate(lakes) if lake.below[:1] == [n] and m not in rows):
            free = lay(above, free)
        return max(free, row + 1)

    def steps_from(n: int) -> int:
        if n not in steps:
            steps[n] = 0  # A draft may have a loop.
            steps[n] = max((steps_from(below) + 1 for below in lakes[n].below), default=0)
        return steps[n]

    row = 0
    # Those that are left after the mouths are in loops.
    for n in sorted(range(len(lakes)), key=lambda n: bool(lakes[n].below)):
        row = row if n in rows else lay(n, row)
    return {n: (row, steps_from(n)) for n, row in rows.items()}


class _Reaches(QWidget):
    """Draws an arrow for each way. An outlet's is dashed, and a pump's points back too."""

    def __init__(self) -> None:
        super().__init__()
        self.arrows: list[tuple[QWidget, QWidget | None, _Way]] = []

    def _course(self, above: QWidget, below: QWidget | None, way: _Way) -> list[QPointF]:
        start = above.mapTo(self, QPointF(above.width(), above.height() - 3))
        if below is None:
            return [start, start + QPointF(16, 0)]
        end = below.mapTo(self, QPointF(-1, below.height() - 3))
        if start.y() == end.y():
            return [start, end]
        # It keeps its own height, clear of the lakes that it passes, and joins the river at last.
        return [start, QPointF(max(end.x() - 22, start.x()), start.y()), end + QPointF(0, 3)]

    @qt_override
    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), self.palette().base())
            solid = QPen(self.palette().link().color(), 1.5)
            dashed = QPen(solid.color(), 1.5, Qt.PenStyle.DashLine)
            for above, below, way in self.arrows:
                course = self._course(above, below, way)
                painter.setPen(dashed if way.place[0] == "outlets" else solid)
                painter.drawPolyline(course)
                painter.setPen(solid)
                for line in [QLineF(*course[-2:]), QLineF(course[1], course[0])][
                    : 1 + way.has_pump
                ]:
                    for turn in (155, -155):
                        barb = QLineF.fromPolar(7, line.angle() + turn)
                        painter.drawLine(barb.translated(line.p2()))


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

    def _parts_of(self, way: _Way, *first: QWidget) -> QWidget:
        holder = QWidget()
        layout = QHBoxLayout(holder)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(1)
        for widget in first:
            layout.addWidget(widget)
        for at, name in way.parts:
            if at[0] == "turbines":
                short = name.removeprefix(f"{way.name} ")
                colour = plant_colour("turbines", int(at[1]))
                layout.addWidget(self._button(at, short, f"Turbine {name}", colour=colour))
            else:
                layout.addWidget(self._button(at, name, f"The {name} of {way.name}"))
        return holder

    def _station(self, n: int, lake: _Lake, holder: _Reaches) -> QWidget:
        (river, *outlets) = lake.ways
        level = "" if lake.level is None else f" · {lake.level:,.2f} m"
        water = self._button(river.place, river.name, river.name, level, plant_colour("hydro", n))
        water.setSizePolicy(
            self.sizePolicy().horizontalPolicy(), water.sizePolicy().verticalPolicy()
        )
        rows = [water, self._parts_of(river)]
        for way in outlets:
            delay = "" if way.delay == "0 h" else f" · {way.delay}"
            rows.append(self._parts_of(way, self._button(way.place, way.name, way.name, delay)))
        starts = zip(lake.ways, (water, *rows[2:]), strict=True)
        holder.arrows += [(start, None, way) for way, start in starts]
        made = stack(QWidget(), *rows, margin=0)
        if layout := made.layout():
            layout.setSpacing(1)
        return made

    def show_river(self, draft: Draft) -> None:
        lakes = _lakes_of(draft)
        is_a_river = draft.get("reservoirs") or any(x.below or x.ways[1:] for x in lakes)
        lakes = lakes if is_a_river else []
        self.setVisible(bool(lakes))
        if lakes == self._lakes:
            return
        self._lakes, self.parts, holder, spots = lakes, {}, _Reaches(), _spots(lakes)
        grid, top = QGridLayout(holder), Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignHCenter
        grid.setContentsMargins(6, 4, 20, 2)
        grid.setSpacing(2)
        longest = max((steps for _, steps in spots.values()), default=0)
        for n, (row, steps) in spots.items():
            river, column = lakes[n].ways[0], 2 * (longest - steps)
            grid.addWidget(self._station(n, lakes[n], holder), row, column, top)
            grid.setColumnMinimumWidth(column + 1, 30 * bool(steps))
            if river.below is not None:
                hint = f"Travel time below {river.name}"
                delay = self._button((*river.place, "delay"), river.delay, hint)
                grid.addWidget(delay, row, column + 1, top)
        holder.arrows = [
            (start, None if way.below is None else self.parts[lakes[way.below].ways[0].place], way)
            for start, _, way in holder.arrows
            if way.below is not None or way.place[0] == "outlets"
        ]
        if old := self.takeWidget():
            old.deleteLater()  # One of its buttons may be the caller.
        self.setWidget(holder)
        self._fit_height()

    def _fit_height(self) -> None:
        if holder := self.widget():
            needed = holder.sizeHint()
            bar = self.horizontalScrollBar().sizeHint().height() * (needed.width() > self.width())
            self.setFixedHeight(min(needed.height() + bar + 4, _MOST_HEIGHT))

    @qt_override
    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.LayoutRequest, QEvent.Type.Resize):
            self._fit_height()
        return super().viewportEvent(event)
