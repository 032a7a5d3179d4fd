"""Worker processes that never outlive the program."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

SPAWN = multiprocessing.get_context("spawn")


def cores() -> int:
    """Those that this process may use."""
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _start(begin: Callable[..., None], *given: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent says when to stop.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    begin(*given)


def process_pool(count: int, begin: Callable[..., None], *given: Any) -> ProcessPoolExecutor:
    """Each process first calls `begin(*given)`."""
    return ProcessPoolExecutor(count, SPAWN, partial(_start, begin, *given))
