"""A large smooth program, by a sequence of convex quadratic programs.

The laws of rivers and losses are nearly straight, so a few full steps reach the optimum. That is
several times faster than IPOPT, and it soon shows when the states that are held admit no schedule.
"""

from __future__ import annotations

import numpy as np

from solver.arrays import Array, sums_by
from solver.optimize.engines.milp import Milp
from solver.optimize.engines.piqp import solve_qp
from solver.optimize.linearisation import (
    Linearisation,
    curved_rows,
    curved_variables,
    upward_curvature,
)
from solver.optimize.program import OBJECTIVE, Program, Solution
from solver.optimize.work import Stoppable

_MOST_STEPS = 40
_FEASIBLE, _STATIONARY = 2e-10, 1e-5
_PRICE_OF_A_MISS = 30.0
"""For missing a curved row, as a multiple of the largest cost."""
_FIRST_DAMPING = 0.1


def solve_in_steps(
    program: Program,
    start: Array,
    stop: Stoppable,
    free_steps: int | None = None,
    most_steps: int = _MOST_STEPS,
    *,
    is_near: bool = False,
) -> Solution | None:
    """After `free_steps`, the steps are damped more and more, so that they end on the laws.

    None if there seems to be no solution.
    """
    free_steps = free_steps or _MOST_STEPS - 10
    width, rows = len(start), curved_rows(program)
    moving = np.flatnonzero(curved_variables(program))
    x = np.clip(start, program.lower, program.upper)
    multipliers = np.zeros(len(program.row_low))
    multipliers[OBJECTIVE] = 1.0
    here, missed_before = Linearisation.at(program, x), np.inf
    # With no multipliers yet the first step knows no curvature, and would leave a good start.
    damping = _FIRST_DAMPING if is_near else 0.0
    for count in range(most_steps):
        if stop.should_stop():
            break
        milp = Milp.of_steps(program, x, here)
        # A straight line through a far point may admit no solution where the curve does.
        price = _PRICE_OF_A_MISS * max(1.0, np.abs(milp.costs).max())
        for sign in (1.0, -1.0):
            slack = milp.columns(np.zeros(len(rows)), np.inf)
            milp.add(rows, slack, sign)
            milp.add(OBJECTIVE, slack, price)
        first, second, bends = upward_curvature(program, x, multipliers)
        damped = np.append(first, moving), np.append(second, moving)
        answer = solve_qp(milp, (*damped, np.append(bends, np.full(len(moving), damping))))
        if answer.x is None or answer.duals is None:
            return None
        step, missed = answer.x[:width], float(answer.x[width:].sum())
        before, x = here, np.clip(x + step, program.lower, program.upper)
        here, multipliers = Linearisation.at(program, x), -answer.duals
        multipliers[OBJECTIVE] = 1.0
        violation = here.violation(program)
        is_astray = not answer.is_finished and before.violation(program, step) > missed + 1e-6
        if is_astray or missed > max(missed_before / 2, 1e-6):
            return None
        missed_before = missed if missed > 1e-6 else np.inf
        # What the step's model got wrong about the slopes is all that a further step could gain.
        foreseen = before.gradient(multipliers, width) + sums_by(first, bends * step[second], width)
        surprise = here.gradient(multipliers, width) - foreseen
        surprise[moving] -= damping * step[moving]
        largest = np.abs(surprise[program.lower < program.upper]).max()
        is_optimum = answer.is_finished and largest < _STATIONARY
        if violation < _FEASIBLE and (is_optimum or count >= free_steps):
            objective = program.natural(here.value[OBJECTIVE])
            return Solution(x, multipliers, objective, has_converged=True, is_optimum=is_optimum)
        if is_near and not count:
            damping = 0.0
        elif count + 1 >= free_steps or is_optimum:
            damping = 100 * damping or _FIRST_DAMPING
    return Solution(x, multipliers, program.natural(here.value[OBJECTIVE]), has_converged=False)
