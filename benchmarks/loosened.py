"""Random cases in which every limit that does not bind is made 10 to 10⁹ times looser."""

import sys
from collections import Counter

import solver
import systems
from benchmarks.options import Options
from benchmarks.reporting import header, row
from tests.loosened import faults, loosened, plain_case

_SECONDS, _GAP = 1.0, 1e-4
_FAULTS = ("wrong bound", "wrong infeasible", "wrong price")


def _loosened(seed: int, seconds: float) -> dict[str, str]:
    def solved(data: dict[str, object]) -> solver.Result:
        return solver.solve(systems.from_dict(data), gap=_GAP, time_limit=seconds)

    plain = solved(data := plain_case(seed))
    if plain.status != "optimal":
        return {"left out": ""}
    found: dict[str, str] = faults(plain, solved(loosened(data, plain, seed)))
    return found


def main(options: Options) -> int:
    counts = Counter[str]()
    for seed in options.seeds:
        found = _loosened(seed, _SECONDS * options.scale)
        counts.update(["cases", *found])
        for kind in found.keys() & {*_FAULTS}:
            print(f"seed {seed}: {kind}: {found[kind]}", file=sys.stderr, flush=True)
    kinds = ("cases", "left out", *_FAULTS, "unpriced", "unproved")
    header(*kinds)
    row(*(counts[kind] for kind in kinds))
    return sum(counts[kind] for kind in _FAULTS)
