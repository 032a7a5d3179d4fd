"""Going on from a result, and solving a long case in steps."""

from __future__ import annotations

from PySide6.QtWidgets import QInputDialog, QWidget

import solver
from gui.dialogs.planning.next_day import NextDayDialog
from gui.dialogs.planning.replan import ReplanDialog
from gui.dialogs.planning.steps import StepsDialog
from gui.shell.exports import Exports
from gui.shell.files import Files
from gui.state.origin import Origin
from gui.state.session import Session
from gui.widgets import prompts
from solver.audit.shedding import can_shed, without_load_shedding
from solver.studies.next_day.metered import with_outages_going_on
from systems import InputError, from_dict
from systems.model.coarser import coarser

_LONGEST_STEP = 8760.0
_NEW_CASE = "The new case is made from its result either way. Save this one as well?"


class Planning:
    def __init__(self, window: QWidget, session: Session, files: Files, exports: Exports) -> None:
        self._window, self._session, self._files, self._exports = window, session, files, exports
        self._document = session.document

    def next_day(self) -> None:
        if not (result := self._exports.result_to("go on from", "Go on anyway")):
            return
        is_for_today, notices = self._document.origin.sheds_for_today, list[str]()
        dialog = NextDayDialog(self._window, result.case, sheds_for_today=is_for_today)
        hours = dialog.hours if dialog.exec() else None
        may_shed = dialog.shedding.isChecked()
        dialog.deleteLater()
        if hours is None:
            return
        try:
            case = solver.next_case(result, hours, notify=notices.append)
        except InputError as error:
            prompts.show_error(self._window, str(error))
            return
        draft, origin = case.to_dict() | {"name": result.case.name}, Origin()
        if can_shed(case) and not may_shed:
            draft = without_load_shedding(draft, case)
        if hours >= sum(result.case.hours):
            draft = with_outages_going_on(draft, result.case, notices.append)
            origin.yesterday = from_dict(draft)
        if self._files.may_drop_edits(_NEW_CASE):
            self._document.start(draft, origin, is_saved=False)
            self._document.noticed.emit(notices)

    def replan(self) -> None:
        if not (result := self._exports.result_to("re-plan", "Go on anyway")):
            return
        if len(result.case.hours) < 2:
            prompts.show_error(
                self._window, "A case of one interval has no later time to plan from."
            )
            return
        dialog = ReplanDialog(self._window, result)
        if dialog.exec() and dialog.draft and self._files.may_drop_edits(_NEW_CASE):
            origin = Origin(earlier_plan=dialog.earlier_plan())
            origin.sheds_for_today = self._document.origin.sheds_for_today
            self._document.start(dialog.draft, origin, is_saved=False)
            self._session.solve()
        dialog.deleteLater()

    def roll(self) -> None:
        session = self._session
        if not (case := session.ready_case()):
            return
        dialog = StepsDialog(self._window, sum(case.hours))
        if dialog.exec():
            window, keep, seconds = (x.value() for x in (dialog.ahead, dialog.keep, dialog.seconds))
            seed = session.seed
            session.worker.start(
                "Solving in steps",
                lambda stop, publish: solver.roll(
                    case,
                    window,
                    keep,
                    seed=seed,
                    time_limit=seconds,
                    on_progress=publish,
                    stop=stop,
                ),
                session.progressed.emit,
                session.record,
            )
            session.result_wanted.emit()
        dialog.deleteLater()

    def lengthen_intervals(self) -> None:
        if not (case := self._session.valid_case()):
            return
        question = (
            "Merge the intervals into steps of how many hours?\n"
            "Rates and prices become their means, and limits their tightest."
        )
        usual = 1.0 if max(case.hours) < 1 else 2 * max(case.hours)
        step, is_given = QInputDialog.getDouble(
            self._window, "Longer intervals", question, usual, 0.01, _LONGEST_STEP, 2
        )
        try:
            if is_given:
                self._document.edit(coarser(case, step).to_dict(), "Longer intervals")
        except InputError as error:
            prompts.show_error(self._window, str(error))
