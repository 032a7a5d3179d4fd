"""The format-2 examples against SCIP, and the PGLib-UC files against Egret with HiGHS.

Each solve has a fresh process, and its time and its limit count from the file.
"""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import solver
import systems
from benchmarks.options import Options, examples_of_format, pglib_files
from benchmarks.peers.answer import PeerAnswer
from benchmarks.reporting import header, row
from benchmarks.verdicts import (
    Referee,
    cost_cell,
    feasible_costs,
    gap_cell,
    peer_gap_cell,
    seconds_cell,
)
from benchmarks.worker import Failed, Worker

_EARLY = 20.0
_PROVED = 1e-6
_OUR_TITLES = ("Headrace", "gap", "s", "MB", "first schedule, s")
_PEER_TITLES = ("peer", "its cost", "gap", "s", "MB", "Headrace at that gap, s")


def _headrace(path: Path, limit: float) -> tuple[solver.Result, float]:
    started = time.perf_counter()
    case = systems.load(path)
    result = solver.solve(case, time_limit=max(limit - (time.perf_counter() - started), 0.01))
    return result, time.perf_counter() - started


def direct(engine: str, path: Path, limit: float) -> tuple[PeerAnswer, float]:
    from benchmarks.peers.scip import Highs, Scip  # Imported here, they weigh on no other process.

    started = time.perf_counter()
    case = systems.load(path)
    answer = (Scip() if engine == "SCIP" else Highs()).solve(
        case, limit - (time.perf_counter() - started)
    )
    return answer, time.perf_counter() - started


def _egret(path: Path, limit: float) -> tuple[PeerAnswer, float]:
    from benchmarks.peers import egret

    return egret.solve(path, limit)


@dataclass(frozen=True)
class Contest:
    path: Path
    limit: float
    peer_name: str
    peer: Callable[[Path, float], tuple[PeerAnswer, float]]

    @property
    def patience(self) -> float:
        """After this long, a process is ended. It includes the process's start."""
        return 1.5 * self.limit + 30


def _contests(scale: float) -> dict[str, Contest]:
    contests = {
        name: Contest(systems.EXAMPLES[name].path, 20 * scale, "SCIP", partial(direct, "SCIP"))
        for name in examples_of_format(2)
    }
    for name, path in pglib_files().items():
        limit = 300 if name.startswith("ferc") else 60
        contests[name] = Contest(path, limit * scale, "Egret", _egret)
    return contests


@dataclass(frozen=True)
class _Ours:
    result: solver.Result
    seconds: float

    def moments(self) -> list[tuple[float, float, float | None]]:
        """All the time spent outside the solve is counted as coming before it."""
        outside = self.seconds - self.result.seconds
        return [(outside + t, cost, bound) for t, cost, bound in feasible_costs(self.result)]

    def first_schedule(self) -> float | None:
        return min((t for t, _, _ in self.moments()), default=None)

    def cost_by(self, seconds: float) -> str:
        costs = [cost for t, cost, _ in self.moments() if t <= seconds]
        return f"{min(costs):,.2f}" if costs else "none"

    def time_to_gap(self, gap: float) -> float | None:
        times = [
            t
            for t, cost, bound in self.moments()
            if bound is not None and cost - bound <= max(gap, _PROVED) * abs(cost)
        ]
        return min(times, default=None)


def _megabytes(worker: Worker) -> str:
    return f"{worker.peak_bytes / 1e6:,.0f}"


def _failure_cell(failure: Failed) -> str:
    print(failure, file=sys.stderr)
    return str(failure).splitlines()[-1].replace("|", "/")[:60]


def _peer_cells(contest: Contest, ours: _Ours | None) -> list[str]:
    with Worker() as worker:
        try:
            answer, seconds = worker.call(
                contest.peer, contest.path, contest.limit, patience=contest.patience
            )
        except Failed as failure:
            return [_failure_cell(failure), "none", "", _megabytes(worker), ""]
    reached = ""
    if ours and answer.gap is not None:
        reached = seconds_cell(ours.time_to_gap(answer.gap))
    cells = [cost_cell(answer.audited), peer_gap_cell(answer), seconds_cell(seconds)]
    return [*cells, _megabytes(worker), reached]


def _our_cells(contest: Contest, early: float, referee: Referee) -> tuple[_Ours | None, list[str]]:
    with Worker() as worker:
        try:
            ours = _Ours(
                *worker.call(_headrace, contest.path, contest.limit, patience=contest.patience)
            )
        except Failed as failure:
            return None, [_failure_cell(failure), "none", "", _megabytes(worker), "", "", ""]
    return ours, [
        cost_cell(ours.result),
        gap_cell(ours.result),
        seconds_cell(ours.seconds),
        _megabytes(worker),
        seconds_cell(ours.first_schedule()),
        ours.cost_by(early),
        referee.verdict(ours.result),
    ]


def main(options: Options) -> int:
    return hold(_contests(options.scale), options)


def hold(contests: dict[str, Contest], options: Options) -> int:
    """Gives the number of Headrace's solves that failed, or that the referee refuses."""
    if not (names := options.chosen(list(contests))):
        return 0
    early, referee, failures = _EARLY * options.scale, Referee(), 0
    peer_titles = _PEER_TITLES if options.with_peers else ()
    header("case", "limit, s", *_OUR_TITLES, f"cost at {early:g} s", "referee", *peer_titles)
    for name in names:
        contest = contests[name]
        ours, cells = _our_cells(contest, early, referee)
        if ours is None:
            failures += 1
        if options.with_peers:
            cells += [contest.peer_name, *_peer_cells(contest, ours)]
        row(f"`{name}`", f"{contest.limit:g}", *cells)
    print("\n† fails the audit.")
    if not pglib_files():
        print("Other people's files are left out: there is no ../shared/outside.")
    return failures + referee.refusals
