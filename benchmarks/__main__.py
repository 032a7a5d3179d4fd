"""Prints the tables of benchmarks/README.md. Run nothing else on the machine meanwhile."""

import argparse
import importlib
import os
import platform
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
NAMES = (
    "optimality",
    "scale",
    "rolling",
    "papers",
    "teaching",
    "speed",
    "fronts",
    "reading",
    "window",
)
NAMES_WITH_OPTIONS = (
    *("rivers", "forks", "realistic", "stations", "commitment", "optimality"),
    *("workers", "bounds", "loosened", "stopped", "ablation", "water", "paying", "scenarios"),
)
ALL_NAMES = tuple(dict.fromkeys((*NAMES_WITH_OPTIONS, *NAMES)))


def seed_range(text: str) -> range:
    first, _, end = text.rpartition(":")
    if not (seeds := range(int(first or 0), int(end))):
        raise ValueError(text)
    return seeds


def positive(text: str) -> float:
    if not 0 < float(text) < 1e6:
        raise ValueError(text)
    return float(text)


def _parser(families: list[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python tasks.py benchmark", description=__doc__)
    add = parser.add_argument
    add("words", nargs="*", metavar="NAME|CASE", help=f"{', '.join(ALL_NAMES)}; or a case")
    add("--scale", type=positive, default=1.0, help="multiplies the time limits")
    add("--no-peers", action="store_true", help="runs Headrace alone")
    add(
        "--seeds", type=seed_range, default=range(500), metavar="[FIRST:]END", help="of small cases"
    )
    add("--first-seed", type=int, help="of made-up systems; else a fresh one")
    add("--family", action="append", choices=families, help="for bounds; repeatable")
    add("--failures", type=Path, default=Path("build/bounds"), help="where bounds writes cases")
    return parser


def main() -> int:
    # These load numpy, which must come after the number of its threads is set.
    import systems
    from benchmarks.families import FAMILIES
    from benchmarks.forks import NAMES as FORKS
    from benchmarks.made_up import KINDS
    from benchmarks.options import Options, format_3_files, fresh_seed, pglib_files
    from benchmarks.rivers import NAMES as RIVERS
    from benchmarks.scenarios import NAMES as PLANS
    from benchmarks.variations import VARIATIONS
    from benchmarks.water import NAMES as WATER

    parser = _parser(list(FAMILIES))
    given = parser.parse_intermixed_args()
    cases = [word for word in given.words if word not in ALL_NAMES]
    if unknown := set(cases) - {
        *systems.EXAMPLES,
        *pglib_files(),
        *format_3_files(),
        *KINDS,
        *RIVERS,
        *FORKS,
        *PLANS,
        *WATER,
        *VARIATIONS,
    }:
        parser.error(f"there is no benchmark or case named {min(unknown)}")
    families = given.family or list(FAMILIES)
    options = Options(
        cases,
        given.scale,
        not given.no_peers,
        given.seeds,
        families,
        given.failures,
        given.first_seed or fresh_seed(),
    )
    names = [word for word in given.words if word in ALL_NAMES]
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    faults = 0
    for name in names or (("stations", "commitment", "optimality") if cases else ALL_NAMES):
        benchmark = importlib.import_module(f"benchmarks.{name}")
        if name in NAMES_WITH_OPTIONS:
            faults += benchmark.main(options)
        else:
            benchmark.main()
    return 1 if faults else 0


if __name__ == "__main__":
    raise SystemExit(main())
