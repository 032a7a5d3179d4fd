"""Many seeded trials of several methods, on an equal budget of evaluations."""

import math
import multiprocessing
import os
import signal
import statistics
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from itertools import combinations
from typing import Any

from solver.method import StopSignal
from solver.physics.arrays.system import System
from solver.population.search import PopulationSettings
from solver.registry import METHODS, method_named
from solver.result import Frozen, Result, Status
from solver.solving import checked, checked_seed, solve
from solver.studies.rank_test import holm, mann_whitney
from systems.model.case import Case
from systems.model.problems import InputError, quoted

DEFAULT_METHODS = ("pso", "dms-pso", "de", "ga", "ica")
MAX_TRIALS, MAX_JOBS = 10_000, 61
_BOUND_SETTINGS = {"nodes": 600}
_SMALLEST_POPULATION = 6
_SIGNIFICANT = 0.05

Task = tuple[str, int, dict[str, Any]]


class Trial(Frozen):
    seed: int
    status: Status
    cost: float | None
    """None for a trial that ended infeasible: such a cost means nothing."""
    seconds: float
    evaluations: int | None
    curve: tuple[tuple[int, float], ...] = ()
    """The evaluations at which the best feasible cost fell, each with that cost."""


class MethodSummary(Frozen):
    best: float | None
    mean: float | None
    worst: float | None
    std: float | None
    feasible: int
    seconds: float
    above_bound: float | None
    """How far the mean lies above the lower bound, as a share of the mean."""
    settings: dict[str, Any]
    trials: tuple[Trial, ...]


class RankTest(Frozen):
    first: str
    second: str
    first_wins: float
    p_value: float

    @property
    def verdict(self) -> str:
        if self.p_value >= _SIGNIFICANT:
            return "no clear difference"
        return f"{self.first if self.first_wins > 0.5 else self.second} is better"


class Comparison(Frozen):
    lower_bound: float | None
    evaluations: int
    methods: dict[str, MethodSummary]
    rank_tests: tuple[RankTest, ...]
    was_stopped: bool = False

    def to_dict(self) -> dict[str, Any]:
        curves = {"methods": {"__all__": {"trials": {"__all__": {"curve"}}}}}
        return self.model_dump(mode="json", exclude=curves)


def _trial_of(result: Result) -> Trial:
    curve: list[tuple[int, float]] = []
    for sample in result.history:
        best = math.inf if sample.best is None or sample.violation else sample.best
        if sample.evaluations and best < (curve[-1][1] if curve else math.inf):
            curve.append((sample.evaluations, best))
    return Trial(
        seed=result.seed or 0,
        status=result.status,
        cost=result.cost if result.is_feasible else None,
        seconds=result.seconds,
        evaluations=result.evaluations,
        curve=tuple(curve),
    )


def _perform(case: Case, task: Task, stop: StopSignal | None) -> tuple[Trial, float | None] | None:
    """None for a task that Stop cut short, as it did not have its budget."""
    method, seed, settings = task
    result = solve(case, method, seed=seed, settings=settings, stop=stop)
    return None if stop and stop.is_set() else (_trial_of(result), result.lower_bound)


_worker: dict[str, Any] = {}


def _start_worker(case: dict[str, Any], stop: StopSignal) -> None:
    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
    _worker.update(case=Case.model_validate(case), stop=stop)


def _perform_in_worker(task: Task) -> tuple[Trial, float | None] | None:
    return _perform(_worker["case"], task, _worker["stop"])


def _outcomes(
    case: Case, tasks: list[Task], jobs: int, stop: StopSignal | None
) -> Iterator[tuple[int, Any]]:
    if jobs == 1:
        for n, task in enumerate(tasks):
            if stop and stop.is_set():
                return
            yield n, _perform(case, task, stop)
        return
    context = multiprocessing.get_context("spawn")
    halt = context.Event()
    pool = ProcessPoolExecutor(
        min(jobs, len(tasks)), context, _start_worker, (case.to_dict(), halt)
    )
    try:
        pending = {pool.submit(_perform_in_worker, task): n for n, task in enumerate(tasks)}
        while pending and not (stop and stop.is_set()):
            for future in wait(pending, 0.05, FIRST_COMPLETED).done:
                yield pending.pop(future), future.result()
    finally:
        halt.set()
        pool.shutdown(cancel_futures=True)


def _budgeted(case: Case, name: str, evaluations: int, given: Mapping[str, Any]) -> dict[str, Any]:
    method = method_named(name)
    if refusal := method.refusal(System(case)):
        raise InputError(refusal)
    settings = method.settings.from_values(given)
    if not isinstance(settings, PopulationSettings):
        return settings.model_dump()
    population = min(settings.population, evaluations // 2)
    return {
        **settings.model_dump(),
        "population": population,
        "iterations": evaluations // population - 1,
    }


def _summary(trials: list[Trial], settings: dict[str, Any], bound: float | None) -> MethodSummary:
    costs = [trial.cost for trial in trials if trial.cost is not None]
    mean = statistics.fmean(costs) if costs else None
    return MethodSummary(
        best=min(costs, default=None),
        mean=mean,
        worst=max(costs, default=None),
        std=statistics.stdev(costs) if len(costs) > 1 else None,
        feasible=len(costs),
        seconds=statistics.fmean(trial.seconds for trial in trials),
        above_bound=max(0.0, (mean - bound) / abs(mean)) if mean and bound is not None else None,
        settings=settings,
        trials=tuple(trials),
    )


def _rank_tests(methods: dict[str, MethodSummary]) -> list[RankTest]:
    """An infeasible trial ranks behind every feasible one, and costs equal to 9 digits tie."""
    costs = {
        name: [math.inf if t.cost is None else float(f"{t.cost:.9g}") for t in summary.trials]
        for name, summary in methods.items()
    }
    pairs = list(combinations(costs, 2))
    tests = [mann_whitney(costs[first], costs[second]) for first, second in pairs]
    return [
        RankTest(first=first, second=second, first_wins=wins, p_value=p)
        for (first, second), (wins, _), p in zip(
            pairs, tests, holm([p for _, p in tests]), strict=True
        )
    ]


def compare(
    case: Case,
    methods: Sequence[str] = DEFAULT_METHODS,
    *,
    trials: int = 10,
    seed: int = 0,
    evaluations: int = 20_000,
    jobs: int = 1,
    settings: Mapping[str, Mapping[str, Any]] | None = None,
    on_progress: Callable[[int, int], None] | None = None,
    stop: StopSignal | None = None,
) -> Comparison:
    """Runs each method with the seeds `seed`, `seed` + 1, and so on.

    `settings` are by method; the budget sets a population method's iterations. With `jobs`
    above 1, call this under `if __name__ == "__main__":`, as the workers are spawned.
    """
    methods = [methods] if isinstance(methods, str) else methods
    if stray := set(settings or {}) - set(METHODS):
        raise InputError(f"Compare: settings go by method, and {quoted(min(stray))} is not one")
    ranges = {
        "trials": (trials, 1, MAX_TRIALS),
        "jobs": (jobs, 1, MAX_JOBS),
        "evaluations": (evaluations, 2 * _SMALLEST_POPULATION, 5 * 10**8),
        "the number of methods": (len(methods), 1, 100),
    }
    for name, (value, least, most) in ranges.items():
        if not least <= value <= most:
            raise InputError(f"Compare: {name} is {value}, but must be from {least} to {most:,}")
    case, seed = checked(case), checked_seed(seed)
    budgeted = {
        name: _budgeted(case, name, evaluations, (settings or {}).get(name, {})) for name in methods
    }
    tasks: list[Task] = [("auto", 0, _BOUND_SETTINGS)]
    tasks += [(name, seed + n, values) for n in range(trials) for name, values in budgeted.items()]
    done = {}
    for n, outcome in _outcomes(case, tasks, jobs, stop):
        if outcome:
            done[n] = outcome
        if on_progress:
            on_progress(len(done), len(tasks))
    bound = done[0][1] if 0 in done else None
    by_method = {
        name: [done[n][0] for n in sorted(done) if n and tasks[n][0] == name] for name in budgeted
    }
    summaries = {
        name: _summary(method_trials, budgeted[name], bound)
        for name, method_trials in by_method.items()
        if method_trials
    }
    return Comparison(
        lower_bound=bound,
        evaluations=evaluations,
        methods=summaries,
        rank_tests=tuple(_rank_tests(summaries)),
        was_stopped=len(done) < len(tasks),
    )
