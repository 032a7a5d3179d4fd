"""Add: a lake, or one more way out of one. Each is a short form in levels and m³/s."""

from __future__ import annotations

import numpy as np
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QWidget

from gui.editors.plant_data.dialog import CurveDialog, needed_in, number_in
from gui.widgets.controls import combo, label, scrolled
from gui.widgets.looks.theme import plant_colour
from gui.widgets.plots.figure import Figure, Series
from systems import InputError
from systems.model.case import LAKE_GROUPS, OWNER_LISTS, Draft
from systems.model.case.access import names_in, records_of
from systems.model.checks.rivers import river_faults
from systems.model.entry import new_ways
from systems.model.entry.efficiency import KILOWATTS
from systems.model.entry.new_station import with_river_units
from systems.model.entry.new_ways import Course
from systems.model.fields import label_of, sentence_case
from systems.model.problems import figure

_AWAY = "(out of the system)"
_COLOUR = plant_colour("hydro", 0)
Made = tuple[Draft, Figure, str]


class WayDialog(CurveDialog):
    noun = ""
    needs_a_lake = True

    def __init__(self, parent: QWidget, draft: Draft) -> None:
        """Raises `InputError` if the case has no lake for it, or no known water unit."""
        self.before = with_river_units(draft)
        lakes = (lake for _, lake in records_of(draft, *LAKE_GROUPS))
        self._lakes = {str(x.get("name")): x for x in lakes if "storage" in x or "levels" in x}
        if self.needs_a_lake and not self._lakes:
            raise InputError(f"A {self.noun} needs a lake. Add a hydro station or a lake first.")
        super().__init__(parent, f"A new {self.noun}")
        holder, figures, taken = QWidget(), QWidget(), names_in(draft, *OWNER_LISTS)
        self._form = QFormLayout(holder)
        names = (f"{sentence_case(self.noun)} {n}" for n in range(1, len(taken) + 2))
        self.name = self.line("Name", next(name for name in names if name not in taken))
        self.ask()
        scrolled(figures, holder)
        self.lay_out(figures)
        self.name.setFocus()

    def ask(self) -> None:
        """Adds the form's other rows."""
        raise NotImplementedError

    def made(self, name: str) -> Made:
        raise NotImplementedError

    def line(self, title: str, hint: str = "") -> QLineEdit:
        entry = self.entry(title, hint)
        self._form.addRow(label(title, wraps=False), entry)
        return entry

    def lake(self, title: str, *, may_be_none: bool = False) -> QComboBox:
        box = combo(title, [*[_AWAY] * may_be_none, *self._lakes])
        box.currentIndexChanged.connect(self.preview)
        self._form.addRow(label(title, wraps=False), box)
        return box

    def flag(self, title: str) -> QCheckBox:
        box = QCheckBox(title)
        box.toggled.connect(self.preview)
        self._form.addRow(box)
        return box

    def chosen(self, box: QComboBox) -> str | None:
        return box.currentText() if box.currentText() in self._lakes else None

    def worked(self) -> Made:
        name = self.name.text().strip() or self.name.placeholderText()
        if name in names_in(self.before, *OWNER_LISTS):
            raise InputError(f"The case already has something named {name}.")
        draft, picture, verdict = self.made(name)
        known = {complaint for _, complaint in river_faults(self.before)}
        for complaint in (text for _, text in river_faults(draft) if text not in known):
            raise InputError(f"{sentence_case(complaint)}.")
        return draft, picture, verdict


class _OutletDialog(WayDialog):
    def ask_course(self) -> None:
        self.source = self.lake("Leaves from")
        self.target = self.lake("Flows into", may_be_none=True)
        self.delay = self.line("Its water arrives after (h)", "0")
        self.released = self.line("Its flow until now (m³/s)", "0")
        self.source.currentIndexChanged.connect(self._follow_the_river)
        self._follow_the_river()

    def _follow_the_river(self) -> None:
        below = str(self._lakes[self.source.currentText()].get("downstream"))
        self.target.blockSignals(not self.isVisible())
        self.target.setCurrentText(below if below in self._lakes else _AWAY)
        self.target.blockSignals(False)

    def course(self, name: str) -> Course:
        delay, released = (number_in(entry) or 0.0 for entry in (self.delay, self.released))
        return Course(name, self.source.currentText(), self.chosen(self.target), delay, released)


def _route(course: Course) -> str:
    return (
        f"from {course.source} {f'into {course.target}' if course.target else 'out of the system'}"
    )


class BypassDialog(_OutletDialog):
    noun = "bypass"

    def ask(self) -> None:
        self.ask_course()
        self.least = self.line("Minimum flow (m³/s)", "0")
        self.most = self.line("Maximum flow (m³/s)")

    def made(self, name: str) -> Made:
        course, least, most = self.course(name), number_in(self.least) or 0.0, needed_in(self.most)
        draft = new_ways.with_bypass(self.before, course, least, most)
        lines = [
            Series("Maximum", [0, 24], [most, most], _COLOUR),
            Series("Minimum", [0, 24], [least, least], _COLOUR, "dashed"),
        ]
        verdict = f"It carries {figure(least)} to {figure(most)} m³/s {_route(course)}."
        return draft, Figure("Hours", "Flow (m³/s)", lines, y_range=(0, 1.1 * most)), verdict


class SpillwayDialog(_OutletDialog):
    noun = "spillway"

    def ask(self) -> None:
        self.ask_course()
        self.crest, self.top = self.line("Level of its crest (m)"), self.line("Flood level (m)")
        self.flow = self.line("Its flow at the flood level (m³/s)")
        self.has_gates = self.flag("It has gates, and is not a free weir")

    def made(self, name: str) -> Made:
        course, has_gates = self.course(name), self.has_gates.isChecked()
        table = new_ways.weir_table(*map(needed_in, (self.crest, self.top, self.flow)))
        draft = new_ways.with_spillway(self.before, course, table, has_gates=has_gates)
        verdict = "Its gates can pass this flow" if has_gates else "This flow runs by itself"
        verdict += f" {_route(course)}."
        if draft.get("outlets") == self.before.get("outlets"):
            verdict += f" That is the lake's own river, so it becomes the spill of {course.source}."
        highest = new_ways.level_of(draft, course.source, "max")
        if highest != new_ways.level_of(self.before, course.source, "max"):
            verdict += f" The lake may now rise to {figure(highest or 0)} m."
        levels, flows = np.transpose(table)
        return (
            draft,
            Figure("Level (m)", "Flow (m³/s)", [Series("", levels, flows, _COLOUR)]),
            verdict,
        )


class SecondStationDialog(_OutletDialog):
    noun = "station"

    def ask(self) -> None:
        self.ask_course()
        self.tailwater = self.line("Tailwater level (m)", "that of the lake below")
        self.efficiency = self.line("Efficiency (%)")
        self.most = self.line("Maximum flow of a turbine (m³/s)")
        self.least = self.line("Minimum flow while it runs (m³/s)", "0")
        self.count = self.line("Number of turbines", "1")

    def made(self, name: str) -> Made:
        course = self.course(name)
        tailwater = number_in(self.tailwater)
        share = needed_in(self.efficiency)
        flows, count = (number_in(self.least) or 0.0, needed_in(self.most)), number_in(self.count)
        count = 1 if count is None else count
        draft = new_ways.with_second_station(self.before, course, tailwater, share, flows, count)
        head = new_ways.station_head(self.before, course, tailwater)
        outputs = KILOWATTS / 1e5 * share * head * np.array(flows)
        verdict = (
            f"{figure(round(count * outputs[1], 2))} MW in all at a head of {figure(head)} m, "
            f"{_route(course)}. The turbines may stop."
        )
        line = Series("At the highest level", flows, outputs, _COLOUR)
        return draft, Figure("Flow (m³/s)", "Output of one turbine (MW)", [line]), verdict


class PumpDialog(WayDialog):
    noun = "pump"

    def ask(self) -> None:
        self.source = self.lake("Lifts from", may_be_none=True)
        self.target = self.lake("Lifts into")
        by_level = sorted(
            self._lakes, key=lambda x: new_ways.level_of(self.before, x, "initial") or 0
        )
        for box, name in zip(
            (self.target, self.source), dict.fromkeys([by_level[-1], by_level[0]]), strict=False
        ):
            box.blockSignals(True)
            box.setCurrentText(name)
            box.blockSignals(False)
        self.flow, self.efficiency = self.line("Flow (m³/s)"), self.line("Efficiency (%)")
        self.draw = self.line("or the power that it draws (MW)")
        self.is_fixed = self.flag("It runs at full flow, or not at all")

    def made(self, name: str) -> Made:
        course = Course(name, self.target.currentText(), self.chosen(self.source))
        flow, draw, is_fixed = needed_in(self.flow), number_in(self.draw), self.is_fixed.isChecked()
        if draw is None:
            draw = new_ways.pump_draw(self.before, course, flow, needed_in(self.efficiency))
        draft = new_ways.with_pump(self.before, course, flow, draw, is_fixed=is_fixed)
        line = Series("", [0, draw], [0, flow], _COLOUR, "points" if is_fixed else "line")
        verdict = (
            f"It draws {figure(draw)} MW to lift {figure(flow)} m³/s from "
            f"{course.target or 'outside the system'} into {course.source}."
        )
        return draft, Figure("Power drawn (MW)", "Flow (m³/s)", [line]), verdict


class LakeDialog(WayDialog):
    noun, needs_a_lake = "lake", False

    def ask(self) -> None:
        self._water = water = label_of(self.before, "water_unit")
        self.levels = [
            self.line(f"{x} (m)") for x in ("Lowest level", "Level now", "Highest level")
        ]
        self.least = self.line(f"Storage at the lowest ({water})", "0")
        self.most = self.line(f"Storage at the highest ({water})")
        self.inflow = self.line("Natural inflow (m³/s)", "0")
        self.target = self.lake("Spills into", may_be_none=True)

    def made(self, name: str) -> Made:
        low, now, high = map(needed_in, self.levels)
        storages = (number_in(self.least) or 0.0, needed_in(self.most))
        inflow = number_in(self.inflow)
        target = self.chosen(self.target)
        draft = new_ways.with_lake(
            self.before, name, target, (low, now, high), storages, inflow or 0
        )
        line = Series("", storages, [low, high], _COLOUR)
        verdict = "It has no turbines, and ends where it starts. Add its ways out afterwards."
        return draft, Figure(f"Storage ({self._water})", "Level (m)", [line]), verdict
