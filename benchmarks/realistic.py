"""Systems that look like a user's, on fresh seeds, beside SCIP on the direct model."""

import statistics
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from math import inf

import solver
import systems
from benchmarks.made_up import KINDS, Json
from benchmarks.options import Options
from benchmarks.peers.answer import PeerAnswer
from benchmarks.reporting import header, row
from benchmarks.variations import VARIATIONS
from benchmarks.verdicts import Referee, feasible_costs
from benchmarks.worker import Failed, Worker
from solver.audit.summary import percent

_NEAR = 0.1
_TITLES = ("gap", "within 10% by, s", "s", "MB")


@dataclass(frozen=True)
class _Trial:
    result: solver.Result
    megabytes: float

    @property
    def gap(self) -> float:
        return inf if self.result.gap is None else self.result.gap

    @property
    def near_by(self) -> float:
        near = self.result.cost + _NEAR * abs(self.result.cost)
        return min((t for t, cost, _ in feasible_costs(self.result) if cost <= near), default=inf)


def _limit(kind: str, options: Options) -> float:
    is_long = any(word in kind for word in ("river", "year", "dry-week"))
    return (45 if is_long else 20) * options.scale


def _headrace(data: Json, limit: float) -> solver.Result:
    return solver.solve(systems.from_dict(data), time_limit=limit)


def _scip(data: Json, limit: float) -> PeerAnswer:
    from benchmarks.peers.scip import Scip

    return Scip().solve(systems.from_dict(data), limit)


def _ours(data: Json, limit: float) -> _Trial:
    with Worker() as worker:
        result = worker.call(_headrace, data, limit, patience=2 * limit + 30)
    trial = _Trial(result, worker.peak_bytes / 1e6)
    said = (
        f"{result.status}, {result.cost:,.2f}, gap {trial.gap:.3%}, near by {trial.near_by:.1f} s"
    )
    print(f"{data['name']}: {said}", *result.notes[-1:], file=sys.stderr)
    return trial


def _theirs(data: Json, limit: float) -> PeerAnswer:
    with Worker() as worker:
        try:
            return worker.call(_scip, data, limit, patience=limit + 20)
        except Failed as failure:
            print(f"{data['name']}, SCIP: {str(failure).splitlines()[-1]}", file=sys.stderr)
            return PeerAnswer(None)


def _gaps(gaps: Sequence[float]) -> str:
    both = statistics.median(gaps), max(gaps)
    return " / ".join("none" if gap == inf else percent(gap) for gap in both)


def _figures(values: Sequence[float], places: int) -> str:
    return " / ".join(f"{value:,.{places}f}" for value in (statistics.median(values), max(values)))


def _peer_cells(draws: list[Json], limit: float, trials: list[_Trial]) -> list[str]:
    with ThreadPoolExecutor(2) as pool:  # SCIP uses one core, so two run at a time.
        answers = list(pool.map(_theirs, draws, [limit] * len(draws)))
    ratios = [
        1 + (answer.audited.cost - trial.result.cost) / abs(trial.result.cost)
        for answer, trial in zip(answers, trials, strict=True)
        if answer.audited and answer.audited.is_feasible and trial.result.is_feasible
    ]
    gaps = [inf if answer.gap is None else answer.gap for answer in answers]
    return [f"{len(ratios)}", _gaps(gaps), f"{min(ratios):.4f}" if ratios else ""]


def main(options: Options) -> int:
    """Gives the number of solves with no schedule, or whose schedule the referee refuses."""
    referee, failures = Referee(), 0
    first = options.first_seed
    print(f"\nSeeds count from {first}. Each cell is the median / the worst.")
    peer = (
        ("SCIP's schedules", "its gap", "its cost over ours, at best") if options.with_peers else ()
    )
    header("systems", "limit, s", "seeds", "refereed and priced", *_TITLES, *peer)
    for kind in options.chosen([kind for kind in KINDS | VARIATIONS if kind != "basin"]):
        count = 1 if kind in VARIATIONS else 3 if kind == "year" else 10
        draws = [(KINDS | VARIATIONS)[kind](first + n) for n in range(count)]
        limit = _limit(kind, options)
        trials = [_ours(data, limit) for data in draws]
        results = [trial.result for trial in trials if trial.result.is_feasible]
        failures += count - len(results)
        done = sum(referee.verdict(r) != "REFUSES" and bool(r.marginal_cost) for r in results)
        cells = [
            _gaps([trial.gap for trial in trials]),
            _figures([trial.near_by for trial in trials], 1),
            _figures([trial.result.seconds for trial in trials], 1),
            _figures([trial.megabytes for trial in trials], 0),
        ]
        if options.with_peers and kind in KINDS:
            cells += _peer_cells(draws, limit, trials)
        row(
            f"`{kind}`",
            f"{limit:g}",
            count,
            done,
            *cells,
            *[""] * (len(_TITLES + peer) - len(cells)),
        )
    return failures + referee.refusals
