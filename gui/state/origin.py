"""Which case is open, and what its file held when this window last read or wrote it."""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from gui.widgets.preferences import preferences
from solver.result import EarlierPlan, Schedule
from systems import InputError
from systems.files.disk import read_bytes
from systems.model.checks.yesterday import Copy


def fingerprint_of(path: Path) -> str | None:
    """From the content, since a copy can keep a file's time, and a touch can change it."""
    try:
        return hashlib.sha256(read_bytes(path)).hexdigest() if path.is_file() else None
    except (InputError, OSError):
        return None


@dataclass(eq=False)
class Origin:
    """One object for each case that is opened. It lasts through that case's edits and saves."""

    path: Path | None = None
    fingerprint: str | None = None
    source: str = ""
    """The name of what was opened, where Save may not write to it."""

    earlier_plan: EarlierPlan | None = None
    """What this case is a re-plan of."""
    sent: Schedule | None = None
    """The rest of that plan's schedule."""
    sheds_for_today: bool = False
    """Whether its load shedding was added to meet one day's shortfall."""
    copies: dict[str, Copy] = field(default_factory=dict)
    """The forecasts that Next day copied from an earlier day, by their headers."""

    @property
    def file_name(self) -> str:
        return self.path.name if self.path else self.source

    def note_saved(self, path: Path) -> None:
        self.path, self.fingerprint = path, fingerprint_of(path)
        # The case's file has no place for them, and the evening's case is opened next morning.
        if self.copies:
            preferences().setValue(self._key, json.dumps(self.copies))
        else:
            preferences().remove(self._key)

    def recall_copies(self) -> None:
        with suppress(ValueError, TypeError, AttributeError):
            kept = json.loads(str(preferences().value(self._key)))
            self.copies = {header: Copy(*copy) for header, copy in kept.items()}

    @property
    def _key(self) -> str:
        return "copies/" + hashlib.sha256(os.fsencode(str(self.path))).hexdigest()[:20]

    def conflict(self) -> str | None:
        """Why the user should be asked before the file is written, if there is a reason."""
        if self.path is None:
            return None
        now = fingerprint_of(self.path)
        if now is None:
            return f"{self.path} has been deleted or moved, or can no longer be read."
        if now != self.fingerprint:
            return (
                f"{self.path} has changed on disk since it was opened or saved here. "
                "Saving over it loses those changes."
            )
        return None
