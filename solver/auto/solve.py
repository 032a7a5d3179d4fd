"""One solve by `auto`: from a run, through the scheduler, to an outcome."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from solver.audit.causes import first_few
from solver.audit.verdict import Outcome, passes
from solver.auto.diagnosis.remedies import Closest
from solver.auto.finish.result import UNFINISHED, Finish
from solver.auto.outages import outgrown_by
from solver.auto.problem import CaseProblem, Repair, audited
from solver.auto.searches.starts import Earlier, Smooth, best_guess, by_repair
from solver.method import Run
from solver.optimize.findings import Bound, Finding
from solver.optimize.scheduler import Job, Role, Scheduler, Turn
from solver.optimize.state import ContradictedProof, State
from solver.physics.arrays.system import System
from solver.physics.constraints import arithmetic_causes
from solver.physics.operation import Operation
from systems.log import log_failure

_HEARTBEAT_SECONDS = 0.25
_OUT_OF_TIME = (
    "Time ran out before a feasible schedule was found. There may well be one: allow more time."
)
_NOT_FOUND = "No feasible schedule was found, and none is proved impossible."


class Once:
    def __init__(self, step: Callable[[Turn], None]) -> None:
        self.step = step

    def is_ready(self, _state: State) -> bool:
        return True


class _Round(Scheduler):
    """It ends as soon as a finding shows that the program lacks the limits of some outages."""

    def __init__(self, system: System, *given: Any) -> None:
        super().__init__(*given)
        self.system = system

    def take(self, turn: Turn, finding: Finding) -> None:
        if not self.is_closing and (wider := outgrown_by(self.system, self.state, finding)):
            if not self.has_ended:
                self.system = wider
            self.end()
        super().take(turn, finding)


class Watcher:
    """Tells the run's own watcher of each change, and now and then that nothing has changed."""

    def __init__(
        self, run: Run, shown: Callable[[Any], Operation] = lambda schedule: schedule
    ) -> None:
        self._run, self._shown, self._reported = run, shown, (math.inf, -math.inf, 0.0)

    def __call__(self, state: State) -> None:
        run, best = self._run, state.best
        figures = (best.objective if best else math.inf, state.bound)
        if figures != self._reported[:2] or run.seconds > self._reported[2] + _HEARTBEAT_SECONDS:
            self._reported = (*figures, run.seconds)
            shown = partial(self._shown, best.schedule) if best else None
            run.report(shown, best=figures[0], bound=min(figures))


def failure_notes(state: State) -> tuple[str, ...]:
    notes = []
    for name, failure in state.failures:
        said = log_failure(failure)
        if not isinstance(failure, ContradictedProof):
            notes.append(f"The task “{name}” failed, and the solve went on without it. {said}")
    return tuple(notes)


def reason_for_none(run: Run) -> str:
    return _OUT_OF_TIME if run.remaining <= 0 else _NOT_FOUND


class _Solve:
    def __init__(self, run: Run, workers: int, *, with_prices: bool) -> None:
        self._run, self._workers, self.repair = run, workers, Repair(run.system)
        self.system, self._with_prices = run.system, with_prices

    def first_state(self, gap: float) -> State:
        """Even Stop waits for this: it is quicker than listing every fault of a mere guess."""
        run, state = self._run, State(gap)
        if run.start:
            state = state.after(audited(run.start.operation))
            state = state.after(Bound(run.start.bound, 1e-7 * abs(run.start.bound)))
        return state.after(by_repair(self.repair, run.rng)) if self.repair.applies else state

    def build(self, turn: Turn) -> None:
        """A task of its own, so that Stop need not wait for it."""
        run = self._run
        causes = () if turn.state.best else first_few(arithmetic_causes(run.system))
        if causes:
            turn.add([Job("remedies", Closest(self.system, self.repair, causes), Role.FINISH)])
            turn.report(Bound(math.inf))
            return
        problem = CaseProblem(self.system, self.repair)
        finish = Finish(problem, run.seconds + run.remaining)
        job = Job("finish", finish, Role.FINISH, repeats=True, expected_work=finish.expected_work)
        jobs = [job] if self._with_prices else []
        if run.start:
            jobs.append(
                Job("earlier schedule", Earlier(problem, run.start.operation), Role.OPENING)
            )
        # The other tasks' engines are loaded only after this, as a convex case never needs them.
        jobs.append(Job("smooth solve", Smooth(problem), Role.OPENING))
        planning = Once(lambda turn: self._plan(turn, problem))
        turn.add([*jobs, Job("plan", planning, Role.OPENING, after=("smooth solve",))])

    def _plan(self, turn: Turn, problem: CaseProblem) -> None:
        from solver.auto.plan import plan

        turn.add(plan(problem, self._run.rng, self._workers))

    def outcome(self, state: State) -> Outcome:
        run, report, best, notes = self._run, state.report, state.best, failure_notes(state)
        bound = state.bound if math.isfinite(state.bound) else None
        if report and report.of is best and (best or state.is_infeasible):
            outcome: Outcome = report.content
        elif best:
            outcome = Outcome(best.schedule, notes=(UNFINISHED,))
        else:
            outcome = self._without_a_schedule(state)
            if passes(outcome.operation):
                # It passes only by the audit's tolerance, and bounds speak of the exact limits.
                below = [b.value for b in state.bounds if b.value <= outcome.operation.objective]
                bound = max(below, default=None)
        if run.start and best and not state.is_settled:
            notes = (*notes, "The solve went on from an earlier schedule.")
        return replace(outcome, lower_bound=bound, notes=(*outcome.notes, *notes))

    def _without_a_schedule(self, state: State) -> Outcome:
        closest = best_guess(state, self.repair)
        if state.is_infeasible:
            return Outcome(closest, proved_infeasible=True)
        if passes(closest):
            return Outcome(closest, notes=(UNFINISHED,))
        return Outcome(closest, notes=(reason_for_none(self._run),))


def solve_globally(
    run: Run, gap: float, workers: int, most_work: float, *, with_prices: bool = True
) -> Outcome:
    solve, watcher = _Solve(run, workers, with_prices=with_prices), Watcher(run)
    with np.errstate(all="ignore"):
        state = solve.first_state(gap)
        while True:
            scheduler = _Round(solve.system, state, run, workers, most_work)
            scheduler.add([Job("model", Once(solve.build), Role.OPENING)])
            state = scheduler.run(watcher)
            if scheduler.system is solve.system or run.should_stop():
                return solve.outcome(state)
            solve.system, most_work = scheduler.system, scheduler.work_left
            state = replace(state, root=None, relaxed=None)
