"""Hydro > Plant data: a new station."""

from __future__ import annotations

from typing import Any

import numpy as np
from PySide6.QtWidgets import QCheckBox, QFormLayout, QWidget

from gui.editors.plant_data.dialog import CurveDialog, number_in, numbers_in
from gui.widgets.controls import combo, label, scrolled
from gui.widgets.looks.theme import plant_colour
from gui.widgets.plots.figure import Figure, Series
from systems import InputError
from systems.model.case import LAKE_GROUPS, OWNER_LISTS, Draft
from systems.model.case.access import names_in, records_of
from systems.model.drafts import with_new_plants
from systems.model.entry.new_station import (
    StationData,
    TurbineData,
    need,
    tailwater_of,
    with_lake_above,
    with_river_units,
    with_station,
)
from systems.model.fields import label_of
from systems.model.problems import Place, figure

_FIELDS = {
    "head": ("Head when full (m)", "or give the two levels"),
    "efficiency": ("Efficiency (%)", ""),
    "flow_max": ("Maximum flow of a turbine (m³/s)", "if unequal: 30; 30; 12"),
    "flow_min": ("Minimum flow while it runs (m³/s)", "0"),
    "turbines": ("Number of turbines", "1"),
    "start_cost": ("Cost of a start ({currency})", "0"),
    "penstock_loss": ("Penstock loss at full flow (m)", "0"),
    "inflow": ("Natural inflow (m³/s)", "0"),
    "level_max": ("Highest level (m)", ""),
    "level_min": ("Lowest level (m)", "as the highest"),
    "tailwater": ("Tailwater level (m)", ""),
    "storage_max": ("Storage at the highest ({water})", "0: run of river"),
    "storage_min": ("Storage at the lowest ({water})", "0"),
    "level_now": ("Level now (m)", ""),
    "storage_now": ("or storage now ({water})", ""),
}
_NONE = "(none)"


class StationDialog(CurveDialog):
    def __init__(self, parent: QWidget, draft: Draft) -> None:
        """Raises `InputError` if the case's water unit is not a known volume."""
        self._before = with_river_units(draft)
        super().__init__(parent, "A new station from plant data")
        water, holder = label_of(self._before, "water_unit"), QWidget()
        money = label_of(draft, "currency")
        form, self.entries = QFormLayout(holder), {}
        form.setVerticalSpacing(2)
        usual = names_in(with_new_plants(draft, "reservoirs"), "reservoirs")[-1]
        self.name = self.entry("Name", usual)
        for name, (title, hint) in _FIELDS.items():
            self.entries[name] = self.entry(title.format(water=water, currency=money), hint)
        self._lakes = [at for at, _ in records_of(draft, *LAKE_GROUPS)]
        self.above = combo("Lake above", [_NONE, *names_in(draft, *LAKE_GROUPS)])
        self.above.currentIndexChanged.connect(self.preview)
        self.delay = self.entry("Its water arrives after (h)", "0")
        self.released = self.entry("Its release until now (m³/s)", "0")
        river = (self.above, self.delay, self.released) if self._lakes else ()
        for control in (self.name, *self.entries.values(), *river):
            form.addRow(label(control.accessibleName(), wraps=False), control)
        self.may_stop = QCheckBox("The turbines may stop")
        self.may_stop.setChecked(True)
        self.may_stop.toggled.connect(self.preview)
        form.addRow(self.may_stop)
        figures = QWidget()
        scrolled(figures, holder)
        self.lay_out(figures)
        self.name.setFocus()

    def _data(self, above: Place | None) -> StationData:
        name = self.name.text().strip() or self.name.placeholderText()
        if name in names_in(self._before, *OWNER_LISTS):
            raise InputError(f"The case already has something named {name}.")
        typed = {
            field: numbers_in(entry) if field in TurbineData._fields else number_in(entry)
            for field, entry in self.entries.items()
        }
        given: dict[str, Any] = {field: x for field, x in typed.items() if x is not None}
        if (head := given.pop("head", None)) is not None:
            # Levels that are made up must not drown the station above.
            below = (
                tailwater_of(self._before, above) if above and "tailwater" not in given else None
            )
            top = given.setdefault(
                "level_max", head + given.get("tailwater", 0) if below is None else below
            )
            if abs(given.setdefault("tailwater", round(top - head, 9)) + head - top) > 1e-6:
                raise InputError("The head is not the highest level less the tailwater. Clear one.")
        elif not {"level_max", "tailwater"} <= given.keys():
            raise InputError("Still to fill in: the head, or the highest level and the tailwater.")
        given.setdefault("level_min", given["level_max"])
        for field in ("efficiency", "flow_max"):
            need(field in given, f"Still to fill in: {self.entries[field].accessibleName()}.")
        return StationData(name, may_stop=self.may_stop.isChecked(), **given)

    def worked(self) -> tuple[Draft, Figure, str]:
        picked = self.above.currentIndex()
        for entry in (self.delay, self.released):
            entry.setEnabled(picked > 0)
        self.entries["start_cost"].setEnabled(self.may_stop.isChecked())
        above = self._lakes[picked - 1] if picked > 0 else None
        data = self._data(above)
        draft = with_station(self._before, data)
        if above:
            delay, released = number_in(self.delay) or 0.0, number_in(self.released) or 0.0
            draft = with_lake_above(draft, above, data.name, delay, released)
        turbines, series = data.each_turbine, list[Series]()
        kinds = list(dict.fromkeys(turbines))
        for n, each in enumerate(kinds):
            flows = np.linspace(each.flow_min, each.flow_max, 25)
            colour = plant_colour("turbines", n)
            full, low = (
                [data.output(each, x, q) for q in flows] for x in (data.level_max, data.level_min)
            )
            at = f"G{turbines.index(each) + 1} at" if len(kinds) > 1 else "At"
            series.append(Series(f"{at} the highest level", flows, full, colour))
            series += [Series(f"{at} the lowest", flows, low, colour, "dashed")] * (low != full)
        most = sum(
            data.output(each, data.level_max, each.flow_max, data.most_flow - each.flow_max)
            for each in turbines
        )
        verdict = (
            f"{figure(round(most, 2))} MW in all when full. The lake ends where it starts, and may "
            "spill. Afterwards, paste any tables of levels and efficiency on the Hydro tab."
        )
        return draft, Figure("Flow (m³/s)", "Output of one turbine (MW)", series), verdict
