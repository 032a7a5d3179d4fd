"""A schedule's prices. They follow from the schedule alone, and from no engine's multipliers."""

from collections.abc import Iterator

import numpy as np

from solver.audit.prices import Prices
from solver.auto.engines.program import OBJECTIVE
from solver.auto.formulation.problem import Formulation
from solver.auto.pricing.moves import moves_at
from solver.auto.pricing.sensitivity import Change, Sensitivity
from solver.method import Stoppable
from solver.physics.operation import Operation

_ROUNDING = 1e-4


def _changes(formulation: Formulation) -> Iterator[Change]:
    """One more MWh in each interval; one more unit of each plant's water there; each cap eased."""
    system, scale = formulation.system, formulation.program.row_scale
    for row, hours in zip(formulation.balance_rows.tolist(), system.hours, strict=True):
        yield ((row, 1 / (hours * scale[row])),)
    for hydro in system.hydro:
        sources = [
            (np.broadcast_to(rows, system.hours.shape).tolist(), per_volume)
            for owner, rows, per_volume in formulation.water_rows
            if owner is hydro
        ]
        for k in range(len(system.hours)):
            yield tuple(
                (rows[k], per_volume / scale[rows[k]])
                for rows, per_volume in sources
                if rows[k] != OBJECTIVE
            )
    for row in formulation.cap_rows.values():
        yield ((row, 1 / scale[row]),)


def prices_at(
    formulation: Formulation, operation: Operation, stop: Stoppable, tolerance: float = _ROUNDING
) -> Prices | None:
    """None if the schedule is not a local optimum to within `tolerance`, or if `stop` is set."""
    program, count = formulation.program, len(formulation.system.hours)
    changes = list(_changes(formulation))
    priced = np.array([row for change in changes for row, _ in change])
    try:
        moves = moves_at(program, formulation.point(operation), priced)
        slope, is_last = Sensitivity(moves, tolerance, stop).slopes(changes)
    except ArithmeticError:
        return None
    slope *= program.objective_scale
    ends = [count, count * (1 + len(formulation.system.hydro))]
    demand, water, caps = np.split(slope, ends)
    last_demand, last_water, _ = np.split(is_last, ends)
    return Prices(
        marginal_cost=demand,
        water_value=-water.reshape(-1, count),
        emission=dict(zip(formulation.cap_rows, np.maximum(-caps, 0.0).tolist(), strict=True)),
        are_local=bool(program.zones) or program.has_ripples,
        hold_states=bool(formulation.system.commitments.can_stop.any()),
        is_last_megawatt_hour=last_demand,
        is_last_water=last_water.reshape(-1, count),
    )
