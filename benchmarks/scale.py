"""Time and memory against the size of a case, and how soon Stop takes effect."""

import multiprocessing
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import psutil

import solver
import systems
from benchmarks.reporting import header, row, timed
from benchmarks.synthetic import large_case
from solver.audit.summary import percent
from solver.formulation.problem import Formulation
from solver.physics.arrays.system import System


def _measure(intervals: int, valve_points: bool) -> tuple[str, float | None, float, float]:
    case, peak, done = large_case(intervals, valve_points=valve_points), [0], threading.Event()

    def watch_memory() -> None:
        while not done.wait(0.02):
            peak[0] = max(peak[0], psutil.Process().memory_info().rss)

    threading.Thread(target=watch_memory, daemon=True).start()
    result = solver.solve(case)
    done.set()
    return result.status, result.gap, result.seconds, peak[0] / 1e6


def _delay(case: systems.Case, after: float, *, by_stop: bool = True) -> float:
    """How long after Stop, or after its time limit, a solve returns."""
    stop = threading.Event()
    if by_stop:
        threading.Timer(after, stop.set).start()
    started = time.perf_counter()
    solver.solve(case, stop=stop, gap=0, time_limit=None if by_stop else after)
    delay = time.perf_counter() - started - after
    for thread in threading.enumerate():
        if thread is not threading.current_thread() and not thread.daemon:
            thread.join()
    return delay


def _build_seconds(case: systems.Case) -> float:
    system = System(case)
    return min(timed(partial(Formulation, system))[1] for _ in range(3))


def _largest() -> None:
    header(
        "plants × intervals",
        "build, s",
        "× a tenth of the plants",
        "× a tenth of the intervals",
        "past the time limit, s",
        "past Stop, s",
    )
    for plants, intervals in ((300, 672), (100, 8760)):
        case, fewer, shorter = (
            large_case(length, thermal=count - count // 10, hydro=count // 10, losses=False)
            for count, length in (
                (plants, intervals),
                (plants // 10, intervals),
                (plants, intervals // 10),
            )
        )
        seconds = _build_seconds(case)
        late = [
            max(_delay(case, after, by_stop=by_stop) for after in (1, 3, 8))
            for by_stop in (False, True)
        ]
        ratios = [f"{seconds / _build_seconds(small):.1f}" for small in (fewer, shorter)]
        row(f"{plants} × {intervals:,}", f"{seconds:.2f}", *ratios, *(f"{x:.2f}" for x in late))


def main() -> None:
    header("40 thermal + 10 hydro", "status", "gap", "s", "peak MB", "time ratio", "memory ratio")
    base = None
    for intervals, valve_points in ((17, False), (168, False), (168, True)):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            status, gap, seconds, peak = fresh.submit(_measure, intervals, valve_points).result()
        base = base or (seconds, peak)
        name = f"{intervals} intervals, {'valve points' if valve_points else 'smooth'}"
        row(
            name,
            status,
            percent(gap or 0),
            f"{seconds:.1f}",
            f"{peak:.0f}",
            f"{seconds / base[0]:.1f}",
            f"{peak / base[1]:.1f}",
        )
    cases = [*map(systems.load, ("cascade-week", "dynamic-10")), large_case(valve_points=True)]
    delays = [_delay(case, after) for case in cases for after in (0.1, 0.4, 1.0, 1.7, 5.0)]
    print(f"\nOver {len(delays)} stops, the result came at most {max(delays):.2f} s after Stop.")
    _largest()
