"""The smallest relaxation of some kinds of limit that gives a schedule.

A bound above zero on that relaxation proves the case infeasible. That is a margin, where an
engine's bare word "infeasible" can be a matter of rounding.
"""

import math
import weakref
from collections.abc import Collection

import numpy as np

from solver.arrays import Array, Range
from solver.auto.board import Board
from solver.auto.rounding_rules import states_above
from solver.formulation.dispatch import Dispatch
from solver.formulation.problem import Formulation
from solver.optimize.program import OBJECTIVE, Solution
from solver.optimize.relaxations.boxes import tightened
from solver.physics.operation import Operation

PROOF_MARGIN = 1e-6
_CLOSE_ENOUGH = 1e-3
_ROUND_SECONDS, _ROUNDS_OF_PLANES = 3.0, 5


class Easing:
    def __init__(self, board: Board, kinds: Collection[str]) -> None:
        self.board, self.formulation = board, Formulation(board.run.system, eased=kinds)
        self.program = self.formulation.program
        self._local = Dispatch(self.formulation, weakref.proxy(self))
        self.least, self.bound = math.inf, 0.0
        """The smallest relaxation found, and a bound on it; each kind of limit has its weight."""
        self.schedule: Operation | None = None
        self.has_no_solution = False
        self.deadline = math.inf

    @property
    def seconds_left(self) -> float:
        return min(self.board.remaining, self.deadline - self.board.run.seconds)

    def should_stop(self) -> bool:
        return self.board.should_stop() or self.board.best is not None or self.seconds_left <= 0

    @property
    def is_smallest(self) -> bool:
        return self.bound > PROOF_MARGIN and self.bound >= (1 - _CLOSE_ENOUGH) * self.least

    def _consider(self, solution: Solution | None) -> None:
        if solution is None or not solution.has_converged:
            return
        operation = self.formulation.operation(solution.x)
        if solution.objective < PROOF_MARGIN:
            self.board.offer_repaired(operation)
            self.board.polish(self.board.formulation.point(operation))
        if solution.objective < self.least:
            self.least, self.schedule = solution.objective, operation

    def _polish(self, x: Array, idle_rows: list[int] | None = None) -> None:
        settled = self.formulation.settled(x[: len(self.program.lower)])
        self._consider(self._local.polish(settled, idle_rows, hastily=True))

    def locally(self, start: Operation) -> None:
        x = self.formulation.point(start)
        plain = self._local.solve_plain(x)
        if plain and not self.program.has_choices:
            self._consider(plain)
            return
        for point in (x, plain.x) if plain else (x,):
            self._consider(self._local.polish(point))

    def _box(self) -> Range:
        """No slack need pass the smallest change found so far. Every other range follows."""
        program, high = self.program, self.program.box_high.copy()
        is_slack = program.linear.row == OBJECTIVE
        slack, price = program.linear.variable[is_slack], program.linear.coefficients[0, is_slack]
        high[slack] = np.minimum(high[slack], (1.01 * self.least + 0.01) / price)
        return tightened(program, program.box_low, high)

    def by_planes(self, branching_seconds: float) -> None:
        """Quick at any size: the linear relaxation, its rounding, and then some branching."""
        from solver.optimize.engines.highs import SEARCHING, solve_milp
        from solver.optimize.engines.linear import solve_relaxed
        from solver.optimize.relaxations.planes import Planes

        planes, x = Planes(self.program, self._box()), None
        for _ in range(_ROUNDS_OF_PLANES):
            answer = solve_relaxed(planes.milp, planes.interval, self.seconds_left, self)
            self.has_no_solution = answer.is_infeasible
            if answer.x is None or self.should_stop():
                break
            x, self.bound = answer.x, max(self.bound, answer.bound)
            if not planes.refine(x, PROOF_MARGIN * 10):
                break
        for threshold in (0.5, 0.05) if x is not None else ():
            assert x is not None
            if not self.is_smallest:
                self._polish(states_above(self.formulation, x, threshold))
        if x is None or self.is_smallest or self.should_stop() or branching_seconds <= 0:
            return
        start = None
        if self.schedule:
            start = planes.lifted(self.formulation.point(self.schedule))[planes.milp.whole_columns]
        answer = solve_milp(
            planes.milp,
            min(branching_seconds, self.seconds_left),
            self,
            gap=max(PROOF_MARGIN / 10, _CLOSE_ENOUGH * self.bound / 2),
            choices=start,
            options=SEARCHING,
        )
        self.bound = max(self.bound, answer.bound)
        if answer.x is not None:
            self._polish(answer.x)

    def by_polygons(self) -> None:
        """Goes on until the bound is above zero, or nothing is left to tighten."""
        from solver.optimize.engines.highs import solve_milp
        from solver.optimize.relaxations.polygons import Relaxation

        relaxation, seconds = Relaxation(self.program, *self._box()), _ROUND_SECONDS
        while not self.should_stop() and self.bound <= PROOF_MARGIN:
            if self.schedule:
                relaxation.fit_to(self.formulation.point(self.schedule))
            limit, milp = min(seconds, self.seconds_left), relaxation.milp()
            answer = solve_milp(milp, limit, self, gap=PROOF_MARGIN / 10)
            self.bound = max(self.bound, answer.bound)
            # Every amount may be eased, so what has no solution even then is a clash of states.
            is_clash = answer.is_infeasible and self.formulation.states and milp.is_well_scaled
            # With no margin to show, it takes a second solve by another route.
            if is_clash and solve_milp(milp, limit, self, gap=1.0, may_presolve=True).is_infeasible:
                self.bound = math.inf
            if answer.x is not None:
                self._polish(answer.x, relaxation.idle_rows(answer.x))
            changed = answer.x is not None and relaxation.refine(answer.x, 1e-9, may_cut=True)
            if not changed and (answer.is_finished or seconds > self.seconds_left):
                break
            seconds *= 1 if answer.is_finished else 2
