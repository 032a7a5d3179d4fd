"""Each task of `auto` switched off in turn, on the cases that use it."""

from functools import cache

import solver
import systems
from benchmarks.made_up import KINDS
from benchmarks.options import Options, format_3_files, pglib_files
from benchmarks.reporting import header, row
from benchmarks.variations import VARIATIONS
from benchmarks.verdicts import gap_cell
from benchmarks.worker import Worker
from tests.tasks import with_plan

_SECONDS = 20.0


_TASKS = {
    "merit order": ("commit-valve",),
    "auction": ("ca-2014-09-01",),
    "thresholds": ("basin",),
    "rounding": ("basin", "rts-2020-01-27"),
    "rounding of nodes": ("utility",),
    "plant by plant": ("valley",),
    "sweeps": ("basin",),
    "neighbourhoods": ("rts-2020-01-27", "dry-week"),
    "annealing": ("dynamic-10",),
    "hops": ("cascade-valve-zones",),
    "unit sets": ("commit-valve",),
    "narrowing": ("shop-basic",),
    "tree": ("utility",),
    "branching": ("hydroenergy1",),
    "narrow polygons": ("two-turbines",),
    "polygons": ("cascade-3-thermal",),
    "blocks": ("dynamic-10",),
}
"""With the cases that each is tried on."""


def _case(name: str) -> systems.Case:
    if make := (KINDS | VARIATIONS).get(name):
        return systems.from_dict(make(3))
    return systems.load((pglib_files() | format_3_files()).get(name, name))


def _solve(name: str, part: str | None, seconds: float) -> solver.Result:
    with with_plan(lambda jobs: [job for job in jobs if job.name != part]):
        return solver.solve(_case(name), time_limit=seconds)


@cache
def _result(name: str, part: str | None, seconds: float) -> solver.Result:
    with Worker() as worker:
        return worker.call(_solve, name, part, seconds, patience=2 * seconds + 60)


def main(options: Options) -> int:
    known = {*systems.EXAMPLES, *pglib_files(), *format_3_files(), *KINDS, *VARIATIONS}
    header("switched off", "case", "cost", "gap", "s", "cost with it", "gap", "s")
    for part, names in _TASKS.items():
        for name in options.chosen([name for name in names if name in known]):
            both = (_result(name, off, _SECONDS * options.scale) for off in (part, None))
            cells = [(f"{r.cost:,.0f}", gap_cell(r), f"{r.seconds:.1f}") for r in both]
            row(part, f"`{name}`", *cells[0], *cells[1])
    return 0
