"""What a solve knows so far."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

from solver.optimize.findings import Bound, Candidate, Finding, Relaxed, Report

SAME_MONEY = 1e-6
"""A schedule this close to its bound has a gap of 0, even where it costs nothing."""
_CONTRADICTION = 1e-7


def relative_gap(objective: float, bound: float) -> float | None:
    if objective - bound <= SAME_MONEY:
        return 0.0
    if objective == 0:
        return None
    return (objective - bound) / abs(objective)


class ContradictedProof(Exception):
    """A feasible schedule disproves a bound. That is a defect."""


@dataclass(frozen=True)
class State:
    target_gap: float
    best: Candidate | None = None
    closest_miss: Candidate | None = None
    bounds: tuple[Bound, ...] = ()
    """Rising. The earlier ones stand in if a later one is disproved."""
    root: Relaxed | None = None
    relaxed: Relaxed | None = None
    """The latest, which may be of a node."""
    report: Report | None = None
    failures: tuple[tuple[str, BaseException], ...] = ()
    """Each task that was dropped, with its error."""

    @property
    def bound(self) -> float:
        return self.bounds[-1].value if self.bounds else -math.inf

    @property
    def is_infeasible(self) -> bool:
        return self.bound == math.inf

    @property
    def is_settled(self) -> bool:
        gap = relative_gap(self.best.objective, self.bound) if self.best else None
        return self.is_infeasible or (gap is not None and gap <= self.target_gap)

    @property
    def is_reported(self) -> bool:
        """Whether the report is of the best schedule, or of there being none."""
        return self.report is not None and self.report.of is self.best

    @property
    def final_report(self) -> Any:
        """Its content, if that is how the solve stands."""
        is_final = self.is_reported and (self.best or self.is_infeasible)
        return self.report.content if self.report and is_final else None

    def is_wider_than(self, gap: float) -> bool:
        best = self.best
        return best is None or best.objective - self.bound > gap * (abs(best.objective) or 1.0)

    def after(self, finding: Finding) -> State:
        if isinstance(finding, Report):
            return replace(self, report=finding)
        if isinstance(finding, Relaxed):
            return replace(self, relaxed=finding, root=finding if finding.is_root else self.root)
        if isinstance(finding, Bound):
            is_higher = finding.value > self.bound and not self.distrusts(finding.source)
            return replace(self, bounds=(*self.bounds, finding))._checked() if is_higher else self
        if finding.is_feasible:
            return replace(self, best=finding)._checked() if finding.beats(self.best) else self
        is_closer = self.closest_miss is None or finding.violation < self.closest_miss.violation
        return replace(self, closest_miss=finding) if is_closer else self

    def _checked(self) -> State:
        """A task whose bound the best schedule disproves is not trusted for any other."""
        if not (best := self.best) or self.bound <= best.objective:
            return self
        most = best.objective + _CONTRADICTION * abs(best.objective)
        wrong = [bound for bound in self.bounds if bound.value > most + bound.rounding]
        failures = {
            bound.source: ContradictedProof(
                f"{best.objective!r} is below {bound.value!r}, from the task “{bound.source}”"
            )
            for bound in wrong
        }
        kept = tuple(bound for bound in self.bounds if bound.source not in failures)
        return replace(self, bounds=kept, failures=(*self.failures, *failures.items()))

    def distrusts(self, task: str) -> bool:
        return any(
            name == task and isinstance(error, ContradictedProof) for name, error in self.failures
        )
