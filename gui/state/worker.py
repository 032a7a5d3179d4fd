"""Long work in a QThread, one job at a time, with updates throttled to the screen."""

import threading
import time
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, QThread, QTimer, Signal

from systems import InputError
from systems.log import log_failure

Publish = Callable[[Any], None]
Work = Callable[[threading.Event, Publish], Any]

_SHORTEST_FRAME_MS, _LONGEST_FRAME_MS = 60, 1000
_DRAWING_SHARE = 0.04
"""Python runs one thread at a time, so whatever drawing takes, the solver loses."""


class _Job(QThread):
    def __init__(self, work: Work) -> None:
        super().__init__()
        self._work, self.stop = work, threading.Event()
        self.latest: Any = None
        self.outcome: Any = None
        self.failure: str | None = None

    def _publish(self, update: Any) -> None:
        self.latest = update

    def run(self) -> None:
        try:
            self.outcome = self._work(self.stop, self._publish)
        except InputError as error:
            self.failure = str(error)
        except Exception as failure:
            self.failure = log_failure(failure)


class Worker(QObject):
    busy_changed = Signal(bool)
    failed = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.activity = ""
        self.was_stopped = False
        """Whether the last job was cut short."""
        self._job: _Job | None = None
        self._frame = QTimer(self, singleShot=True)
        self._frame.timeout.connect(self._draw)
        self._after_paint = QTimer(self, singleShot=True, interval=1)
        self._after_paint.timeout.connect(self._schedule_frame)

    @property
    def is_busy(self) -> bool:
        return self._job is not None

    def start(
        self,
        activity: str,
        work: Work,
        on_update: Publish,
        on_done: Publish,
    ) -> None:
        """`work` runs in the thread. `on_update` gets the latest of what it has published."""
        if self._job:
            return
        self.activity, self._on_update, self._on_done = activity, on_update, on_done
        self._job, self._drawn, self.was_stopped = _Job(work), None, False
        self._job.finished.connect(self._finish)
        self.busy_changed.emit(True)
        self._job.start()
        self._frame.start(_SHORTEST_FRAME_MS // 2)

    def _draw(self) -> None:
        self._frame_started = time.perf_counter()
        self._after_paint.start()
        if self._job and (latest := self._job.latest) is not self._drawn:
            self._drawn = latest
            self._on_update(latest)

    def _schedule_frame(self) -> None:
        if self._job:
            pause = 1000 * (time.perf_counter() - self._frame_started) / _DRAWING_SHARE
            self._frame.start(int(min(max(pause, _SHORTEST_FRAME_MS), _LONGEST_FRAME_MS)))

    def _finish(self) -> None:
        if not (job := self._job):
            return
        job.wait()
        self._job = self._drawn = None
        self._frame.stop()
        self.busy_changed.emit(False)
        if job.failure:
            self.failed.emit(job.failure)
        else:
            self._on_done(job.outcome)

    def stop(self) -> None:
        """The job ends soon after, and its best so far is delivered as usual."""
        if self._job:
            self.was_stopped = True
            self._job.stop.set()

    def abandon(self) -> None:
        """Stops the job, waits for it, and delivers nothing."""
        if job := self._job:
            self._job = None
            job.finished.disconnect(self._finish)
            job.stop.set()
            job.wait()
            self.busy_changed.emit(False)
