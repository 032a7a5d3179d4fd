"""Holds a watched method after each step, in its own thread, until it may go on."""

import threading
import time

from solver.scenes import Scene

_POLL_SECONDS = 0.005


class Pacer:
    def __init__(self) -> None:
        self.scene: Scene | None = None
        self.is_paused, self.seconds_a_step = False, 0.0
        self._steps = threading.Semaphore(0)

    def allow_one_step(self) -> None:
        self._steps.release()

    def __call__(self, stop: threading.Event, scene: Scene) -> None:
        self.scene, since = scene, time.monotonic()
        while not self._steps.acquire(blocking=False):
            is_due = not self.is_paused and time.monotonic() - since >= self.seconds_a_step
            if is_due or stop.wait(_POLL_SECONDS):
                return
