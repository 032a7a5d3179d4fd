"""Water values: published answers, the bound against other programs, and how they settle."""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import solver
import systems
from benchmarks.made_up import Json
from benchmarks.made_up_futures import river_year, season
from benchmarks.options import SHARED, Options
from benchmarks.reporting import header, row
from benchmarks.worker import Worker
from solver.export.water_values import largest_store
from solver.optimize.processes import cores
from tests.seasons import faults_of

_PUBLISHED = {
    "first-steps": 25_000 / 3,
    "dear-fuel": 10_625,
    "hydro-valley": -2515 / 3,
    "without-end": 715 / 6,
    "brazil-3": 782_309.19,
}
NAMES = ("published", "brazil-120", "season", "river-year", "trees")
_FOLDER = SHARED / "outside" / "format-4"


def values_of(
    data: Json, stage: float, seconds: float, classes: int = 1, repeat: float | None = None
) -> solver.WaterValues:
    case = systems.from_dict(data)
    return solver.water_values(
        case, stage, classes=classes, repeat=repeat, time_limit=seconds, jobs=cores()
    )


def _published(scale: float) -> None:
    header("case", "published", "Headrace's bound", "off by", "s")
    for name, answer in _PUBLISHED.items() if _FOLDER.exists() else ():
        data = systems.load(_FOLDER / f"{name}.json").to_dict()
        found = values_of(data, 1, 20 * scale, repeat=0.9 if name == "without-end" else None)
        bounds = f"{answer:,.4f}", f"{found.lower_bound:,.4f}"
        row(f"`{name}`", *bounds, f"{found.lower_bound / answer - 1:.0e}", f"{found.seconds:.1f}")


def _peers(data: Json, stage: float, seconds: float) -> Iterator[float | None]:
    """The plain script's bound, and cobre's if COBRE_PYTHON names a Python that has it."""
    cobre = Path(__file__).parent / "peers" / "cobre_run.py"
    for python, script, more in (
        (sys.executable, SHARED / "plain_sddp.py", []),
        (os.environ.get("COBRE_PYTHON"), cobre, [cores()]),
    ):
        printed = ""
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "case.json")).write_text(json.dumps(data), encoding="utf-8")
            if python and script.exists():
                command = [str(word) for word in (python, script, path, stage, seconds, *more)]
                printed = subprocess.run(command, capture_output=True, encoding="utf-8").stdout
        bounds = re.findall(r"bound (\S+)", printed)
        yield float(bounds[-1]) if bounds else None


def _race(name: str, data: Json, stage: float, seconds: float, with_peers: bool) -> None:
    with Worker() as worker:
        found = worker.call(values_of, data, stage, seconds, patience=2 * seconds + 60)
    cells = []
    for bound in _peers(data, stage, seconds) if with_peers else ():
        passed = next((x.seconds for x in found.history if bound and x.bound >= bound), None)
        lead = f"{seconds / passed:.1f} ×" if passed else "behind"
        cells += [f"{bound:,.0f}", lead] if bound else ["not run", ""]
    memory = f"{worker.peak_bytes / 1e6:,.0f}"
    row(f"`{name}`", f"{seconds:g}", memory, f"{found.lower_bound:,.0f}", *cells)


def _settling(seed: int, seconds: float) -> None:
    header("case", "s", "passes", "in four times as long", "mean change", "95% are under")
    short, long = (values_of(river_year(seed), 168, x, 3) for x in (seconds, 4 * seconds))
    lake, fillings = list(long.limits).index(largest_store(long)), np.linspace(0.2, 0.8, 7)
    before, after = (
        np.array([x.table(n, fillings)[lake] for n in range(3)]) for x in (short, long)
    )
    changes = np.abs(before - after) / np.abs(after).mean()
    shares = f"{changes.mean():.1%}", f"{np.quantile(changes, 0.95):.1%}"
    row(f"`river-year {seed}`", f"{seconds:g}", short.passes, long.passes, *shares)


def _trees(seeds: range) -> int:
    """Every other one is loosened, and six in seven are stopped after a few passes."""
    faults = 0
    for seed in seeds:
        found = faults_of(
            seed, loose=seed % 2 == 1, iterations=(2, 5, 10, 30, 3, 8, None)[seed % 7]
        )
        faults += bool(found)
        for fault in found:
            print(f"seed {seed}: {fault}", file=sys.stderr, flush=True)
    header("random trees", "with a fault")
    row(len(seeds), faults)
    return faults


def main(options: Options) -> int:
    """Gives the number of random trees with a bound or a cut above the truth."""
    chosen, scale = options.chosen([*NAMES]), options.scale
    if "published" in chosen:
        _published(scale)
    peers = ("plain script's", "Headrace's lead", "cobre's", "Headrace's lead") * options.with_peers
    if {"brazil-120", "season"} & {*chosen}:
        header("case", "s", "MB", "Headrace's bound", *peers)
    if "brazil-120" in chosen and _FOLDER.exists():
        data = systems.load(_FOLDER / "brazil-120.json").to_dict()
        _race("brazil-120", data, 1, 60 * scale, options.with_peers)
    if "season" in chosen:
        _race("season 1", season(1), 168, 30 * scale, options.with_peers)
    if "river-year" in chosen:
        _settling(options.first_seed, 60 * scale)
    return _trees(options.seeds) if "trees" in chosen else 0
