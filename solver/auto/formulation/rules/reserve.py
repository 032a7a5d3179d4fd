"""Spinning reserve."""

import numpy as np

from solver.auto.formulation.statement import Statement
from solver.physics.arrays.basics import Array
from solver.physics.operation import Operation


def _held(operation: Operation) -> Array:
    return operation.reserves[operation.system.thermal]


def state(model: Statement) -> None:
    system, program = model.system, model.program
    if system.reserve is None or not system.reserve.any():
        return
    held = []
    for row, unit in enumerate(system.case.thermal):
        power, scale = model.power[row], program.scale[model.power[row, 0]]
        most = system.most_reserve[row]
        # Where a ramp may be broken, a unit's reserve can be negative.
        least = -unit.p_max if model.elastic else -1e-3 * scale
        reserve = program.variables(
            model.count, scale, (least, most), (least, unit.p_max - unit.p_min)
        )
        ceiling = np.full(model.count, unit.p_max)
        ceiling[0] = np.fmin(unit.p_max, system.p_initial + system.ramp_up * system.hours[0])[
            row, 0
        ]
        below_ceiling = program.rows(model.count, scale, -np.inf, ceiling)
        program.add_linear(below_ceiling, np.array([reserve, power]), 1.0)
        if unit.ramp_up is not None and model.count > 1:
            below_ramp = program.rows(
                model.count - 1, scale, -np.inf, unit.ramp_up * system.hours[1:]
            )
            program.add_linear(below_ramp, np.array([reserve[1:], power[1:]]), 1.0)
            program.add_linear(below_ramp, power[:-1], -1.0)
        held.append(reserve)
    model.follow(np.array(held), _held)
    rows = program.rows(model.count, system.power_scale, system.reserve, np.inf)
    program.add_linear(rows, np.array(held), 1.0)
    model.soften(rows, "target")
