"""Check a schedule: a schedule that the user types, pastes or imports, audited at once."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtGui import QColor
from PySide6.QtWidgets import QWidget

import solver
from gui.editors.demand import interval_names
from gui.editors.draft_model import DraftModel
from gui.state.session import Session
from gui.studies.hand.schedule import SURPLUS, HandSchedule, as_draft, counterpart
from gui.studies.study import Study
from gui.widgets import prompts
from gui.widgets.controls import button, label, row, scrolled, split, stack
from gui.widgets.findings import FindingList
from gui.widgets.looks.theme import BAD
from gui.widgets.tables.view import TableView
from solver.audit.summary import amount, count, money_text, percent
from solver.schedules.columns import schedule_columns
from solver.schedules.table import read_schedule
from solver.studies.checking import schedule_in_file
from solver.studies.nearest import nearest_feasible
from systems import Case, InputError, Problem
from systems.model.case import Draft
from systems.model.fields import Column
from systems.model.problems import Place
from systems.tables.cells.grid import Grid, Options, Spot
from systems.tables.cells.headers import header_row
from systems.tables.cells.numbers import is_number


def _has_header(grid: Grid, case: Case) -> bool:
    """One that names the plants, or only numbers them, as a paper's does."""
    first = grid.rows[grid.filled_rows[0]]
    words = [cell for cell in first if cell is not None and not is_number(cell)]
    is_worded = len(words) == len(first) > 1 and len(grid.filled_rows) > 1
    is_headed = is_worded and not any(word in ("yes", "no") for word in words)
    return is_headed or header_row(grid, schedule_columns(case)) is not None


class HandModel(DraftModel):
    source: HandSchedule

    def layout(self) -> tuple[list[Column], Sequence[str]]:
        case = self.source.case
        return (
            ([*self.source.columns, SURPLUS], interval_names(len(case.hours), case.times or ()))
            if case and not case.scenarios
            else ([], [])
        )

    def title(self, column: int) -> str:
        return self.columns[column].title

    def place(self, row: int, column: int) -> Place:
        return (*self.columns[column].path, row)

    def value(self, row: int, column: int) -> object:
        if self.columns[column] is SURPLUS:
            return self.source.surplus[row] + 0.0 if self.source.surplus else None
        value, result = super().value(row, column), self.source.result
        if value is None and result and self.columns[column].kind == "flag":
            return "yes" if result.schedule.on[str(self.columns[column].path[1])][row] else "no"
        worked_out = self.source.completed.get(self.columns[column].path)
        is_either = self.columns[column].path in self.source.either
        if value is None and worked_out and is_either:
            return worked_out[row] * self.columns[column].scale
        return value

    def text(self, value: float, *, is_edited: bool) -> str:
        shown = value if is_edited else float(f"{round(value, 8):.7g}")
        return super().text(shown + 0.0, is_edited=is_edited)

    def with_cells(self, values: Mapping[Spot, Any]) -> Draft:
        """A turbine's output replaces its discharge, and the other way round."""
        values = {spot: x for spot, x in values.items() if self.columns[spot[1]] is not SURPLUS}
        numbers = {column.path: n for n, column in enumerate(self.columns)}
        replaced = {
            (row, numbers[counterpart(self.columns[n].path)]): None
            for (row, n), x in values.items()
            if x is not None and self.columns[n].path in self.source.either
        }
        return super().with_cells({**replaced, **values})

    def with_headed_block(self, grid: Grid, row: int, options: Options) -> Draft | None:
        case = self.source.case
        if not case or not _has_header(grid, case):
            return None
        schedule = read_schedule(
            grid, case, replace(options, keep_bad_cells=False), takes_outputs=True
        )
        return as_draft(schedule, case, with_stated_power=True)


class HandPage(Study):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Check a schedule")
        self.schedule = HandSchedule(session)
        self.table = TableView("Schedule by hand", HandModel(self.schedule))
        self.verdict, self.findings = label(bold=True), FindingList("Broken limits")
        self.findings.chosen.connect(self._go_to)
        self.mend_button = self.start_button("Move to nearest feasible")
        controls = row(
            button(
                "Copy the result", self.copy_result, "Starts from the schedule on the Result page."
            ),
            button("Import…", self.import_file),
            self.mend_button,
            button("Keep as a run", self.keep, "Shows it on the Result page, ready to export."),
        )
        self.findings.hide()
        panes = split(self.table, self.findings, shares=(3, 1))
        scrolled(self, stack(QWidget(), controls, self.verdict, panes))
        self.schedule.changed.connect(self._draw)
        self.schedule.noticed.connect(session.document.noticed)
        session.document.changed.connect(self.refresh)
        session.runs_changed.connect(self.refresh)
        session.document.opened.connect(self._clear)

    def _clear(self) -> None:
        self.schedule.undo_stack.clear()
        self.schedule.adopt({})

    def refresh(self) -> None:
        if self.isVisible():
            self.schedule.adopt(self.schedule.draft)

    def _go_to(self, place: Place) -> None:
        assert isinstance(self.table.table, HandModel)
        if spot := self.table.table.spot_of(place):
            self.table.go_to(*spot)

    def _distance(self, result: solver.Result) -> str:
        others = (run.result for run in self.session.runs)
        costs = [
            other.cost
            for other in others
            if other.is_feasible and other.case == result.case and other.method != "check"
        ]
        if not costs:
            return "solve the case to see how far that is from the best"
        excess = round(result.cost - min(costs), 4)
        if not excess:
            return "the same cost as the best run"
        share = f" ({percent(abs(excess / min(costs)))})" if min(costs) else ""
        side = "below" if excess < 0 else "above"
        return f"{amount(abs(excess))} {result.case.currency}{share} {side} the best run"

    def _draw(self) -> None:
        result, marks = self.schedule.result, self.schedule.marks
        found: list[tuple[Problem, QColor | None]] = [
            (Problem(line, at), BAD) for at, text in marks.items() for line in text.split("\n")
        ]
        self.findings.show_findings(found if self.schedule.draft else [])
        self.findings.setVisible(self.findings.count() > 0)
        if result:
            status = (
                "feasible"
                if result.is_feasible
                else f"breaks {count(len(result.violations), 'limit')}"
            )
            money = money_text(result)
            self.verdict.setText(f"{money} · {status} · {self._distance(result)}")
        elif self.schedule.case and self.schedule.case.scenarios:
            self.verdict.setText(
                "This checks one schedule. Press Take one alone, on the Scenarios tab, first."
            )
        elif self.schedule.case:
            self.verdict.setText(
                "Fill in every cell, paste or import a schedule, or copy the result."
            )
        else:
            self.verdict.setText("Fix the case's problems first.")

    def _take(self, result: solver.Result, name: str) -> None:
        self.schedule.edit(as_draft(result.schedule, result.case, with_stated_power=False), name)

    def copy_result(self) -> None:
        if (case := self.session.document.case) and case.scenarios:
            prompts.show_error(self.window(), self.verdict.text())
        elif result := self.session.view.result:
            self._take(result, "Copy the result")
        else:
            prompts.show_error(self.window(), "There is no result yet. Press Solve first.")

    def import_file(self, path: Path | None = None) -> None:
        if not (case := self.session.valid_case("Checking a schedule")):
            return
        path = path or prompts.choose_file(
            self, "Import a schedule", "Schedules (*.csv *.tsv *.txt *.xlsx *.xls *.ods *.json)"
        )
        if not path:
            return
        notices: list[str] = []
        try:
            schedule = schedule_in_file(path, case, Options(notices.append), takes_outputs=True)[0]
            solver.check(case, schedule)
        except InputError as error:
            prompts.show_error(self.window(), str(error))
            return
        self.schedule.edit(as_draft(schedule, case, with_stated_power=True), "Import a schedule")
        self.schedule.noticed.emit(notices)

    def _audited(self) -> solver.Result | None:
        self.table.commit_typing()
        if not self.schedule.result:
            prompts.show_error(self.window(), self.verdict.text())
        return self.schedule.result

    def keep(self) -> None:
        if result := self._audited():
            self.session.record(result)
            self.session.result_wanted.emit()

    def start(self) -> None:
        def done(nearest: solver.Result) -> None:
            if nearest.is_feasible:
                self._take(nearest, "Move to nearest feasible")
            else:
                prompts.show_error(
                    self.window(),
                    "\n".join(["No feasible schedule was found.", *nearest.explanations]),
                )

        if given := self._audited():
            self.session.worker.start(
                "Finding the nearest feasible schedule",
                lambda stop, _publish: nearest_feasible(given.case, given.schedule, stop),
                lambda _update: None,
                done,
            )
