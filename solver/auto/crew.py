"""The threads of one solve."""

import math
import threading
from collections.abc import Callable

import numpy as np

from solver.auto.board import Board
from solver.optimize.work import Stoppable

POLL_SECONDS = 0.02
_HEARTBEAT_SECONDS = 0.25


class Crew:
    """Threads that work on a board. The caller's thread only watches, so it can always return
    on time: an engine that is slow to stop is left to finish alone."""

    def __init__(self, board: Board) -> None:
        self.board = board
        self._threads: list[threading.Thread] = []
        self._failures: list[BaseException] = []
        self._reported = (math.inf, -math.inf, 0.0)

    def start(self, work: Callable[[], None]) -> threading.Thread:
        def guarded() -> None:
            try:
                # Ranges may overflow, and whatever is not finite is never used.
                with np.errstate(all="ignore"):
                    work()
            except BaseException as failure:
                self._failures.append(failure)
                self.board.ended.set()
            self.board.changed.set()

        thread = threading.Thread(target=guarded, name="auto")
        thread.start()
        self._threads.append(thread)
        return thread

    def _report(self) -> None:
        board, best = self.board, self.board.best
        state = (best.objective if best else math.inf, board.bound)
        is_due = board.run.seconds > self._reported[2] + _HEARTBEAT_SECONDS
        if state != self._reported[:2] or is_due:
            self._reported = (*state, board.run.seconds)
            board.run.report(
                (lambda: best.operation) if best else None, best=state[0], bound=min(state)
            )

    def _watch(self, threads: list[threading.Thread], stop: Stoppable) -> None:
        while not stop.should_stop() and any(thread.is_alive() for thread in threads):
            self.board.changed.wait(POLL_SECONDS)
            self.board.changed.clear()
            self._report()
        if self._failures:
            raise self._failures[0]
        self._report()

    def watch_search(self) -> None:
        try:
            self._watch(self._threads, self.board)
        finally:
            self.board.ended.set()
            self.board.errands.clear()

    def wait_for_stragglers(self, seconds: float) -> None:
        """A dispatch that was under way when the search ended may yet give the best schedule."""
        ends = self.board.run.seconds + seconds
        for thread in self._threads:
            thread.join(max(0.0, ends - self.board.run.seconds))

    def run_until(self, stop: Stoppable, work: Callable[[], None]) -> None:
        self._watch([self.start(work)], stop)
