"""Auditing a schedule from anywhere: a table, a result file, or a program."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from solver.audit.verdict import Outcome, audit
from solver.physics.arrays.system import System
from solver.physics.constraints import AUDITED_FORMAT
from solver.physics.limit import TOLERANCE
from solver.result import RESULT_FORMAT, Result, Schedule, field_errors, read_result
from solver.scenarios.audit import audit_plan, plan_in, plan_of
from solver.scenarios.checking import names_in, read_scenario, schedules_in_table
from solver.scenarios.ties import Tree
from solver.schedules.conversion import operation_of, result_operation
from solver.schedules.table import read_schedule
from solver.solving import checked
from systems.files.decoding import Notify
from systems.files.disk import FilePath
from systems.files.json_file import read_json
from systems.model.case import Case
from systems.model.case.usage import refuse_newer_fields
from systems.model.checks.validation import refuse_later_format, without_nulls
from systems.model.problems import InputError
from systems.model.scenarios import scenario_case
from systems.tables.cells.grid import Options, ignore
from systems.tables.reader import file_grid

_AUDITED = (
    "status",
    "cost",
    "costs",
    "emissions",
    "objective",
    "gap",
    "lower_bound",
    "violations",
    "overruns",
    "outages",
    "future_cost",
    "scenarios",
    "bids",
)


Source = Schedule | Result | Mapping[str, Any] | FilePath


def _from_data(data: Mapping[str, Any]) -> Schedule:
    try:
        return Schedule.model_validate(without_nulls(data.get("schedule", data)))
    except ValidationError as failure:
        raise field_errors(failure) from None


def schedule_in_file(
    path: Path, case: Case, options: Options, *, takes_outputs: bool = False
) -> tuple[Schedule, object]:
    """The schedule, and the cost that the file claims for it, if any."""
    if path.suffix.lower() != ".json":
        grid = file_grid(path, "schedule", case.to_dict(), options)
        return read_schedule(grid, case, options, takes_outputs=takes_outputs), None
    data = read_json(path, options.notify)
    try:
        refuse_later_format(data, RESULT_FORMAT)
        if "schedule" not in data:
            raise InputError("this is not a result file: it has no schedule")
        return _from_data(data), data.get("cost")
    except InputError as error:
        raise error.within(path) from None


def _plan_in_data(data: Mapping[str, Any]) -> dict[str, Schedule]:
    each = data.get("scenarios")
    if not (isinstance(each, Mapping) and all(isinstance(own, Mapping) for own in each.values())):
        return {}
    return {name: _from_data(own) for name, own in each.items()}


def _plan_in(case: Case, source: Source, options: Options) -> tuple[dict[str, Schedule], object]:
    """A schedule for each scenario, and the cost that a file claims for them."""
    if isinstance(source, Result):
        return {name: own.schedule for name, own in source.scenarios.items()}, None
    if isinstance(source, Schedule | Mapping):
        return {} if isinstance(source, Schedule) else _plan_in_data(source), None
    if (path := Path(source)).suffix.lower() != ".json":
        cases = {own.name: scenario_case(case, own.name) for own in case.scenarios}
        return schedules_in_table(path, cases, options), None
    data = read_json(path, options.notify)
    try:
        refuse_later_format(data, RESULT_FORMAT)
        return _plan_in_data(data), data.get("cost")
    except InputError as error:
        raise error.within(path) from None


def scenario_in_file(path: Path, name: str, case: Case, options: Options) -> Schedule | Path:
    """One scenario's schedule, if the file has several. `case` is that scenario's own."""
    if path.suffix.lower() == ".json":
        return _plan_in(case, path, options)[0].get(name, path)
    grid = file_grid(path, "schedule", case.to_dict(), Options())
    return read_scenario(grid, name, case, options) if names_in(grid) else path


def _schedule_in(case: Case, source: Source, options: Options) -> tuple[Schedule, object]:
    if isinstance(source, Result):
        return source.schedule, None
    if isinstance(source, Schedule | Mapping):
        return source if isinstance(source, Schedule) else _from_data(source), None
    return schedule_in_file(Path(source), case, options)


def _audited(
    case: Case, source: Source, options: Options, tolerance: float
) -> tuple[Result, object]:
    record: dict[str, Any] = {"method": "check", "settings": {"tolerance": tolerance}}
    if case.scenarios:
        tree, (schedules, claimed) = Tree(case), _plan_in(case, source, options)
        return audit_plan(tree, plan_of(tree, schedules), tolerance=tolerance, **record), claimed
    schedule, claimed = _schedule_in(case, source, options)
    outcome = Outcome(operation_of(System(case), schedule))
    if case.reserves and not any(schedule.reserve.values()):
        from solver.auto.finish.sharing import with_reserve_shared_out

        note = "The schedule gives no reserve, so that was shared out at least cost."
        outcome = Outcome(with_reserve_shared_out(outcome.operation), notes=(note,))
    return audit(outcome, tolerance=tolerance, **record), claimed


def check(
    case: Case,
    schedule: Schedule | Result | Mapping[str, Any] | FilePath,
    *,
    tolerance: float = TOLERANCE,
    decimal: str | None = None,
    notify: Notify = ignore,
    choices: Options | None = None,
) -> Result:
    """Audits a schedule against a case. A path may lead to a table or a result file.

    A case with scenarios needs a schedule for each, and the ties between them are audited too.
    `choices` picks a table's columns and rows, and stands in for `decimal` and `notify`.
    """
    if not 0 <= tolerance < math.inf:
        raise InputError(f"The tolerance is {tolerance}, but must be a finite number of 0 or more")
    case = checked(case)
    refuse_newer_fields(case, AUDITED_FORMAT, "The audit")
    result, claimed = _audited(case, schedule, choices or Options(notify, decimal), tolerance)
    notes = list(result.notes)
    if isinstance(claimed, int | float) and not math.isclose(claimed, result.cost, rel_tol=1e-9):
        notes.append(f"The file says that the cost is {claimed:,.4f}. It is {result.cost:,.4f}.")
    if tolerance > TOLERANCE:
        notes.append(
            f"Audited at a tolerance of {tolerance:g}, looser than the usual {TOLERANCE:g}."
        )
    return result.model_copy(update={"notes": tuple(notes)})


def _refuse_misfits(result: Result) -> None:
    if unknown := result.weights.keys() - {"cost", *result.case.gases}:
        raise InputError(f"it has a weight on {min(unknown)}, which its case does not emit")
    count = len(result.case.hours)
    case, prices = result.case, [result.marginal_cost, *(result.water_value or {}).values()]
    for records, by_name in (
        (case.buses, result.bus_prices),
        (case.reserves, result.reserve_prices),
    ):
        prices += [by_name.get(record.name, ()) for record in records] if by_name else []
    for rule in System(case).user_rules if result.rule_prices else ():
        if len((result.rule_prices or {}).get(rule.owner.name, ())) != (len(rule.periods) or count):
            raise InputError(f"its prices do not fit the rule {rule.owner.name}")
    prices += [iteration.marginal_cost for iteration in result.iterations]
    if any(values is not None and len(values) != count for values in prices):
        raise InputError(f"its prices do not have one value for each of {count} intervals")


def _audited_again(saved: Result, bound: float | None, **how: Any) -> Result:
    """An infinite bound says that there is proved to be no schedule."""
    if saved.case.scenarios:
        tree = Tree(saved.case, saved.weights)
        plan = plan_in(tree, saved)
        return audit_plan(tree, plan, bound=bound, method=saved.method, **how)
    is_infeasible = bound == math.inf
    outcome = Outcome(result_operation(saved), None if is_infeasible else bound, is_infeasible)
    return audit(outcome, method=saved.method, **how)


def load_result(path: FilePath, notify: Notify = ignore) -> Result:
    """Opens a result file. Its schedule is audited again, so an edited file cannot mislead."""
    saved = read_result(path, notify)
    tolerance, gap = (saved.settings.get(name) for name in ("tolerance", "gap"))
    try:
        refuse_newer_fields(saved.case, AUDITED_FORMAT, "The audit")
        _refuse_misfits(saved)
        fresh = _audited_again(
            saved,
            math.inf if saved.status == "infeasible" else saved.lower_bound,
            tolerance=tolerance if isinstance(tolerance, float) else TOLERANCE,
            gap=gap if isinstance(gap, float) else 0.0,
        )
    except InputError as error:
        raise error.within(path) from None
    if isinstance(tolerance, float) and tolerance > TOLERANCE:
        notify(f"{path}: it is audited as it was saved, with a loose tolerance of {tolerance:g}")
    if math.isclose(fresh.cost, saved.cost, rel_tol=1e-9) and fresh.status == saved.status:
        derived = ("violations", "overruns", "costs", "outages", "future_cost", "scenarios", "bids")
        return saved.model_copy(update={name: getattr(fresh, name) for name in derived})
    notify(f"{path}: its cost or status does not match its schedule, so the audit's are shown")
    unproved = _audited_again(saved, None)
    return saved.model_copy(update={name: getattr(unproved, name) for name in _AUDITED})
