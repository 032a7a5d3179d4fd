"""Putting a run's case and settings back, as one step that Undo reverses."""

from dataclasses import dataclass
from typing import Any

from PySide6.QtGui import QUndoCommand

from gui.state.origin import Origin
from gui.state.session import RunRecord, Session
from gui.widgets.overrides import qt_override
from solver.registry import METHODS
from systems.model.case import Draft

_OTHER_CASE = "This run is of another case, so Save asks for a name. Undo returns to the last one."


@dataclass(frozen=True)
class _Inputs:
    draft: Draft
    origin: Origin
    method: str
    settings: dict[str, Any]
    """Of the restored run's method, whichever method is chosen."""
    seed: int
    weights: dict[str, float] | None


class _Restore(QUndoCommand):
    def __init__(self, session: Session, before: _Inputs, after: _Inputs) -> None:
        super().__init__("Restore a run's inputs")
        self._session, self._before, self._after = session, before, after

    def _apply(self, inputs: _Inputs) -> None:
        session = self._session
        session.document.origin = inputs.origin
        session.document.adopt(inputs.draft)
        session.settings[self._after.method] = inputs.settings
        session.seed, session.weights = inputs.seed, inputs.weights
        session.choose(inputs.method)

    @qt_override
    def redo(self) -> None:
        self._apply(self._after)

    @qt_override
    def undo(self) -> None:
        self._apply(self._before)


def _is_of_the_open_case(run: RunRecord, session: Session) -> bool:
    document = session.document
    if run.origin is document.origin or run.result.case == document.case:
        return True
    is_same_file = document.path is not None and run.origin.path == document.path
    return is_same_file and run.result.case.name == document.draft.get("name")


def restore_inputs(session: Session, run: RunRecord) -> None:
    """Another case comes back with no file, so that Save cannot write it over the open one."""
    session.about_to_use_case.emit()
    document, result = session.document, run.result
    origin = document.origin if _is_of_the_open_case(run, session) else Origin()
    draft = result.case.to_dict() if session.differs_from(result.case) else document.draft
    # Only a bundled method is restored: a result must never make a file run.
    has_method = result.method in METHODS
    method = result.method if has_method else session.method
    settings, seed, weights = session.settings[method], session.seed, session.weights
    before = _Inputs(document.draft, document.origin, session.method, settings, seed, weights)
    if has_method:
        settings, seed = dict(result.settings), result.seed or 0
        weights = dict(result.weights) if result.is_weighted else None
    elif origin is not document.origin or (weights or {}).keys() - {"cost", *result.case.gases}:
        weights = None
    after = _Inputs(draft, origin, method, settings, seed, weights)
    if after != before:
        document.undo_stack.setActive()
        document.undo_stack.push(_Restore(session, before, after))
    if after.origin is not before.origin:
        document.noticed.emit([_OTHER_CASE])
