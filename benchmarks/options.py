"""What the command line chose, and the cases to choose from."""

import random
from dataclasses import dataclass, field
from pathlib import Path

import systems

SHARED = Path(__file__).resolve().parents[2] / "shared"


def fresh_seed() -> int:
    return random.randrange(1000, 1_000_000)


@dataclass(frozen=True)
class Options:
    cases: list[str]
    scale: float
    with_peers: bool
    seeds: range
    families: list[str]
    failures: Path
    first_seed: int = field(default_factory=fresh_seed)

    def fresh_seeds(self, count: int) -> range:
        return range(self.first_seed, self.first_seed + count)

    def chosen(self, names: list[str]) -> list[str]:
        return [name for name in names if name in self.cases or not self.cases]


def examples_of_format(number: int) -> list[str]:
    return [name for name in systems.EXAMPLES if systems.load(name).to_dict()["format"] == number]


def pglib_files() -> dict[str, Path]:
    """The smallest first. There are none without the reference data beside this checkout."""
    paths = (SHARED / "outside" / "pglib-uc").glob("*.json")
    by_size = sorted(paths, key=lambda path: (path.stat().st_size // 100_000, path.name))
    return {path.stem: path for path in by_size}


def format_3_files() -> dict[str, Path]:
    return {path.stem: path for path in sorted((SHARED / "outside" / "format-3").glob("*.json"))}
