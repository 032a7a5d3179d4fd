"""A long case in steps that look ahead."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from solver.arrays import Array
from solver.audit.verdict import Outcome, audit
from solver.optimize.work import StopSignal
from solver.physics.arrays.commitment import TIME_TOLERANCE
from solver.physics.arrays.system import System
from solver.physics.operating import decisions_of, operate
from solver.physics.operation import Operation
from solver.result import Result
from solver.schedules.conversion import result_operation
from solver.solving import checked, solve
from solver.studies.next_day.shares import shared_out
from solver.studies.next_day.state import (
    Changes,
    carried_rules,
    carried_states,
    carried_stores,
    what_is_left,
)
from systems.model.case import Case
from systems.model.checks.validation import from_dict
from systems.model.drafts import with_intervals, with_values
from systems.model.problems import InputError, figure

STEP_GAP = 1e-4


@dataclass(frozen=True)
class _Step:
    """Its operation starts at the interval `first`, and is kept up to `end`."""

    first: int
    end: int
    operation: Operation
    state: Changes
    """Where it leaves the case."""


def _state_after(operation: Operation, k: int, rest: Case) -> Changes:
    """`rest` is the step's case with the totals of the whole remaining horizon."""
    changes = carried_states(operation, k) | carried_stores(operation, k, is_feasible=True)
    changes |= what_is_left(rest, operation, k, is_exact=False)
    rules = carried_rules(operation, k, goes_on=True)
    return changes | {at: x for at, x in rules.items() if int(at[1]) < len(rest.rules)}


def _joined(system: System, steps: list[_Step]) -> Operation:
    """With everything at 0 after the last step."""

    def whole(like: Array, part_of: Callable[[Operation], Array]) -> Array:
        for step in steps:
            part = part_of(step.operation)
            rows: slice | list[int] = slice(None)
            if like.shape != (*part.shape[:-1], like.shape[-1]):
                # A bus that has no load in this step has no row for unserved demand.
                rows = [*map(system.row_of, step.operation.system.owners)]
            like[..., rows, step.first : step.end] = part[..., : step.end - step.first]
        return like

    def zeros(*shape: int) -> Array:
        return np.zeros((*shape, len(system.hours)))

    case = system.case
    return operate(
        system,
        whole(zeros(len(system.plants)), decisions_of),
        whole(zeros(len(system.ways)), lambda it: it.spill),
        on=whole(zeros(len(case.generators)), lambda it: it.on.astype(float)) > 0,
        flow=whole(zeros(len(case.lines)), lambda it: it.flow),
        held=whole(zeros(len(case.reserves), len(system.plants)), lambda it: it.held),
    )


def roll(
    case: Case,
    window: float,
    keep: float,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    gap: float = STEP_GAP,
    on_progress: Callable[[float], None] | None = None,
    stop: StopSignal | None = None,
) -> Result:
    """Solves `window` hours, keeps the first `keep`, and goes on from there to the end.

    `time_limit` and `gap` are for each step. A step that has no schedule looks further ahead, and
    then goes back. The result is audited against the whole case, and has no bound and no prices.
    `on_progress` gets the share of the horizon that is done.
    """
    if not 0 < keep <= window < math.inf:
        raise InputError("The hours to keep must be above 0, and no more than the window")
    started, system = time.perf_counter(), System(case := checked(case, "Solving in steps"))
    draft, edges, count = case.to_dict(), system.edges, len(case.hours)

    def interval_after(first: int, hours: float) -> int:
        edge = int(np.searchsorted(edges, edges[first] + hours - TIME_TOLERANCE))
        return min(max(edge, first + 1), count)

    steps: list[_Step] = []
    longest, failed = steps, None
    reach, back, past = window, 1, 0
    while (first := steps[-1].end if steps else 0) < count and not (stop and stop.is_set()):
        last = interval_after(first, reach)
        state = steps[-1].state if steps else {}
        rest = from_dict(with_values(with_intervals(draft, range(first, last)), state))
        part = rest if last == count else shared_out(rest, system, first, last)
        result = solve(part, seed=seed, time_limit=time_limit, gap=gap, stop=stop)
        if result.is_feasible:
            # After going back, the same mistake must not be made again.
            end = last if last == count else max(interval_after(first, keep), past)
            operation = result_operation(result)
            steps = [
                *steps,
                _Step(first, end, operation, _state_after(operation, end - first, rest)),
            ]
            longest = steps if not longest or end >= longest[-1].end else longest
            reach, back = window, 1
            if on_progress:
                on_progress(float(edges[end] / edges[-1]))
        elif stop and stop.is_set():
            break
        elif last == count and not steps:
            if not longest or result.status == "infeasible":
                return result.model_copy(update={"seconds": time.perf_counter() - started})
            failed = result
            break
        else:
            # Either the state that it started from was bad, or its share of a target was.
            past, steps, back = max(past, first), steps[:-back], 2 * back
            reach = float(edges[last] - edges[steps[-1].end if steps else 0]) + reach
    done = float(edges[longest[-1].end]) if longest else 0.0
    ahead = [
        figure(end(step.operation.system.edges[-1] for step in longest))
        for end in (min, max)
        if longest
    ]
    span = " to ".join(dict.fromkeys(ahead))
    note = f"Solved in {len(longest):,} steps, which looked {span} h ahead."
    if failed:
        note = f"The first {figure(done)} h are solved. No schedule was found for the rest."
    elif first < count:
        note = f"Stopped after {figure(done)} h: the rest has no schedule."
    return audit(
        Outcome(_joined(system, longest), notes=(note,)),
        method="roll",
        seed=seed,
        settings={"window": window, "keep": keep, "time_limit": time_limit},
        seconds=time.perf_counter() - started,
        solved_at=datetime.now().astimezone().isoformat(timespec="seconds"),
    )
