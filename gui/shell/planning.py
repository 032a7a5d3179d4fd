"""Going on from a result, and solving a long case in steps."""

from __future__ import annotations

from PySide6.QtWidgets import QInputDialog, QWidget

import solver
from gui.dialogs.planning.morning_form import MorningForm, MorningFormDialog
from gui.dialogs.planning.next_day import NextDayDialog
from gui.dialogs.planning.replan import ReplanDialog
from gui.dialogs.planning.steps import StepsDialog
from gui.shell.exports import Exports
from gui.shell.files import Files
from gui.state.origin import Origin
from gui.state.session import Session
from gui.widgets import prompts
from solver.studies.next_day.steady import rest_of
from solver.studies.water.using import with_this_weeks_cuts
from systems import InputError
from systems.model.checks.yesterday import Copy, forecasts_of, still_copies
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
        try:
            dialog = NextDayDialog(self._window, result, self._document.origin)
        except InputError as error:
            prompts.show_error(self._window, str(error))
            return
        # Before the form, so that Cancel here loses nothing that was typed there.
        if self._files.may_drop_edits(_NEW_CASE) and dialog.exec() and dialog.draft:
            draft = with_this_weeks_cuts(dialog.draft, dialog.notices.append)
            self._document.start(draft, Origin(copies=dialog.copies), is_saved=False)
            self._document.noticed.emit(dialog.notices)
        dialog.deleteLater()

    def morning_form(self) -> None:
        if not (case := self._session.valid_case()):
            return
        origin = self._document.origin
        dialog = MorningFormDialog(self._window, MorningForm(case, origin.copies, case.to_dict()))
        if dialog.exec() and dialog.draft:
            origin.copies = dialog.copies
            self._document.edit(dialog.draft, "Morning form")
            self._document.adopt(self._document.draft)  # A forecast may only have been vouched for.
            self._document.noticed.emit(dialog.form.notices)
        dialog.deleteLater()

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
            origin = Origin(
                earlier_plan=dialog.earlier_plan(), sent=rest_of(result.schedule, dialog.past)
            )
            origin.sheds_for_today = self._document.origin.sheds_for_today
            old = still_copies(result.case.to_dict(), self._document.origin.copies)
            days = {column.header: copy.day for column, copy in old.items()}
            origin.copies = {
                column.header: Copy(digest, days[column.header])
                for column, digest in forecasts_of(dialog.draft).items()
                if column.header in days and column.path[-1] != "position"
            }
            self._document.start(dialog.draft, origin, is_saved=False)
            self._session.solve()
        dialog.deleteLater()

    def roll(self) -> None:
        session = self._session
        if not (case := session.ready_case("Solving in steps")):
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
