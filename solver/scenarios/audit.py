"""The audit of a plan: each scenario's own, and then the ties'."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from solver.audit.prices import PRICE_NOTE, Prices, price_fields, price_notes
from solver.audit.verdict import Outcome, audit
from solver.optimize.state import relative_gap
from solver.physics.arrays.system import System
from solver.physics.limit import TOLERANCE
from solver.physics.operation import Operation
from solver.result import (
    OF_THE_SOLVE,
    Curve,
    Result,
    Schedule,
    Status,
    Turnout,
    Violation,
)
from solver.scenarios.ties import Tree
from solver.schedules.conversion import operation_of
from systems.model.problems import InputError, Problem, listed
from systems.model.scenarios import scenario_case

NO_PLAN = (
    "Nothing ties the first interval, so each schedule knows its own future, and this is no plan "
    "to act on. Say what must be decided in advance."
)


_PLANS_PRICES = f"{PRICE_NOTE}they are the whole plan's, for one more in every scenario at once."


def plan_of(tree: Tree, schedules: Mapping[str, Schedule]) -> tuple[Operation, ...]:
    """Raises `InputError` if they are not one for each scenario."""
    if lacking := [name for name in tree.names if name not in schedules]:
        raise InputError(
            f"Schedule: it has none for the scenarios {listed(lacking)}. To check one schedule, "
            "choose its scenario with --scenario NAME"
        )
    if strangers := [name for name in schedules if name not in tree.names]:
        raise InputError(f"Schedule: {listed(strangers)} is no scenario of this case")
    plan = []
    for name, system in zip(tree.names, tree.systems, strict=True):
        try:
            plan.append(operation_of(system, schedules[name]))
        except InputError as error:
            raise error.within(name) from None
    return tuple(plan)


def plan_in(tree: Tree, result: Result) -> tuple[Operation, ...]:
    return plan_of(tree, {name: own.schedule for name, own in result.scenarios.items()})


def _bids(tree: Tree, plan: Sequence[Operation]) -> dict[str, tuple[Curve | None, ...]]:
    bids: dict[str, list[Curve | None]] = {}
    for tied in (tied for tied in tree.decisions if tied.is_bid):
        row, curves = tree.systems[0].row_of(tied.owner), bids.setdefault(tied.owner.name, [])
        curves += [None] * (len(tree.case.hours) - len(curves))
        sold = np.nan_to_num([own.system.position[row] - own.power[row] for own in plan])
        for k in np.flatnonzero(np.isfinite(tied.ranks[0])).tolist():
            prices, firsts = np.unique(tied.ranks[:, k], return_index=True)
            # Rounding must not make it fall.
            rising = np.maximum.accumulate(sold[firsts, k]) + 0.0
            curves[k] = tuple(zip(prices.tolist(), rising.tolist(), strict=True))
    return {name: tuple(curves) for name, curves in bids.items()}


def _named(tree: Tree, each: Iterable[Sequence[Violation]]) -> list[Violation]:
    return [
        violation.model_copy(update={"scenario": name, "message": f"{name}: {violation.message}"})
        for name, own in zip(tree.names, each, strict=True)
        for violation in own
    ]


def _expected(tree: Tree, each: Sequence[Mapping[str, float]]) -> dict[str, float]:
    return {name: float(tree.chances @ [own.get(name, 0.0) for own in each]) for name in each[0]}


def audit_plan(
    tree: Tree,
    plan: Sequence[Operation],
    *,
    bound: float | None = None,
    prices: Prices | None = None,
    causes: Sequence[Problem] = (),
    notes: Sequence[str] = (),
    tolerance: float = TOLERANCE,
    gap: float = 0.0,
    **record: Any,
) -> Result:
    """An infinite `bound` says that there is proved to be no plan."""
    each = [audit(Outcome(own), tolerance=tolerance, method=record["method"]) for own in plan]
    likeliest, system = each[int(tree.chances.argmax())], tree.systems[0]
    with np.errstate(all="ignore"):
        violations = [
            *_named(tree, (own.violations for own in each)),
            *tree.violations(plan, tolerance),
        ]
    objective, found_gap = tree.objective(np.array([own.objective for own in each])), None
    status: Status = "infeasible" if bound == math.inf else "not_found"
    bound = bound if bound is not None and math.isfinite(bound) else None
    if not violations:
        bound = None if bound is None else min(bound, objective)
        found_gap = None if bound is None else relative_gap(objective, bound)
        status = "optimal" if found_gap is not None and found_gap <= gap else "feasible"
        notes = [*notes, *(note for note in each[0].notes if all(note in x.notes for x in each))]
        notes += [] if tree.ties_the_first_interval else [NO_PLAN]
        record |= {"bids": _bids(tree, plan), "load_to_shed": None}
        if prices:
            record |= price_fields(system, prices)
            notes = [*price_notes(system, prices), *notes]
    futures = [own.future_cost for own in each if own.future_cost]
    return Result(
        format=tree.case.format,
        case=tree.case,
        weights=system.weights,
        status=status,
        cost=float(tree.chances @ [own.cost for own in each]),
        costs=_expected(tree, [own.costs for own in each]),
        emissions=_expected(tree, [own.emissions for own in each]),
        future_cost=(tree.chances @ futures).tolist() if futures else None,
        objective=objective,
        lower_bound=bound,
        gap=found_gap,
        schedule=likeliest.schedule,
        outages=likeliest.outages,
        scenarios={
            name: Turnout(cost=own.cost, schedule=own.schedule)
            for name, own in zip(tree.names, each, strict=True)
        },
        violations=tuple(violations),
        overruns=tuple(_named(tree, (own.overruns for own in each))),
        causes=tuple(cause.message for cause in causes if violations),
        cause_places=tuple(cause.place for cause in causes if violations),
        notes=tuple(notes),
        **record,
    )


def scenario_result(result: Result, name: str) -> Result:
    """One scenario's schedule as an ordinary result, with the plan's prices but not its proof.

    Raises `InputError` if the result has no scenario of that name.
    """
    case = scenario_case(result.case, name)
    if name not in result.scenarios:
        raise InputError(f"The result has no schedule for the scenario {name}")
    operation = operation_of(System(case, result.weights), result.scenarios[name].schedule)
    notes = [f"This is the scenario {name}, one of the plan's {len(result.scenarios)}."]
    if result.marginal_cost:
        notes += [_PLANS_PRICES, *(x for x in result.notes if x.startswith(PRICE_NOTE))]
    kept = {field: getattr(result, field) for field in OF_THE_SOLVE}
    return audit(Outcome(operation, notes=tuple(notes)), **kept)
