"""Re-plan from a time: the planned state, to be overwritten with the metered one."""

from __future__ import annotations

from itertools import accumulate

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QDialog, QLineEdit, QWidget

import solver
from gui.dialogs.planning.figures import OFF, Figures
from gui.editors.plant_data.dialog import needed_in, number_in
from gui.widgets.controls import (
    combo,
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
from systems import InputError
from systems.model.case import GENERATOR_GROUPS, Draft
from systems.model.case.access import records_of
from systems.model.drafts import with_values
from systems.model.entry.clock import clock_times
from systems.model.entry.outages import outage_of
from systems.model.problems import Place
from systems.model.rules.sentences import limit_column

_ABOUT = "These are the planned values. Overwrite those that the meters show otherwise."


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
        self._figures, figures = Figures("out for the rest"), QWidget()
        form, whole = self._figures, case.to_dict()
        self.entries, self.outages, self.left = form.entries, form.outages, form.left
        self.spreads: dict[str, QLineEdit] = {}
        form.add_stores(case)
        for place, plant in records_of(whole, *GENERATOR_GROUPS):
            form.add_entry(f"{plant['name']} output", "MW, or off", (*place, "p_initial"))
            form.add_outage(plant["name"], place, 2)
        for place, plant in records_of(whole, "renewables", "markets"):
            if place[0] == "renewables" or not case.markets[int(place[1])].is_load_shedding:
                self._add_other(plant, place)
        for place, rule in records_of(whole, "rules"):
            if rule.get("kind") == "total" and {x["quantity"] for x in rule["terms"]} == {"fuel"}:
                unit = limit_column(rule, whole).unit
                form.add_entry(f"{rule['name']}: used so far", unit, (*place, "before"))
        form.grid.setRowStretch(form.grid.rowCount(), 1)
        scrolled(figures, form)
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
        fit_to_screen(self, QSize(860, 170 + 30 * form.grid.rowCount()))

    def _add_other(self, plant: Draft, place: Place) -> None:
        name, money = plant["name"], self._result.case.currency
        title = f"{name}: cost of changing a trade ({money}/MWh)" if place[0] == "markets" else name
        self._figures.add_line(title)
        if place[0] == "markets":
            entry = self.spreads[name] = QLineEdit(
                placeholderText="as in the case" if plant.get("spread") else "0"
            )
            entry.setAccessibleName(title)
            self._figures.put(entry, 1)
        self._figures.add_outage(name, place, 2)

    def _with_trades(self, draft: Draft) -> Draft:
        """What the plan that was sent trades is traded."""
        changes: dict[Place, object] = {}
        for name, entry in self.spreads.items():
            place = self._figures.places[f"outage of {name}"]
            planned = self._result.schedule.power[name][self.past :]
            changes[*place, "position"] = [round(x, 6) + 0.0 for x in planned]
            if (spread := number_in(entry)) is not None:
                changes[*place, "spread"] = spread
        return with_values(draft, changes)

    @property
    def past(self) -> int:
        return self.time.currentIndex() + 1

    def _show_plan(self) -> None:
        hours = list(accumulate(self._result.case.hours))[self.past - 1]
        self._planned = solver.next_case(self._result, hours).to_dict()
        self._figures.show_case(self._planned, self._times[self.past :])

    def _metered(self) -> Draft:
        form, plan = self._figures, self._result.earlier_plan
        usual = plan.day if plan and plan.day else self._result.case.to_dict()
        draft = form.with_typed(form.with_outages(self._with_trades(self._planned), usual))
        for place, plant in records_of(self._planned, *GENERATOR_GROUPS):
            entry = self.entries[f"{plant['name']} output"]
            has_tripped = outage_of(draft, place)[0] and not outage_of(self._planned, place)[0]
            if entry.isModified() or has_tripped:
                is_off = not entry.isModified() or entry.text().strip().lower() in (OFF, "")
                draft = with_metered_output(
                    draft, place, None if is_off else needed_in(entry) or None
                )
        labels: dict[Place, object] = {("times",): self._times[self.past :]}
        return with_values(draft, {**labels, ("name",): self._result.case.name})

    def earlier_plan(self) -> EarlierPlan:
        return plan_before(self._result, result_operation(self._result), self.past)

    @qt_override
    def accept(self) -> None:
        try:
            self.draft = self._metered()
        except InputError as error:
            self.error.setText(str(error))
        else:
            super().accept()
