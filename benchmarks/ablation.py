"""Each search and each bound of `auto` switched off in turn, on the cases that use it."""

from functools import cache
from unittest import mock

import solver
import systems
from benchmarks.made_up import KINDS
from benchmarks.options import Options, pglib_files
from benchmarks.reporting import header, row
from benchmarks.variations import VARIATIONS
from benchmarks.verdicts import gap_cell
from benchmarks.worker import Worker

_SECONDS = 20.0


def _nothing(*_arguments: object) -> None:
    pass


_PARTS: dict[str, tuple[str, object, tuple[str, ...]]] = {
    "annealing": ("search.annealing.Annealing.applies", False, ("dynamic-10", "cascade-3-thermal")),
    "hops": ("search.hops.Hops.applies", False, ("cascade-3-thermal", "cascade-valve-zones")),
    "windows of states": (
        "search.state_windows.StateWindows.applies",
        False,
        ("rts-2020-01-27", "dry-week"),
    ),
    "sets of units": ("search.unit_sets.UnitSets.applies", False, ("commit-valve",)),
    "auction": ("proof.root.suits_an_auction", _nothing, ("ca-2014-09-01",)),
    "plant by plant": (
        "proof.root.Root._by_plants",
        _nothing,
        ("ca-2014-09-01", "ferc-2015-01-01"),
    ),
    "covers": ("bounds.covers.Covers.add_broken", _nothing, ("utility",)),
    "tree": ("proof.root.Root.tree", _nothing, ("utility",)),
    "blocks of time": ("proof.by_blocks.ByBlocks.run", _nothing, ("dynamic-10",)),
    "narrowing": ("proof.steps._narrow", lambda _board, rounds: rounds, ("variable-head",)),
    "Lagrangian bound": ("strategy.lagrangian_bound", lambda *_: -1e300, ("year",)),
}
"""What stands for each part while it is off, and the cases that it is tried on."""


def _case(name: str) -> systems.Case:
    if make := (KINDS | VARIATIONS).get(name):
        return systems.from_dict(make(2))
    return systems.load(pglib_files().get(name, name))


def _solve(name: str, part: str | None, seconds: float) -> solver.Result:
    if part is None:
        return solver.solve(_case(name), time_limit=seconds)
    target, stand_in, _ = _PARTS[part]
    with mock.patch(f"solver.auto.{target}", stand_in):
        return solver.solve(_case(name), time_limit=seconds)


@cache
def _result(name: str, part: str | None, seconds: float) -> solver.Result:
    with Worker() as worker:
        return worker.call(_solve, name, part, seconds, patience=2 * seconds + 60)


def main(options: Options) -> int:
    known = {*systems.EXAMPLES, *pglib_files(), *KINDS, *VARIATIONS}
    header("switched off", "case", "cost", "gap", "s", "cost with it", "gap", "s")
    for part, (_, _, names) in _PARTS.items():
        for name in options.chosen([name for name in names if name in known]):
            both = (_result(name, off, _SECONDS * options.scale) for off in (part, None))
            cells = [(f"{r.cost:,.0f}", gap_cell(r), f"{r.seconds:.1f}") for r in both]
            row(part, f"`{name}`", *cells[0], *cells[1])
    return 0
