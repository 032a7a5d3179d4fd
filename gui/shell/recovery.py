"""Keeps unsaved edits on disk, so that they come back after a crash."""

import uuid
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from gui.state.document import Document
from gui.state.origin import Origin
from systems import InputError
from systems.files.json_file import read_json, write_json
from systems.loading import read_draft
from systems.log import user_folder
from systems.tables.cells.grid import Options, ignore

_DELAY_MS = 300


def _lock_for(path: Path) -> QLockFile:
    """Held while a window lives, so that a second window does not take its edits for lost."""
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)
    return lock


class Recovery(QObject):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document, self._folder = document, user_folder() / "recovery"
        self._path = self._folder / f"{uuid.uuid4().hex}.json"
        self._lock = _lock_for(self._path)
        self._has_warned = False
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self.keep)
        document.changed.connect(self._schedule)
        document.undo_stack.cleanChanged.connect(self._schedule)

    def _schedule(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def keep(self) -> bool:
        document = self._document
        try:
            if not document.is_modified:
                self._path.unlink(missing_ok=True)
                return True
            self._folder.mkdir(parents=True, exist_ok=True)
            if not self._lock.isLocked():
                self._lock.tryLock(0)
            kept = {
                "path": document.path and str(document.path),
                "fingerprint": document.origin.fingerprint,
                "case": document.draft,
            }
            write_json(self._path, kept)
        except OSError as error:
            if not self._has_warned:
                document.noticed.emit(
                    [f"Edits cannot be kept against a crash, so save often: {error}"]
                )
            self._has_warned = True
            return False
        return True

    def restore(self) -> bool:
        """Opens the edits of one window that died, if any did. Others wait for the next start."""
        for path in self._folder.glob("*.json"):
            lock = _lock_for(path)
            if not lock.tryLock(0):
                continue
            with suppress(InputError, OSError):
                kept = read_json(path, ignore)
                file = Path(kept["path"]) if kept.get("path") else None
                draft = read_draft(path, Options())
                self._document.start(draft, Origin(file, kept.get("fingerprint")), is_saved=False)
                self._document.noticed.emit(["Unsaved edits were recovered."])
                if self.keep():
                    path.unlink()
            lock.unlock()
            if self._document.is_modified:
                return True
        return False

    def discard(self) -> None:
        self._timer.stop()
        with suppress(OSError):
            self._path.unlink(missing_ok=True)
        self._lock.unlock()
