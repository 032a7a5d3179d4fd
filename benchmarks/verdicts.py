"""The cells that say how good an answer is."""

import subprocess
import sys
import tempfile
from pathlib import Path

import solver
import systems
from benchmarks.options import SHARED
from benchmarks.peers.answer import PeerAnswer
from solver.audit.summary import percent

_REFEREE = SHARED / "referee.py"


def cost_cell(result: solver.Result | None) -> str:
    return "none" if result is None else f"{result.cost:,.2f}{'' if result.is_feasible else ' †'}"


def gap_cell(result: solver.Result) -> str:
    if result.status == "optimal":
        return "proved"
    return "none" if result.gap is None else percent(result.gap)


def peer_gap_cell(answer: PeerAnswer) -> str:
    if answer.gap is None:
        return "none"
    return "proved" if answer.is_proved else percent(answer.gap)


def seconds_cell(seconds: float | None) -> str:
    return "never" if seconds is None else f"{seconds:.2f}"


def feasible_costs(result: solver.Result) -> list[tuple[float, float, float | None]]:
    """The seconds, cost and bound at each moment when there was a feasible schedule."""
    moments = [
        (sample.seconds, sample.best, sample.bound)
        for sample in result.history
        if sample.best is not None and not sample.violation
    ]
    if result.is_feasible:
        moments.append((result.seconds, result.cost, result.lower_bound))
    return moments


class Referee:
    """Runs the reference data's own check of a schedule, as a separate program."""

    def __init__(self) -> None:
        self.refusals = 0

    def verdict(self, result: solver.Result) -> str:
        if not _REFEREE.exists():
            return "absent"
        with tempfile.TemporaryDirectory() as folder:
            case_path, result_path = Path(folder, "case.json"), Path(folder, "result.json")
            systems.save(result.case, case_path)
            result.save(result_path)
            command = [sys.executable, str(_REFEREE), str(case_path), str(result_path)]
            done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
        if done.returncode == 0:
            return "accepts"
        self.refusals += 1
        print(done.stdout, done.stderr, file=sys.stderr)
        return "REFUSES"
