"""The best schedule that keeps a given one's states.

A station's law has many corners. Its outline finds roughly where each turbine should run, and the
exact law is then followed across the nearest corner only.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from solver.arrays import Array, Mask
from solver.formulation.problem import Formulation
from solver.optimize.engines.local import LocalSolver
from solver.optimize.program import Solution
from solver.optimize.terms import Kind
from solver.optimize.work import Stoppable
from solver.physics.constraints import infeasibility
from solver.physics.operation import Operation

_MOST_ROUNDS, _TRIES = 12, 3
_WORTH_A_ROUND, _WORTH_A_LARGE_ROUND = 1e-9, 2e-5
_AT_THE_CORNER = 3e-6


class Dispatch:
    def __init__(
        self, model: Formulation, stop: Stoppable, outline: Formulation | None = None
    ) -> None:
        self._model, self._outline = model, outline or model
        self._local = LocalSolver(model.program, stop, starts_near=bool(model.system.turbines))
        self._rough = LocalSolver(outline.program, stop) if outline else self._local

    def solve_plain(self, start: Array) -> Solution | None:
        return self._local.solve_plain(start)

    def _nearest_corners(self, x: Array) -> Mask:
        program, is_near = self._model.program, np.ones(len(x), dtype=bool)
        for crossing in (crossing for crossing in program.crossings if crossing.rest):
            is_past_halfway = 2 * x[crossing.ahead] >= program.upper[crossing.ahead]
            is_near[crossing.binary] = (2 * x[crossing.behind] >= crossing.rest) & ~is_past_halfway
        return is_near

    def _turned(self, x: Array) -> Array:
        """On the other side of each corner that it stands on, and that a solve cannot cross."""
        program, turned = self._model.program, x.copy()
        for crossing in program.crossings:
            distance = np.maximum(x[crossing.ahead], np.abs(x[crossing.behind] - crossing.rest))
            at = crossing.binary[
                (distance < _AT_THE_CORNER) & (program.kind[crossing.binary] == Kind.WHOLE)
            ]
            turned[at] = 1 - np.round(x[at])
        return turned

    def _near(self, x: Array, idle_rows: list[int] | None, *, hastily: bool) -> Solution | None:
        model, program = self._model, self._model.program
        is_loose = self._nearest_corners(x) & (program.kind == Kind.LAZY)
        for tries_left in reversed(range(_TRIES)):
            solution = self._local.solve(x, is_loose, idle_rows, hastily=hastily)
            if solution is None or not solution.has_converged:
                return None
            is_across = program.settled_crossings(solution.x)[1] & is_loose
            # Being on both sides of a corner does no harm where it changes no output.
            operation = model.operation(solution.x)
            if not is_across.any() or self._is_as_solved(operation, solution):
                return replace(solution, x=model.point(operation))
            x = np.where(is_loose | (program.kind == Kind.CONTINUOUS), model.point(operation), x)
            is_loose &= ~is_across & (tries_left > 1)
        return None

    def _is_as_solved(self, operation: Operation, solution: Solution) -> bool:
        if self._model.eased or infeasibility(operation)[0]:
            return False
        return bool(
            operation.objective <= solution.objective + _WORTH_A_ROUND * abs(solution.objective)
        )

    def _from_outline(self, x: Array, to_beat: float = math.inf) -> Array | None:
        rough = self._rough.rough(self._outline.point(self._model.operation(x)))
        return self._model.settled(rough.x) if rough and rough.objective < to_beat else None

    def _without_stations(
        self, x: Array, idle_rows: list[int] | None, *, hastily: bool
    ) -> Solution | None:
        """A rule or a line may need an output on another side of a corner than x has it."""
        solution, case = self._local.polish(x, idle_rows, hastily=hastily), self._model.system.case
        has_failed = solution is None or not solution.has_converged
        if (
            has_failed
            and (case.rules or case.lines)
            and self._model.program.crossings
            and (start := self._from_outline(x)) is not None
        ):
            return self._local.polish(start, idle_rows, hastily=hastily)
        return solution

    def polish(
        self,
        x: Array,
        idle_rows: list[int] | None = None,
        *,
        hastily: bool = False,
        is_near: bool = True,
        to_beat: float = math.inf,
    ) -> Solution | None:
        """`is_near` says that the discharges, too, are close to those of a schedule.

        Where even the outline costs more than `to_beat`, the exact law is not tried.
        """
        if not self._model.system.turbines:
            return self._without_stations(x, idle_rows, hastily=hastily)
        # A large station's last millionths take many steps, so it is never taken all the way.
        is_large = self._model.program.is_large
        near = partial(self._near, idle_rows=idle_rows, hastily=hastily or is_large)
        best = near(x) if is_near else None
        if best is None and (start := self._from_outline(x, to_beat)) is not None:
            best = near(start)
        if best is None and not is_large:
            best = self._local.polish(x, idle_rows, hastily=hastily)
        if best is None or not best.has_converged:
            return best
        worth = _WORTH_A_LARGE_ROUND if is_large else _WORTH_A_ROUND
        for _ in range(0 if hastily and is_large else _MOST_ROUNDS):
            before, found = best.objective, near(self._turned(best.x))
            if found is not None and found.objective < before:
                best = found
            if best.objective > before - worth * abs(before):
                break
        return replace(best, is_optimum=best.is_optimum and not is_large)
