"""Hydro > Plant data."""

from PySide6.QtWidgets import QCheckBox, QFormLayout, QWidget

from gui.editors.plant_data.dialog import CurveDialog, needed_in, number_in
from gui.widgets.controls import combo, decimal_sign, label, scrolled, tooltip
from gui.widgets.plots.figure import Figure, Series
from gui.widgets.theme import INK, plant_colour
from systems.model.case import Draft
from systems.model.drafts import number_at, plant_names, value_at
from systems.model.entry.water_power import (
    PlantData,
    with_plant_above,
    with_plant_data,
    with_river_units,
)
from systems.model.fields import label_of
from systems.model.problems import figure
from systems.tables.cells.numbers import number_text

_FIELDS = {
    "head_full": ("Head when full (m)", ""),
    "head_empty": ("Head when empty (m)", "as when full"),
    "efficiency": ("Efficiency (%)", ""),
    "penstock_loss": ("Penstock loss at the most flow (m)", "0"),
    "flow_min": ("Least flow while running (m³/s)", "0"),
    "flow_max": ("Most flow (m³/s)", ""),
    "storage_max": ("Storage when full ({water})", ""),
    "storage_min": ("Storage when empty ({water})", "0"),
    "storage_initial": ("Storage now ({water})", ""),
    "storage_final": ("Storage at the end ({water})", "as now"),
    "inflow": ("Natural inflow (m³/s)", "unchanged"),
}
_UNCHANGED = "(unchanged)"
_ONE_HEAD_HINT = "If not, the head stays as it is now: quicker to solve, and fine for a large lake."


class HydroDataDialog(CurveDialog):
    def __init__(self, parent: QWidget, draft: Draft, index: int) -> None:
        """Raises `InputError` if the case's water unit is not a known volume."""
        self._before, self._index = with_river_units(draft), index
        plant = value_at(draft, ("hydro", index))
        super().__init__(parent, f"{plant.get('name', '')} from plant data")
        water, holder = label_of(self._before, "water_unit"), QWidget()
        form, self.entries = QFormLayout(holder), {}
        for name, (title, hint) in _FIELDS.items():
            entry = self.entries[name] = self.entry(title.replace("{water}", water), hint)
            form.addRow(label(entry.accessibleName(), wraps=False), entry)
        self.follows_head = QCheckBox("The head follows the storage")
        self.follows_head.setChecked("pump" not in plant)
        self.follows_head.setToolTip(tooltip(_ONE_HEAD_HINT))
        is_new = "p_max" not in plant
        self.may_stop = QCheckBox("The plant may stop")
        self.may_stop.setChecked(is_new or "commitment" in plant)
        for box in (self.follows_head, self.may_stop):
            box.setAccessibleName(box.text())
            box.toggled.connect(self.preview)
            form.addRow(box)
        self._add_river(form)
        for end in ("max", "min", "initial", "final"):
            if (held := number_at(plant, "storage", end)) is not None:
                self.entries[f"storage_{end}"].setText(number_text(held, decimal_sign()))
        figures = QWidget()
        scrolled(figures, holder)
        self.lay_out(figures)
        self.entries["head_full"].setFocus()

    def _add_river(self, form: QFormLayout) -> None:
        names = plant_names(self._before, ["hydro"])
        self._others = [n for n in range(len(names)) if n != self._index]
        self.above = combo("Plant above", [_UNCHANGED, *(names[n] for n in self._others)])
        self.above.currentIndexChanged.connect(self.preview)
        self.delay = self.entry("Its water arrives after (h)", "0")
        self.released = self.entry("Its release until now (m³/s)", "0")
        for control in (self.above, self.delay, self.released) if self._others else ():
            form.addRow(label(control.accessibleName(), wraps=False), control)

    def _with_river(self, draft: Draft) -> Draft:
        picked = self.above.currentIndex()
        for entry in (self.delay, self.released):
            entry.setEnabled(picked > 0)
        if picked <= 0:
            return draft
        delay, released = number_in(self.delay) or 0.0, number_in(self.released) or 0.0
        return with_plant_above(draft, self._index, self._others[picked - 1], delay, released)

    def _data(self) -> PlantData:
        needed = ("head_full", "efficiency", "flow_max", "storage_max", "storage_initial")
        given = {name: needed_in(self.entries[name]) for name in needed}
        usual = {"head_empty": given["head_full"], "storage_final": given["storage_initial"]}
        for name in ("head_empty", "penstock_loss", "flow_min", "storage_min", "storage_final"):
            number = number_in(self.entries[name])
            given[name] = usual.get(name, 0.0) if number is None else number
        return PlantData(**given, inflow=number_in(self.entries["inflow"]))

    def worked(self) -> tuple[Draft, Figure, str]:
        data = self._data()
        follows = self.follows_head.isChecked() and not data.has_one_head
        draft = with_plant_data(
            self._before,
            self._index,
            data,
            follows_head=follows,
            may_stop=self.may_stop.isChecked(),
        )
        draft = self._with_river(draft)
        flows, colour = data.flows(), plant_colour("hydro", self._index)
        levels = (data.storage_max, data.storage_min)
        series = [
            Series(
                "From the data, full and empty", flows, data.power(storage, flows), INK, "dashed"
            )
            for storage in levels
        ]
        series += [
            Series("As applied", flows, data.modelled(storage, flows, follows_head=follows), colour)
            for storage in levels
        ]
        most = float(data.power(data.storage_max, flows)[-1])
        error = data.error(follows_head=follows)
        verdict = (
            f"{figure(round(most, 2))} MW when full, at the most flow. At any storage and flow, "
            f"the curve is within {error:.3f} MW of the data ({error / most:.2%} of that). "
            "What the turbines cannot take may spill."
        )
        return draft, Figure("Flow (m³/s)", "Output (MW)", series[::-1]), verdict
