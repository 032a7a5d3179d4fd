"""The best point that keeps a given point's discrete choices, by whichever engine suits."""

import math

import numpy as np

from solver.auto.engines.program import Program, Solution
from solver.auto.engines.restriction import restricted
from solver.method import Stoppable
from solver.physics.arrays.basics import Array


def _linear_optimum(program: Program, stop: Stoppable) -> Solution | None:
    from solver.auto.engines.highs import solve_lp
    from solver.auto.engines.milp import Milp

    milp = Milp()
    milp.columns(program.lower, program.upper)
    milp.rows(program.row_low, program.row_high)
    milp.add(program.linear.row, program.linear.variable, program.linear.coefficients[0])
    answer = solve_lp(milp, math.inf, stop, precisely=True)
    if answer.x is None:
        return None
    return Solution(answer.x, np.zeros(0), program.natural(answer.objective), has_converged=True)


class LocalSolver:
    """Each engine is loaded on first use, as many a case needs only one."""

    def __init__(self, program: Program, stop: Stoppable) -> None:
        self.program, self._stop = program, stop
        self.is_smooth = not (program.has_held or program.is_linear)
        """Whether IPOPT takes the program as it stands."""
        if self.is_smooth:
            from solver.auto.engines.ipopt import SmoothProblem

            self._smooth = SmoothProblem(program, stop)

    def solve_plain(self, start: Array) -> Solution | None:
        """With the discrete features set aside; None unless the program is smooth."""
        return self._smooth.solve_plain(start) if self.is_smooth else None

    def polish(self, start: Array, idle_rows: list[int] | None = None) -> Solution | None:
        if self.is_smooth:
            return self._smooth.polish(start, idle_rows)
        if self._stop.should_stop() or not (left := restricted(self.program, start)):
            return None
        if left.program.is_linear:
            return _linear_optimum(left.program, self._stop)
        from solver.auto.engines.ipopt import SmoothProblem

        if idle_rows is not None:
            idle_rows = [row for row in left.new_row[idle_rows].tolist() if row >= 0]
        return SmoothProblem(left.program, self._stop).polish(start, idle_rows)
