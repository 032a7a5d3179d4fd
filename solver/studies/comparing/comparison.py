"""Many seeded trials of several methods, on an equal budget of evaluations."""

import math
import statistics
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from typing import Any

from solver.method import Settings
from solver.optimize.work import StopSignal
from solver.physics.arrays.system import System
from solver.registry import MethodChoice
from solver.result import Frozen
from solver.solving import checked, checked_seed
from solver.studies.comparing.entries import entries_of
from solver.studies.comparing.rank_test import holm, mann_whitney
from solver.studies.comparing.trials import Task, Trial, outcomes
from systems.model.case import Case
from systems.model.problems import InputError

DEFAULT_METHODS = ("pso", "dms-pso", "de", "ga", "ica")
MAX_TRIALS, MAX_JOBS = 10_000, 61
_BOUND_SETTINGS = {"nodes": 600}
_SMALLEST_POPULATION = 6
_SIGNIFICANT = 0.05


class MethodSummary(Frozen):
    best: float | None
    mean: float | None
    worst: float | None
    std: float | None
    feasible: int
    seconds: float
    above_bound: float | None
    """How far the mean lies above the lower bound, as a share of the bound."""
    settings: dict[str, Any]
    changed_settings: str = ""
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
        data = self.model_dump(mode="json")
        for summary in data["methods"].values():
            for trial in summary["trials"]:
                trial["history"] = trial.pop("curve")
        return data


def _summary(trials: list[Trial], settings: Settings, bound: float | None) -> MethodSummary:
    costs = [trial.cost for trial in trials if trial.cost is not None]
    mean = statistics.fmean(costs) if costs else None
    return MethodSummary(
        best=min(costs, default=None),
        mean=mean,
        worst=max(costs, default=None),
        std=statistics.stdev(costs) if len(costs) > 1 else None,
        feasible=len(costs),
        seconds=statistics.fmean(trial.seconds for trial in trials),
        above_bound=max(0.0, (mean - bound) / abs(bound)) if bound and mean is not None else None,
        settings=settings.model_dump(),
        changed_settings=settings.changes("iterations", "evaluations"),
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
    methods: Sequence[MethodChoice] | Mapping[str, MethodChoice] = DEFAULT_METHODS,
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

    A method is what `solve` takes, or a variant such as "de:f=0.9". A mapping gives each a name.
    `settings` are by name; the budget sets a population method's iterations. With `jobs`
    above 1, call this under `if __name__ == "__main__":`, as the workers are spawned.
    """
    is_one = isinstance(methods, str) or callable(methods)
    entries = entries_of([methods] if is_one else methods, settings or {})  # type: ignore[list-item]
    ranges = {
        "trials": (trials, 1, MAX_TRIALS),
        "jobs": (jobs, 1, MAX_JOBS),
        "evaluations": (evaluations, 2 * _SMALLEST_POPULATION, 5 * 10**8),
        "the number of methods": (len(entries), 1, 100),
    }
    for name, (value, least, most) in ranges.items():
        if not least <= value <= most:
            raise InputError(f"Compare: {name} is {value}, but must be from {least} to {most:,}")
    case, seed = checked(case, "A comparison"), checked_seed(seed)
    system = System(case)
    if refusal := next(filter(None, (entry.method.refusal(system) for entry in entries)), None):
        raise InputError(refusal)
    budgeted = {entry.name: entry.budgeted(evaluations) for entry in entries}
    tasks: list[Task] = [("auto", 0, _BOUND_SETTINGS)]
    tasks += [
        (entry.choice, seed + n, budgeted[entry.name].model_dump())
        for n in range(trials)
        for entry in entries
    ]
    done = {}
    for n, outcome in outcomes(case, tasks, jobs, stop):
        if outcome:
            done[n] = outcome
        if on_progress:
            on_progress(len(done), len(tasks))
    bound = done[0][1] if 0 in done else None
    by_method = {
        name: [done[n][0] for n in range(first, len(tasks), len(entries)) if n in done]
        for first, name in enumerate(budgeted, 1)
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
