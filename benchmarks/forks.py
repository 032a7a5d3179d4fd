"""Cases of format 4: rivers that fork, cuts, and networks that must survive the loss of a line."""

from collections.abc import Iterator

import solver
import systems
from benchmarks.made_up import Json, branches
from benchmarks.options import SHARED, Options
from benchmarks.reporting import header, row
from benchmarks.verdicts import Referee, cost_cell, feasible_costs, gap_cell, seconds_cell
from benchmarks.worker import Worker

_SHED_PRICE = 5000
_FILES = {
    "skellefte": ("format-4/skellefte.json", 10),
    "jade": ("format-4/jade.json", 10),
    "outages-300": ("format-4/outages-300.json", 10),
    "shop-nine": ("format-4/shop-nine.json", 45),
    "brazil-national": ("format-4/brazil-national.json", 60),
    "rts-trips": ("format-3/rts-network-2020-07-06.json", 60),
    "goc-trips": ("pglib-opf/pglib_opf_case2000_goc.m", 60),
}
"""With the time limit of each. In the last two, every line may trip."""
NAMES = (*_FILES, "branches")


def _cases(options: Options) -> Iterator[tuple[str, Json, float]]:
    for name in options.chosen([*_FILES]):
        file, limit = _FILES[name]
        if not (path := SHARED / "outside" / file).exists():
            continue
        if name.endswith("-trips"):
            case = systems.load(path, network=path.suffix == ".m", trips="all")
            yield name, case.to_dict() | {"shed_price": _SHED_PRICE}, limit
        else:
            yield name, systems.load(path).to_dict(), limit
    for seed in options.fresh_seeds(10) if options.chosen(["branches"]) else ():
        yield f"branches {seed}", branches(seed), 20


def _headrace(data: Json, limit: float) -> solver.Result:
    return solver.solve(systems.from_dict(data), time_limit=limit)


def main(options: Options) -> int:
    """Gives the number of solves with no answer, or whose schedule the referee refuses."""
    referee, failures = Referee(), 0
    titles = ("Headrace", "gap", "first schedule, s", "priced", "referee")
    header("case", "limit, s", "s", "MB", *titles)
    for name, data, seconds in _cases(options):
        limit = seconds * options.scale
        with Worker() as worker:
            result = worker.call(_headrace, data, limit, patience=2 * limit + 30)
        cells = [result.status, *[""] * (len(titles) - 1)]
        if result.is_feasible:
            first = seconds_cell(feasible_costs(result)[0][0])
            priced = "yes" if result.marginal_cost else "NO"
            cells = [cost_cell(result), gap_cell(result), first, priced, referee.verdict(result)]
        failures += result.status == "not_found"
        used = (f"{result.seconds:.1f}", f"{worker.peak_bytes / 1e6:,.0f}")
        row(f"`{name}`", f"{limit:g}", *used, *cells)
    return failures + referee.refusals
