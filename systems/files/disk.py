"""Bytes to and from the disk, with failures put in a user's words."""

import errno
import os
import shutil
import sys
import time
import uuid
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import BinaryIO

from systems.model.limits import MAX_FILE_BYTES
from systems.model.problems import InputError

_PIECE_BYTES = 100_000
_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4)
_SCRATCH, _MOST_WRITES = ".headrace-{}.tmp", 20

FilePath = str | os.PathLike[str]


class SaveError(OSError):
    """A file could not be written. Whatever it held before is still there."""


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            # In pieces, as Windows is slow to set aside a buffer of the whole limit.
            pieces = iter(partial(file.read, _PIECE_BYTES), b"")
            content = b"".join(islice(pieces, MAX_FILE_BYTES // _PIECE_BYTES + 1))
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file") from None
    except (OSError, ValueError) as error:
        reason = "it is a folder" if os.path.isdir(path) else getattr(error, "strerror", error)
        raise InputError(f"{path}: it cannot be read: {reason}") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"{path}: it is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
    return content


def _reason(error: OSError, path: Path) -> str:
    if os.path.isdir(path):
        return "that is a folder"
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "the disk is full"
    if error.errno == errno.ENOENT:
        return "its folder does not exist"
    if isinstance(error, PermissionError) or error.errno == errno.EROFS:
        return "it is open in another program such as Excel, or it or its folder is read-only"
    return str(error.strerror or error)


def _lock(file: BinaryIO) -> None:
    """Until it is closed, or its process dies. Windows needs no lock: it deletes no open file."""
    if sys.platform != "win32":
        import fcntl

        kind = fcntl.LOCK_EX if file.writable() else fcntl.LOCK_SH
        fcntl.flock(file, kind | fcntl.LOCK_NB)


def _clear_leftovers(folder: Path) -> None:
    """Of saves that were killed. One that is still writing has its file locked."""
    with suppress(OSError):
        for scratch in filter(Path.is_file, folder.glob(_SCRATCH.format("[0-9a-f]" * 12))):
            with suppress(OSError):
                with scratch.open("rb") as file:
                    _lock(file)
                scratch.unlink()


def _swap_in(scratch: Path, target: Path) -> None:
    """On Windows, scanners and sync clients hold a new file for a moment."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            scratch.replace(target)
            return
        time.sleep(pause)
    scratch.replace(target)


def _replace(target: Path, content: bytes, writes_left: int = _MOST_WRITES) -> None:
    scratch = target.parent / _SCRATCH.format(uuid.uuid4().hex[:12])
    try:
        with scratch.open("xb") as file:
            with suppress(OSError):  # Some network drives have no locks.
                _lock(file)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, scratch)
        _swap_in(scratch, target)
    except FileNotFoundError:
        # The file must be closed for the swap, and just then another save may clear it away.
        if not writes_left:
            raise
        _replace(target, content, writes_left - 1)
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_bytes(path: FilePath, content: bytes) -> None:
    """Writes beside the file and then swaps, so that a failure leaves the old file whole."""
    path = Path(path)
    target = Path(os.path.realpath(path))
    try:
        if path.exists() and not path.is_file():
            # A device or a pipe must be written to, never replaced.
            path.write_bytes(content)
            return
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, "read-only")
        _clear_leftovers(target.parent)
        _replace(target, content)
    except OSError as error:
        raise SaveError(
            f"{path} could not be saved: {_reason(error, path)}. Nothing was changed; "
            "try another name or folder."
        ) from error
