"""Next day: where in the result the new case starts."""

from itertools import accumulate

from PySide6.QtWidgets import QCheckBox, QDialog, QWidget

from gui.widgets.controls import combo, dialog_buttons, label, row, stack
from solver.audit.shedding import can_shed
from systems import Case

_CARRIED = (
    "The new case starts with the storages, heads, battery energy, outputs, hours on and off, and "
    "the water still in the river, as this schedule leaves them."
)
_AT_THE_END = "Its demand and other series are copies, for you to replace."
_WITHIN = "It has the rest of the horizon, and what is left of budgets and emission limits."


class NextDayDialog(QDialog):
    def __init__(self, parent: QWidget, case: Case, *, sheds_for_today: bool) -> None:
        super().__init__(parent)
        self.setWindowTitle("Next day")
        self._edges = list(accumulate(case.hours))
        times = [f", at {time}" for time in case.times[1:]] if case.times else []
        remarks = [*(times or [""] * (len(self._edges) - 1)), ", at the end"]
        self.after = combo(
            "Start after", (f"{h:.6g} h{at}" for h, at in zip(self._edges, remarks, strict=True))
        )
        self._series = label()
        self.after.currentIndexChanged.connect(self._explain)
        self.after.setCurrentIndex(len(self._edges) - 1)
        self._explain()
        buttons, self.make_button = dialog_buttons(self, "Make the case")
        self.shedding = QCheckBox("Load may be shed in the new case too")
        self.shedding.setChecked(bool(case.shed_price) and not sheds_for_today)
        asked = row("Start after", self.after)
        stack(self, asked, label(_CARRIED), self._series, self.shedding, buttons, margin=12)
        self.shedding.setVisible(can_shed(case))
        self.resize(460, 170)

    @property
    def hours(self) -> float:
        return self._edges[self.after.currentIndex()]

    def _explain(self) -> None:
        self._series.setText(_AT_THE_END if self.hours == self._edges[-1] else _WITHIN)
