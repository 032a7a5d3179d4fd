"""What the threads of one solve share: the best schedule, the best bound, and when to stop."""

import math
import threading
import weakref
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.audit.verdict import passes, relative_gap
from solver.formulation.dispatch import Dispatch
from solver.formulation.problem import Formulation
from solver.formulation.state_rules import StateRules
from solver.formulation.statement import StationsAs
from solver.formulation.symmetry.families import Counted
from solver.method import Run
from solver.optimize.program import Solution
from solver.physics.constraints import infeasibility
from solver.physics.operation import Operation
from solver.repair.encoding import Encoding, obstacle
from systems.log import log_failure

_SAME_COST = 1e-9
_STALE_SHARE = 0.2
_CONTRADICTION = 1e-7
_MOST_COST = 1e4
"""Scaled costs are near 1. A far dearer market drowns them in the engines' rounding, and as long
as it is not used, a lower price for it gives the same schedule and the same bound."""
_MOST_FOR_A_TIGHT_OUTLINE = 500
"""Turbines × intervals."""
_DISPATCHES_TO_BE_EXACT, _DISPATCHES_FOR_TIES, _DISPATCHES_FOR_STATIONS = 3.5, 1.0, 2.4
"""What finishing a result takes, in multiples of the search's own hasty dispatch."""
_SECONDS_A_VARIABLE, _SECONDS_A_VARIABLE_WITH_STATIONS = 5e-6, 9e-5
_MARGIN_TO_FINISH, _MOST_KEPT_BACK = 1.4, 0.4


class ContradictedProof(Exception):
    """A feasible schedule disproves a bound. That is a defect, which is logged."""


@dataclass(frozen=True)
class Incumbent:
    operation: Operation
    objective: float
    is_polished: bool = False
    """Whether it is a local optimum, which is what has prices."""

    def beats(self, other: "Incumbent | None") -> bool:
        """At the same cost, a polished schedule is worth more than a rough one."""
        if other is None:
            return True
        same = _SAME_COST * abs(self.objective)
        if self.is_polished == other.is_polished:
            return self.objective < other.objective - same / 100
        return self.objective < other.objective + (same if self.is_polished else -same)


def _suits_a_tight_outline(outline: Formulation) -> bool:
    """It takes twice as long to solve. Where thermal units stop, more branching gains more."""
    system = outline.system
    if outline.program.is_large and system.commitments.can_stop[system.thermal].any():
        return False
    return len(system.turbines) * outline.count <= _MOST_FOR_A_TIGHT_OUTLINE


class Board:
    def __init__(self, run: Run, gap: float, nodes: int | None) -> None:
        self.run, self.target, self.nodes = run, gap, nodes
        self.encoding, self.can_repair = Encoding(run.system), obstacle(run.system) is None
        self.best: Incumbent | None = None
        self.closest_miss: tuple[float, Operation] | None = None
        self.best_polished: Incumbent | None = None
        self.relaxed: Array | None = None
        """Where the counted program lands with its whole numbers relaxed."""
        self.improved_at = 0.0
        self.errands: list[Callable[[], object]] = []
        """Work that the proof leaves to the other thread."""
        self.proved_infeasible = self.has_proof_ended = self.is_rounding = self.is_built = False
        self.changed, self.ended = threading.Event(), threading.Event()
        self.has_capped_costs = False
        self._dispatch_seconds = 0.0
        self.finish_seconds: float | None = None
        """How long it took to finish an earlier schedule."""
        self._bounds = [-math.inf]
        self._lock = threading.Lock()

    def build(self, *, caps_costs: bool = True) -> None:
        """Left to a worker thread, so that Stop need not wait for it."""
        formulation = Formulation(self.run.system)
        self.has_capped_costs = caps_costs and formulation.program.cap_costs(_MOST_COST)
        counted = self.exact = Counted(formulation)
        system, outline = self.run.system, None
        if system.turbines:
            outline = for_bound = Formulation(system, stations=StationsAs.OUTLINE)
            if _suits_a_tight_outline(outline):
                for_bound = Formulation(system, stations=StationsAs.TIGHT_OUTLINE)
            for model in {outline, for_bound} if caps_costs else ():
                self.has_capped_costs |= model.program.cap_costs(_MOST_COST)
            counted = Counted(for_bound, formulation)
        self.formulation, self.program, self.counted = formulation, formulation.program, counted
        # Without a cycle, the engines are freed here and not later, on the window's thread.
        self.local = Dispatch(formulation, weakref.proxy(self), outline)
        case = self.run.system.case
        is_bound = formulation.states and (case.rules or case.lines or case.reserves)
        self._state_rules = StateRules(formulation) if is_bound else None
        self.is_built = True

    def should_stop(self) -> bool:
        is_late = self.remaining <= 0 or self.run.was_stopped
        return is_late or self.ended.is_set() or self.is_solved

    @property
    def remaining(self) -> float:
        """The seconds left for the search. The rest are kept back to finish its result."""
        run, best = self.run, self.best
        if best is None or not self.is_built:
            return run.remaining
        if self.finish_seconds is not None:
            needed = _MARGIN_TO_FINISH * self.finish_seconds
        else:
            dispatches = _DISPATCHES_FOR_TIES + (0 if best.is_polished else _DISPATCHES_TO_BE_EXACT)
            each = _SECONDS_A_VARIABLE
            if run.system.turbines:
                dispatches, each = _DISPATCHES_FOR_STATIONS, _SECONDS_A_VARIABLE_WITH_STATIONS
            needed = dispatches * self._dispatch_seconds + each * len(self.program.lower)
        return run.remaining - min(needed, _MOST_KEPT_BACK * (run.seconds + run.remaining))

    @property
    def bound(self) -> float:
        return self._bounds[-1]

    @property
    def reported_bound(self) -> float | None:
        return self.bound if self.bound > -math.inf else None

    @property
    def best_guess(self) -> Operation:
        """The best schedule, or failing that the closest miss, or the middle of every range."""
        if best := self.best:
            return best.operation
        if self.closest_miss:
            return self.closest_miss[1]
        return self.encoding.operation((self.encoding.low + self.encoding.high) / 2)

    @property
    def is_solved(self) -> bool:
        with self._lock:
            best, bound = self.best, self.bound
        gap = relative_gap(best.objective, bound) if best else None
        return gap is not None and gap <= self.target

    @property
    def is_restating(self) -> bool:
        """Whether the search finds a large station's schedules by itself, from its best one."""
        is_large = bool(self.run.system.turbines) and self.program.is_large
        return is_large and self.nodes is None and self.best is not None

    def is_wider_than(self, gap: float) -> bool:
        best = self.best
        return best is None or best.objective - self.bound > gap * abs(best.objective)

    def _drop_contradicted_bounds(self) -> None:
        best = self.best
        if best is None or self.bound == -math.inf:
            return
        size = abs(best.objective) + (self.program.objective_scale if self.is_built else 1.0)
        kept = [bound for bound in self._bounds if bound <= best.objective + _CONTRADICTION * size]
        if len(kept) < len(self._bounds):
            name = self.run.system.case.name
            log_failure(ContradictedProof(f"{name}: {best.objective!r} is below {self.bound!r}"))
            self._bounds = kept

    def raise_bound(self, bound: float) -> None:
        with self._lock:
            if math.isfinite(bound) and bound > self.bound:
                self._bounds = [*self._bounds, float(bound)]
                self._drop_contradicted_bounds()
                self.changed.set()

    def offer(self, operation: Operation, *, is_polished: bool = False) -> float:
        """Keeps a schedule if it is the best so far. Gives its objective; inf if infeasible."""
        with np.errstate(all="ignore"):
            violation = float(infeasibility(operation)[0])
            # A converged solve has not leaned on the tolerance, whatever rounding it shows.
            is_feasible = (not violation or is_polished) and passes(operation)
        with self._lock:
            if not is_feasible:
                if self.closest_miss is None or violation < self.closest_miss[0]:
                    self.closest_miss = violation, operation
                return math.inf
            offered = Incumbent(operation, float(operation.objective), is_polished)
            if is_polished and offered.beats(self.best_polished):
                self.best_polished = offered
            if offered.beats(self.best):
                if self.best is None or offered.objective < self.best.objective - 1e-6 * abs(
                    offered.objective
                ):
                    self.improved_at = self.run.seconds
                self.best = offered
                self._drop_contradicted_bounds()
                self.changed.set()
            return offered.objective

    def accept_near_miss(self, miss: Operation) -> None:
        """With nothing better, a schedule will do that passes only by the audit's tolerance.

        Bounds speak of the exact limits, so one above its cost is no defect, but is dropped.
        """
        if passes(miss):
            self.best = Incumbent(miss, float(miss.objective))
            self._bounds = [bound for bound in self._bounds if bound <= self.best.objective]

    def offer_repaired(self, operation: Operation) -> float:
        if not self.can_repair:
            return self.offer(operation)
        position = self.encoding.repaired(self.encoding.position(operation)[None])[0]
        return self.offer(self.encoding.operation(position))

    def offer_solution(self, solution: Solution | None, *, is_local_optimum: bool) -> float:
        if solution is None:
            return math.inf
        operation = self.formulation.operation(solution.x)
        objective = math.inf
        if solution.has_converged:
            objective = self.offer(operation, is_polished=is_local_optimum and solution.is_optimum)
        return objective if objective < math.inf else self.offer_repaired(operation)

    def point(self, incumbent: Incumbent) -> Array:
        return self.formulation.point(incumbent.operation)

    def hand_over(self, errand: Callable[[], object]) -> None:
        """To the other thread, unless the solve must repeat exactly."""
        if self.nodes is None:
            self.errands.append(errand)
        else:
            errand()

    def run_errands(self) -> None:
        while self.errands and not self.should_stop():
            self.errands.pop(0)()

    def share_out(self, jobs: list[Callable[[], None]]) -> None:
        """Does them all. The other thread takes some, if its search has long found nothing."""
        waiting, helping = iter(jobs), threading.Lock()

        def work() -> None:
            while not self.should_stop() and (job := next(waiting, None)):
                job()

        def help_out() -> None:
            with helping:
                work()

        if self.run.seconds - self.improved_at > _STALE_SHARE * (
            self.run.seconds + self.run.remaining
        ):
            self.errands.append(help_out)
        work()
        with helping:
            pass  # The other thread has finished its last job.

    def polish_counted(
        self, x: Array, idle_rows: list[int] | None = None, counted: Counted | None = None
    ) -> Array | None:
        """As `polish`, from a point of a counted program and back to one."""
        counted = counted or self.counted
        x = x[: len(counted.program.lower)]
        if counted.program is self.program:
            return self.polish(x, idle_rows, is_near=True)
        found = self.polish(self.formulation.point(counted.operation(x)), is_near=True)
        return None if found is None else counted.point(self.formulation.operation(found))

    def polish(
        self, x: Array, idle_rows: list[int] | None = None, *, is_near: bool = False
    ) -> Array | None:
        """The local optimum near a point, if it is feasible. It is offered as well."""
        started, x = self.run.seconds, self.formulation.settled(x)
        if self._state_rules and (mended := self._state_rules.nearest(x, self)) is not x:
            x, is_near = self.formulation.settled(mended), False
        to_beat = self.best.objective if self.best and self.program.is_large else math.inf
        solution = self.local.polish(x, idle_rows, hastily=True, is_near=is_near, to_beat=to_beat)
        if solution and solution.has_converged:
            taken = self.run.seconds - started
            if self.run.system.turbines:
                # Their dispatch is far slower from a poor start, which a finish never has.
                taken = min(taken if is_near else taken / 2, self._dispatch_seconds or math.inf)
            self._dispatch_seconds = taken
        objective = self.offer_solution(solution, is_local_optimum=True)
        if solution is None or not solution.has_converged or objective == math.inf:
            return None
        return self.formulation.point(self.formulation.operation(solution.x))
