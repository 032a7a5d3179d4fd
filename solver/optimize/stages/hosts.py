"""Where the lanes run: the first in a thread of this process, and the rest in other processes.

Most of a small solve is spent in the interpreter, so threads alone would use little over one core.
"""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any

import numpy as np

from solver.optimize.processes import SPAWN, process_pool
from solver.optimize.stages.chain import Chain
from solver.optimize.stages.future import Cut
from solver.optimize.stages.lane import Lane
from solver.optimize.work import StopSignal

_own = threading.local()


def _begin(halt: StopSignal) -> None:
    _own.halt, _own.lanes = halt, {}


def _load(chain: Chain) -> None:
    _own.chain = chain


def _work(seed: tuple[int, int], news: Sequence[Cut], job: Callable[..., Any], *given: Any) -> Any:
    if seed not in _own.lanes:
        _own.lanes[seed] = Lane(_own.chain, seed, _own.halt)
    _own.lanes[seed].take(news)
    with np.errstate(all="ignore"):
        return job(_own.lanes[seed], *given)


class Host:
    def __init__(self, chain: Chain, *, is_local: bool) -> None:
        self.halt = threading.Event() if is_local else SPAWN.Event()
        self._executor: Executor = (
            ThreadPoolExecutor(1, "stages", _begin, (self.halt,))
            if is_local
            else process_pool(1, _begin, self.halt)
        )
        # Sent as a job, so that nobody waits while a process starts.
        self._executor.submit(_load, chain)

    def submit(
        self, seed: tuple[int, int], news: Sequence[Cut], job: Callable[..., Any], *given: Any
    ) -> Future[Any]:
        """The lane of that seed takes the news, and then does the job."""
        return self._executor.submit(_work, seed, news, job, *given)

    def close(self) -> None:
        self.halt.set()
        self._executor.shutdown(cancel_futures=True)
