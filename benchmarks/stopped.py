"""Solves that are stopped at random moments."""

import sys
from collections import Counter

from benchmarks.options import Options
from benchmarks.reporting import header, row
from tests.stopped import stopped_at_random

_WORKERS = (1, 2, 8)


def main(options: Options) -> int:
    solves, failures = Counter[int](), Counter[int]()
    for seed in options.seeds:
        workers = _WORKERS[seed % len(_WORKERS)]
        solves[workers] += 1
        if fault := stopped_at_random(seed, workers):
            failures[workers] += 1
            print(f"seed {seed}, {workers} workers: {fault}", file=sys.stderr, flush=True)
    header("workers", "solves", "that failed, or lost their best schedule")
    for workers in _WORKERS:
        row(workers, solves[workers], failures[workers])
    return failures.total()
