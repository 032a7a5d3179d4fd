"""A schedule's prices. They follow from the schedule alone, and from no engine's multipliers."""

from typing import Protocol, TypeVar

import numpy as np

from solver.arrays import Array
from solver.audit.prices import Price, Prices
from solver.optimize.pricing.moves import moves_at
from solver.optimize.pricing.sensitivity import Change, Sensitivity
from solver.optimize.program import AT_A_LIMIT, Program, Solution
from solver.optimize.terms import Priced, Worth
from solver.optimize.work import Stoppable
from solver.physics.arrays.system import System

_EXACTLY, _ROUGH_ERROR = 1e-4, 2e-3


Schedule = TypeVar("Schedule", contravariant=True)


class Stated(Protocol[Schedule]):
    """The formulation of one case, or of its scenarios together."""

    system: System
    program: Program
    count: int

    def point(self, operation: Schedule) -> Array: ...


def _changes(program: Program, priced: Priced, count: int) -> list[Change]:
    """What one more unit does in each interval; or, for a total, over the horizon."""
    is_total = all(len(intervals) and (intervals < 0).all() for intervals, _, _ in priced.steps)
    changes: list[Change] = [()] * (priced.count or (1 if is_total else count))
    for intervals, rows, steps in priced.steps:
        scaled = steps / program.row_scale[rows]
        for k, row, step in zip(intervals.tolist(), rows.tolist(), scaled.tolist(), strict=True):
            changes[k] += ((row, step),)
    return changes


def _on_the_sides_of(solution: Solution, program: Program, x: Array) -> Array:
    """On a corner a schedule does not say which side its dispatch held."""
    x = x.copy()
    for crossing in program.crossings:
        held = crossing.binary[crossing.are_met_at(x, AT_A_LIMIT)]
        x[held] = np.round(solution.x[held])
    return x


def prices_at(
    formulation: Stated[Schedule],
    operation: Schedule,
    stop: Stoppable,
    tolerance: float = _EXACTLY,
    solution: Solution | None = None,
    *,
    holds_sides: bool = False,
) -> Prices | None:
    """None if the schedule is not a local optimum to within `tolerance`, or if `stop` is set."""
    program = formulation.program
    errors = 0.0 if solution is None or solution.slope_errors is None else solution.slope_errors
    by_key = {
        key: _changes(program, priced, formulation.count) for key, priced in program.priced.items()
    }
    for key, some in by_key.items():
        if program.priced[key].worth is Worth.WIDENING:
            # Limits that move apart let the row's value move either way.
            some += [tuple((row, -step) for row, step in change) for change in some]
    changes = [change for some in by_key.values() for change in some]
    rows = np.array([row for change in changes for row, _ in change])
    x = formulation.point(operation)
    if holds_sides and solution:
        x = _on_the_sides_of(solution, program, x)
    try:
        moves = moves_at(program, x, rows, errors, holds_sides=holds_sides)
        slopes, is_last = Sensitivity(moves, tolerance, stop).slopes(changes)
    except ArithmeticError:
        return None
    found, first = {}, 0
    for key, priced in program.priced.items():
        span = slice(first, first := first + len(by_key[key]))
        values = slopes[span] * program.objective_scale * (1 if priced.worth is Worth.COST else -1)
        found[key] = Price(values, is_last[span], priced.unit)
        if priced.worth is Worth.WIDENING:
            savings = np.where(is_last[span], 0.0, np.fmax(values, 0.0)).reshape(2, -1).max(axis=0)
            found[key] = Price(savings, np.zeros(len(savings), dtype=bool), priced.unit)
    return Prices(
        found,
        are_local=bool(program.zones or formulation.system.stations) or program.has_ripples,
        are_rough=holds_sides or bool(max(tolerance, np.max(np.abs(errors))) > _ROUGH_ERROR),
        hold_states=bool(formulation.system.commitments.can_stop.any()),
    )
