"""How long it takes to pick one day from a year of five-minute rows."""

import csv
import datetime as dt
import random
import statistics
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import systems
from benchmarks.reporting import header, row, timed

_ROWS, _COLUMNS, _REPEATS = 365 * 288, 20, 5
_DAY = "2026-07-15"
_TIME_COLUMNS = {
    "one timestamp": (["Timestamp"], ["%Y-%m-%d %H:%M:%S"]),
    "a date and a clock": (["Date", "Time"], ["%m/%d/%Y", "%I:%M %p"]),
    "year to minute": (["Year", "Month", "Day", "Hour", "Minute"], ["%Y", "%m", "%d", "%H", "%M"]),
}


def _write_year(path: Path, names: list[str], forms: list[str]) -> None:
    rng, zones = random.Random(0), range(_COLUMNS - len(names))
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([*names, *(f"Zone {n} (MW)" for n in zones)])
        for n in range(_ROWS):
            time = dt.datetime(2026, 1, 1) + dt.timedelta(minutes=5 * n)
            loads = (f"{rng.uniform(400, 1000):.2f}" for _ in zones)
            writer.writerow([*map(time.strftime, forms), *loads])


def _pick(path: Path) -> None:
    choices = {"demand": "Zone 3 (MW)"}
    case = systems.load("dispatch-3", {"demand": path}, columns=choices, start=_DAY, end=_DAY)
    assert case.hours == (1 / 12,) * 288


def _split(path: Path) -> None:
    with path.open(encoding="utf-8", newline="") as file:
        assert len(list(csv.reader(file))) == _ROWS + 1


def main() -> None:
    header("times written as", "s", "s for csv.reader to split it", "ratio")
    with TemporaryDirectory() as folder:
        path = Path(folder) / "year.csv"
        for name, (names, forms) in _TIME_COLUMNS.items():
            _write_year(path, names, forms)
            pairs = [
                (timed(partial(_pick, path))[1], timed(partial(_split, path))[1])
                for _ in range(_REPEATS)
            ]
            ours, plain = map(statistics.median, zip(*pairs, strict=True))
            row(name, f"{ours:.2f}", f"{plain:.2f}", f"{ours / plain:.1f}")
