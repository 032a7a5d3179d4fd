"""Evaluations a second against mealpy and SciPy, and two jobs against one."""

import time
from collections.abc import Callable
from functools import partial

import mealpy
import numpy as np
from scipy.optimize import differential_evolution

import solver
import systems
from benchmarks.reporting import header, row, timed
from solver.arrays import Array
from solver.audit.verdict import Outcome, audit
from solver.method import Run
from solver.physics.arrays.system import System
from solver.population.arena import Arena
from solver.population.search import PopulationSettings

SECONDS, POPULATION = 5.0, 100
Objective = Callable[[Array], float]


def _mealpy(objective: Objective, arena: Arena) -> None:
    problem = {
        "obj_func": objective,
        "bounds": mealpy.FloatVar(arena.low, arena.high),
        "minmax": "min",
        "log_to": None,
    }
    mealpy.PSO.OriginalPSO(epoch=100_000, pop_size=POPULATION).solve(
        problem, termination={"max_time": SECONDS}, seed=0
    )


def _scipy(objective: Objective, arena: Arena) -> None:
    deadline = time.perf_counter() + SECONDS
    differential_evolution(
        objective,
        np.column_stack([arena.low, arena.high]),
        maxiter=10**6,
        tol=0,
        polish=False,
        seed=0,
        init=arena.encoding.random(arena.rng, POPULATION),
        callback=lambda *_, **__: time.perf_counter() > deadline,
    )


def _peer(
    case: systems.Case, search: Callable[[Objective, Arena], None], constraints: str
) -> tuple[solver.Result, float]:
    """The peer is handed our physics, one schedule a call, which is how it takes an objective."""
    arena = Arena(
        Run(System(case)), PopulationSettings().penalty if constraints == "penalty" else None
    )
    _, seconds = timed(partial(search, lambda x: float(arena.judge(x[None])[1][0]), arena))
    return audit(
        Outcome(arena.encoding.operation(arena.best)), method="peer"
    ), arena.evaluations / seconds


def main() -> None:
    case = systems.load("cascade")
    entries: dict[str, tuple[solver.Result, float]] = {}
    for constraints in ("repair", "penalty"):
        entries[f"mealpy PSO, {constraints}"] = _peer(case, _mealpy, constraints)
        entries[f"SciPy DE, {constraints}"] = _peer(case, _scipy, constraints)
    for method, population in (("pso", POPULATION), ("de", POPULATION), ("de", 500)):
        trial = solver.solve(case, method, settings={"population": population, "iterations": 100})
        iterations = round(100 * SECONDS / trial.seconds)
        result = solver.solve(
            case,
            method,
            time_limit=SECONDS,
            settings={"population": population, "iterations": iterations},
        )
        entries[f"Headrace `{method}`, repair, population {population}"] = (
            result,
            (result.evaluations or 0) / result.seconds,
        )
    header(
        f"`cascade` for {SECONDS:.0f} s, one core",
        "schedules a second",
        "× mealpy, repair",
        "× mealpy, penalty",
        "cost",
        "feasible",
    )
    for name, (result, rate) in entries.items():
        ratios = (
            f"{rate / entries[f'mealpy PSO, {kind}'][1]:.1f}" for kind in ("repair", "penalty")
        )
        row(
            name,
            f"{rate:,.0f}",
            *ratios,
            f"{result.cost:,.0f}",
            "yes" if result.is_feasible else "no",
        )
    one, two = (timed(partial(solver.compare, case, jobs=jobs))[1] for jobs in (1, 2))
    print(
        f"\nThe default comparison on `cascade` takes {one:.1f} s with one job and "
        f"{two:.1f} s with two: {one / two:.2f} times as fast."
    )
