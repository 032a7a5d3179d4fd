"""What a task can find, and the model that it finds it in."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from solver.arrays import Array, Indexes, Mask, Range
from solver.keys import Key
from solver.optimize.program import Program, Solution
from solver.optimize.work import Stoppable

if TYPE_CHECKING:
    from solver.optimize.engines.simplex import Simplex
    from solver.optimize.relaxations.planes import Planes

Schedule = Any
"""Only the problem knows what one is."""

_SAME_COST = 1e-9


class Model(Protocol):
    """One statement of a problem as a program."""

    @property
    def program(self) -> Program: ...

    @property
    def box(self) -> Range:
        """Ranges that hold every feasible point."""

    @property
    def switches(self) -> Indexes:
        """The variables that say whether something is on, or how many are: (switch, interval)."""

    @property
    def groups(self) -> list[Indexes]:
        """The switches of a few plants each, in the order in which they are best decided."""

    @property
    def sizes(self) -> Array:
        """By variable: how much each switch decides, and 0 for the rest."""

    @property
    def stores(self) -> Mask:
        """The variables that only carry on what earlier intervals have left."""

    @property
    def river(self) -> Mask:
        """The stores, and the flows between them."""

    @property
    def ranged(self) -> list[Key]:
        """The variables whose ranges decide how tight the relaxation is."""

    def tightened(self, low: Array, high: Array) -> Array:
        """A box, with what the rows imply within it."""

    def slack_by_store(self, relaxed: Relaxed) -> dict[Key, float]:
        """Roughly how much a solution has gained from the width of each store's range."""

    @property
    def ordered_pairs(self) -> list[tuple[int, int]]:
        """Some optimum has the first variable of each pair at least as high as the second."""

    def point(self, schedule: Schedule) -> Array: ...

    def rounded(self, x: Array, threshold: float, stop: Stoppable | None = None) -> Array:
        """With each switch on wherever it is above the threshold, and for as long as it must be.

        Given a `stop`, it also takes the time to keep what other rows ask of the switches.
        """

    def audit(self, x: Array) -> Candidate:
        """The schedule of a point, as it stands."""

    def dispatch(
        self, x: Array, stop: Stoppable, idle_rows: list[int] | None = None
    ) -> Candidate | None:
        """The best schedule that makes a point's choices, or the nearest miss."""


@dataclass(frozen=True)
class Candidate:
    """A schedule that has been audited."""

    schedule: Schedule
    objective: float
    """Infinite if it fails the audit, and `violation` then says by how much."""
    violation: float = 0.0
    solution: Solution | None = None
    """The dispatch that gave it, if one did."""

    @property
    def is_feasible(self) -> bool:
        return self.objective < math.inf

    @property
    def is_polished(self) -> bool:
        """Whether it is a local optimum, which is what has prices."""
        return self.solution is not None and self.solution.is_optimum

    def beats(self, other: Candidate | None) -> bool:
        """At the same cost, a polished schedule is worth more than a rough one."""
        if other is None:
            return True
        same = _SAME_COST * abs(self.objective)
        if self.is_polished == other.is_polished:
            return self.objective < other.objective - same / 100
        return self.objective < other.objective + (same if self.is_polished else -same)


@dataclass(frozen=True)
class Bound:
    """No schedule costs less. An infinite bound proves that there is none."""

    value: float
    rounding: float = 0.0
    """A schedule may lie this far below it, beside a share of its cost, and disprove nothing."""
    source: str = ""
    """The task that proved it."""


@dataclass(frozen=True)
class Relaxed:
    """A solution of the linear relaxation, or of one node of its tree."""

    model: Model
    planes: Planes
    x: Array
    duals: Array
    is_root: bool = True
    simplex: Simplex | None = None
    """Holds its basis. Others copy it, and never solve with it."""
    movable: Mask | None = None
    """The columns worth deciding again, if the rest would stay at any nearby prices."""


@dataclass(frozen=True)
class Report:
    """What is to be said of a schedule, or of there being none."""

    of: Candidate | None
    content: Any


Finding = Candidate | Bound | Relaxed | Report
