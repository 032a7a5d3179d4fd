"""The menus' work on a plan under several scenarios."""

from PySide6.QtWidgets import QWidget

from gui.dialogs.planning.bids import AuctionDialog, BidDialog
from gui.shell.exports import Exports
from gui.shell.files import Files
from gui.state.session import Session
from gui.widgets import prompts
from solver.auto import AutoSettings
from solver.result import Result

_NO_BID = "There is no bid. On the Scenarios tab, add forecasts and a decision to bid. Then solve."
_NEW_CASE = "The new case has no scenarios. Save this one as well?"


class Bidding:
    def __init__(self, window: QWidget, session: Session, files: Files, exports: Exports) -> None:
        self._window, self._session, self._files, self._exports = window, session, files, exports

    def _plan_with_a_bid(self, anyway: str) -> Result | None:
        plan = self._session.view.plan
        if not (plan and any(map(any, plan.bids.values()))):
            prompts.show_error(self._window, _NO_BID)
            return None
        return self._exports.result_to(anyway=anyway, whole=True)

    def export_bid(self) -> None:
        if plan := self._plan_with_a_bid("Export anyway"):
            dialog = BidDialog(self._window, plan)
            if dialog.exec():
                stem = f"{self._session.document.stem} bid"
                prompts.export_csv(self._window, "Export the bid", stem, dialog.rows)
            dialog.deleteLater()

    def after_the_auction(self) -> None:
        if plan := self._plan_with_a_bid("Go on anyway"):
            dialog, document = AuctionDialog(self._window, plan), self._session.document
            if dialog.exec() and dialog.draft and self._files.may_drop_edits(_NEW_CASE):
                document.start(dialog.draft, is_saved=False)
                document.noticed.emit(
                    ["The sales are now the position. Other series are the scenarios' means."]
                )
            dialog.deleteLater()

    def find_what_uncertainty_costs(self) -> None:
        from solver.scenarios.foresight import with_foresight

        session = self._session
        if not (plan := session.view.plan):
            prompts.show_error(self._window, "Solve a case with scenarios first.")
            return
        settings = AutoSettings.from_values(session.settings["auto"])
        session.worker.start(
            "Solving with foresight, and for the mean",
            lambda stop, _publish: with_foresight(plan, settings.limits, settings.time_limit, stop),
            lambda _update: None,
            session.show_result,
        )
