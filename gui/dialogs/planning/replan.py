"""Re-plan from a time: the planned state, to be overwritten with the metered one."""

from __future__ import annotations

from itertools import accumulate

from PySide6.QtCore import QSize, QStringListModel
from PySide6.QtWidgets import QComboBox, QDialog, QGridLayout, QLineEdit, QWidget

import solver
from gui.editors.plant_data.dialog import needed_in, number_in
from gui.widgets.controls import (
    combo,
    decimal_sign,
    dialog_buttons,
    fit_to_screen,
    label,
    row,
    scrolled,
    stack,
)
from gui.widgets.overrides import qt_override
from solver.export.day_sheet import earlier_plan_of, plan_before
from solver.result import EarlierPlan
from solver.schedules.conversion import result_operation
from solver.studies.next_day.metered import with_metered_output
from solver.studies.next_day.state import stores_of
from systems import InputError
from systems.model.case import GENERATOR_GROUPS, Draft
from systems.model.case.access import list_at, number_at, records_of, value_at
from systems.model.drafts import with_values
from systems.model.entry.clock import clock_times
from systems.model.entry.levels import level_shown
from systems.model.entry.outages import with_outage
from systems.model.problems import Place
from systems.model.rules.sentences import limit_column
from systems.tables.cells.numbers import number_text

_ABOUT = "These are the planned values. Overwrite those that the meters show otherwise."
_OFF = "off"


class ReplanDialog(QDialog):
    def __init__(self, parent: QWidget, result: solver.Result) -> None:
        super().__init__(parent)
        self.setWindowTitle("Re-plan")
        self._result, case = result, result.case
        self.draft: Draft | None = None
        """The case for the rest of the horizon, once the dialog is accepted."""
        plan = earlier_plan_of(result)
        times = plan.set_points["Time"][plan.past :] if plan else clock_times(case)
        self._times = list(map(str, times))
        self.time, self.error = combo("Re-plan from", self._times[1:]), label(bold=True)
        self.entries: dict[str, QLineEdit] = {}
        """By the name of a store or a plant, with its quantity."""
        self.outages: dict[str, QComboBox] = {}
        self._places: dict[str, Place] = {}
        self._ends, holder, figures = QStringListModel(self), QWidget(), QWidget()
        self._grid = QGridLayout(holder)
        for place, name, _ in stores_of(case):
            if place[0] == "reservoirs" and len(case.reservoirs[int(place[1])].levels) > 1:
                self._add_row(f"{name} level", "m", (*place[:2], "level", "initial"))
            else:
                unit = "MWh" if place[0] == "batteries" else case.water_unit
                self._add_row(f"{name} {place[-1]}", unit, (*place, "initial"))
        whole = case.to_dict()
        self._limits: dict[str, Place] = {}
        self.left: dict[str, QLineEdit] = {}
        """What a plant can still give during its outage."""
        self.spreads: dict[str, QLineEdit] = {}
        for place, plant in records_of(whole, *GENERATOR_GROUPS):
            self._add_row(f"{plant['name']} output", "MW, or off", (*place, "p_initial"))
            self._add_outage(plant["name"], place, self._grid.rowCount() - 1)
        for place, plant in records_of(whole, "renewables", "markets"):
            if place[0] == "renewables" or not case.markets[int(place[1])].is_load_shedding:
                self._add_other(plant, place)
        for place, rule in records_of(whole, "rules"):
            if rule.get("kind") == "total" and {x["quantity"] for x in rule["terms"]} == {"fuel"}:
                unit = limit_column(rule, whole).unit
                self._add_row(f"{rule['name']}: used so far", unit, (*place, "before"))
        self._grid.setRowStretch(self._grid.rowCount(), 1)
        scrolled(figures, holder)
        buttons, self.solve_button = dialog_buttons(self, "Solve the rest")
        stack(
            self,
            row("Re-plan from", self.time),
            label(_ABOUT),
            figures,
            self.error,
            buttons,
            margin=10,
            grows=2,
        )
        self.time.currentIndexChanged.connect(self._show_plan)
        self._show_plan()
        fit_to_screen(self, QSize(860, 170 + 30 * self._grid.rowCount()))

    def _add_row(self, name: str, unit: str, place: Place) -> None:
        entry = self.entries[name] = QLineEdit()
        self._places[name], line = place, self._grid.rowCount()
        entry.setAccessibleName(f"{name} ({unit})")
        self._grid.addWidget(label(entry.accessibleName(), wraps=False), line, 0)
        self._grid.addWidget(entry, line, 1)

    def _add_outage(self, name: str, place: Place, line: int) -> None:
        outage = self.outages[name] = combo(f"Outage of {name}")
        outage.setModel(self._ends)
        left = self.left[name] = QLineEdit(placeholderText="MW left meanwhile: 0")
        left.setAccessibleName(f"MW left of {name}")
        outage.currentIndexChanged.connect(lambda at: left.setEnabled(at > 0))
        left.setEnabled(False)
        self._limits[name] = place
        self._grid.addWidget(outage, line, 2)
        self._grid.addWidget(left, line, 3)

    def _add_other(self, plant: Draft, place: Place) -> None:
        name, line, money = plant["name"], self._grid.rowCount(), self._result.case.currency
        title = f"{name}: cost of changing a trade ({money}/MWh)" if place[0] == "markets" else name
        self._grid.addWidget(label(title, wraps=False), line, 0)
        if place[0] == "markets":
            entry = self.spreads[name] = QLineEdit(
                placeholderText="as in the case" if plant.get("spread") else "0"
            )
            entry.setAccessibleName(title)
            self._grid.addWidget(entry, line, 1)
        self._add_outage(name, place, line)

    def _with_trades(self, draft: Draft) -> Draft:
        """What the plan that was sent trades is traded."""
        changes: dict[Place, object] = {}
        for name, entry in self.spreads.items():
            place, planned = self._limits[name], self._result.schedule.power[name][self._past :]
            changes[*place, "position"] = [round(x, 6) + 0.0 for x in planned]
            if (spread := number_in(entry)) is not None:
                changes[*place, "spread"] = spread
        return with_values(draft, changes)

    def _with_outages(self, draft: Draft) -> Draft:
        count = len(draft["hours"])
        for name, place in self._limits.items():
            if not (end := self.outages[name].currentIndex()):
                continue
            span, left = range(count if end == 1 else end - 1), number_in(self.left[name]) or 0.0
            if place[0] != "markets":
                draft = with_outage(draft, place, span, left)
            for at in [(*place, "buy_max"), (*place, "sell_max")] if place[0] == "markets" else ():
                usual = list_at(draft, *at) or [number_at(draft, *at) or 0.0] * count
                limits = [min(x, left) if k in span else x for k, x in enumerate(usual)]
                draft = with_values(draft, {at: limits})
        return draft

    @property
    def _past(self) -> int:
        return self.time.currentIndex() + 1

    def _show_plan(self) -> None:
        """What was typed stays."""
        hours = list(accumulate(self._result.case.hours))[self._past - 1]
        self._planned = solver.next_case(self._result, hours).to_dict()
        for name, place in self._places.items():
            value = number_at(self._planned, *place)
            if place[0] == "rules":
                value = value or 0.0
            if "level" in place:
                value = level_shown(value_at(self._planned, place[:2]), "initial")
            if not self.entries[name].isModified():
                shown = (
                    _OFF if value is None else number_text(float(f"{value:.6g}"), decimal_sign())
                )
                self.entries[name].setText(shown)
        chosen = [outage.currentText() for outage in self.outages.values()]
        ends = [f"out until {time}" for time in self._times[self._past + 1 :]]
        self._ends.setStringList(["in service", "out for the rest", *ends])
        for outage, text in zip(self.outages.values(), chosen, strict=True):
            outage.setCurrentIndex(max(0, outage.findText(text)))

    def _metered(self) -> Draft:
        draft = self._with_outages(self._with_trades(self._planned))
        for name, place in self._places.items():
            entry = self.entries[name]
            if place[-1] != "p_initial":
                draft = (
                    with_values(draft, {place: needed_in(entry)}) if entry.isModified() else draft
                )
                continue
            plant = name.removesuffix(" output")
            has_tripped = self.outages[plant].currentIndex() > 0 and not number_in(self.left[plant])
            if entry.isModified() or has_tripped:
                is_off = not entry.isModified() or entry.text().strip().lower() in (_OFF, "")
                draft = with_metered_output(
                    draft, place[:2], None if is_off else needed_in(entry) or None
                )
        labels: dict[Place, object] = {("times",): self._times[self._past :]}
        return with_values(draft, {**labels, ("name",): self._result.case.name})

    def earlier_plan(self) -> EarlierPlan:
        return plan_before(self._result, result_operation(self._result), self._past)

    @qt_override
    def accept(self) -> None:
        try:
            self.draft = self._metered()
        except InputError as error:
            self.error.setText(str(error))
        else:
            super().accept()
