"""What the threads of one solve share: the best schedule, the best bound, and when to stop."""

import math
import threading
import weakref
from dataclasses import dataclass

import numpy as np

from solver.audit import Prices, passes, relative_gap
from solver.auto.formulation import Formulation
from solver.auto.program import Solution
from solver.auto.smooth import SmoothProblem
from solver.constraints import infeasibility
from solver.method import Run
from solver.physics import Operation
from solver.repair import Encoding
from solver.system import Array

_SAME_COST = 1e-9
_CONTRADICTION = 1e-7


@dataclass(frozen=True)
class Incumbent:
    operation: Operation
    objective: float
    x: Array
    prices: Prices | None = None


class Board:
    def __init__(self, run: Run, gap: float, nodes: int | None) -> None:
        self.run, self.target, self.nodes = run, gap, nodes
        self.formulation = Formulation(run.system)
        self.program = self.formulation.program
        # Without a cycle, the engines are freed here and not later, on the window's thread.
        self.smooth = SmoothProblem(self.program, weakref.proxy(self))
        self.encoding = Encoding(run.system)
        self.best: Incumbent | None = None
        self.closest_miss: tuple[float, Operation] | None = None
        self.least_eased: Operation | None = None
        self.latest_prices: Prices | None = None
        self.proved_infeasible = self.is_proving = False
        self.changed, self.ended = threading.Event(), threading.Event()
        self._bounds = [-math.inf]
        self._lock = threading.Lock()

    def is_set(self) -> bool:
        return self.ended.is_set() or self.run.is_set() or self.is_solved

    @property
    def bound(self) -> float:
        """The highest bound that no schedule in hand contradicts."""
        best = self.best
        if best is None:
            return self._bounds[-1]
        limit = best.objective + _CONTRADICTION * (
            abs(best.objective) + self.program.objective_scale
        )
        return next(bound for bound in reversed(self._bounds) if bound <= limit)

    @property
    def reported_bound(self) -> float | None:
        return self.bound if self.bound > -math.inf else None

    @property
    def best_guess(self) -> Operation:
        """The best schedule, or failing that the closest miss."""
        if best := self.best:
            return best.operation
        assert self.closest_miss
        return self.closest_miss[1]

    @property
    def is_solved(self) -> bool:
        """Proved, and polished too, so that the prices are in hand."""
        best = self.best
        gap = best and best.prices and relative_gap(best.objective, self.bound)
        return isinstance(gap, float) and gap <= self.target

    def raise_bound(self, bound: float) -> None:
        with self._lock:
            if math.isfinite(bound) and bound > self.bound:
                self._bounds = [*(old for old in self._bounds if old < bound), float(bound)]
                self.changed.set()

    def offer(self, operation: Operation, prices: Prices | None = None) -> float:
        """Keeps a schedule if it is the best so far. Gives its objective; inf if infeasible."""
        with np.errstate(all="ignore"):
            violation = float(infeasibility(operation)[0])
            # A converged solve has not leaned on the tolerance, whatever rounding it shows.
            is_feasible = (not violation or prices is not None) and passes(operation)
        with self._lock:
            if not is_feasible:
                if self.closest_miss is None or violation < self.closest_miss[0]:
                    self.closest_miss = violation, operation
                return math.inf
            objective, best = float(operation.objective), self.best
            self.latest_prices = self.latest_prices or prices
            # At the same cost, a schedule with prices is worth more than one without.
            preference = (prices is not None) - (best is not None and best.prices is not None)
            if best is None or objective < best.objective + _SAME_COST * abs(objective) * (
                preference or -0.01
            ):
                self.best = Incumbent(
                    operation, objective, self.formulation.point(operation), prices
                )
                self.latest_prices = prices or self.latest_prices
                self.changed.set()
            return objective

    def offer_repaired(self, operation: Operation) -> float:
        position = self.encoding.repaired(self.encoding.position(operation)[None])[0]
        return self.offer(self.encoding.operation(position))

    def offer_solution(self, solution: Solution | None) -> float:
        if solution is None:
            return math.inf
        operation = self.formulation.operation(solution.x)
        objective = math.inf
        if solution.has_converged:
            objective = self.offer(operation, self.formulation.prices(solution))
        return objective if objective < math.inf else self.offer_repaired(operation)

    def polish(self, x: Array, idle_rows: list[int] | None = None) -> Incumbent | None:
        """The local optimum near a point, if it is feasible. It is offered as well."""
        solution = self.smooth.polish(x, idle_rows)
        objective = self.offer_solution(solution)
        if solution is None or not solution.has_converged or objective == math.inf:
            return None
        operation = self.formulation.operation(solution.x)
        return Incumbent(operation, objective, self.formulation.point(operation))
