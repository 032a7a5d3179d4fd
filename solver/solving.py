"""Solving a case with any method."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

from solver.audit.causes import first_few
from solver.audit.verdict import audit, passes
from solver.auto import AUTO, AutoSettings
from solver.method import Progress, Run, Start
from solver.optimize.work import StopSignal
from solver.physics.arrays.rates import COST
from solver.physics.arrays.system import System
from solver.physics.constraints import arithmetic_causes
from solver.registry import MethodChoice, method_named
from solver.result import VERSION, Result
from solver.scenarios.audit import audit_plan, plan_in
from solver.scenarios.ties import Tree
from solver.scenes import Scene
from solver.schedules.conversion import operation_of
from systems.model.case import Case
from systems.model.checks.validation import from_dict
from systems.model.fields import key_of
from systems.model.limits import scenario_excess
from systems.model.problems import InputError, quoted, suggestion
from systems.model.scenarios import as_it_turns_out, likeliest, refuse_scenarios


def checked(case: Case, plain_work: str = "") -> Case:
    """A case made by `model_copy` or by hand has skipped the checks across its fields.

    `plain_work` names the work that it is for, if that takes no scenarios.
    """
    if not isinstance(case, Case):
        raise InputError("A case is needed: make one with systems.load or systems.from_dict")
    case = from_dict(case.model_dump(exclude_unset=True, warnings=False))
    if plain_work:
        refuse_scenarios(case, plain_work)
    return case


def checked_seed(seed: int) -> int:
    if not 0 <= seed < 2**63:
        raise InputError(f"The seed is {seed}, but must be a whole number from 0 to 2^63 − 1")
    return int(seed)


def objective_named(case: Case, name: str) -> str:
    known = {key_of(objective): objective for objective in (COST, *case.gases)}
    if key_of(name) not in known:
        hint = suggestion(name, known.values()) or f"; it has {', '.join(known.values())}"
        raise InputError(f"{quoted(name)} is not an objective of this case{hint}")
    return known[key_of(name)]


def scaled_weights(case: Case, weights: Mapping[str, float] | None) -> dict[str, float]:
    if weights is None:
        return {COST: 1.0}
    named = {objective_named(case, name): float(weight) for name, weight in weights.items()}
    total = sum(named.values())
    if len(named) < len(weights):
        raise InputError("An objective is given two weights")
    if not 0 < total < math.inf or min(named.values()) < 0:
        raise InputError("Weights must be finite numbers of 0 or more, and not all 0")
    return {name: weight / total for name, weight in named.items() if weight}


def _start_from(earlier: Result, system: System) -> Start | None:
    """None if that schedule does not fit this case's plants and intervals."""
    try:
        operation = operation_of(system, earlier.schedule)
    except InputError:
        return None
    return Start(operation, _bound_that_holds(earlier, system.case, system))


def _bound_that_holds(earlier: Result, case: Case, system: System) -> float:
    is_same = (earlier.case, earlier.weights, earlier.version) == (case, system.weights, VERSION)
    return earlier.lower_bound if is_same and earlier.lower_bound is not None else -math.inf


def _stop_notes(run: Run) -> tuple[str, ...]:
    return ("Stopped early: this is the best so far.",) if run.was_stopped else ()


def _timing(run: Run) -> dict[str, Any]:
    now = datetime.now().astimezone().isoformat(timespec="seconds")
    return {"seconds": run.seconds, "solved_at": now, "history": run.history}


def _solve_scenarios(
    tree: Tree, run: Run, settings: AutoSettings, start: Result | None, record: dict[str, Any]
) -> Result:
    from solver.scenarios.solve import solve_together

    if excess := scenario_excess(len(tree.names), len(tree.case.plants), len(tree.case.hours)):
        raise InputError(excess)
    earlier = None
    with suppress(InputError):
        if start:
            plan = plan_in(tree, start)
            earlier = plan, _bound_that_holds(start, tree.case, run.system)
    ending, bound = solve_together(tree, run, settings.limits, earlier)
    return audit_plan(
        tree,
        ending.plan,
        bound=bound,
        prices=ending.prices,
        causes=ending.causes,
        notes=(*ending.notes, *_stop_notes(run)),
        gap=settings.gap,
        load_to_shed=ending.shed,
        **record,
        **_timing(run),
    )


def solve(
    case: Case,
    method: MethodChoice = "auto",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    gap: float | None = None,
    settings: Mapping[str, Any] | None = None,
    weights: Mapping[str, float] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: StopSignal | None = None,
    start: Result | None = None,
    watch: Callable[[Scene], None] | None = None,
    foresight: bool = False,
) -> Result:
    """Schedules a case, and audits the schedule.

    `settings` are the method's own, as `--set` takes them. `weights` such as {"cost": 1,
    "NOx": 2} apply to the raw totals. Setting `stop`, a `threading.Event`, ends the solve with
    the best schedule so far. `auto` goes on from the schedule of `start`, an earlier result, and
    from its bound too if the case is the same. Raises `InputError` if the request cannot be run.

    `method` may also be a function `search(problem, rng)`, or a .py file that has one. `watch` is
    shown each step of a teaching method. A case with scenarios gets a schedule for each, and with
    `foresight` two more costs to hold against its own, which take up to as long again.
    """
    chosen = method_named(method)
    limits = {name: x for name, x in (("time_limit", time_limit), ("gap", gap)) if x is not None}
    typed = chosen.settings.from_values({**(settings or {}), **limits})
    case = checked(case, "" if chosen is AUTO else chosen.name)
    if foresight and not case.scenarios:
        raise InputError("Foresight (--foresight) needs a case with scenarios")
    plain = as_it_turns_out(case, likeliest(case)) if case.scenarios else case
    system = System(plain, scaled_weights(case, weights))
    if refusal := chosen.refusal(system):
        raise InputError(refusal)
    earlier = _start_from(start, system) if start and not case.scenarios else None
    run = Run(system, checked_seed(seed), typed.time_limit, stop, on_progress, earlier, watch)
    record: dict[str, Any] = {"method": chosen.name, "seed": seed, "settings": typed.model_dump()}
    if isinstance(typed, AutoSettings) and case.scenarios:
        from solver.scenarios.foresight import with_foresight

        result = _solve_scenarios(Tree(case, system.weights), run, typed, start, record)
        is_wanted = foresight and result.is_feasible and not run.was_stopped
        return with_foresight(result, typed.limits, typed.time_limit, stop) if is_wanted else result
    outcome = chosen.run(run, typed)
    if not outcome.causes and not passes(outcome.operation):
        if causes := first_few(arithmetic_causes(system)):
            outcome = replace(outcome, causes=causes, proved_infeasible=True)
        elif chosen is not AUTO:
            advice = (
                f"{chosen.name} found no schedule that keeps every limit, and that proves nothing. "
                "auto finds one, or says why there is none."
            )
            outcome = replace(outcome, notes=(advice, *outcome.notes))
    outcome = replace(outcome, notes=(*outcome.notes, *_stop_notes(run)))
    return audit(outcome, gap=getattr(typed, "gap", 0.0), **record, **_timing(run))
