"""A process of its own for work that may crash or hang, or whose memory is measured."""

import multiprocessing
import signal
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self, TypeVar

import psutil

T = TypeVar("T")


class Failed(Exception):
    """The work raised, crashed or was ended. The last line of the message says which."""


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # On Ctrl+C the parent ends this process.
    with suppress(EOFError):
        while True:
            work, arguments = pipe.recv()
            try:
                pipe.send((work(*arguments), None))
            except Exception:
                pipe.send((None, traceback.format_exc().strip()))


class Worker:
    """Starts on the first call, and again after a crash."""

    def __init__(self) -> None:
        self.peak_bytes = 0
        self._process: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._end()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,))
        self._process.start()
        theirs.close()

    def _family(self) -> list[Any]:
        with suppress(psutil.Error):
            process = psutil.Process(self._process.pid)
            return [process, *process.children(recursive=True)]
        return []

    def _end(self) -> None:
        if self._process is not None:
            for process in self._family():
                with suppress(psutil.Error):
                    process.kill()
            self._process.join()
            self._pipe.close()
            self._process = None

    def call(self, work: Callable[..., T], *arguments: object, patience: float) -> T:
        if self._process is None:
            self._start()
        deadline = time.perf_counter() + patience
        try:
            self._pipe.send((work, arguments))
            while not self._pipe.poll(0.05):
                with suppress(psutil.Error):
                    used = sum(process.memory_info().rss for process in self._family())
                    self.peak_bytes = max(self.peak_bytes, used)
                if time.perf_counter() > deadline:
                    self._end()
                    raise Failed(f"ended after {patience:.0f} s")
            answer: T
            answer, failure = self._pipe.recv()
        except (EOFError, OSError):
            self._end()
            raise Failed("its process died") from None
        if failure:
            raise Failed(failure)
        return answer
