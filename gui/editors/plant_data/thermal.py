"""Thermal > Heat rates."""

from typing import Any

import numpy as np
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QWidget

from gui.editors.plant_data.dialog import CurveDialog, needed_in
from gui.editors.plants.pairs import PairsModel, PairsTable
from gui.state.document import Editable
from gui.widgets.controls import combo, label, row
from gui.widgets.looks.theme import INK, plant_colour
from gui.widgets.overrides import qt_override
from gui.widgets.plots.figure import Figure, Series
from systems import InputError
from systems.model.case import Draft
from systems.model.case.access import is_pair, list_at, value_at
from systems.model.drafts import with_values
from systems.model.entry.heat_rates import (
    FUEL_UNITS,
    HEAT_RATE_UNITS,
    FuelCurve,
    with_fuel_curve,
)
from systems.model.fields import Column, label_of

_KINDS = {
    "average": "Each rate is all the fuel over all the output, at that output.",
    "incremental": "The first row is the minimum output, with its average rate. Each other rate "
    "holds from the output above it to its own.",
}
_SHAPES = ("points, joined by straight lines", "a fitted quadratic")


class HeatRateDialog(CurveDialog):
    def __init__(self, parent: QWidget, draft: Draft, index: int) -> None:
        name = value_at(draft, ("thermal", index, "name")) or ""
        super().__init__(parent, f"{name} from heat rates")
        self._before, self._index, self._money = draft, index, label_of(draft, "currency")
        self.kind, self.unit = combo("Kind of heat rate", _KINDS), combo("Unit", HEAT_RATE_UNITS)
        self.price, self.fuel = self.entry("Fuel price"), combo("Unit of fuel", FUEL_UNITS)
        self.fuel.setCurrentText(str(value_at(draft, ("thermal", index, "fuel_unit"))))
        self.shape, self._about_kind = combo("Apply as", _SHAPES), label()
        self._rates = Editable({}, self)
        self.table = PairsTable("Heat rates", PairsModel(self._rates, self._halves(), ("rates",)))
        self._rates.changed.connect(self.preview)
        for choice in (self.kind, self.unit, self.fuel, self.shape):
            choice.currentIndexChanged.connect(self.preview)
        holder = QWidget()
        form = QFormLayout(holder)
        form.addRow("Heat rates are", row(self.kind, "in", self.unit))
        form.addRow(self._about_kind)
        form.addRow(self.table)
        money = label(f"{self._money} per", wraps=False)
        form.addRow("Fuel price", row(self.price, money, self.fuel))
        form.addRow("Apply as", self.shape)
        self.lay_out(holder)
        self.table.go_to(0, 0)

    def _halves(self) -> list[Column]:
        return [
            Column((), "output", "output", "MW", "From the minimum output to the maximum."),
            Column((), "heat rate", "heat rate", self.unit.currentText(), "Type or paste them."),
        ]

    @qt_override
    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Undo):
            self._rates.undo_stack.undo()
        elif not self.table.hasFocus() or event.matches(QKeySequence.StandardKey.Cancel):
            # In the table, Enter ends a cell, not the window.
            super().keyPressEvent(event)

    def _controls(self) -> dict[str, QWidget]:
        found = [
            widget
            for kind in (QLineEdit, QComboBox, QCheckBox)
            for widget in self.findChildren(kind)
        ]
        return {widget.accessibleName(): widget for widget in found if widget.accessibleName()}

    def typed(self) -> dict[str, Any]:
        """What the user entered. The case keeps only the curve, so the editor keeps this."""
        values = {}
        for name, control in self._controls().items():
            held = str(control.metaObject().userProperty().name())
            values[name] = (held, control.property(held))
        return {**values, "rates": self._rates.draft}

    def restore(self, typed: dict[str, Any]) -> None:
        for name, control in self._controls().items():
            if name in typed:
                control.setProperty(*typed[name])
        self._rates.adopt(typed["rates"])

    def worked(self) -> tuple[Draft, Figure, str]:
        self._about_kind.setText(_KINDS[self.kind.currentText()])
        self.table.pairs.show_place(("rates",), self._halves())
        rows = list_at(self._rates.draft, "rates")
        for n, pair in enumerate(rows, 1):
            if not is_pair(pair):
                raise InputError(f"Row {n} needs an output and a heat rate, both numbers.")
        fuel_unit, is_fitted = self.fuel.currentText(), self.shape.currentIndex() == 1
        curve = FuelCurve.of(
            rows, self.unit.currentText(), fuel_unit, is_incremental=self.kind.currentIndex() == 1
        )
        price = needed_in(self.price)
        draft = with_fuel_curve(self._before, self._index, curve, price, is_fitted=is_fitted)
        draft = with_values(draft, {("thermal", self._index, "fuel_unit"): fuel_unit})
        outputs, fuel = np.array(curve.outputs), np.array(curve.fuel)
        series = [Series("From the table", outputs, price * fuel, INK, "points")]
        verdict = (
            f"The efficiency runs from {min(curve.efficiencies):.1%} to "
            f"{max(curve.efficiencies):.1%}. The unit's curve will be in {fuel_unit} an hour, so "
            "that a new fuel price is one cell."
        )
        if is_fitted:
            outputs = np.linspace(outputs[0], outputs[-1], 100)
            fuel = curve.quadratic()(outputs)
            verdict = f"The quadratic is within {curve.fit_error():.2%} of the table. {verdict}"
        applied = Series("As applied", outputs, price * fuel, plant_colour("thermal", self._index))
        return draft, Figure("Output (MW)", f"Cost ({self._money}/h)", [applied, *series]), verdict
