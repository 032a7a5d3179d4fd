"""Runs the tasks of a problem, and again whenever it lacks the limits of some outages."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Generic, TypeVar

from solver.method import Limits, Run
from solver.optimize.findings import Finding
from solver.optimize.scheduler import Job, Once, Role, Scheduler, Turn
from solver.optimize.state import ContradictedProof, State
from solver.physics.operation import Operation
from systems.log import log_failure

_HEARTBEAT_SECONDS = 0.25
_OUT_OF_TIME = (
    "Time ran out before a feasible schedule was found. There may well be one: allow more time."
)
_NOT_FOUND = "No feasible schedule was found, and none is proved impossible."

Stated = TypeVar("Stated")
"""What a problem is built from: one system, or one for each scenario."""


class _Round(Scheduler, Generic[Stated]):
    def __init__(self, outgrown: Callable[[Turn, Finding], Stated | None], *given: Any) -> None:
        super().__init__(*given)
        self._outgrown = outgrown
        self.wider: Stated | None = None

    def take(self, turn: Turn, finding: Finding) -> None:
        if not self.is_closing and (wider := self._outgrown(turn, finding)):
            if not self.has_ended:
                self.wider = wider
            self.end()
        super().take(turn, finding)


class _Watcher:
    """Tells the run's own watcher of each change, and now and then that nothing has changed."""

    def __init__(self, run: Run, shown: Callable[[Any], Operation]) -> None:
        self._run, self._shown, self._reported = run, shown, (math.inf, -math.inf, 0.0)

    def __call__(self, state: State) -> None:
        run, best = self._run, state.best
        figures = (best.objective if best else math.inf, state.bound)
        if figures != self._reported[:2] or run.seconds > self._reported[2] + _HEARTBEAT_SECONDS:
            self._reported = (*figures, run.seconds)
            shown = partial(self._shown, best.schedule) if best else None
            run.report(shown, best=figures[0], bound=min(figures))


def in_rounds(
    run: Run,
    limits: Limits,
    state: State,
    stated: Stated,
    build: Callable[[Stated, Turn], None],
    outgrown: Callable[[Stated, Turn, Finding], Stated | None],
    shown: Callable[[Any], Operation] = lambda schedule: schedule,
) -> State:
    """`build` adds the jobs. It is a task itself, so that Stop need not wait for it.

    `outgrown` gives what to start again with, if a finding breaks limits that were left out.
    """
    watcher, work = _Watcher(run, shown), limits.work
    while True:
        scheduler = _Round(partial(outgrown, stated), state, run, limits.workers, work)
        scheduler.add([Job("model", Once(build, stated), Role.OPENING)])
        state = scheduler.run(watcher)
        if scheduler.wider is None or run.should_stop():
            return state
        stated, work = scheduler.wider, scheduler.work_left
        state = replace(state, root=None, relaxed=None)


def failure_notes(state: State) -> tuple[str, ...]:
    notes = []
    for name, failure in state.failures:
        said = log_failure(failure)
        if not isinstance(failure, ContradictedProof):
            notes.append(f"The task “{name}” failed, and the solve went on without it. {said}")
    return tuple(notes)


def reason_for_none(run: Run) -> str:
    return _OUT_OF_TIME if run.remaining <= 0 else _NOT_FOUND
