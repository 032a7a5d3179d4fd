"""Spinning reserve."""

import numpy as np

from solver.arrays import Indexes
from solver.formulation.statement import Statement
from solver.keys import RESERVE


def share_room(model: Statement, row: int, held: Indexes, *, is_up: bool) -> Indexes:
    """Keeps Σ held within the room of a plant that has no switch. Gives the rows of its ramp."""
    system, program, scale = model.system, model.program, model.power_scale(row)
    key, power, sign = model.key("reserve", row), model.power[row], 1.0 if is_up else -1.0
    edge = sign * (system.ceiling if is_up else system.floor)[row]
    within = program.rows(key, model.every, scale, -np.inf, edge)
    program.add_linear(within, held, 1.0)
    program.add_linear(within, power, sign)
    ramps = system.ramp_up if is_up else system.ramp_down
    if row >= len(ramps) or np.isinf(ramps[row, 0]):
        return within[:0]
    reach, first = ramps[row] * system.hours, int(np.isnan(system.p_initial[row, 0]))
    reach[0] += sign * system.p_initial[row, 0]
    rows = program.rows(key, model.every[first:], scale, -np.inf, reach[first:])
    program.add_linear(rows, held[:, first:], 1.0)
    program.add_linear(rows, power[first:], sign)
    program.add_linear(rows[1 - first :], power[:-1], -sign)
    return rows


def _always_on(model: Statement, row: int) -> Indexes:
    system, scale = model.system, model.power_scale(row)
    # Where a ramp may be broken, a unit's reserve can be negative.
    least = -system.p_max[row] if "plant" in model.elastic else -1e-3 * scale
    limits, swing = (least, system.most_reserve[row]), system.p_max[row] - system.p_min[row]
    key = model.key("reserve", row)
    reserve = model.program.variables(key, model.every, scale, limits, (least, swing))
    share_room(model, row, reserve[None], is_up=True)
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
        model.reserve[row] = (_on_and_off if row in model.states else _always_on)(model, row)[None]
    held = np.array(list(model.reserve.values()), dtype=np.intp).reshape(-1, model.count)
    model.follow(held, lambda operation: operation.reserves[givers])
    rows = program.rows(RESERVE, model.every, system.power_scale, system.reserve, np.inf)
    program.add_linear(rows, held, 1.0)
    model.soften(rows, "reserve")
