"""The literature's methods against their papers' figures."""

import multiprocessing
import statistics
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import solver
import systems
from benchmarks.options import examples_of_format
from benchmarks.reporting import header, row
from solver.studies.comparing.comparison import DEFAULT_METHODS

RUNS = [
    ("dms-pso", "fixed-head-valve", 50, 200, 10, "65,310"),
    ("dms-pso", "variable-head", 60, 350, 10, "69,338.55"),
    ("ica", "cascade", 100, 1000, 10, "mean 924,211, worst 926,810"),
    ("de", "cascade", 100, 1000, 10, ""),
    ("pso", "dynamic-6-reserve", 40, 500, 50, ""),
]
SMOOTH = (
    "textbook-pair",
    "fixed-head-pair-24h",
    "fixed-head-24h",
    "four-objectives",
    "variable-head",
)
SEEDS = 10


def _first_feasible(job: tuple[str, str, int]) -> bool:
    """The best never gets worse, so a run with default settings can end once it is feasible."""
    name, method, seed = job
    stop = multiprocessing.Event()

    def watch(progress: solver.Progress) -> None:
        if not progress.sample.violation:
            stop.set()

    return solver.solve(
        systems.load(name), method, seed=seed, on_progress=watch, stop=stop
    ).is_feasible


def _populations() -> None:
    header(
        "method",
        "case",
        "population × iterations",
        "feasible",
        "best",
        "mean",
        "worst",
        "s a run",
        "paper",
    )
    for method, name, population, iterations, trials, paper in RUNS:
        budget, settings = population * (iterations + 1), {method: {"population": population}}
        own = solver.compare(
            systems.load(name), [method], trials=trials, evaluations=budget, settings=settings
        ).methods[method]
        costs = (f"{cost:,.0f}" for cost in (own.best, own.mean, own.worst))
        row(
            f"`{method}`",
            f"`{name}`",
            f"{population} × {iterations}",
            f"{own.feasible} of {trials}",
            *costs,
            f"{own.seconds:.2f}",
            paper,
        )
    jobs = list(product(examples_of_format(1), DEFAULT_METHODS, range(SEEDS)))
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        feasible = sum(pool.map(_first_feasible, jobs, chunksize=10))
    print(
        f"\nOver every example, population method and {SEEDS} seeds, "
        f"{feasible} of {len(jobs)} runs are feasible."
    )


def _coordination() -> None:
    methods = ("lambda-gamma", "lambda-ga", "lambda-pso")
    header("case", *(f"`{method}`" for method in methods))
    savings: dict[str, list[float]] = {method: [] for method in methods}
    for name in SMOOTH:
        case, cells = systems.load(name), []
        best = solver.solve(case, gap=0.01).cost
        for method in methods:
            fixed, fuzzy = (
                len(solver.solve(case, method, settings={"acceleration": a}).iterations)
                for a in ("fixed", "fuzzy")
            )
            savings[method].append(1 - fuzzy / fixed)
            excess = solver.solve(case, method).cost / best - 1
            shown = f"{excess:.0e}" if excess > 1e-9 else "< 1e-9"
            cells.append(f"{shown}; {fixed} → {fuzzy}")
        row(f"`{name}`", *cells)
    saved = ", ".join(
        f"{statistics.fmean(shares):.0%} for `{method}`" for method, shares in savings.items()
    )
    print(f"\nFuzzy acceleration saves a mean of {saved}.")


def main() -> None:
    _populations()
    _coordination()
