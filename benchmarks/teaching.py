"""What a user's own method costs beside a bundled one, and how near `lagrangian` comes."""

import statistics
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import solver
import systems
from benchmarks.reporting import header, row
from solver.population.own import TEMPLATE

_PAIRS = 5


def _each(result: solver.Result) -> float:
    return result.seconds / (result.evaluations or 1)


def main() -> None:
    header("case", "the template's time for an evaluation, × `de`'s")
    with TemporaryDirectory() as folder:
        (path := Path(folder, "template.py")).write_text(TEMPLATE, encoding="utf-8")
        for name in ("dispatch-13", "cascade"):
            case = systems.load(name)
            de = partial(solver.solve, case, "de", settings={"population": 40})
            own = [_each(solver.solve(case, path)) / _each(de()) for _ in range(_PAIRS)]
            row(f"`{name}`", f"{statistics.median(own):.2f}")
    header("`lagrangian` on", "cost, × `auto`'s", "bound, × `auto`'s cost", "s", "`auto`'s s")
    for name in ("commit-4", "commit-10", "commit-100"):
        found, best = (solver.solve(systems.load(name), x) for x in ("lagrangian", "auto"))
        ratios = (f"{cost / best.cost:.5f}" for cost in (found.cost, found.lower_bound or 0))
        row(f"`{name}`", *ratios, f"{found.seconds:.1f}", f"{best.seconds:.1f}")
