"""Time and memory against the size of a case, and how soon Stop takes effect."""

import multiprocessing
import threading
import time
from concurrent.futures import ProcessPoolExecutor

import psutil

import solver
import systems
from benchmarks.reporting import header, row
from benchmarks.synthetic import large_case
from solver.summary import percent


def _measure(intervals: int, valve_points: bool) -> tuple[str, float | None, float, float]:
    case, peak, done = large_case(intervals, valve_points=valve_points), [0], threading.Event()

    def watch_memory() -> None:
        while not done.wait(0.02):
            peak[0] = max(peak[0], psutil.Process().memory_info().rss)

    threading.Thread(target=watch_memory, daemon=True).start()
    result = solver.solve(case)
    done.set()
    return result.status, result.gap, result.seconds, peak[0] / 1e6


def _stop_delay(case: systems.Case, after: float) -> float:
    stop = threading.Event()
    threading.Timer(after, stop.set).start()
    started = time.perf_counter()
    solver.solve(case, stop=stop, gap=0)
    delay = time.perf_counter() - started - after
    for thread in threading.enumerate():
        if thread is not threading.current_thread() and not thread.daemon:
            thread.join()
    return delay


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
    delays = [_stop_delay(case, after) for case in cases for after in (0.1, 0.4, 1.0, 1.7, 5.0)]
    print(f"\nOver {len(delays)} stops, the result came at most {max(delays):.2f} s after Stop.")
