"""Cost-emission fronts against pymoo's NSGA-II, which is given our repair and the same time."""

from functools import partial
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.indicators.hv import HV
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

import solver
import systems
from benchmarks.reporting import header, row, timed
from solver.arrays import Array
from solver.physics.arrays.system import System
from solver.physics.constraints import infeasibility
from solver.repair.encoding import Encoding


class _Scheduling(Problem):  # type: ignore[misc]
    def __init__(self, encoding: Encoding) -> None:
        objectives = len(encoding.system.rates)
        super().__init__(
            n_var=len(encoding.low),
            n_obj=objectives,
            n_ieq_constr=1,
            xl=encoding.low,
            xu=encoding.high,
        )
        self.encoding = encoding

    def _evaluate(self, x: Array, out: dict[str, Array], *_: Any, **__: Any) -> None:
        operation = self.encoding.operation(x)
        out["F"] = np.column_stack(
            [operation.total(rate) for rate in operation.system.rates.values()]
        )
        out["G"] = infeasibility(operation, trusted=True)[0]


class _OurRepair(Repair):  # type: ignore[misc]
    def _do(self, problem: _Scheduling, x: Array, **_: Any) -> Array:
        return problem.encoding.repaired(x)


def main() -> None:
    header(
        "case",
        "s",
        "points",
        "cheapest",
        "hypervolume",
        "NSGA-II's points",
        "its cheapest",
        "its hypervolume",
        "ratio",
    )
    for name in ("four-objectives", "fixed-head-emission", "dynamic-5"):
        case = systems.load(name)
        found, seconds = timed(partial(solver.tradeoff, case))
        ours = np.array([list(point.objectives.values()) for point in found.points])
        algorithm = NSGA2(pop_size=100, repair=_OurRepair())
        theirs = minimize(
            _Scheduling(Encoding(System(case))), algorithm, TimeBasedTermination(seconds), seed=0
        ).F
        low, high = np.array(list(found.ranges.values())).T
        volumes = [
            HV(ref_point=np.full(len(low), 1.1))((front - low) / (high - low))
            for front in (ours, theirs)
        ]
        sides = [
            (len(f), f"{f[:, 0].min():,.2f}", f"{v:.4f}")
            for f, v in zip((ours, theirs), volumes, strict=True)
        ]
        row(f"`{name}`", f"{seconds:.1f}", *sides[0], *sides[1], f"{volumes[0] / volumes[1]:.3f}")
