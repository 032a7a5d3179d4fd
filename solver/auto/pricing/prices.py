"""A schedule's prices. They follow from the schedule alone, and from no engine's multipliers."""

import numpy as np

from solver.audit.prices import Price, Prices
from solver.auto.engines.program import Program
from solver.auto.engines.terms import Priced, Worth
from solver.auto.formulation.problem import Formulation
from solver.auto.pricing.moves import moves_at
from solver.auto.pricing.sensitivity import Change, Sensitivity
from solver.method import Stoppable
from solver.physics.operation import Operation

_ROUNDING = 1e-4


def _changes(program: Program, priced: Priced, count: int) -> list[Change]:
    """What one more unit does in each interval; or, for a total, over the horizon."""
    is_total = all(len(intervals) and (intervals < 0).all() for intervals, _, _ in priced.steps)
    changes: list[Change] = [()] * (1 if is_total else count)
    for intervals, rows, steps in priced.steps:
        scaled = steps / program.row_scale[rows]
        for k, row, step in zip(intervals.tolist(), rows.tolist(), scaled.tolist(), strict=True):
            changes[k] += ((row, step),)
    return changes


def prices_at(
    formulation: Formulation, operation: Operation, stop: Stoppable, tolerance: float = _ROUNDING
) -> Prices | None:
    """None if the schedule is not a local optimum to within `tolerance`, or if `stop` is set."""
    program = formulation.program
    by_key = {
        key: _changes(program, priced, formulation.count) for key, priced in program.priced.items()
    }
    changes = [change for some in by_key.values() for change in some]
    rows = np.array([row for change in changes for row, _ in change])
    try:
        moves = moves_at(program, formulation.point(operation), rows)
        slopes, is_last = Sensitivity(moves, tolerance, stop).slopes(changes)
    except ArithmeticError:
        return None
    found, first = {}, 0
    for key, priced in program.priced.items():
        some = slice(first, first := first + len(by_key[key]))
        values = slopes[some] * program.objective_scale * (1 if priced.worth is Worth.COST else -1)
        if priced.worth is Worth.WIDENING:
            values = np.maximum(values, 0.0)
        found[key] = Price(values, is_last[some], priced.unit)
    return Prices(
        found,
        are_local=bool(program.zones) or program.has_ripples,
        hold_states=bool(formulation.system.commitments.can_stop.any()),
    )
