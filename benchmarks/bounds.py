"""Random cases through `auto` and SCIP, in search of a wrong proof."""

import json
import os
import sys
import tempfile
import time
from collections import Counter
from contextlib import nullcontext
from pathlib import Path
from unittest import mock

import solver
import systems
from benchmarks.families import FAMILIES, Drawn, Json
from benchmarks.options import Options
from benchmarks.peers.answer import PeerAnswer
from benchmarks.peers.scip import Scip
from benchmarks.reporting import header, row
from benchmarks.worker import Failed, Worker
from tests.as_if_large import as_if_large

_SECONDS = 1.0
_SCIP_SECONDS = 0.3
_PATIENCE = 30.0
# Shares of the money that a schedule moves, by which it may lie below a right bound.
_ROUNDING = 1e-7
_LEANING = 1e-6
_SCIP_SETTINGS = {
    "numerics/feastol": 1e-7,
    # Good schedules are what is wanted of SCIP here, so it spends little on restarts and cuts.
    "presolving/maxrestarts": 0,
    "separating/maxroundsroot": 3,
    "separating/maxrounds": 0,
}

_FAULTS = ("wrong bound", "wrong infeasible", "contradicted", "crash")
_DOUBTS = ("unproved", "SCIP unproved", "SCIP wrong", "SCIP failed")
_NOT_WRITTEN = {"SCIP unproved"}

Findings = dict[str, str]


def _headrace(data: Json, seconds: float, is_large: bool) -> solver.Result:
    with as_if_large() if is_large else nullcontext():
        return solver.solve(systems.from_dict(data), time_limit=seconds)


def _scip(data: Json, seconds: float) -> PeerAnswer:
    return Scip(_SCIP_SETTINGS).solve(systems.from_dict(data), seconds)


def _disproof(bound: float | None, schedules: dict[str, solver.Result], slack: float) -> str:
    """Names a schedule that lies below the bound, if there is one."""
    for source, result in schedules.items():
        moved = 1 + sum(map(abs, result.costs.values()))
        allowed = moved * (_LEANING if source == "SCIP" else slack)
        if bound is not None and bound > result.objective + allowed:
            return f"the bound is {bound!r}, but {source}'s schedule costs {result.objective!r}"
    return ""


def judge(
    ours: solver.Result | None, scip: PeerAnswer | None, drawn: solver.Result | None
) -> Findings:
    """Holds each side's proof against every schedule that passes the audit."""
    answers = {"Headrace": ours, "SCIP": scip.audited if scip else None, "the generator": drawn}
    schedules = {name: answer for name, answer in answers.items() if answer and answer.is_feasible}
    witness = f"{next(iter(schedules))} has a feasible schedule" if schedules else ""
    found = {}
    if ours:
        found["wrong bound"] = _disproof(ours.lower_bound, schedules, _ROUNDING)
        if ours.status == "infeasible":
            found["wrong infeasible"] = witness
        elif ours.status != "optimal":
            found["unproved"] = f"{ours.status}, with a gap of {ours.gap}"
    if scip:
        found["SCIP wrong"] = _disproof(scip.bound, schedules, 10 * _LEANING)
        if scip.is_infeasible:
            found["SCIP wrong"] = witness
        elif not scip.is_proved:
            found["SCIP unproved"] = "out of time"
        if scip.audited and not scip.audited.is_feasible:
            found["SCIP failed"] = "its schedule fails the audit"
    return {kind: reason for kind, reason in found.items() if reason}


def _logged(log: Path) -> Findings:
    """Empties the log, where `auto` notes the defects that it survives."""
    if not log.exists():
        return {}
    text = log.read_text(encoding="utf-8").strip()
    log.unlink()
    return {"contradicted" if "ContradictedProof" in text else "crash": text}


def _try(seed: int, drawn_case: Drawn, worker: Worker, options: Options) -> Findings:
    """Every other case of a family takes the path of a large one."""
    (data, schedule), is_large = drawn_case, seed // len(options.families) % 2 == 1
    drawn = solver.check(systems.from_dict(data), schedule) if schedule else None
    if drawn and not drawn.is_feasible:
        return {"crash": f"the generator's schedule fails the audit: {drawn.violations[0].message}"}
    found, ours, scip = {}, None, None
    patience = _PATIENCE + 2 * _SECONDS * options.scale
    try:
        ours = worker.call(_headrace, data, _SECONDS * options.scale, is_large, patience=patience)
    except Failed as failure:
        found["crash"] = str(failure)
    if options.with_peers:
        try:
            scip = worker.call(_scip, data, _SCIP_SECONDS * options.scale, patience=patience)
        except Failed as failure:
            found["SCIP failed"] = str(failure)
    return found | judge(ours, scip, drawn)


def _write(path: Path, data: Json, found: Findings) -> None:
    """The case opens as any other, with what was found in its notes."""
    notes = "\n".join(f"{kind}: {reason}" for kind, reason in found.items())
    path.parent.mkdir(parents=True, exist_ok=True)
    case = systems.from_dict(data).to_dict() | {"notes": notes}
    path.write_text(json.dumps(case), encoding="utf-8")
    for kind, reason in found.items():
        print(f"{path}: {kind}: {reason.splitlines()[-1]}", file=sys.stderr, flush=True)


def main(options: Options) -> int:
    """The families take the seeds in turn. Gives the number of Headrace's faults."""
    counts: dict[str, Counter[str]] = {family: Counter() for family in options.families}
    seconds = dict.fromkeys(options.families, 0.0)
    with (
        tempfile.TemporaryDirectory() as home,
        mock.patch.dict(os.environ, HEADRACE_HOME=home),
        Worker() as worker,
    ):
        try:
            for seed in options.seeds:
                family = options.families[seed % len(options.families)]
                started = time.perf_counter()
                data, schedule = FAMILIES[family](seed)
                found = _try(seed, (data, schedule), worker, options)
                found = _logged(Path(home, "headrace.log")) | found
                counts[family].update(["cases", *found])
                seconds[family] += time.perf_counter() - started
                if found.keys() - _NOT_WRITTEN:
                    _write(options.failures / f"{family}-{seed}.json", data, found)
        except KeyboardInterrupt:
            print(f"Stopped at seed {seed}.")
    kinds = ("cases", *_FAULTS, *(_DOUBTS if options.with_peers else _DOUBTS[:1]))
    total = sum(counts.values(), Counter[str]())
    seconds["all"] = sum(seconds.values())
    header("family", *kinds, "s a case")
    for family, count in (counts | {"all": total}).items():
        each = seconds[family] / max(count["cases"], 1)
        row(family, *(count[kind] for kind in kinds), f"{each:.2f}")
    return sum(total[kind] for kind in _FAULTS)
