"""The best point that keeps a given point's discrete choices, by whichever engine suits."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from solver.arrays import Array, Mask
from solver.optimize.linearisation import Linearisation
from solver.optimize.program import OBJECTIVE, Program, Solution
from solver.optimize.restriction import Restriction, restricted
from solver.optimize.terms import Kind
from solver.optimize.work import Stoppable

if TYPE_CHECKING:
    from solver.optimize.engines.milp import Milp

_MANY_VARIABLES = 700
"""With more that can move, IPOPT is slow."""
_MANY_LINEAR_VARIABLES = 6000
"""With more that can move, the simplex method is slow on a river."""
_HASTY_STEPS, _ROUGH_STEPS = 3, 2
_WIDE_FORM = 8
_CROSSING_ROUNDS = 4


def _linear_part(program: Program) -> Milp:
    from solver.optimize.engines.milp import Milp

    milp = Milp()
    milp.columns(program.lower, program.upper)
    milp.rows(program.row_low, program.row_high)
    milp.add(program.linear.row, program.linear.variable, program.linear.coefficients[0])
    return milp


def _linear_optimum(program: Program, stop: Stoppable) -> Solution | None:
    from solver.optimize.engines.highs import solve_lp

    answer = solve_lp(_linear_part(program), math.inf, stop, precisely=True)
    if answer.x is None or answer.duals is None:
        return None
    return Solution(answer.x, -answer.duals, program.natural(answer.objective), has_converged=True)


def _suits_steps(program: Program) -> bool:
    many = _MANY_LINEAR_VARIABLES if program.is_linear else _MANY_VARIABLES
    if program.has_ripples or np.count_nonzero(program.lower < program.upper) <= many:
        return False
    from solver.optimize.engines.piqp import is_narrow

    return is_narrow(_linear_part(program), program.interval)


class LocalSolver:
    """Each engine is loaded on first use, as many a case needs only one."""

    def __init__(self, program: Program, stop: Stoppable, *, starts_near: bool = False) -> None:
        self.program, self._stop, self._starts_near = program, stop, starts_near
        # With a wide B matrix and no choices, one IPOPT solve is both the schedule and the proof.
        is_wide = any(len(form.matrix) > _WIDE_FORM for form in program.forms)
        self._takes_steps = not (program.has_whole_numbers or is_wide) and _suits_steps(program)
        self._is_smooth = not (program.has_held or program.is_linear or self._takes_steps)
        """Whether IPOPT takes the program as it stands."""
        if self._is_smooth:
            from solver.optimize.engines.ipopt import SmoothProblem

            self._smooth = SmoothProblem(program, stop)

    def solve_plain(self, start: Array) -> Solution | None:
        """With the discrete features set aside. None where there are states to choose."""
        if self._takes_steps:
            from solver.optimize.engines.sequential import solve_in_steps

            return solve_in_steps(self.program, start, self._stop)
        return self._smooth.solve_plain(start) if self._is_smooth else None

    def polish(
        self, start: Array, idle_rows: list[int] | None = None, *, hastily: bool = False
    ) -> Solution | None:
        """`idle_rows` are the clipped rows that give 0. A hasty solve may stop short of optimal.

        A battery may change direction, and an output may cross a point of its curve. Such a
        crossing is held only where a solution has been on both sides of it at once.
        """
        if self._is_smooth:
            return self._smooth.polish(start, idle_rows)
        program = self.program
        solution, has_chosen_sides = self._with_loose_crossings(start, idle_rows, hastily)
        if solution and solution.has_converged:
            before = program.natural(Linearisation.at(program, start).value[OBJECTIVE])
            if not has_chosen_sides or solution.objective < before:
                return solution
        held = self._solved(restricted(program, start), start, idle_rows, hastily)
        found = [each for each in (held, solution) if each and each.has_converged]
        return min(found, key=lambda each: each.objective, default=held)

    def solve(
        self,
        start: Array,
        is_loose: Mask,
        idle_rows: list[int] | None = None,
        *,
        hastily: bool = False,
    ) -> Solution | None:
        """One solve, with every choice held but the loose crossings."""
        return self._solved(restricted(self.program, start, is_loose), start, idle_rows, hastily)

    def rough(self, start: Array) -> Solution | None:
        """Near the best point with these states, though perhaps across corners and off the laws."""
        is_loose = np.zeros(len(start), dtype=bool)
        for crossings in self.program.crossings:
            is_loose[crossings.binary] = True
        left = restricted(self.program, start, is_loose)
        if left and _suits_steps(left.program):
            from solver.optimize.engines.sequential import solve_in_steps

            smooth = left.program.with_idle_rows(start)
            return solve_in_steps(smooth, start, self._stop, most_steps=_ROUGH_STEPS)
        return self._solved(left, start, None, hastily=True)

    def _with_loose_crossings(
        self, start: Array, idle_rows: list[int] | None, hastily: bool
    ) -> tuple[Solution | None, bool]:
        """The solution, and whether it took a guess at the side of some crossing."""
        program, x = self.program, start.copy()
        is_loose = program.kind == Kind.LAZY
        for rounds_left in reversed(range(_CROSSING_ROUNDS if is_loose.any() else 0)):
            solution = self.solve(x, is_loose, idle_rows, hastily=hastily)
            if solution is None or not solution.has_converged:
                break
            settled, is_across = program.settled_crossings(solution.x)
            if not (is_across & is_loose).any():
                has_guessed = rounds_left < _CROSSING_ROUNDS - 1
                return replace(solution, x=np.where(is_loose, settled, solution.x)), has_guessed
            x[is_loose] = settled[is_loose]
            is_loose &= ~is_across & (rounds_left > 1)
        return None, False

    def _solved(
        self, left: Restriction | None, start: Array, idle_rows: list[int] | None, hastily: bool
    ) -> Solution | None:
        if left is None or self._stop.should_stop():
            return None
        program = left.program
        if idle_rows is not None:
            idle_rows = [row for row in left.new_row[idle_rows].tolist() if row >= 0]
        if _suits_steps(program):
            from solver.optimize.engines.sequential import solve_in_steps

            smooth = program.with_idle_rows(start, idle_rows)
            steps = (_HASTY_STEPS - self._starts_near) if hastily else None
            return solve_in_steps(smooth, start, self._stop, steps, is_near=self._starts_near)
        if program.is_linear:
            return _linear_optimum(program, self._stop)
        from solver.optimize.engines.ipopt import SmoothProblem

        return SmoothProblem(program, self._stop).polish(start, idle_rows)
