"""The schedule that is entered by hand, audited after each edit."""

from dataclasses import replace
from typing import Any

import solver
from gui.state.document import Editable
from gui.state.session import Session
from solver.physics.arrays.system import System
from solver.physics.operation import shortfall
from solver.physics.states import PUMPING
from solver.schedules.columns import decision_columns, schedule_columns, violation_cell
from solver.schedules.conversion import result_operation
from solver.schedules.flows import with_turbines_completed
from systems import Case, HydroPlant, InputError, Turbine
from systems.model.case import Draft
from systems.model.case.access import as_number, list_at
from systems.model.drafts import with_values
from systems.model.fields import Column
from systems.model.problems import Place

SURPLUS = Column(
    ("demand", ""), "Surplus", "surplus", "MW", "Σ P − loss − demand, which must be 0."
)
_DECISION = "A decision. The rest of the schedule follows."
_EITHER = "Give a turbine's output or its discharge. The other is worked out."
_STATED = "As given in the table. Clear the column, and it is worked out."
_STATE = "Whether the plant is on. If empty, one that can stop is on while it generates."


def counterpart(path: Place) -> Place:
    return ("power" if path[0] == "discharge" else "discharge", *path[1:])


class HandSchedule(Editable):
    """Its draft is a schedule's data: quantity, then plant, then a value an interval."""

    def __init__(self, session: Session) -> None:
        super().__init__({}, session)
        self._session = session
        self.case: Case | None = None
        self.columns: list[Column] = []
        self.result: solver.Result | None = None
        self.surplus: list[float] = []
        self.either: set[Place] = set()
        """The outputs and discharges of turbines. One of the two is enough."""
        self.completed: dict[Place, list[Any]] = {}

    def examine(self) -> None:
        self.case, self.result, self.surplus = self._session.document.case, None, []
        self.columns, self.marks, self.completed = [], {}, {}
        if not (case := self.case) or case.scenarios:
            return
        decisions = decision_columns(case)
        deciding = {column.path for column in decisions}
        self.columns = [
            replace(column, meaning=_STATE if column.kind == "flag" else _DECISION)
            for column in decisions
        ]
        turbines = {turbine.name for turbine in case.turbines if not turbine.is_only_a_pump}
        self.either = {(x, name) for x in ("power", "discharge") for name in turbines}
        others = [column for column in schedule_columns(case) if column.path not in deciding]
        self.columns = [
            *(c for c in self.columns if c.path[0] == "power" and c.path not in self.either),
            *(c for c in schedule_columns(case) if c.path[0] == "power" and c.path in self.either),
            *(c for c in self.columns if c.path[0] != "power"),
        ]
        self.columns = [
            replace(c, meaning=_EITHER) if c.path in self.either else c for c in self.columns
        ]
        self.columns += [
            replace(column, meaning=_STATED)
            for column in others
            if column.path[0] in ("power", "reserve")
            and column.path not in self.either
            and any(x is not None for x in list_at(self.draft, *column.path))
        ]
        numbers = [column for column in self.columns if column.kind != "flag"]
        values = {column.path: self._values(column, len(case.hours)) for column in numbers}
        states = {
            c.path: self._states(c, len(case.hours)) for c in self.columns if c.kind == "flag"
        }
        if not self.marks:
            values = self.completed = with_turbines_completed(System(case), values)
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

    def _cells(self, path: Place, intervals: int) -> list[Any]:
        """Cut or padded to the case's horizon."""
        return [*list_at(self.draft, *path), *[None] * intervals][:intervals]

    def _values(self, column: Column, intervals: int) -> list[Any]:
        cells = self._cells(column.path, intervals)
        cells = [
            0 if cell is None and column.path[0] in ("spill", "reserve") else cell for cell in cells
        ]
        others = self._cells(counterpart(column.path), intervals)
        for k, cell in enumerate(cells):
            is_needless = column.path in self.either and (
                others[k] is not None or column.path[0] == "discharge"
            )
            if as_number(cell) is None and not (cell is None and is_needless):
                fault = "is empty" if cell is None else "is not a number"
                self.marks[*column.path, k] = f"{column.header}, interval {k + 1} {fault}"
        return cells

    def _states(self, column: Column, intervals: int) -> list[Any]:
        cells = self._cells(column.path, intervals)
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
                path = own_cells.get(violation.plant or "", SURPLUS.path)
            self.marks[*path, k] = "\n".join(
                filter(None, [self.marks.get((*path, k)), violation.message])
            )


def as_draft(schedule: solver.Schedule, case: Case, *, with_stated_power: bool) -> Draft:
    draft: Draft = schedule.model_dump(mode="json")
    if not with_stated_power:
        outputs: dict[Place, Any] = {("reserve",): None}
        for machine in _run_by_discharge(case):
            drawn = [x if x < PUMPING else None for x in schedule.power.get(machine.name, ())]
            outputs["power", machine.name] = drawn if machine.pump else None
        draft = with_values(draft, outputs)
    return with_values(draft, _telling_states(schedule, case))


def _run_by_discharge(case: Case) -> list[HydroPlant | Turbine]:
    return [*(plant for plant in case.hydro if plant.power), *case.turbines]


def _telling_states(schedule: solver.Schedule, case: Case) -> dict[Place, Any]:
    """Only the states that do not follow from the outputs, so that an edit to one needs no more."""
    decisions: dict[str, dict[str, Any]] = schedule.model_dump(exclude={"on"})
    for plant in _run_by_discharge(case):
        if not plant.pump:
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
