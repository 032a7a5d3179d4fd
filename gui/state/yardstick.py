"""How far a teaching method's schedule can be from the best, by a quick bound from `auto`."""

from __future__ import annotations

import threading

import solver
from solver.optimize.state import relative_gap

_SECONDS, _GAP, _MOST_OUTPUTS = 1.0, 1e-6, 2500
_NOTE = "The lower bound is not this method's. Automatic proved it in a short solve."


class Yardstick:
    """Keeps the proof for the last case, as a lesson tries many methods on one."""

    def __init__(self) -> None:
        self._proof: solver.Result | None = None

    def measured(self, result: solver.Result, stop: threading.Event) -> solver.Result:
        case, proof = result.case, self._proof
        if result.method == "auto" or not result.is_feasible or result.lower_bound is not None:
            return result
        if not (proof and proof.case == case and proof.weights == result.weights):
            if stop.is_set() or len(case.plants) * len(case.hours) > _MOST_OUTPUTS:
                return result
            proof = solver.solve(
                case, time_limit=_SECONDS, gap=_GAP, weights=result.weights, stop=stop
            )
            self._proof = None if stop.is_set() else proof
        if proof.lower_bound is None or not proof.is_feasible:
            return result
        bound = min(proof.lower_bound, result.objective)
        found = {"lower_bound": bound, "gap": relative_gap(result.objective, bound)}
        return result.model_copy(update={**found, "notes": (*result.notes, _NOTE)})
