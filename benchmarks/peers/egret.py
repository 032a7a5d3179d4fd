"""Egret's tight model of a PGLib-UC file, solved by HiGHS."""

import logging
import math
import time
from pathlib import Path
from typing import Any

from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData
from pyomo.contrib.appsi.base import TerminationCondition
from pyomo.contrib.appsi.solvers import Highs
from pyomo.environ import value

import solver
import systems
from benchmarks.peers.answer import PeerAnswer


def _schedule(model: Any, case: systems.Case) -> dict[str, Any]:
    """Egret's parser ends each name with _T or _R."""
    hours = list(model.TimePeriods)
    power, on = {}, {}
    for unit in case.thermal:
        name = f"{unit.name}_T"
        power[unit.name] = [value(model.PowerGenerated[name, t]) for t in hours]
        if unit.commitment is not None:
            on[unit.name] = [round(value(model.UnitOn[name, t])) for t in hours]
    for plant in case.renewables:
        name = f"{plant.name}_R"
        power[plant.name] = [value(model.NondispatchablePowerUsed[name, t]) for t in hours]
    return {"power": power, "on": on}


def solve(path: Path, seconds: float) -> tuple[PeerAnswer, float]:
    """The answer and its seconds. Those include reading and building, but not the audit."""
    for package in ("egret", "pyomo"):  # Their warnings would land among the table's rows.
        logging.getLogger(package).setLevel(logging.ERROR)
    started = time.perf_counter()
    model = create_tight_unit_commitment_model(create_ModelData(str(path)))
    highs = Highs()
    highs.config.load_solution = False
    highs.config.mip_gap = 1e-6
    highs.set_instance(model)
    for flag in highs.update_config:  # Nothing changes, so Pyomo need not look for changes.
        if flag.startswith(("check_", "update_")):
            highs.update_config[flag] = False
    left = seconds - (time.perf_counter() - started)
    if left <= 0:
        return PeerAnswer(None), time.perf_counter() - started
    highs.config.time_limit = left
    found = highs.solve(model)
    has_schedule = found.best_feasible_objective is not None
    if has_schedule:
        found.solution_loader.load_vars()
    taken = time.perf_counter() - started
    case, bound = systems.load(path), found.best_objective_bound
    answer = PeerAnswer(
        solver.check(case, _schedule(model, case)) if has_schedule else None,
        bound if bound is not None and math.isfinite(bound) else None,
        is_proved=found.termination_condition == TerminationCondition.optimal,
    )
    return answer, taken
