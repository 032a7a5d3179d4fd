"""Solve in steps: how far each looks ahead, and how much of it is kept."""

from __future__ import annotations

import math

from PySide6.QtWidgets import QDialog, QFormLayout, QWidget

from gui.widgets.controls import dialog_buttons, label, spin

_ABOUT = (
    "Each step solves the hours ahead, and keeps the first of them. Final storages, budgets and "
    "totals are shared out over the steps. The result is audited, but has no bound and no prices."
)


class StepsDialog(QDialog):
    def __init__(self, parent: QWidget, horizon: float) -> None:
        super().__init__(parent)
        self.setWindowTitle("Solve in steps")
        most = math.ceil(horizon)
        self.ahead = spin("Look ahead", min(72, most), 1, most, " h")
        self.keep = spin("Keep", min(24, most), 1, self.ahead.value(), " h")
        self.seconds = spin("Time for each step", 10, 1, 3600, " s")
        self.ahead.valueChanged.connect(self.keep.setMaximum)
        form = QFormLayout(self)
        form.addRow(label(_ABOUT))
        for control in (self.ahead, self.keep, self.seconds):
            form.addRow(control.accessibleName(), control)
        buttons, self.solve_button = dialog_buttons(self, "Solve")
        form.addRow(buttons)
