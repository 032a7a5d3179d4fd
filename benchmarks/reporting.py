"""Markdown tables, printed a row at a time, and a stopwatch."""

import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


def timed(work: Callable[[], T]) -> tuple[T, float]:
    started = time.perf_counter()
    return work(), time.perf_counter() - started
