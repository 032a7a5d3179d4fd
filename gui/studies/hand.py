"""The By hand tab: a schedule that the user types, pastes or imports, audited at once."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtGui import QColor

import solver
from gui.editors.demand import interval_names
from gui.editors.draft_model import DraftModel
from gui.state.document import Editable
from gui.state.session import Session
from gui.studies.study import Study
from gui.widgets import prompts
from gui.widgets.controls import button, label, row, split, stack
from gui.widgets.findings import FindingList
from gui.widgets.tables.view import TableView
from gui.widgets.theme import BAD
from solver.audit.summary import amount, count, money_text, percent
from solver.physics.operation import shortfall
from solver.schedules.conversion import result_operation
from solver.schedules.table import decision_columns, read_schedule, schedule_columns, violation_cell
from solver.studies.checking import schedule_in_file
from solver.studies.nearest import nearest_feasible
from systems import Case, InputError, Problem
from systems.model.case import Draft
from systems.model.drafts import as_number, list_at, with_values
from systems.model.fields import Column
from systems.model.problems import Place
from systems.tables.cells.grid import Grid, Options, Spot
from systems.tables.cells.headers import header_row
from systems.tables.cells.numbers import is_number

_SURPLUS = Column(
    ("demand", ""), "Surplus", "surplus", "MW", "Σ P − loss − demand, which must be 0."
)
_DECISION = "A decision. The rest of the schedule follows."
_STATE = "Whether the plant is on. If empty, one that can stop is on while it generates."


class HandSchedule(Editable):
    """Its draft is a schedule's data: quantity, then plant, then a value an interval."""

    def __init__(self, session: Session) -> None:
        super().__init__({}, session)
        self._session = session
        self.case: Case | None = None
        self.columns: list[Column] = []
        self.result: solver.Result | None = None
        self.surplus: list[float] = []

    def examine(self) -> None:
        self.case, self.result, self.surplus = self._session.document.case, None, []
        self.columns, self.marks = [], {}
        if not (case := self.case):
            return
        decisions = decision_columns(case)
        deciding = {column.path for column in decisions}
        self.columns = [
            replace(column, meaning=_STATE if column.kind == "flag" else _DECISION)
            for column in decisions
        ]
        stated = [
            column
            for column in schedule_columns(case)
            if column.path[0] == "power" and column.path not in deciding
        ]
        self.columns += [
            replace(column, meaning="As given in the table. Clear the column to follow the curve.")
            for column in stated
            if any(x is not None for x in list_at(self.draft, *column.path))
        ]
        numbers = [column for column in self.columns if column.kind != "flag"]
        values = {column.path: self._values(column, len(case.hours)) for column in numbers}
        states = {
            c.path: self._states(c, len(case.hours)) for c in self.columns if c.kind == "flag"
        }
        if not self.marks:
            self.result = solver.check(case, with_values({}, values))
            if any(state is not None for flags in states.values() for state in flags):
                for (_, name), flags in states.items():
                    pairs = zip(flags, self.result.schedule.on[str(name)], strict=True)
                    values["on", name] = [usual if x is None else int(x) for x, usual in pairs]
                self.result = solver.check(case, with_values({}, values))
            operation = result_operation(self.result)
            self.surplus = (
                (-shortfall(operation.system, operation.power, operation.system.demand))
                .round(6)
                .tolist()
            )
            self._mark_violations(self.result)

    def _cells(self, column: Column, intervals: int) -> list[Any]:
        """Cut or padded to the case's horizon."""
        return [*list_at(self.draft, *column.path), *[None] * intervals][:intervals]

    def _values(self, column: Column, intervals: int) -> list[Any]:
        cells = self._cells(column, intervals)
        cells = [0 if cell is None and column.path[0] == "spill" else cell for cell in cells]
        for k, cell in enumerate(cells):
            if as_number(cell) is None:
                fault = "is empty" if cell is None else "is not a number"
                self.marks[*column.path, k] = f"{column.header}, interval {k + 1} {fault}"
        return cells

    def _states(self, column: Column, intervals: int) -> list[Any]:
        cells = self._cells(column, intervals)
        for k, cell in enumerate(cells):
            if cell not in (None, 0, 1):
                self.marks[*column.path, k] = f"{column.header}, interval {k + 1} is not yes or no"
        return cells

    def _mark_violations(self, result: solver.Result) -> None:
        """What has no column of its own, such as a storage, is marked at the plant's decision."""
        paths = [column.path for column in self.columns]
        known, own_cells = set(paths), {path[1]: path for path in reversed(paths)}
        for violation in result.violations:
            path, k = violation_cell(result.case, violation)
            if path not in known:
                path = own_cells.get(violation.plant or "", _SURPLUS.path)
            self.marks[*path, k] = "\n".join(
                filter(None, [self.marks.get((*path, k)), violation.message])
            )


def _as_draft(schedule: solver.Schedule, case: Case, *, with_stated_power: bool) -> Draft:
    draft: Draft = schedule.model_dump(mode="json")
    cascades: list[Place] = [("power", plant.name) for plant in case.hydro if plant.power]
    if not with_stated_power:
        draft = with_values(draft, dict.fromkeys(cascades))
    return with_values(draft, _telling_states(schedule, case))


def _telling_states(schedule: solver.Schedule, case: Case) -> dict[Place, Any]:
    """Only the states that do not follow from the outputs, so that an edit to one needs no more."""
    decisions: dict[str, dict[str, Any]] = schedule.model_dump(exclude={"on"})
    for plant in case.hydro:
        if plant.power:
            decisions["power"].pop(plant.name, None)
    try:
        usual = solver.check(case, decisions).schedule.on
    except InputError:  # A result of another case, whose misfit the cells will show.
        return {}
    return {
        ("on", name): [None if a == b else bool(a) for a, b in zip(flags, usual[name], strict=True)]
        for name, flags in schedule.on.items()
        if name in usual
    }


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
            ([*self.source.columns, _SURPLUS], interval_names(len(case.hours), case.times or ()))
            if case
            else ([], [])
        )

    def title(self, column: int) -> str:
        return self.columns[column].title

    def place(self, row: int, column: int) -> Place:
        return (*self.columns[column].path, row)

    def value(self, row: int, column: int) -> object:
        if self.columns[column] is _SURPLUS:
            return self.source.surplus[row] + 0.0 if self.source.surplus else None
        value, result = super().value(row, column), self.source.result
        if value is None and result and self.columns[column].kind == "flag":
            return "yes" if result.schedule.on[str(self.columns[column].path[1])][row] else "no"
        return value

    def text(self, value: float, *, is_edited: bool) -> str:
        shown = value if is_edited else float(f"{round(value, 8):.7g}")
        return super().text(shown + 0.0, is_edited=is_edited)

    def with_cells(self, values: Mapping[Spot, Any]) -> Draft:
        return super().with_cells(
            {spot: x for spot, x in values.items() if self.columns[spot[1]] is not _SURPLUS}
        )

    def with_headed_block(self, grid: Grid, row: int, options: Options) -> Draft | None:
        case = self.source.case
        if not case or not _has_header(grid, case):
            return None
        schedule = read_schedule(grid, case, replace(options, keep_bad_cells=False))
        return _as_draft(schedule, case, with_stated_power=True)


class HandPage(Study):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "By hand")
        self.schedule = HandSchedule(session)
        self.table = TableView("Schedule by hand", HandModel(self.schedule))
        self.verdict, self.findings = label(bold=True), FindingList("Broken limits")
        self.findings.chosen.connect(self._go_to)
        self.mend_button = self.start_button("Move to nearest feasible")
        controls = row(
            button(
                "Copy the result", self.copy_result, "Starts from the schedule on the Result tab."
            ),
            button("Import…", self.import_file),
            self.mend_button,
            button("Keep as a run", self.keep, "Shows it on the Result tab, ready to export."),
        )
        self.findings.hide()
        stack(self, controls, self.verdict, split(self.table, self.findings, shares=(3, 1)))
        self.schedule.changed.connect(self._draw)
        self.schedule.noticed.connect(session.document.noticed)
        session.document.changed.connect(self.refresh)
        session.runs_changed.connect(self.refresh)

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
        elif self.schedule.case:
            self.verdict.setText(
                "Fill in every cell, paste or import a schedule, or copy the result."
            )
        else:
            self.verdict.setText("Mend the case's problems first.")

    def _take(self, result: solver.Result, name: str) -> None:
        self.schedule.edit(_as_draft(result.schedule, result.case, with_stated_power=False), name)

    def copy_result(self) -> None:
        if result := self.session.view.result:
            self._take(result, "Copy the result")
        else:
            prompts.show_error(self.window(), "There is no result yet. Press Solve first.")

    def import_file(self, path: Path | None = None) -> None:
        if not (case := self.session.valid_case()):
            return
        path = path or prompts.choose_file(
            self, "Import a schedule", "Schedules (*.csv *.tsv *.txt *.xlsx *.xls *.ods *.json)"
        )
        if not path:
            return
        notices: list[str] = []
        try:
            schedule = schedule_in_file(path, case, Options(notices.append))[0]
            solver.check(case, schedule)
        except InputError as error:
            prompts.show_error(self.window(), str(error))
            return
        self.schedule.edit(_as_draft(schedule, case, with_stated_power=True), "Import a schedule")
        self.schedule.noticed.emit(notices)

    def _audited(self) -> solver.Result | None:
        self.table.commit_typing()
        if not self.schedule.result:
            prompts.show_error(self.window(), self.verdict.text())
        return self.schedule.result

    def keep(self) -> None:
        if result := self._audited():
            self.session.record(result)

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
