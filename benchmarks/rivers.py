"""Rivers whose turbines must meet a load, beside the fixed-head program given to HiGHS."""

import json
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

import solver
import systems
from benchmarks.made_up import Json, basin, valley
from benchmarks.options import SHARED, Options
from benchmarks.reporting import header, row
from benchmarks.variations import BASIN_VARIATIONS
from benchmarks.verdicts import Referee, cost_cell, feasible_costs, seconds_cell
from benchmarks.worker import Failed, Worker
from solver.audit.summary import percent

_TURNOVERS = {"six-units": 29_600.0, "iguacu": 17_490_000.0}
_WORTH_OF_A_MWH = 55.0
_FILES = (
    *(f"outside/rivers/{name}" for name in ("six-units", "iguacu", "two-dams", "six-dams")),
    "outside/format-3/shop-basic",
    *(f"outside/rivers/{name}" for name in ("shop-reserve", "shop-three-weeks")),
    *(f"faults-1.2/{name}" for name in ("sixty-turbines", "ten-days")),
)
NAMES = (*(name.rpartition("/")[2] for name in _FILES), *BASIN_VARIATIONS)


@dataclass(frozen=True)
class River:
    name: str
    data: Json
    turnover: float | None = None
    """Where stored water makes the net cost small, the gap is a share of this instead."""

    @classmethod
    def of_a_basin(cls, name: str, data: Json) -> "River":
        return cls(name, data, _WORTH_OF_A_MWH * float(np.dot(data["demand"], data["hours"])))

    def share(self, money: float, cost: float) -> float:
        return money / (self.turnover or abs(cost))


def seeded(kind: str, options: Options) -> Iterator[River]:
    for seed in options.fresh_seeds(10):
        name = f"{kind} {seed}"
        yield River.of_a_basin(name, basin(seed)) if kind == "basin" else River(name, valley(seed))


def _rivers(options: Options) -> Iterator[River]:
    for path in (SHARED / f"{name}.json" for name in _FILES):
        if path.exists() and options.chosen([path.stem]):
            data = json.loads(path.read_text(encoding="utf-8"))
            yield River(path.stem, data, _TURNOVERS.get(path.stem))
    if options.chosen(["valley"]):
        yield River("valley", systems.load("valley").to_dict())
    if options.chosen(["basin"]):
        yield from seeded("basin", options)
    for name in options.chosen([*BASIN_VARIATIONS]):
        seed = options.fresh_seeds(1)[0]
        yield River.of_a_basin(f"{name} {seed}", BASIN_VARIATIONS[name](basin(seed)))


def _headrace(data: Json, limit: float) -> solver.Result:
    return solver.solve(systems.from_dict(data), time_limit=limit)


def _fixed_heads(data: Json, limit: float) -> solver.Result | None:
    """HiGHS chooses the states. Its flows are off the true law, so Headrace dispatches them."""
    from benchmarks.peers.scip import FixedHeads
    from solver.auto.problem import CaseProblem, Repair
    from solver.method import Run
    from solver.schedules.conversion import result_operation, schedule_of

    case = systems.from_dict(data)
    if (rough := FixedHeads().solve(case, limit).audited) is None:
        return None
    operation = result_operation(rough)
    problem = CaseProblem(operation.system, Repair(operation.system))
    found = problem.dispatch(problem.formulation.point(operation), Run(operation.system))
    return solver.check(case, schedule_of(found.schedule)) if found else rough


def _peer_cells(river: River, ours: solver.Result, limit: float) -> list[str]:
    with Worker() as worker:
        try:
            theirs = worker.call(_fixed_heads, river.data, limit, patience=2 * limit + 30)
        except Failed as failure:
            return [str(failure).splitlines()[-1][:40], ""]
    if not (theirs and theirs.is_feasible and ours.is_feasible):
        return [cost_cell(theirs), ""]
    return [cost_cell(theirs), f"{river.share(theirs.cost - ours.cost, ours.cost):+.2%}"]


def main(options: Options) -> int:
    """Gives the number of solves with no answer, or whose schedule the referee refuses."""
    referee, failures = Referee(), 0
    peer = ("fixed heads", "over Headrace") if options.with_peers else ()
    titles = ("Headrace", "gap", "of", "first schedule, s", "MB", "priced", "referee")
    header("river", "limit, s", *titles, *peer)
    solved, rows = [], []
    for river in _rivers(options):
        limit = (60 if river.name == "shop-three-weeks" else 20) * options.scale
        with Worker() as worker:
            result = worker.call(_headrace, river.data, limit, patience=2 * limit + 30)
        cells = [result.status, *[""] * (len(titles) - 1)]
        if result.is_feasible:
            bound = -np.inf if result.lower_bound is None else result.lower_bound
            cells = [
                cost_cell(result),
                percent(river.share(result.cost - bound, result.cost)),
                "turnover" if river.turnover else "cost",
                seconds_cell(feasible_costs(result)[0][0]),
                f"{worker.peak_bytes / 1e6:,.0f}",
                "yes" if result.marginal_cost else "NO",
                referee.verdict(result),
            ]
        failures += result.status == "not_found"
        solved.append((river, result, limit))
        rows.append([f"`{river.name}`", f"{limit:g}", *cells])
        print(*rows[-1], file=sys.stderr)
    with ThreadPoolExecutor(2) as pool:  # HiGHS uses one core, so two run at a time.
        theirs = pool.map(lambda each: _peer_cells(*each) if peer else [], solved)
        for ours, cells in zip(rows, theirs, strict=True):
            row(*ours, *cells)
    return failures + referee.refusals
