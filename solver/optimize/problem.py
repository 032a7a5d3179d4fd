"""What the general tasks need to know of a problem, and the measures that they share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Protocol

from solver.arrays import Array, Range
from solver.keys import Key
from solver.optimize.findings import Bound, Candidate, Model, Relaxed
from solver.optimize.program import Program
from solver.optimize.scheduler import Turn
from solver.optimize.state import SAME_MONEY, State

if TYPE_CHECKING:
    from solver.optimize.relaxations.planes import Planes


class Problem(Protocol):
    @property
    def exact(self) -> Model: ...

    @property
    def relaxed(self) -> Model:
        """It admits every schedule, and may be smaller than the exact one."""

    def narrowed(self, ranges: Mapping[Key, Range], *, exactly: bool = False) -> Model:
        """The relaxed or the exact model, stated again for narrower ranges of some variables."""

    def estimate(self, model: Model, x: Array, root: Relaxed | None) -> tuple[Model, Planes, Array]:
        """A linear program that is close to the truth around a point, and that point in it.

        It proves nothing.
        """


def bound_of(program: Program, scaled: float) -> Bound:
    scale, natural = program.objective_scale, program.natural(scaled)
    rounding = 1e-9 * abs(natural) + 1e-12 * abs(scaled) * scale + min(1e-9 * scale, SAME_MONEY / 2)
    is_finite = abs(scaled) < float("inf")
    return Bound(natural - rounding if is_finite else -float("inf"), 1e-7 * scale)


def gaps(program: Program, state: State) -> tuple[float, float]:
    """The gap still open and the gap asked for, in the program's units."""
    if state.best is None:
        return 1.0, 1e-6
    objective, scale = state.best.objective, program.objective_scale
    wanted = max(max(state.target_gap, 1e-9) * abs(objective), SAME_MONEY)
    return min(objective - state.bound, max(abs(objective), wanted)) / scale, wanted / scale


def best_point(model: Model, state: State) -> Array | None:
    return model.point(state.best.schedule) if state.best else None


def offer(
    turn: Turn, model: Model, x: Array, idle_rows: list[int] | None = None
) -> Candidate | None:
    """Dispatches a point and reports the schedule, unless it is too late to finish one."""
    if turn.is_closing and turn.state.best:
        return None
    if candidate := model.dispatch(x, turn, idle_rows):
        turn.report(candidate)
    return candidate
