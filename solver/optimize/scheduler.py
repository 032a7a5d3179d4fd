"""Runs a list of tasks on some workers, and gives more work to those that have lately gained.

Each task runs in a thread of its own, but only while it has one of the workers' turns. A turn
passes on wherever a task has done a slice of work, even in the middle of an engine's solve. So
with one worker and a limit on work, a solve repeats exactly.
"""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial
from typing import Protocol

import numpy as np

from solver.optimize.findings import Bound, Finding
from solver.optimize.state import State
from solver.optimize.work import Stoppable, count_work, meter_this_thread

_SLICE = 0.2
"""The work of one turn."""
_MEMORY = 2.0
"""The work over which a task's past gains fade."""
_GOOD_GAIN, _MOST_CREDIT = 0.01, 4.0
"""A task that closes this share of the gap for each unit of work gets its share once more."""
_SHARE_FOR_FINISHING = 0.1
"""Finishing early gives Stop something to show, and measures the time to keep back."""
_SPARE_SECONDS, _MOST_KEPT_BACK = 1.0, 0.35
_LATE_GAIN = 0.3
"""A schedule that comes too late to be finished must close this share of the gap to be taken."""
_GRACE_SECONDS = 0.6
"""Even after Stop, a result has this long to be finished."""
_POLL_SECONDS = 0.02


class Task(Protocol):
    """It keeps its own engines and its own random generator from one step to the next."""

    def is_ready(self, state: State) -> bool: ...

    def step(self, turn: Turn) -> None: ...


class Once:
    """A function as a task that is always ready. The turn is its last argument."""

    def __init__(self, work: Callable[..., None], *given: object) -> None:
        self._work = partial(work, *given)

    def is_ready(self, _state: State) -> bool:
        return True

    def step(self, turn: Turn) -> None:
        self._work(turn)


class Role(Enum):
    OPENING = auto()
    """Goes before the others, in the plan's order, and is outside the limit on work."""
    SEARCH = auto()
    PROOF = auto()
    """Goes on while the result is being finished, if a worker is free."""
    FINISH = auto()


@dataclass(frozen=True)
class Job:
    """A task's place in a plan."""

    name: str
    task: Task
    role: Role = Role.SEARCH
    share: float = 1.0
    after: tuple[str, ...] = ()
    """It waits while these jobs have work to do."""
    waits: float = 0.0
    """It leaves this much work to the others first, which is all that an easy case needs."""
    repeats: bool = False
    """Whether it takes another step whenever it is ready. Otherwise it ends after one."""
    builds_on: str = ""
    """Another job, whose findings its bounds rest on. If one is disproved, neither is trusted."""
    expected_work: float = 0.0
    """Of a finish, until one has been measured."""


class Clock(Stoppable, Protocol):
    @property
    def seconds(self) -> float: ...


class Turn:
    """A task's line to the scheduler. It reads the state here, and reports what it finds."""

    def __init__(self, scheduler: Scheduler, job: Job) -> None:
        self._scheduler, self.job = scheduler, job
        self.work = self.gain = 0.0
        self._queued_at = self._gain_rate = self._slice_work = self._slice_gain = 0.0
        self._began = self._turn_began = self._work_before = 0.0
        self._work_of_a_step, self._last_end = job.expected_work, 0.0
        self._is_in_a_step = self._is_running = self._has_ended = False
        self._go = threading.Event()

    @property
    def state(self) -> State:
        return self._scheduler.state

    @property
    def is_closing(self) -> bool:
        """Whether it is too late for a new schedule to be finished."""
        return self._scheduler.is_closing

    @property
    def work_so_far(self) -> float:
        """Of all the tasks."""
        return self._scheduler.work

    @property
    def share_left(self) -> float:
        """Of the limit on work, or else of the time."""
        return self._scheduler.share_left

    @property
    def remaining(self) -> float:
        left = self._scheduler.clock.remaining
        if self.job.role is Role.FINISH:
            return max(left, self._scheduler.end_of_grace(self) - time.perf_counter())
        return left

    def should_stop(self) -> bool:
        scheduler = self._scheduler
        if scheduler.has_ended or self.job.role is Role.FINISH:
            return scheduler.has_ended
        return scheduler.state.is_settled or scheduler.clock.should_stop()

    def report(self, finding: Finding) -> None:
        self._scheduler.take(self, finding)

    def add(self, jobs: Iterable[Job]) -> None:
        self._scheduler.add(jobs)


def _gain(before: State, after: State) -> float:
    """The share of the gap that a finding has closed."""
    if before.best is None or after.best is None:
        return float(after.best is not None)
    gap = before.best.objective - before.bound
    if not math.isfinite(gap):
        return 1.0 if after.bound > before.bound else 0.0
    return min(1.0, 1 - (after.best.objective - after.bound) / gap) if gap > 0 else 0.0


class Scheduler:
    def __init__(
        self, state: State, clock: Clock, workers: int, most_work: float = math.inf
    ) -> None:
        self.state, self.clock, self.workers, self._most_work = state, clock, workers, most_work
        self.work = self._counted_work = self._seconds_of_work = self._queue_time = 0.0
        self.turns: list[Turn] = []
        self.has_ended = self._is_late = False
        self._overdue_since = math.inf
        self._lock, self._changed = threading.RLock(), threading.Event()

    @property
    def is_closing(self) -> bool:
        is_spent = self._counted_work >= self._most_work and self.state.best is not None
        return self._is_late or is_spent or self.state.is_settled

    @property
    def share_left(self) -> float:
        if self._most_work < math.inf:
            return max(0.0, 1 - self._counted_work / self._most_work)
        return 1 - self.clock.seconds / (self.clock.seconds + self.clock.remaining)

    @property
    def work_left(self) -> float:
        return self._most_work - self._counted_work

    def end(self) -> None:
        """At once. Nothing that a task reports after this is taken."""
        with self._lock:
            self.has_ended = True
            self._changed.set()

    def add(self, jobs: Iterable[Job]) -> None:
        with self._lock:
            self.turns += [Turn(self, job) for job in jobs]

    def take(self, turn: Turn, finding: Finding) -> None:
        with self._lock:
            if self.has_ended:
                return
            if isinstance(finding, Bound):
                finding = replace(finding, source=turn.job.builds_on or turn.job.name)
            before, after = self.state, self.state.after(finding)
            gain, is_new = _gain(before, after), after.best is not before.best
            if is_new and self._is_late and turn.job.role is not Role.FINISH and gain < _LATE_GAIN:
                return
            self.state = after
            turn._slice_gain += gain
            self._changed.set()
            must_pass = self.state.is_settled and not before.is_settled
            if not must_pass:
                self._give_turns()
        if must_pass:
            self._pass_on(turn)

    def _count(self, turn: Turn, work: float) -> None:
        turn._slice_work += work
        if turn._slice_work >= _SLICE:
            self._pass_on(turn)

    def _end_turn(self, turn: Turn) -> None:
        # Every turn counts for something, or a task that counts no work would starve the rest.
        work, gain = max(turn._slice_work, _SLICE / 100), turn._slice_gain
        turn._slice_work = turn._slice_gain = 0.0
        turn.work, turn.gain, self.work = turn.work + work, turn.gain + gain, self.work + work
        self._seconds_of_work += time.perf_counter() - turn._turn_began
        if turn.job.role in (Role.SEARCH, Role.PROOF):
            self._counted_work += work
        turn._gain_rate = turn._gain_rate * math.exp(-work / _MEMORY) + gain / _MEMORY
        credit = min(1 + turn._gain_rate / _GOOD_GAIN, _MOST_CREDIT)
        turn._queued_at += work / (turn.job.share * credit)
        turn._is_running = False

    def _pass_on(self, turn: Turn) -> None:
        """Returns when the task has a turn again, or when the solve has ended."""
        with self._lock:
            if self.has_ended:
                return
            turn._go.clear()
            self._end_turn(turn)
            self._give_turns()
        turn._go.wait()

    def _serve(self, turn: Turn) -> None:
        meter_this_thread(partial(self._count, turn), is_timed=self._most_work == math.inf)
        failure = None
        try:
            # Ranges may overflow, and whatever is not finite is never used.
            with np.errstate(all="ignore"):
                turn.job.task.step(turn)
            count_work(0.0)
        except BaseException as error:  # Even running out of memory leaves the other tasks' work.
            failure = error
        with self._lock:
            if not self.has_ended:
                self._end_turn(turn)
                turn._is_in_a_step, turn._has_ended = False, not turn.job.repeats
                turn._work_of_a_step, turn._last_end = turn.work - turn._work_before, self.work
                if failure:
                    self._drop(turn, failure)
                self._give_turns()
        self._changed.set()

    def _drop(self, turn: Turn, failure: BaseException) -> None:
        turn._has_ended = True
        self.state = replace(self.state, failures=(*self.state.failures, (turn.job.name, failure)))

    def _is_waiting(self, turn: Turn) -> bool:
        """For a job that is at work, or could be, or is itself waiting."""
        before = (t for t in self.turns if t.job.name in turn.job.after and not t._has_ended)
        return any(t._is_in_a_step or self._is_waiting(t) or self._is_ready(t) for t in before)

    def _is_ready(self, turn: Turn) -> bool:
        if turn._is_running or turn._has_ended or turn._is_in_a_step:
            return turn._is_in_a_step and not turn._is_running
        if self._is_waiting(turn):
            return False
        try:
            return turn.job.task.is_ready(self.state)
        except Exception as failure:
            self._drop(turn, failure)
            return False

    def _next_turn(self) -> Turn | None:
        ready = {role: list[Turn]() for role in Role}
        for turn in filter(self._is_ready, self.turns):
            ready[turn.job.role].append(turn)
        running, finish = sum(turn._is_running for turn in self.turns), ready[Role.FINISH][:1]
        if self.is_closing:
            # Finishing never waits for a worker that an engine is holding.
            may_prove = self._is_late and not self.state.is_settled and not self.clock.should_stop()
            if finish or running >= self.workers or not may_prove:
                return finish[0] if finish else None
            others = ready[Role.PROOF]
        elif running >= self.workers:
            return None
        else:
            is_due = finish and (
                finish[0]._is_in_a_step
                or _SHARE_FOR_FINISHING * (self.work - finish[0]._last_end)
                > finish[0]._work_of_a_step + _SLICE / 2
            )
            if first := ready[Role.OPENING] or (finish if is_due else []):
                return first[0]
            others = ready[Role.SEARCH] + ready[Role.PROOF]
            patient = [turn for turn in others if turn.job.waits <= self._counted_work]
            others = patient if patient or running else others
            if not (others or running):
                return finish[0] if finish else None
        return min(others, key=lambda turn: max(turn._queued_at, self._queue_time), default=None)

    def _give_turns(self) -> None:
        while not self.has_ended and (turn := self._next_turn()):
            if turn.job.role in (Role.SEARCH, Role.PROOF):
                # A task that was not ready for a while has saved up no claim.
                self._queue_time = turn._queued_at = max(turn._queued_at, self._queue_time)
            turn._is_running, turn._turn_began = True, time.perf_counter()
            if turn._is_in_a_step:
                turn._go.set()
            else:
                turn._is_in_a_step = True
                turn._began, turn._work_before = turn._turn_began, turn.work
                threading.Thread(target=self._serve, args=(turn,), name=turn.job.name).start()

    def _seconds_to_keep_back(self) -> float:
        """A finish's work, at the speed that this machine has shown so far."""
        work = sum(t._work_of_a_step for t in self.turns if t.job.role is Role.FINISH)
        speed = (self._seconds_of_work + _SLICE) / (self.work + _SLICE)
        limit = self.clock.seconds + self.clock.remaining
        seconds = work * speed
        return min(seconds + min(seconds, _SPARE_SECONDS), _MOST_KEPT_BACK * limit)

    def end_of_grace(self, finish: Turn) -> float:
        """A finish that has long been at work gets none, unless an earlier one has ended: then
        this one is likely to, and without it the result would lose what that one had."""
        limit = self._overdue_since
        if limit == math.inf:
            limit = time.perf_counter() + max(self.clock.remaining, 0.0)
        is_replacing = self.state.report is not None and not self.state.is_reported
        return (limit if is_replacing else min(finish._began, limit)) + _GRACE_SECONDS

    def _is_over(self) -> bool:
        running = [turn for turn in self.turns if turn._is_running]
        if not (self.state.is_settled or self.clock.should_stop()):
            return not running
        finishing = [turn for turn in running if turn.job.role is Role.FINISH]
        if not self.clock.should_stop():
            return not finishing
        return all(time.perf_counter() > self.end_of_grace(turn) for turn in finishing)

    def run(self, watch: Callable[[State], None]) -> State:
        """The caller's thread only watches, so it can always return on time. An engine that is
        slow to stop is left to end alone."""
        try:
            while True:
                with self._lock:
                    self._changed.clear()
                    if self.clock.should_stop():
                        self._overdue_since = min(self._overdue_since, time.perf_counter())
                        self._is_late = True
                    elif self.state.best and self.clock.remaining < self._seconds_to_keep_back():
                        self._is_late = True
                    self._give_turns()
                    if self.has_ended or self._is_over():
                        self.has_ended = True
                        break
                watch(self.state)
                self._changed.wait(_POLL_SECONDS)
        finally:
            with self._lock:
                self.has_ended = True
                for turn in self.turns:
                    turn._go.set()
        watch(self.state)
        return self.state
