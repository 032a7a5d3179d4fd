"""Running trials, in this process or in several."""

import math
import pickle
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, wait
from typing import Any

from solver.optimize.processes import SPAWN, process_pool
from solver.optimize.work import StopSignal
from solver.registry import MethodChoice
from solver.result import Frozen, Result, Status
from solver.solving import solve
from systems.model.case import Case

Task = tuple[MethodChoice, int, dict[str, Any]]
"""A method, a seed and settings."""


class Trial(Frozen):
    seed: int
    status: Status
    cost: float | None
    """None for a trial that ended infeasible."""
    seconds: float
    evaluations: int | None
    curve: tuple[tuple[int, float], ...] = ()
    """The evaluations at which the best feasible cost fell, each with that cost."""
    infeasible_cost: float | None = None
    """What an infeasible trial's schedule costs. It can be below the optimum."""
    violation: str | None = None
    """The largest of its violations."""


def _trial_of(result: Result) -> Trial:
    curve: list[tuple[int, float]] = []
    for sample in result.history:
        best = math.inf if sample.best is None or sample.violation else sample.best
        if sample.evaluations and best < (curve[-1][1] if curve else math.inf):
            curve.append((sample.evaluations, best))
    if result.is_feasible and result.evaluations:
        # The audit's cost ends the curve: polish may have lowered it.
        if not curve or not math.isclose(curve[-1][1], result.cost):
            curve.append((result.evaluations, result.cost))
        curve[-1] = curve[-1][0], result.cost
    worst = max(result.violations, key=lambda violation: abs(violation.amount), default=None)
    return Trial(
        seed=result.seed or 0,
        status=result.status,
        cost=result.cost if result.is_feasible else None,
        seconds=result.seconds,
        evaluations=result.evaluations,
        curve=tuple(curve),
        infeasible_cost=None if result.is_feasible else result.cost,
        violation=worst.message if worst else None,
    )


def _perform(case: Case, task: Task, stop: StopSignal | None) -> tuple[Trial, float | None] | None:
    """None for a task that Stop cut short, as it did not have its budget."""
    method, seed, settings = task
    result = solve(case, method, seed=seed, settings=settings, stop=stop)
    return None if stop and stop.is_set() else (_trial_of(result), result.lower_bound)


_worker: dict[str, Any] = {}


def _start_worker(case: dict[str, Any], stop: StopSignal) -> None:
    _worker.update(case=Case.model_validate(case), stop=stop)


def _can_be_sent(tasks: list[Task]) -> bool:
    """A function that was made inside another cannot go to another process."""
    try:
        pickle.dumps({method for method, _, _ in tasks})
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return True


def _perform_in_worker(task: Task) -> tuple[Trial, float | None] | None:
    return _perform(_worker["case"], task, _worker["stop"])


def outcomes(
    case: Case, tasks: list[Task], jobs: int, stop: StopSignal | None
) -> Iterator[tuple[int, Any]]:
    if jobs == 1 or not _can_be_sent(tasks):
        for n, task in enumerate(tasks):
            if stop and stop.is_set():
                return
            yield n, _perform(case, task, stop)
        return
    halt = SPAWN.Event()
    pool = process_pool(min(jobs, len(tasks)), _start_worker, case.to_dict(), halt)
    try:
        pending = {pool.submit(_perform_in_worker, task): n for n, task in enumerate(tasks)}
        while pending and not (stop and stop.is_set()):
            for future in wait(pending, 0.05, FIRST_COMPLETED).done:
                yield pending.pop(future), future.result()
    finally:
        halt.set()
        pool.shutdown(cancel_futures=True)
