"""Spinning reserve."""

import numpy as np

from solver.auto.formulation.statement import Statement
from solver.keys import RESERVE
from solver.physics.arrays.basics import Indexes


def _always_on(model: Statement, row: int) -> Indexes:
    system, program, scale = model.system, model.program, model.power_scale(row)
    power, ceiling = model.generation[row], system.ceiling[row].copy()
    # Where a ramp may be broken, a unit's reserve can be negative.
    least = -system.p_max[row] if "plant" in model.eased else -1e-3 * scale
    limits, swing = (least, system.most_reserve[row]), system.p_max[row] - system.p_min[row]
    key = model.key("reserve", row)
    reserve = program.variables(key, model.every, scale, limits, (least, swing))
    ceiling[:1] = np.fmin(ceiling[0], system.p_initial[row] + system.ramp_up[row] * system.hours[0])
    below_ceiling = program.rows(key, model.every, scale, -np.inf, ceiling)
    program.add_linear(below_ceiling, np.array([reserve, power]), 1.0)
    if np.isfinite(system.ramp_up[row, 0]):
        below_ramp = program.rows(
            key, model.every[1:], scale, -np.inf, system.ramp_up[row] * system.hours[1:]
        )
        program.add_linear(below_ramp, np.array([reserve[1:], power[1:]]), 1.0)
        program.add_linear(below_ramp, power[:-1], -1.0)
    return reserve


def _on_and_off(model: Statement, row: int) -> Indexes:
    """The rows of its ceiling and its ramp hold it too."""
    system, states, scale = model.system, model.states[row], model.power_scale(row)
    swing, most = states.ceiling - system.p_min[row], system.most_reserve[row]
    key = model.key("reserve", row)
    reserve = model.program.variables(key, model.every, scale, (0, np.minimum(swing, most)))
    model.program.put_on_switch(reserve, states.on, (0.0, np.maximum(np.minimum(swing, most), 0.0)))
    model.inequalities(key, scale, (reserve, 1.0), (states.on, -most), where=most < swing)
    return reserve


def state(model: Statement) -> None:
    system, program = model.system, model.program
    if system.reserve is None or not system.reserve.any():
        return
    givers = np.flatnonzero(system.gives_reserve).tolist()
    for row in givers:
        model.reserve[row] = (_on_and_off if row in model.states else _always_on)(model, row)
    held = np.array(list(model.reserve.values()), dtype=np.intp).reshape(-1, model.count)
    model.follow(held, lambda operation: operation.reserves[givers])
    rows = program.rows(RESERVE, model.every, system.power_scale, system.reserve, np.inf)
    program.add_linear(rows, held, 1.0)
    model.soften(rows, "reserve")
