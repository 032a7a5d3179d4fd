"""Work off the window's thread, which the user waits for and can stop."""

from __future__ import annotations

import threading
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QProgressDialog, QWidget

from systems.files.disk import write_bytes

T = TypeVar("T")
_QUICK_SECONDS, _POLL_MS = 0.3, 20


class Stopped(Exception):
    pass


def waited_for(parent: QWidget, activity: str, work: Callable[[], T]) -> T:
    """Raises what the work raises, or `Stopped`. Stopped work ends unseen, and is thrown away."""
    done: list[T] = []
    failures: list[Exception] = []

    def guarded() -> None:
        try:
            done.append(work())
        except Exception as failure:
            failures.append(failure)

    thread = threading.Thread(target=guarded, name=activity)
    thread.start()
    thread.join(_QUICK_SECONDS)
    if thread.is_alive():
        dialog, loop = QProgressDialog(f"{activity}…", "Stop", 0, 0, parent), QEventLoop()
        dialog.setWindowTitle("Headrace")
        dialog.setWindowModality(Qt.WindowModality.WindowModal)
        dialog.show()
        timer = QTimer(dialog, interval=_POLL_MS)
        timer.timeout.connect(
            lambda: None if thread.is_alive() and dialog.isVisible() else loop.quit()
        )
        timer.start()
        loop.exec()
        timer.stop()
        was_stopped = not dialog.isVisible()
        dialog.hide()
        dialog.deleteLater()
        if was_stopped:
            raise Stopped
    if failures:
        raise failures[0]
    return done[0]


def write_while_waiting(parent: QWidget, write: Callable[[Path], object], path: Path) -> None:
    """The file is touched only once its content is whole, so Stop leaves it as it was."""

    def content() -> bytes:
        with TemporaryDirectory() as folder:
            write(scratch := Path(folder) / f"export{path.suffix}")
            return scratch.read_bytes()

    write_bytes(path, waited_for(parent, f"Writing {path.name}", content))
