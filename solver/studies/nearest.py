"""The feasible schedule nearest to a given one."""

import numpy as np

from solver.audit.verdict import Outcome, audit, passes
from solver.method import Run
from solver.optimize.work import StopSignal
from solver.physics.arrays.system import System
from solver.physics.operation import Operation
from solver.repair.encoding import Encoding, obstacle
from solver.result import Result, Schedule
from solver.schedules.conversion import operation_of, result_operation
from solver.solving import solve
from systems.model.case import Case

_SECONDS = 10.0


def nearest_feasible(case: Case, schedule: Schedule, stop: StopSignal | None = None) -> Result:
    """Least squares on the decisions, in MW. With zones or states it is a local least."""
    from solver.formulation.problem import Formulation
    from solver.optimize.engines.local import LocalSolver

    system = System(case)
    given = operation_of(system, schedule)
    if passes(given):
        return audit(Outcome(given), method="check")
    formulation, encoding = Formulation(system, nearest_to=given), Encoding(system)
    local = LocalSolver(formulation.program, Run(system, time_limit=_SECONDS, stop=stop))

    def feasible_near(start: Operation) -> list[Operation]:
        solution = local.polish(formulation.point(start))
        polished = (
            [formulation.operation(solution.x)] if solution and solution.has_converged else []
        )
        return [operation for operation in (*polished, start) if passes(operation)]

    found = feasible_near(given)
    if obstacle(system) is None:
        found += feasible_near(
            encoding.operation(encoding.repaired(encoding.position(given)[None])[0])
        )
    if not found:
        solved = solve(case, time_limit=_SECONDS / 2, gap=1.0, stop=stop)
        if not solved.is_feasible:
            return solved
        found = feasible_near(result_operation(solved))
    nearest = found[int(np.argmin([formulation.distance(operation) for operation in found]))]
    return audit(Outcome(nearest), method="check")
