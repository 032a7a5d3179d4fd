"""Outage: out from … to …"""

from __future__ import annotations

import numpy as np
from PySide6.QtWidgets import QFormLayout, QWidget

from gui.editors.demand import hours_of, interval_names, times_of
from gui.editors.plant_data.dialog import CurveDialog, number_in
from gui.widgets.controls import combo, label
from gui.widgets.looks.theme import plant_colour
from gui.widgets.plots.figure import Figure, Series, stairs
from gui.widgets.plots.time import over_time
from systems import InputError
from systems.model.case import Draft
from systems.model.case.access import list_at, value_at
from systems.model.entry.outages import with_outage
from systems.model.problems import figure


class OutageDialog(CurveDialog):
    def __init__(self, parent: QWidget, draft: Draft, group: str, index: int) -> None:
        super().__init__(parent, f"Outage of {value_at(draft, (group, index, 'name'))}")
        self._before, self._group, self._index = draft, group, index
        times = times_of(draft) or interval_names(len(hours_of(draft)))
        self.first, self.end = combo("Out from", times), combo("Back at", [*times[1:], "the end"])
        self.end.setCurrentIndex(len(times) - 1)
        self.left, holder = self.entry("Still available (MW)", "0"), QWidget()
        form = QFormLayout(holder)
        for control in (self.first, self.end, self.left):
            form.addRow(label(control.accessibleName(), wraps=False), control)
        for choice in (self.first, self.end):
            choice.currentIndexChanged.connect(self.preview)
        self.lay_out(holder)

    def worked(self) -> tuple[Draft, Figure, str]:
        if not (hours := hours_of(self._before)):
            raise InputError("Add intervals on the Demand tab first.")
        place = (self._group, self._index)
        span = range(self.first.currentIndex(), self.end.currentIndex() + 1)
        draft = with_outage(self._before, place, span, number_in(self.left) or 0.0)
        available = list_at(draft, *place, "available")
        if len(available) != len(hours):
            raise InputError("Its available output does not have one value for each interval.")
        steps = Series(
            "Available", *stairs(np.cumsum([0, *hours]), available), plant_colour(*place), "area"
        )
        verdict = (
            f"{figure(sum(hours[span.start : span.stop]))} h. To remove its outages later, clear "
            "its available output."
        )
        return draft, over_time(hours, times_of(draft), "Power (MW)", [steps]), verdict
