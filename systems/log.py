"""The user's own folder for the program's files, and the log of unexpected errors."""

import datetime as dt
import os
import sys
import traceback
from pathlib import Path

_MOST_LOG_BYTES = 1_000_000


def user_folder() -> Path:
    """For settings, recovered edits and the log: the program's own folder may be read-only."""
    if chosen := os.environ.get("HEADRACE_HOME"):
        return Path(chosen)
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home()) / "Headrace"
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state") / "headrace"


def log_failure(failure: BaseException) -> str:
    """Logs an unexpected error, and gives the sentence to show for it."""
    message = f"Something unexpected went wrong ({type(failure).__name__}: {failure})."
    path = user_folder() / "headrace.log"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        is_full = path.exists() and path.stat().st_size > _MOST_LOG_BYTES
        with path.open("w" if is_full else "a", encoding="utf-8", errors="replace") as log:
            log.write(f"{dt.datetime.now().isoformat(timespec='seconds')}\n")
            traceback.print_exception(failure, file=log)
    except OSError:
        return message
    return f"{message} The details are in {path}"
