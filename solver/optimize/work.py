"""How much work a thread has done, and when it should stop.

Work is never read off the wall clock, so a busy machine does the same things as an idle one, only
later. It is the thread's own time on a core. Where a solve must repeat exactly, it is counted from
sizes and iterations instead, in units that take about a second.
"""

import threading
import time
from collections.abc import Callable
from typing import Protocol


class StopSignal(Protocol):
    """What a caller hands in, such as a `threading.Event`."""

    def is_set(self) -> bool: ...


class Stoppable(Protocol):
    def should_stop(self) -> bool: ...

    @property
    def remaining(self) -> float:
        """Seconds, for an engine that can be given a deadline but cannot be interrupted."""


class _Meter(threading.local):
    work = 0.0
    is_timed = False
    listener: Callable[[float], None] | None = None


_meter = _Meter()


def work_done() -> float:
    """By this thread."""
    return _meter.work


def count_work(estimate: float) -> None:
    """Other tasks may get their turn before this returns, so no lock may be held."""
    amount = time.thread_time() - _meter.work if _meter.is_timed else estimate
    _meter.work += amount
    if _meter.listener:
        _meter.listener(amount)


def meter_this_thread(listener: Callable[[float], None], *, is_timed: bool) -> None:
    _meter.listener, _meter.is_timed = listener, is_timed
