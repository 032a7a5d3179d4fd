"""The audit. Every schedule gets its cost and its status here, and nowhere else."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.audit.prices import Prices, price_fields, price_notes
from solver.keys import GAS
from solver.physics.arrays.rates import COST
from solver.physics.arrays.system import System
from solver.physics.constraints import limits
from solver.physics.limit import TOLERANCE, Breach, Zone
from solver.physics.operation import Operation
from solver.result import Iteration, Result, Status, Violation
from solver.schedules.conversion import schedule_of
from systems.model.problems import Problem, figure, with_unit

SAME_MONEY = 1e-6
"""A schedule this close to its bound has a gap of 0, even where it costs nothing."""


@dataclass(frozen=True)
class Outcome:
    """What a method hands in: a schedule, and whatever it proved or measured on the way."""

    operation: Operation
    lower_bound: float | None = None
    proved_infeasible: bool = False
    prices: Prices | None = None
    evaluations: int | None = None
    causes: tuple[Problem, ...] = ()
    shed: float | None = None
    notes: tuple[str, ...] = ()
    iterations: tuple[Iteration, ...] = ()


def breaches(operation: Operation, tolerance: float = TOLERANCE) -> Iterator[Breach]:
    for limit in limits(operation):
        excess = limit.excess()
        # Written as "not within", so that a NaN is a breach too.
        broken = ~(np.abs(excess) <= tolerance * limit.size(excess))
        for at, k in np.argwhere(broken).tolist():
            amount = float(np.nan_to_num(excess[at, k], nan=np.finfo(float).max))
            interval = None if limit.is_total else k
            yield Breach(limit, limit.owners[at], interval, limit.value[at, k], amount)


def passes(operation: Operation) -> bool:
    return next(breaches(operation), None) is None


def _violation(system: System, breach: Breach) -> Violation:
    limit, amount = breach.limit, breach.amount
    quantity, unit, reference = limit.rule.quantity, limit.rule.unit, limit.rule.reference
    stated = with_unit(breach.value, unit.replace("{water}", system.case.water_unit))
    owner = breach.owner
    plant = owner.name if system.plants_held_by(owner) else None
    interval = None if breach.interval is None else breach.interval + 1
    when = f"{'interval' if plant else 'Interval'} {interval}" if interval else None
    subject = ", ".join(filter(None, [plant, when]))
    if isinstance(limit, Zone):
        edges = f"{figure(float(limit.low))} to {figure(float(limit.high))}"
        finding = f"is {figure(amount)} inside the prohibited zone {edges}"
    else:
        side = "above" if amount > 0 else "below"
        finding = f"is {figure(abs(amount))} {side} {reference} {figure(breach.value - amount)}"
    said = f"{quantity.replace('{owner}', owner.name)} {stated} {finding}"
    if limit.rule.finding:
        said = limit.rule.finding(system, breach)
    return Violation(
        constraint=limit.rule.name,
        owner=owner,
        plant=plant,
        gas=owner.name if owner.kind == GAS else None,
        interval=interval,
        amount=amount,
        message=f"{subject or 'Horizon'}: {said}",
    )


def relative_gap(objective: float, bound: float) -> float | None:
    if objective - bound <= SAME_MONEY:
        return 0.0
    if objective == 0:
        return None
    return (objective - bound) / abs(objective)


def _cost_parts(operation: Operation) -> dict[str, float]:
    system = operation.system
    fuel = operation.unit_amounts(system.rates[COST]).sum(axis=0) * system.hours
    parts = {"fuel": fuel, "starts": 0.0, "purchases": 0.0, "stored": 0.0, **operation.other_costs}
    return {name: float(np.nan_to_num(np.sum(part))) for name, part in parts.items()}


def audit(
    outcome: Outcome, *, tolerance: float = TOLERANCE, gap: float = 0.0, **record: Any
) -> Result:
    """The result of an outcome. `record` holds the fields that say how it was obtained."""
    operation = outcome.operation
    system = operation.system
    with np.errstate(all="ignore"):
        violations = tuple(_violation(system, b) for b in breaches(operation, tolerance))
        totals = {
            name: float(np.nan_to_num(operation.total(r))) for name, r in system.rates.items()
        }
        objective = float(np.nan_to_num(operation.objective))
        costs = _cost_parts(operation)
    bound, found_gap, notes = outcome.lower_bound, None, outcome.notes
    status: Status = "infeasible" if outcome.proved_infeasible else "not_found"
    if not violations:
        bound = None if bound is None else min(bound, objective)
        found_gap = None if bound is None else relative_gap(objective, bound)
        status = "optimal" if found_gap is not None and found_gap <= gap else "feasible"
        if outcome.prices:
            record |= price_fields(system, outcome.prices)
            notes = (*price_notes(system, outcome.prices), *notes)
    causes = outcome.causes if violations else ()
    return Result(
        format=system.case.format,
        case=system.case,
        weights=system.weights,
        status=status,
        cost=totals.pop(COST),
        costs=costs,
        emissions=totals,
        objective=objective,
        lower_bound=None if status == "infeasible" else bound,
        gap=found_gap,
        evaluations=outcome.evaluations,
        schedule=schedule_of(operation),
        violations=violations,
        causes=tuple(cause.message for cause in causes),
        cause_places=tuple(cause.place for cause in causes),
        load_to_shed=outcome.shed if violations else None,
        notes=notes,
        iterations=outcome.iterations,
        **record,
    )
