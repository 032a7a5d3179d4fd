"""Runs passes on several lanes until the cuts have settled or time is up, and then simulates."""

import math
import time
from collections.abc import Callable
from concurrent import futures
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from solver.arrays import Array
from solver.optimize.stages.chain import Chain
from solver.optimize.stages.future import Cut, add_cuts
from solver.optimize.stages.hosts import Host
from solver.optimize.stages.lane import (
    Lane,
    Pass,
    Path,
    first_bound,
    first_futures,
)
from solver.optimize.work import Stoppable

_LANES_TO_REPEAT = 4
"""With a limit on the passes there are always so many, however many jobs carry them."""
_FIRST_ON_THE_GRID, _EVERY_ON_THE_GRID = 5, 4
_ALONE_SECONDS, _POLL_SECONDS, _GRACE_SECONDS = 0.5, 0.05, 2.0
_BETWEEN_CHECKS, _ROUNDS_OF_A_CHECK, _PATHS_OF_A_CHECK = 1.3, 3, 24
_FEWEST_PASSES, _PASSES_A_DRAW, _PASSES_A_WAY = 200, 12, 4
_STILL_BOUND, _STILL_COST, _STILL_SLOPES = 1e-8, 1e-4, 2e-3
_CLIMBING, _MIDWAY, _LEVEL = 0.25, 0.45, 0.01
"""Two shares of a run without end, and the share by which a bound that is level may still rise."""
MOST_PATHS, _MOST_STEPS, _SHARE_FOR_PATHS = 1000, 20_000, 0.06
_DEARER_STEP = 3.0
"""A step of a path is far from the last basis, and takes longer than a solve of a pass."""
_FIXED_PATHS, _FRESH_PATHS = 2**20, 2**21
"""Parts of seeds, which no lane has."""


@dataclass(frozen=True)
class Check:
    """How things stood after some passes."""

    passes: int
    seconds: float
    bound: float
    cost: float
    """The mean over paths that are the same at each check."""
    slopes: list[Array]
    """By stage: (class, point of the grid, state)."""


def movement(before: list[Array], after: list[Array]) -> Array:
    """By state: how far its slopes have moved, as a share of their size. The grid's two outer
    points at each end are left out, as the slopes are steep there."""
    old, new = (np.concatenate(slopes)[:, 2:-2] for slopes in (before, after))
    moved: Array = np.abs(new - old).sum(axis=(0, 1)) / (np.abs(new).sum(axis=(0, 1)) + 1e-9)
    return moved


@dataclass
class _Seat:
    host: Host
    seed: tuple[int, int]
    news: list[Cut] = field(default_factory=list)
    has_worked: bool = False

    def submit(self, job: Callable[..., Any], *given: Any) -> futures.Future[Any]:
        news, self.news = self.news, []
        return self.host.submit(self.seed, news, job, *given)


class _Renewals:
    """Cuts on the next round of a chain without end.

    Each renewal raises the whole future, so that new cuts bury the old, and with them all that was
    known of other fillings. So while the bound still climbs, they are held back.
    """

    def __init__(self) -> None:
        self.held: list[Cut] = []
        self.has_levelled_off = False
        self._share = 0.0

    def are_due(self, share: float) -> bool:
        """When this share of the run has passed."""
        before, self._share = self._share, share
        return share < _CLIMBING or before < _MIDWAY <= share or self.has_levelled_off

    def note(self, before: Check, now: Check) -> None:
        if self._share < _CLIMBING and now.passes >= _FEWEST_PASSES:
            self.has_levelled_off |= now.bound - before.bound <= _LEVEL * abs(now.bound)


class Training:
    def __init__(
        self, chain: Chain, stop: Stoppable, seed: int, jobs: int, most_passes: int | None
    ) -> None:
        self.chain, self._stop, self._seed, self._jobs = chain, stop, seed, jobs
        self._most_passes, self._began = most_passes, time.perf_counter()
        self.futures, self.bound = first_futures(chain), first_bound(chain)
        self.passes = self._given_out = self._on_the_grid = 0
        self.checks: list[Check] = []
        self.paths: list[Path] = []
        self.replays: dict[int, Path] = {}
        self.is_settled = self.has_lost_a_job = False
        self._hosts: list[Host] = []
        self._seats: list[_Seat] = []
        self._seconds_a_solve, self._renewals = 0.0, _Renewals()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def slopes(self) -> list[Array]:
        return [np.array([x.at_the_grid[:, 1:] for x in own]) for own in self.futures]

    @property
    def halfway(self) -> Check | None:
        """The last check that had at most half of the passes behind it."""
        return next((x for x in reversed(self.checks) if 2 * x.passes <= self.passes), None)

    def _add_seat(self) -> None:
        number = len(self._seats)
        if number < self._jobs:
            self._hosts.append(Host(self.chain, is_local=not number))
        known = [
            Cut(stage, class_, plane, at)
            for stage, own in enumerate(self.futures)
            for class_, future in enumerate(own)
            for plane, at in future.found
        ]
        self._seats.append(_Seat(self._hosts[number % self._jobs], (self._seed, number), known))

    def _next_pass(self, seat: _Seat) -> futures.Future[Any]:
        point, count = None, len(self.chain.grid)
        if self._given_out < _FIRST_ON_THE_GRID or not self._given_out % _EVERY_ON_THE_GRID:
            # From the middle, in long strides that reach every point.
            point = (count // 2 + self._on_the_grid * (count // 2 - 1)) % count
            self._on_the_grid += 1
        self._given_out += 1
        return seat.submit(Lane.improve, point)

    def _take(self, seat: _Seat, done: Pass) -> None:
        cuts = add_cuts(self.futures, done.cuts)
        for other in self._seats:
            other.news += cuts if other is not seat else []
        self._renewals.held += done.renewal
        if self._renewals.are_due(self._share_done):
            self._renew()
        if done.is_whole:
            self.passes, self.bound = self.passes + 1, max(self.bound, done.bound)
            self._seconds_a_solve, seat.has_worked = done.seconds_a_solve, True

    def _renew(self) -> None:
        cuts = add_cuts(self.futures, self._renewals.held)
        self._renewals.held = []
        for seat in self._seats:
            seat.news += cuts

    @property
    def _share_done(self) -> float:
        if self._most_passes:
            return self.passes / self._most_passes
        return self.seconds / (self.seconds + max(self._stop.remaining, 1e-9))

    @property
    def _is_check_due(self) -> bool:
        return self.passes > (_BETWEEN_CHECKS * self.checks[-1].passes + 2 if self.checks else 2)

    def _next_check(self, seat: _Seat) -> futures.Future[Any]:
        rounds = min(self.chain.rounds_of_a_path, _ROUNDS_OF_A_CHECK)
        count = min(max(len(self.chain.weights) // 2, 4), _PATHS_OF_A_CHECK) // rounds + 1
        return seat.submit(Lane.simulate, (self._seed, _FIXED_PATHS), count, rounds)

    def _note(self, paths: list[Path]) -> None:
        cost = float(np.mean([path.cost for path in paths]))
        self.checks.append(now := Check(self.passes, self.seconds, self.bound, cost, self.slopes))
        if not (before := self.halfway):
            return
        self._renewals.note(before, now)
        draws, ways = len(self.chain.weights), self.chain.paths_in_turn
        enough = max(_FEWEST_PASSES, _PASSES_A_DRAW * draws, _PASSES_A_WAY * ways)
        if self.passes >= enough and not self._most_passes:
            size = max(abs(now.bound), abs(now.cost))
            self.is_settled = (
                now.bound - before.bound <= _STILL_BOUND * size
                and abs(now.cost - before.cost) <= _STILL_COST * size
                and movement(before.slopes, now.slopes).max(initial=0.0) <= _STILL_SLOPES
            )
            if self.is_settled and self._renewals.held:
                self.is_settled, self._renewals.has_levelled_off = False, True

    @property
    def _path_count(self) -> int:
        steps = len(self.chain.stages) * self.chain.rounds_of_a_path
        return min(max(_MOST_STEPS // steps, 8), MOST_PATHS)

    @property
    def _is_over(self) -> bool:
        chain, limit = self.chain, self.seconds + self._stop.remaining
        step = _DEARER_STEP * self._seconds_a_solve * len(chain.stages) / len(self._hosts)
        for_paths = min(step * self._path_count * chain.rounds_of_a_path, _SHARE_FOR_PATHS * limit)
        is_late = self._stop.remaining < min(for_paths + step * len(chain.weights), limit / 3)
        return self.is_settled or is_late or self._stop.should_stop()

    def _halt(self) -> None:
        for host in self._hosts:
            host.halt.set()

    def _results(self, jobs: list[futures.Future[Any]], must_end: Callable[[], bool]) -> list[Any]:
        while futures.wait(jobs, _POLL_SECONDS).not_done:
            if must_end():
                self._halt()
        return [job.result() for job in jobs]

    def _in_step(self, watch: Callable[[], None]) -> None:
        """The lanes wait for each other, so that no cut's arrival depends on the clock."""
        assert self._most_passes
        for _ in range(_LANES_TO_REPEAT):
            self._add_seat()
        while (left := self._most_passes - self.passes) and not self._is_over:
            seats = self._seats[:left]
            passes = self._results([*map(self._next_pass, seats)], lambda: self._is_over)
            for seat, done in zip(seats, passes, strict=True):
                self._take(seat, done)
            if self._is_check_due and not self._is_over:
                (paths,) = self._results([self._next_check(seats[0])], lambda: self._is_over)
                if not self._is_over:
                    self._note(paths)
            watch()

    def _freely(self, watch: Callable[[], None]) -> None:
        self._add_seat()
        busy, is_over = dict[futures.Future[Any], _Seat](), False
        while busy or not is_over:
            if is_over := is_over or self._is_over:
                self._halt()
            elif self.seconds > _ALONE_SECONDS and len(self._hosts) < self._jobs:
                self._add_seat()
            for seat in [] if is_over else self._seats:
                if not any(seat is other for other in busy.values()):
                    checks = seat is self._seats[0] and self._is_check_due
                    busy[self._next_check(seat) if checks else self._next_pass(seat)] = seat
            for job in futures.wait(busy, _POLL_SECONDS, futures.FIRST_COMPLETED).done:
                seat = busy.pop(job)
                if isinstance(job.exception(), BrokenProcessPool):
                    self._seats = [other for other in self._seats if other is not seat]
                    self.has_lost_a_job = True
                elif isinstance(found := job.result(), Pass):
                    self._take(seat, found)
                elif not is_over:
                    self._note(found)
            watch()

    def _simulate(self) -> None:
        for host in self._hosts:
            host.halt.clear()
        chain, least = self.chain, self.seconds + _GRACE_SECONDS
        seats = [seat for seat in self._seats if seat.has_worked]
        count, draws = math.ceil(self._path_count / len(seats)), range(len(chain.weights))

        def must_end() -> bool:
            return self._stop.should_stop() and self.seconds > least

        replays = [seat.submit(Lane.replay, draws[n :: len(seats)]) for n, seat in enumerate(seats)]
        paths = [
            seat.submit(Lane.simulate, (*seat.seed, _FRESH_PATHS), count, chain.rounds_of_a_path)
            for seat in seats
        ]
        self.paths = [path for some in self._results(paths, must_end) for path in some]
        for job in replays:
            self.replays |= job.result()

    def run(self, watch: Callable[[], None]) -> None:
        try:
            (self._in_step if self._most_passes else self._freely)(watch)
            self._renew()
            if self.passes:
                self._simulate()
        finally:
            self._halt()
            for host in self._hosts:
                host.close()
