"""Each kind of result as rows, header first. The terminal, window and files all show these."""

import numpy as np

from solver.audit.summary import amount, unserved_power, unserved_text
from solver.result import Result
from solver.schedules.table import schedule_rows
from solver.studies.comparing.comparison import Comparison, MethodSummary
from solver.studies.sweep import Step, Sweep
from solver.studies.tradeoff_front import Tradeoff
from systems.files.disk import FilePath, write_bytes
from systems.model.entry.clock import clock_times
from systems.tables.sources.delimited import rows_text

Rows = list[list[object]]


def write_csv(path: FilePath, rows: Rows, separator: str = ",", decimal: str = ".") -> None:
    """UTF-8 with a mark, which is what makes Excel read it as UTF-8."""
    write_bytes(path, rows_text(rows, separator, decimal).encode("utf-8-sig"))


def schedule_to_send(result: Result) -> Rows:
    """Demand that is not served is said in the first line. It heads a column of its own, as
    programs take that line for the header."""
    rows = schedule_rows(result)
    if not (text := unserved_text(result)):
        return rows
    at = 2 if result.case.times else 1
    warning = [f"Warning: {text}", *unserved_power(result).tolist()]
    return [[*row[:at], cell, *row[at:]] for row, cell in zip(rows, warning, strict=True)]


def check_rows(result: Result) -> Rows:
    rows: Rows = [["Finding", "Constraint", "Plant", "Interval", "Amount"]]
    rows += [[cause, "cause", None, None, None] for cause in result.causes]
    rows += [[v.message, v.constraint, v.plant, v.interval, v.amount] for v in result.violations]
    return rows if len(rows) > 1 else [*rows, ["Every limit is kept.", None, None, None, None]]


def iteration_rows(result: Result) -> Rows:
    case, names = result.case, [plant.name for plant in result.case.hydro]
    header: list[object] = ["Iteration"]
    header += [f"{name} γ ({case.currency}/{case.water_unit})" for name in names]
    header += [f"{name} water error ({case.water_unit})" for name in names]
    header += [*["Balance error (MW)"] * (not names), f"Cost ({case.currency})"]
    header += [f"λ {k} ({case.currency}/MWh)" for k in range(1, len(case.hours) + 1)]
    return [header] + [
        [
            n,
            *map(row.water_value.get, names),
            *map(row.water_error.get, names),
            *[row.balance_error] * (not names),
            row.cost,
            *row.marginal_cost,
        ]
        for n, row in enumerate(result.iterations, 1)
    ]


def _infeasible_text(summary: MethodSummary) -> str | None:
    failed = [trial for trial in summary.trials if trial.infeasible_cost is not None]
    if not failed:
        return None
    cheapest = min(failed, key=lambda trial: trial.infeasible_cost or 0.0)
    return (
        f"{len(failed)} not feasible. The cheapest of those costs "
        f"{amount(cheapest.infeasible_cost or 0.0)}, but {cheapest.violation}"
    )


def comparison_rows(comparison: Comparison) -> Rows:
    header: list[object] = ["Method", "Best", "Mean", "Worst", "Std. dev.", "Feasible", "Trials"]
    return [[*header, "Seconds", "Mean above bound (%)", "Changed settings", "Note"]] + [
        [
            f"{name} + polish" if summary.settings.get("polish") else name,
            summary.best,
            summary.mean,
            summary.worst,
            summary.std,
            summary.feasible,
            len(summary.trials),
            round(summary.seconds, 2),
            None if summary.above_bound is None else round(100 * summary.above_bound, 4),
            summary.changed_settings or None,
            _infeasible_text(summary),
        ]
        for name, summary in comparison.methods.items()
    ]


def trial_rows(comparison: Comparison) -> Rows:
    header: list[object] = ["Method", "Seed", "Status", "Cost", "Seconds", "Evaluations"]
    return [[*header, "Cost, not feasible", "Violation"]] + [
        [name, t.seed, t.status, t.cost, t.seconds, t.evaluations, t.infeasible_cost, t.violation]
        for name, summary in comparison.methods.items()
        for t in summary.trials
    ]


def rank_rows(comparison: Comparison) -> Rows:
    rows: Rows = [["First", "Second", "First wins (%)", "p-value (Holm)", "Verdict"]]
    return rows + [
        [test.first, test.second, 100 * test.first_wins, test.p_value, test.verdict]
        for test in comparison.rank_tests
    ]


def tradeoff_rows(tradeoff: Tradeoff) -> Rows:
    gases = list(tradeoff.points[0].extra_cost_per_unit) if tradeoff.points else []
    header: list[object] = ["Point", *tradeoff.ranges, "Satisfaction"]
    return [[*header, *(f"Extra cost per {gas} avoided" for gas in gases), "Note"]] + [
        [
            n + 1,
            *point.objectives.values(),
            point.satisfaction,
            *point.extra_cost_per_unit.values(),
            "best compromise" if n == tradeoff.best else None,
        ]
        for n, point in enumerate(tradeoff.points)
    ]


def start_of(outage: Step) -> str:
    case = outage.result.case
    return clock_times(case)[int(np.abs(np.cumsum([0, *case.hours[:-1]]) - outage.factor).argmin())]


def sweep_rows(sweep: Sweep) -> Rows:
    names = [lake.name for lake in sweep.steps[0].result.case.lakes] if sweep.steps else []
    header: list[object] = ["Out from" if sweep.is_of_outages else "Factor", "Status", "Cost"]
    header += ["Lower bound"] * sweep.is_of_outages + ["Mean marginal cost"]
    return [[*header, *(f"{name} mean water value" for name in names), "Cause"]] + [
        [
            start_of(step) if sweep.is_of_outages else step.factor,
            step.status,
            step.cost,
            *[step.result.lower_bound] * sweep.is_of_outages,
            step.marginal_cost,
            *map((step.water_value or {}).get, names),
            next(iter(step.causes), None),
        ]
        for step in sweep.steps
    ]
