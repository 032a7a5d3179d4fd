"""Next day: where in the result the new case starts, and the morning form of a whole new day."""

from __future__ import annotations

from itertools import accumulate

from PySide6.QtWidgets import QCheckBox, QVBoxLayout, QWidget

import solver
from gui.dialogs.planning.morning_form import MorningForm, MorningFormDialog
from gui.state.origin import Origin
from gui.widgets.controls import combo, label, row
from solver.audit.shedding import can_shed, without_load_shedding
from solver.studies.next_day.case import Reminder
from solver.studies.next_day.metered import with_outages_going_on
from systems import from_dict
from systems.model.case import GENERATOR_GROUPS, Draft
from systems.model.case.access import records_of
from systems.model.checks.yesterday import Copy, copies_in
from systems.model.entry.outages import outage_of

_CARRIED = "Storages, outputs, hours on and off, and the water in the river are carried on."
_WITHIN = "The new case has the rest of the horizon, and what is left of budgets and limits."


class NextDayDialog(MorningFormDialog):
    def __init__(self, parent: QWidget, result: solver.Result, origin: Origin) -> None:
        """Raises `InputError` if the result cannot be gone on from."""
        case, tomorrow = result.case, solver.next_case(result)
        usual = tomorrow.to_dict() | {"name": case.name}
        draft = with_outages_going_on(usual, case)
        copies = copies_in(draft, case.to_dict(), origin.copies)
        super().__init__(parent, MorningForm(from_dict(draft), copies, usual), "Make the case")
        self.setWindowTitle("Next day")
        self._result, self._edges = result, list(accumulate(case.hours))
        self.notices: list[str] = []
        times = [f", at {time}" for time in case.times[1:]] if case.times else []
        remarks = [*(times or [""] * (len(self._edges) - 1)), ", at the end"]
        self.after = combo(
            "Start after", (f"{h:.6g} h{at}" for h, at in zip(self._edges, remarks, strict=True))
        )
        self.after.setCurrentIndex(len(self._edges) - 1)
        self.after.currentIndexChanged.connect(self._explain)
        self._about = label(_CARRIED)
        self.shedding = QCheckBox("Load may be shed in the new case too")
        self.shedding.setChecked(bool(case.shed_price) and not origin.sheds_for_today)
        layout = self.layout()
        assert isinstance(layout, QVBoxLayout)
        for n, widget in enumerate((row("Start after", self.after), self._about, self.shedding)):
            layout.insertWidget(n, widget)
        self.shedding.setVisible(can_shed(case))

    @property
    def _is_a_new_day(self) -> bool:
        return self.after.currentIndex() == len(self._edges) - 1

    def _explain(self) -> None:
        self._about.setText(_CARRIED if self._is_a_new_day else f"{_CARRIED} {_WITHIN}")
        self.form.setEnabled(self._is_a_new_day)

    def filled_in(self) -> tuple[Draft, dict[str, Copy]]:
        result, self.notices = self._result, []
        hours = self._edges[self.after.currentIndex()]
        case = solver.next_case(result, hours, notify=self.notices.append)
        draft, copies = case.to_dict() | {"name": result.case.name}, dict[str, Copy]()
        if self._is_a_new_day:
            draft, copies = self.form.filled_in()
            # The form has shown these, and a warning goes on naming each copied forecast.
            self.notices = [x for x in self.notices if not isinstance(x, Reminder)]
            self.notices += self.form.notices
            self.notices += [
                f"{plant['name']} is out all day. The morning form puts it back in service."
                for place, plant in records_of(draft, *GENERATOR_GROUPS)
                if all(outage_of(draft, place))
            ]
        if can_shed(case) and not self.shedding.isChecked():
            draft = without_load_shedding(draft, case)
        return draft, copies
