"""The best point that keeps a given point's discrete choices, by whichever engine suits."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from solver.arrays import Array, Mask
from solver.optimize.linearisation import Linearisation
from solver.optimize.program import OBJECTIVE, Program, Solution
from solver.optimize.restriction import restricted
from solver.optimize.terms import Kind
from solver.optimize.work import Stoppable

if TYPE_CHECKING:
    from solver.optimize.engines.milp import Milp

MANY_VARIABLES = 700
"""With more that can move, IPOPT is slow."""
MANY_LINEAR_VARIABLES = 6000
"""With more that can move, the simplex method is slow on a river."""
FREE_STEPS = 30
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

    answer = solve_lp(_linear_part(program), stop, precisely=True)
    if answer.x is None or answer.duals is None:
        return None
    return Solution(answer.x, -answer.duals, program.natural(answer.objective), has_converged=True)


def _suits_steps(program: Program) -> bool:
    if program.tables:
        return True
    many = MANY_LINEAR_VARIABLES if program.is_linear else MANY_VARIABLES
    if program.has_ripples or np.count_nonzero(program.lower < program.upper) <= many:
        return False
    from solver.optimize.engines.piqp import is_narrow

    return is_narrow(_linear_part(program), program.interval)


class LocalSolver:
    """Each engine is loaded on first use, as many a case needs only one."""

    def __init__(self, program: Program, stop: Stoppable) -> None:
        self.program, self._stop = program, stop
        # With a wide B matrix and no choices, one IPOPT solve is both the schedule and the proof.
        is_wide = not program.tables and any(len(f.matrix) > _WIDE_FORM for f in program.forms)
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

            return solve_in_steps(self.program, start, self._stop, FREE_STEPS)
        return self._smooth.solve_plain(start) if self._is_smooth else None

    def polish(
        self, start: Array, idle_rows: list[int] | None = None, steps: int = FREE_STEPS
    ) -> Solution | None:
        """`idle_rows` are the clipped rows that give 0. With few `steps` it may stop short.

        A battery may change direction, and an output may cross a point of its curve. Such a
        crossing is held only where a solution has been on both sides of it at once.
        """
        if self._is_smooth:
            return self._smooth.polish(start, idle_rows)
        program = self.program
        solution, has_chosen_sides = self._with_loose_crossings(start, idle_rows, steps)
        if solution and not (solution.has_converged and has_chosen_sides):
            return solution
        before = program.natural(Linearisation.at(program, start).value[OBJECTIVE])
        if solution and solution.objective < before:
            return solution
        held = self._solved(start, None, idle_rows, steps)
        found = [each for each in (held, solution) if each and each.has_converged]
        return min(found, key=lambda each: each.objective, default=held)

    def at_a_vertex(self, x: Array) -> Solution | None:
        """The same optimum with no rounding left in its rows, if the program is linear."""
        left = restricted(self.program, x, None) if self.program.is_linear else None
        is_rounded = left and _suits_steps(left.program)
        return _linear_optimum(left.program, self._stop) if left and is_rounded else None

    def across_corners(self, start: Array) -> Solution | None:
        """Near the best point with these states, with every crossing relaxed."""
        is_loose = np.zeros(len(start), dtype=bool)
        for crossings in self.program.crossings:
            is_loose[crossings.binary] = True
        is_held = (self.program.kind[is_loose] == Kind.WHOLE).any()
        return self._solved(start, is_loose, None, steps=1) if is_held else None

    def _with_loose_crossings(
        self, start: Array, idle_rows: list[int] | None, steps: int
    ) -> tuple[Solution | None, bool]:
        """The solution, and whether it took a guess at the side of some crossing."""
        program, x = self.program, start.copy()
        is_loose = program.kind == Kind.LAZY
        for tries in range(_CROSSING_ROUNDS if is_loose.any() else 0):
            solution = self._solved(x, is_loose, idle_rows, steps)
            if solution is None or not solution.has_converged:
                return (None if tries or not program.tables else solution), False
            settled, is_across = program.settled_crossings(solution.x)
            if not (is_across & is_loose).any():
                return replace(solution, x=np.where(is_loose, settled, solution.x)), tries > 0
            x[is_loose] = settled[is_loose]
            is_loose &= ~is_across & (tries < _CROSSING_ROUNDS - 2)
        return None, False

    def _solved(
        self, start: Array, is_loose: Mask | None, idle_rows: list[int] | None, steps: int
    ) -> Solution | None:
        """One solve, with every choice held but the loose crossings."""
        if self._stop.should_stop() or not (left := restricted(self.program, start, is_loose)):
            return None
        if idle_rows is not None:
            idle_rows = [row for row in left.new_row[idle_rows].tolist() if row >= 0]
        if not (found := self._by_its_engine(left.program, start, idle_rows, steps)):
            return None
        # Callers know the whole program's rows, of which the restriction has dropped some.
        multipliers = np.where(left.new_row >= 0, found.multipliers[left.new_row], 0.0)
        return replace(found, multipliers=multipliers)

    def _by_its_engine(
        self, program: Program, start: Array, idle_rows: list[int] | None, steps: int
    ) -> Solution | None:
        if _suits_steps(program):
            from solver.optimize.engines.sequential import solve_in_steps

            smooth = program.with_idle_rows(start, idle_rows)
            return solve_in_steps(smooth, start, self._stop, steps)
        if program.is_linear:
            return _linear_optimum(program, self._stop)
        from solver.optimize.engines.ipopt import SmoothProblem

        return SmoothProblem(program, self._stop).polish(start, idle_rows)
