"""Rivers with two workers, with one, and held to one core beside a busy process."""

import multiprocessing
import statistics
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psutil

import solver
import systems
from benchmarks.made_up import Json
from benchmarks.options import Options
from benchmarks.reporting import header, row
from benchmarks.rivers import River, seeded
from benchmarks.worker import Worker

_SECONDS = 20.0


def _spin(core: int) -> None:
    psutil.Process().cpu_affinity([core])
    while True:
        pass


@contextmanager
def _busy(core: int) -> Iterator[None]:
    process = multiprocessing.get_context("spawn").Process(target=_spin, args=(core,))
    process.start()
    try:
        yield
    finally:
        process.kill()


def _cost(data: Json, limit: float, cores: list[int]) -> float:
    """`auto` takes one worker for each core that it may use."""
    psutil.Process().cpu_affinity(cores)
    result = solver.solve(systems.from_dict(data), time_limit=limit)
    return result.cost if result.is_feasible and result.marginal_cost else float("inf")


def _solved(river: River, limit: float, cores: list[int]) -> float:
    with Worker() as worker:
        return worker.call(_cost, river.data, limit, cores, patience=3 * limit + 30)


def _spread(shares: list[float]) -> str:
    return f"{statistics.median(shares):+.2%} / {max(shares):+.2%}"


def main(options: Options) -> int:
    first, second = psutil.Process().cpu_affinity()[:2]
    limit = _SECONDS * options.scale
    print("\nThe cost above that of two workers on an idle machine: the median / the worst.")
    header("systems", "first seed", "as a share of", "one worker", "one worker, half a core")
    for kind in options.chosen(["valley", "basin"]):
        alone, shared = list[float](), list[float]()
        for river in seeded(kind, options):
            idle = _solved(river, limit, [first, second])
            with _busy(second), ThreadPoolExecutor(2) as pool:
                costs = pool.map(_solved, [river] * 2, [limit] * 2, ([first], [second]))
                for shares, cost in zip((alone, shared), costs, strict=True):
                    shares.append(river.share(cost - idle, idle))
        of = "turnover" if kind == "basin" else "cost"
        row(f"`{kind}`", options.fresh_seeds(1)[0], of, _spread(alone), _spread(shared))
    return 0
