"""The audit. Every schedule gets its cost and its status here, and nowhere else."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.audit.prices import Prices, price_fields, price_notes
from solver.audit.tomorrow import threats_to_tomorrow
from solver.keys import GAS, SYSTEM
from solver.optimize.state import relative_gap
from solver.physics.arrays.rates import COST
from solver.physics.arrays.system import System
from solver.physics.constraints import limits
from solver.physics.limit import TOLERANCE, Breach, Limit, Zone, beyond
from solver.physics.operation import Operation
from solver.physics.rules import outages
from solver.physics.rules.user_rules import soft_limits
from solver.result import BindingOutage, Iteration, Result, Status, Violation
from solver.schedules.conversion import schedule_of
from systems.model.checks.places import interval_name
from systems.model.fields import Column, sentence_case, units_of
from systems.model.problems import Problem, figure, with_unit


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
    return _breaches_of(limits(operation), tolerance)


def _breaches_of(some: Iterable[Limit], tolerance: float) -> Iterator[Breach]:
    for limit in some:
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
    limit, amount, owner = breach.limit, breach.amount, breach.owner
    quantity, reference = limit.rule.quantity, limit.rule.reference
    shown = Column((), "", "", limit.rule.unit).shown(units_of(system.case))
    stated = with_unit(breach.value * shown.scale, shown.unit)
    plant = None if owner.kind in (SYSTEM.kind, GAS) else owner.name
    interval = None if breach.interval is None else breach.interval + 1
    when = interval_name(system.case.times, interval - 1) if interval else ""
    subject = ", ".join(filter(None, [plant, when])) if plant else sentence_case(when)

    def size(value: float) -> str:
        return figure(value * shown.scale)

    if isinstance(limit, Zone):
        edges = f"{size(float(limit.low))} to {size(float(limit.high))}"
        finding = f"is {size(amount)} inside the prohibited zone {edges}"
    else:
        side = "above" if amount > 0 else "below"
        finding = f"is {size(abs(amount))} {side} {reference} {size(breach.value - amount)}"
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


def _cost_parts(operation: Operation) -> dict[str, float]:
    system = operation.system
    fuel = operation.unit_amounts(system.rates[COST]).sum(axis=0) * system.hours
    names = ["starts", "purchases", "stored", *["penalties", "reserve"] * (system.case.format > 2)]
    names += ["unserved"] * (system.case.format > 3)
    parts = {"fuel": fuel, **dict.fromkeys(names, 0.0), **operation.other_costs}
    return {name: float(np.nan_to_num(np.sum(part))) for name, part in parts.items()}


def binding_outages(operation: Operation) -> Iterator[BindingOutage]:
    near = 10 * TOLERANCE * operation.system.power_scale
    for limit in outages.limits(operation, False):
        line = limit.owners[0]
        after, usual = limit.value[0], operation.flow[operation.system.number_of(*line)]
        # A line that is full already would seem to bind after every distant loss.
        is_moved = np.abs(after - usual) > near
        for k in np.flatnonzero((np.abs(limit.clearance()[0]) <= near) & is_moved).tolist():
            yield BindingOutage(lost=limit.lost.name, line=line.name, interval=k + 1, flow=after[k])


def contract_notes(operation: Operation) -> Iterator[str]:
    system = operation.system
    for rule in system.user_rules:
        if rule.periods and (share := rule.periods[-1].share) < 1:
            yield (
                f"{rule.owner.name}: the horizon ends when {100 * share:.4g}% of a period has "
                "passed, so that period is held to the same share of the limits."
            )
    for product, total in zip(system.products, operation.product_totals, strict=True):
        spell = beyond(system, product.short(total), product.need)
        if spell and product.record.penalty is not None:
            name = product.owner.name
            yield f"{name}, {spell.when}: this reserve is {spell.amount} MW short, at its penalty."


def audit(
    outcome: Outcome, *, tolerance: float = TOLERANCE, gap: float = 0.0, **record: Any
) -> Result:
    """The result of an outcome. `record` holds the fields that say how it was obtained."""
    operation = outcome.operation
    system = operation.system
    with np.errstate(all="ignore"):
        violations = tuple(_violation(system, b) for b in breaches(operation, tolerance))
        passed = _breaches_of(soft_limits(operation), tolerance)
        overruns = tuple(_violation(system, breach) for breach in passed)
        totals = {
            name: float(np.nan_to_num(operation.total(r))) for name, r in system.rates.items()
        }
        objective = float(np.nan_to_num(operation.objective))
        costs = _cost_parts(operation)
        record["outages"] = tuple(binding_outages(operation))
        if system.cuts:
            record["future_cost"] = np.nan_to_num(operation.future_costs[[0, -1]]).tolist()
    bound, found_gap, notes = outcome.lower_bound, None, outcome.notes
    if not (violations and outcome.proved_infeasible):
        notes = (*notes, *contract_notes(operation))
    status: Status = "infeasible" if outcome.proved_infeasible else "not_found"
    if not violations:
        bound = None if bound is None else min(bound, objective)
        found_gap = None if bound is None else relative_gap(objective, bound)
        status = "optimal" if found_gap is not None and found_gap <= gap else "feasible"
        notes = (*notes, *(threat.warning for threat in threats_to_tomorrow(operation)))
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
        overruns=overruns,
        causes=tuple(cause.message for cause in causes),
        cause_places=tuple(cause.place for cause in causes),
        load_to_shed=outcome.shed if violations else None,
        notes=notes,
        iterations=outcome.iterations,
        **record,
    )
