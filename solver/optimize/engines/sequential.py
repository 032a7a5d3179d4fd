"""A large or tabulated program, by a sequence of convex quadratic programs.

The laws of rivers and losses are nearly straight, so a few full steps reach the optimum. That is
several times faster than IPOPT. Each curved row may be missed at a high price, so where the held
states admit no schedule, the steps still end on a point that shows which rows fail.
"""

from __future__ import annotations

import numpy as np

from solver.arrays import Array, Indexes, sums_by
from solver.optimize.engines.milp import Milp
from solver.optimize.engines.piqp import solve_qp
from solver.optimize.linearisation import (
    Linearisation,
    curved_rows,
    curved_variables,
    nearest_corners,
    upward_curvature,
)
from solver.optimize.program import AT_A_LIMIT, OBJECTIVE, Program, Solution
from solver.optimize.tables import Corners
from solver.optimize.work import Stoppable

_LAST_STEPS = 10
_NEARLY_FEASIBLE = 1e-8
"""This will do where the steps can get no nearer."""
_FEASIBLE, _STATIONARY, _MISSED = 2e-10, 1e-5, 1e-6
_PRICE_OF_A_MISS = 30.0
"""As a multiple of the largest cost."""
_FIRST_DAMPING, _MOST_DAMPING = 0.5, 1e4
_HOLDING, _REACH_OF_A_LAST_STEP = 0.3, 300.0
"""The last steps are damped by the first over the violation, and go at most the second times it."""
_FADING, _LEAST_WEIGHT = 0.25, 1e-4
_NO_MISS, _SMALL_VIOLATION = 1e-9, 1e-4
_ROUGH, _EXACT = 1e-7, 1e-10
_WORTH_A_CORNER, _LONGEST_STEP = 1e-6, 10.0


def _add_misses(milp: Milp, rows: Indexes) -> Indexes:
    price, sides = _PRICE_OF_A_MISS * max(1.0, np.abs(milp.costs).max()), milp.row_limits
    short, over = (rows[np.isfinite(side[rows])] for side in sides)
    misses = milp.columns(np.zeros(len(short) + len(over)), np.inf)
    milp.add(np.append(short, over), misses, np.repeat([1.0, -1.0], [len(short), len(over)]))
    milp.add(OBJECTIVE, misses, price)
    return misses


def _within_corners(milp: Milp, corners: Corners) -> Milp:
    (low, high), ahead = milp.limits, corners.is_ahead
    np.maximum.at(low, corners.variable[~ahead], -corners.distance[~ahead])
    np.minimum.at(high, corners.variable[ahead], corners.distance[ahead])
    return milp.within(low, high)


def _nearby(milp: Milp, reach: float) -> Milp:
    """With each step within `reach`, and without the rows that such steps cannot break."""
    matrix, (low, high) = milp.matrix(), milp.row_limits
    most = reach * sums_by(matrix.rows, np.abs(matrix.values), milp.height)
    rows = np.where(low < -most, -np.inf, low), np.where(high > most, np.inf, high)
    lower, upper = np.clip(milp.limits, -reach, reach)
    return milp.within(lower, upper, rows)


def _add_corners(milp: Milp, corners: Corners, multipliers: Array) -> tuple[Indexes, Array]:
    """A step past a corner pays for the change of slope there, as it pays for curvature.

    A corner that bends the other way only gives more than the step foresaw. This gives the
    columns of the steps beyond, and a curvature for each that stands for the later corners.
    """
    room = np.where(corners.is_ahead, *(edge[corners.variable] for edge in milp.limits[::-1]))
    costs = multipliers[corners.row] * corners.jump
    kept = (costs > _WORTH_A_CORNER) & (np.abs(room) > corners.distance)
    beyond = milp.columns(0.0, np.minimum(np.abs(room), _LONGEST_STEP)[kept])
    rows = milp.rows(-np.inf, corners.distance[kept])
    milp.add(rows, corners.variable[kept], np.where(corners.is_ahead[kept], 1.0, -1.0))
    milp.add(rows, beyond, -1.0)
    milp.add(OBJECTIVE, beyond, costs[kept])
    return beyond, (costs / corners.spacing)[kept]


def _slope_errors(program: Program, x: Array, here: Linearisation, multipliers: Array) -> Array:
    """The least changes to each variable's slope of cost, upward and downward, with which no
    move from x would gain. They differ only on a corner that bends the wrong way."""
    presses = np.where(multipliers > 0, program.row_high - here.value, here.value - program.row_low)
    multipliers = np.append(1.0, np.where(presses <= AT_A_LIMIT, multipliers, 0.0)[1:])
    slopes, corners = here.gradient(multipliers, len(x)), nearest_corners(program, x)
    jumps = multipliers[corners.row] * corners.jump * (corners.distance <= AT_A_LIMIT)
    upward = slopes + sums_by(corners.variable, jumps * corners.is_ahead, len(x))
    downward = slopes - sums_by(corners.variable, jumps * ~corners.is_ahead, len(x))
    least = np.where(x < program.upper - AT_A_LIMIT, -upward, -np.inf)
    most = np.where(x > program.lower + AT_A_LIMIT, -downward, np.inf)
    both = np.minimum(np.maximum(least, 0.0), most)
    return np.array([np.maximum(both, least), both])


class _Steps:
    def __init__(self, program: Program, start: Array) -> None:
        self._program, self._rows = program, curved_rows(program)
        self._moving = np.flatnonzero(curved_variables(program) & (program.lower < program.upper))
        self.x = np.clip(start, program.lower, program.upper)
        self.here = Linearisation.at(program, self.x)
        self.multipliers = np.append(1.0, np.zeros(len(program.row_low) - 1))
        self.missed = self.unforeseen = np.inf
        """The second is the largest error of the last step's model in any slope."""
        self._learnt, self._last_step = np.zeros((2, len(self._moving)))
        """Curvature that steps have shown to be missing from their model, by swinging."""

    def _weights(self) -> Array:
        """How much each variable matters to the curved rows, so that all are damped alike."""
        here = self.here
        worth = np.abs(self.multipliers[here.row] * here.slope) * np.isin(here.row, self._rows)
        return sums_by(here.variable, worth, len(self.x))[self._moving] + _LEAST_WEIGHT

    def take(self, damping: float, *, is_ending: bool) -> bool:
        """False if even the straight rows seem to have no solution."""
        program, x, before, moving = self._program, self.x, self.here, self._moving
        milp, corners = Milp.of_steps(program, x, before), nearest_corners(program, x)
        is_even = is_ending or self.missed == np.inf
        damping_of_each = self._learnt + damping * (1.0 if is_even else self._weights())
        unit, violation = 1.0, before.violation(program)
        if is_ending and self.missed < _NO_MISS and violation < _SMALL_VIOLATION:
            unit = max(violation, _HOLDING / max(damping, _HOLDING))
            milp = _nearby(_within_corners(milp, corners), unit * _REACH_OF_A_LAST_STEP)
        misses = _add_misses(milp, self._rows)
        beyond, later_corners = _add_corners(milp, corners, self.multipliers)
        first, second, bends = upward_curvature(program, x, before, self.multipliers)
        alone, own = np.append(moving, beyond), np.append(damping_of_each, later_corners)
        hessian = np.append(first, alone), np.append(second, alone), np.append(bends, own)
        # A long step is soon corrected, and PIQP spends half its time on the last digits.
        tolerance = float(np.clip(1e-3 * self.unforeseen, _EXACT, _ROUGH))
        if is_ending or (program.tables and self.unforeseen < _STATIONARY):
            tolerance = min(_EXACT / unit, _ROUGH)
        answer = solve_qp(milp, hessian, tolerance, unit)
        if answer.x is None or answer.duals is None:
            return False
        step, self.missed = answer.x[: len(x)], float(answer.x[misses].sum())
        if not answer.is_finished and before.violation(program, step) > self.missed + _MISSED:
            return False
        self.x = np.clip(x + step, program.lower, program.upper)
        self.here = Linearisation.at(program, self.x)
        self.multipliers = np.append(1.0, -answer.duals[1 : len(program.row_low)])
        foreseen = before.gradient(self.multipliers, len(x))
        foreseen += sums_by(first, bends * step[second], len(x))
        surprise = (self.here.gradient(self.multipliers, len(x)) - foreseen)[moving]
        step = step[moving]
        if program.tables:
            # A slope jumps at a corner, however short the step that lands on it.
            surprise = np.clip(surprise, -np.abs(step), np.abs(step))
        self.unforeseen = float(np.abs(surprise - damping_of_each * step).max(initial=0.0))
        self.unforeseen += 0.0 if answer.is_finished else _STATIONARY
        self._learn(step, surprise)
        return True

    def _learn(self, step: Array, surprise: Array) -> None:
        last, self._last_step = self._last_step, step
        swings = (step * last < 0) & (2 * np.abs(step) > np.abs(last)) & (np.abs(step) > _MISSED)
        missing = np.divide(surprise, step, out=np.zeros_like(step), where=swings)
        self._learnt = np.where(swings, np.maximum(2 * self._learnt, missing), self._learnt / 2)


def solve_in_steps(
    program: Program, start: Array, stop: Stoppable, free_steps: int
) -> Solution | None:
    """After `free_steps`, or at the optimum, the steps are damped so that they end on the rows."""
    steps, missed_before, failures = _Steps(program, start), np.inf, 0
    multipliers, unforeseen, violation = steps.multipliers, np.inf, np.inf
    # With no multipliers yet the first step knows no corners, and would leave a good start.
    damping, is_ending = _FIRST_DAMPING if program.tables else 0.0, False
    for count in range(1, free_steps + _LAST_STEPS):
        if stop.should_stop():
            break
        if not steps.take(damping, is_ending=is_ending):
            if count == 1:
                return None
            if not is_ending or (failures := failures + 1) > 1:
                break
            damping /= 30  # PIQP can stall on a step that is held very short.
            continue
        if steps.missed > max(missed_before / 2, _MISSED):
            break
        missed_before = steps.missed if steps.missed > _MISSED else np.inf
        # A rough step stops short of the limits that press only lightly, which decide prices.
        was_exact = unforeseen < _STATIONARY or not program.tables
        if not is_ending:
            multipliers, unforeseen = steps.multipliers, steps.unforeseen
        violation = steps.here.violation(program)
        is_ending = count >= free_steps or (unforeseen < _STATIONARY and was_exact)
        if is_ending and violation < _FEASIBLE:
            break
        holding = min(max(10 * damping, _HOLDING / max(violation, _FEASIBLE)), _MOST_DAMPING)
        damping = holding if is_ending else _FADING * damping
    has_converged = is_ending and violation < _NEARLY_FEASIBLE
    objective = program.natural(steps.here.value[OBJECTIVE])
    errors = _slope_errors(program, steps.x, steps.here, multipliers) if has_converged else None
    return Solution(
        steps.x, multipliers, objective, has_converged, unforeseen < _STATIONARY, errors
    )
