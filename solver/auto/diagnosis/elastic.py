"""The smallest relaxation of some kinds of limit that gives a schedule.

A bound above zero on that relaxation proves the case infeasible. That is a margin, where an
engine's bare word "infeasible" can be a matter of rounding.
"""

import math
from collections.abc import Collection

import numpy as np

from solver.arrays import Array, Range
from solver.auto.merit_order import states_above
from solver.formulation.problem import Formulation
from solver.formulation.statement import StationsAs
from solver.optimize.engines.local import LocalSolver
from solver.optimize.program import OBJECTIVE, Solution
from solver.optimize.relaxations.boxes import tightened
from solver.optimize.scheduler import Turn
from solver.optimize.work import work_done
from solver.physics.arrays.system import System
from solver.physics.operation import Operation

PROOF_MARGIN = 1e-6
_CLOSE_ENOUGH = 1e-3
_WORK_OF_A_ROUND, _ROUNDS_OF_PLANES, _STEPS = 3.0, 5, 3


class Elastic:
    def __init__(
        self, system: System, kinds: Collection[str], turn: Turn, most_work: float = math.inf
    ) -> None:
        self._system, self._kinds, self._turn = system, kinds, turn
        self._until = work_done() + most_work
        self._model = Formulation(system, elastic=kinds)
        self.least, self.bound = math.inf, 0.0
        """The smallest relaxation found, and a bound on it; each kind of limit has its weight."""
        self.schedule: Operation | None = None
        self.has_no_solution = False

    @property
    def remaining(self) -> float:
        return self._turn.remaining

    def should_stop(self) -> bool:
        is_moot = self._turn.state.best is not None or self.least < PROOF_MARGIN
        return is_moot or self._turn.should_stop() or work_done() > self._until

    @property
    def is_proved(self) -> bool:
        return self.bound > PROOF_MARGIN

    @property
    def is_smallest(self) -> bool:
        return self.is_proved and self.bound >= (1 - _CLOSE_ENOUGH) * self.least

    def _consider(self, solution: Solution | None) -> None:
        if solution and solution.has_converged and solution.objective < self.least:
            self.least, self.schedule = solution.objective, self._model.operation(solution.x)

    def _polish(self, model: Formulation, x: Array, idle_rows: list[int] | None = None) -> None:
        own, x = self._model, model.fitted(x)
        start = own.settled(x) if model is own else own.point(model.operation(x))
        solver = LocalSolver(own.program, self)
        self._consider(solver.polish(start, idle_rows if model is own else None, _STEPS))

    def locally(self, start: Operation) -> None:
        x, solver = self._model.point(start), LocalSolver(self._model.program, self)
        plain = solver.solve_plain(x)
        if plain and not self._model.program.has_choices:
            self._consider(plain)
            return
        for point in (x, plain.x) if plain else (x,):
            self._consider(solver.polish(point))

    def _enclosable(self, stations: StationsAs) -> tuple[Formulation, Range]:
        """No slack need pass the smallest change found so far. Every other range follows."""
        model = self._model
        if model.has_tables:
            model = Formulation(self._system, elastic=self._kinds, stations=stations)
        program, high = model.program, model.program.box_high.copy()
        is_slack = program.linear.row == OBJECTIVE
        slack, price = program.linear.variable[is_slack], program.linear.coefficients[0, is_slack]
        high[slack] = np.minimum(high[slack], (1.01 * self.least + 0.01) / price)
        return model, tightened(program, program.box_low, high)

    def by_planes(self, branching_work: float) -> None:
        """Quick at any size: the linear relaxation, its rounding, and then some branching."""
        from solver.optimize.engines.highs import SEARCHING, solve_milp
        from solver.optimize.engines.linear import by_simplex, solve_relaxed
        from solver.optimize.relaxations.planes import Planes

        model, box = self._enclosable(StationsAs.RELAXATION)
        planes, x = Planes(model.program, box), None
        for _ in range(_ROUNDS_OF_PLANES):
            answer = solve_relaxed(planes.milp, planes.interval, self)
            if answer.x is None and not (answer.is_infeasible or self.should_stop()):
                answer = by_simplex(planes.milp, self)
            self.has_no_solution = answer.is_infeasible
            if answer.x is None or self.should_stop():
                break
            x, self.bound = answer.x, max(self.bound, answer.bound)
            if not planes.refine(x, PROOF_MARGIN * 10):
                break
        if x is None:
            return
        for threshold in (0.5, 0.05):
            if not self.is_smallest:
                self._polish(model, states_above(model, model.fitted(x), threshold))
        if self.is_smallest or self.should_stop() or branching_work <= 0:
            return
        start = None
        if self.schedule:
            start = planes.lifted(model.point(self.schedule))[planes.milp.whole_columns]
        gap = max(PROOF_MARGIN / 10, _CLOSE_ENOUGH * self.bound / 2)
        answer = solve_milp(
            planes.milp, self, gap=gap, most_work=branching_work, choices=start, options=SEARCHING
        )
        self.bound = max(self.bound, answer.bound)
        if answer.x is not None:
            self._polish(model, answer.x)

    def by_polygons(self) -> None:
        """Goes on until the bound is above zero, or nothing is left to tighten."""
        from solver.optimize.engines.highs import solve_milp
        from solver.optimize.relaxations.polygons import Relaxation

        model, box = self._enclosable(StationsAs.PIECES)
        relaxation, work = Relaxation(model.program, *box), _WORK_OF_A_ROUND
        while not (self.should_stop() or self.is_proved):
            if self.schedule:
                relaxation.fit_to(model.point(self.schedule))
            milp = relaxation.milp()
            answer = solve_milp(milp, self, gap=PROOF_MARGIN / 10, most_work=work)
            self.bound = max(self.bound, answer.bound)
            # Every amount may be relaxed, so what has no solution even then is a clash of states.
            is_clash = answer.is_infeasible and model.states and milp.is_well_scaled
            # With no margin to show, it takes a second solve by another route.
            if (
                is_clash
                and solve_milp(milp, self, gap=1.0, most_work=work, may_presolve=True).is_infeasible
            ):
                self.bound = math.inf
            if answer.x is not None:
                self._polish(model, answer.x, relaxation.idle_rows(answer.x))
            changed = answer.x is not None and relaxation.refine(answer.x, 1e-9, may_cut=True)
            if not changed and (answer.is_finished or work > self.remaining):
                break
            work *= 1 if answer.is_finished else 2
