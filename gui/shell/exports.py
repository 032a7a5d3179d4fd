"""The Send menu's work."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QWidget

import solver
from gui.state.session import Session
from gui.widgets import prompts
from gui.widgets.waiting import write_while_waiting
from solver.audit.summary import export_warnings
from solver.export.plans import plan_rows, write_plan_workbook
from solver.export.tables import schedule_to_send
from solver.export.workbook import write_xlsx

_LONGEST_NAME = 50
_ANOTHER = "To take another, click it under Plan, Costs by scenario."


class Exports:
    def __init__(self, window: QWidget, session: Session) -> None:
        self._window, self._session, self._document = window, session, session.document

    def result_to(
        self, use: str = "export", anyway: str = "Export anyway", *, whole: bool = False
    ) -> solver.Result | None:
        """The result on show, unless there is none or the user thinks better of it.

        Of a plan under several scenarios it is the one on show, unless it is wanted `whole`.
        """
        session = self._session
        session.about_to_use_case.emit()
        result = session.view.whole if whole else session.view.result
        if result is None:
            prompts.show_error(self._window, f"There is no result to {use}. Press Solve first.")
            return None
        warnings = export_warnings(result, is_out_of_date=session.is_out_of_date)
        if session.view.plan and not whole:
            warnings.append(f"This takes only the scenario {session.view.scenario}. {_ANOTHER}")
        elif result.scenarios and not whole:
            prompts.show_error(self._window, f"These scenarios have no plan to {use}.")
            return None
        is_meant = not warnings or prompts.ask(self._window, "\n".join(warnings), [anyway])
        return result if is_meant else None

    def _marks(self, result: solver.Result) -> dict[str, Any]:
        """What a workbook or a report says of where its result comes from."""
        runs = (run.file for run in self._session.runs if run.result is result)
        return {
            "is_out_of_date": self._session.is_out_of_date,
            "file_name": next(runs, "") or self._document.origin.file_name,
        }

    def _stem(self, result: solver.Result, noun: str) -> str:
        return f"{self._document.stem[:_LONGEST_NAME].strip()} {noun} {result.method}"

    def _export(
        self,
        noun: str,
        kind: str,
        write: Callable[[solver.Result, Path], None],
        *,
        whole: bool = True,
    ) -> None:
        if result := self.result_to(whole=whole):
            stem = self._stem(result, noun)
            prompts.save_as(
                self._window, f"Export the {noun}", stem, {kind: partial(write, result)}
            )

    def export_csv(self) -> None:
        if result := self.result_to(whole=True):
            prompts.export_csv(
                self._window,
                "Export the schedule",
                self._stem(result, "schedule"),
                plan_rows(result) if result.scenarios else schedule_to_send(result),
            )

    def export_xlsx(self) -> None:
        def write(result: solver.Result, path: Path) -> None:
            writer = partial(write_xlsx, result, **self._marks(result))
            if result.scenarios:
                writer = partial(
                    write_plan_workbook, result, is_out_of_date=self._session.is_out_of_date
                )
            write_while_waiting(self._window, writer, path)

        self._export("schedule", "Workbook (*.xlsx)", write)

    def export_result(self) -> None:
        def write(result: solver.Result, path: Path) -> None:
            write_while_waiting(self._window, result.save, path)

        self._export("result", "Result (*.json)", write)

    def export_report(self, *, is_whole: bool = True) -> None:
        from gui.results.report import report_writer

        def write(result: solver.Result, path: Path) -> None:
            writer = report_writer(result, is_whole=is_whole, **self._marks(result))
            write_while_waiting(self._window, writer, path)

        self._export("report" if is_whole else "orders", "PDF (*.pdf)", write, whole=False)
