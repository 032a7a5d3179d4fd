"""What is being edited, its undo history, and what is wrong with it."""

from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from gui.state.origin import Origin
from gui.widgets.overrides import qt_override
from systems import Case, InputError, Problem, from_dict
from systems.model.case import Draft
from systems.model.checks.plausibility import warnings_about
from systems.model.checks.validation import refuse_oversize
from systems.model.checks.yesterday import unchanged_forecasts
from systems.model.drafts import empty_draft
from systems.model.problems import Place

_UNDO_STEPS = 500
_IN_ONE_CELL = (
    *("zones", "_points", "cold_starts", "release_before", "value_steps"),
    *("levels", "tailwater", "terms", "plants", "turbines"),
)


class _Edit(QUndoCommand):
    def __init__(self, editable: "Editable", after: Draft, name: str) -> None:
        super().__init__(name)
        self._editable, self._before, self._after = editable, editable.draft, after

    @qt_override
    def redo(self) -> None:
        self._editable.adopt(self._after)

    @qt_override
    def undo(self) -> None:
        self._editable.adopt(self._before)


class Editable(QObject):
    """Plain data that changes only by undoable edits, with a mark on each bad cell."""

    changed = Signal()
    noticed = Signal(list)

    def __init__(self, draft: Draft, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.draft = draft
        self.marks: dict[Place, str] = {}
        self.undo_stack = QUndoStack(self)
        self.undo_stack.setUndoLimit(_UNDO_STEPS)

    def examine(self) -> None:
        """Works out what follows from the draft, before anyone is told of a change."""

    def adopt(self, draft: Draft) -> None:
        self.draft = draft
        self.examine()
        self.changed.emit()

    def edit(self, draft: Draft, name: str) -> None:
        if draft != self.draft:
            refuse_oversize(draft)
            self.undo_stack.setActive()
            self.undo_stack.push(_Edit(self, draft, name))


class Document(Editable):
    opened = Signal()
    paste_needs_choices = Signal(object)
    """A pasted grid that has a header, and cannot be read without the user's say."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(empty_draft(), parent)
        self.origin = Origin()
        self.examine()

    @property
    def path(self) -> Path | None:
        return self.origin.path

    @property
    def is_modified(self) -> bool:
        return not self.undo_stack.isClean()

    @property
    def stem(self) -> str:
        return self.path.stem if self.path else str(self.draft.get("name", ""))

    def examine(self) -> None:
        self.case: Case | None = None
        self.problems: list[Problem] = []
        try:
            self.case = from_dict(self.draft)
        except InputError as error:
            self.problems = list(error.problems)
        self.forgotten = [*unchanged_forecasts(self.draft, self.origin.copies)] if self.case else []
        self.warnings = [*self.forgotten, *warnings_about(self.case)] if self.case else []
        self.marks = {_cell_of(problem.place): problem.message for problem in self.problems}

    def start(self, draft: Draft, origin: Origin | None = None, *, is_saved: bool = True) -> None:
        self.origin = origin or Origin()
        self.undo_stack.clear()
        self.adopt(draft)
        if not is_saved:
            self.undo_stack.resetClean()
        self.opened.emit()


def _cell_of(place: Place) -> Place:
    """A list of pairs, terms or names shares one cell."""
    for n, step in enumerate(place):
        if n > 1 and str(step).endswith(_IN_ONE_CELL):
            return place[: n + 1]
    return place
