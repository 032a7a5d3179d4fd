"""The limits on a change of output. Each way shares its limit with the reserve."""

from functools import partial

import numpy as np

from solver.arrays import Indexes
from solver.formulation.statement import Statement


def _always_on(model: Statement, row: int) -> None:
    system, program, hours = model.system, model.program, model.system.hours
    first = int(np.isnan(system.p_initial[row, 0]))
    start = np.zeros(model.count)
    start[0] = np.nan_to_num(system.p_initial[row, 0])
    low, high = start - system.ramp_down[row] * hours, start + system.ramp_up[row] * hours
    power = model.generation[row]
    rows = program.rows(
        model.key("ramp", row),
        model.every[first:],
        model.power_scale(row),
        low[first:],
        high[first:],
    )
    program.add_linear(rows, power[first:], 1.0)
    program.add_linear(rows[1 - first :], power[:-1], -1.0)
    model.soften(rows, "plant")


def _from_initial_output(model: Statement, row: int, top: Indexes) -> None:
    system, states, scale = model.system, model.states[row], model.power_scale(row)
    low = system.p_initial[row] - system.ramp_down[row] * system.hours[0]
    high = system.p_initial[row] + system.ramp_up[row] * system.hours[0]
    on, power = states.on[:1], model.generation[row, :1]
    first = partial(model.inequalities, model.key("ramp", row), scale, intervals=model.every[:1])
    model.soften(first((top[:, :1], 1.0), (on, -high), where=high < states.ceiling[0]), "plant")
    down = [(held[:1], 1.0) for held in model.reserve_down.get(row, ())]
    model.soften(first((power, -1.0), (on, low), *down, where=low > 0), "plant")


def _on_and_off(model: Statement, row: int) -> None:
    """In terms of the output above p_min, which is 0 while off (Damcı-Kurt and others, 2016)."""
    system, states, scale = model.system, model.states[row], model.power_scale(row)
    power, on, least = model.generation[row], states.on, system.p_min[row, 0]
    top = np.array([power, *model.reserve.get(row, ())])
    if not system.commitments.initial_hours[row, 0] < 0:
        _from_initial_output(model, row, top)
    later = partial(model.inequalities, model.key("ramp", row), scale, intervals=model.every[1:])
    rise = least + system.ramp_up[row] * system.hours[1:]
    rising = later(
        (top[:, 1:], 1.0),
        (power[:-1], -1.0),
        (on[1:], -rise),
        (on[:-1], least),
        (states.start[1:], rise - states.first_ceiling[1:]),
        where=rise < states.ceiling[1:],
    )
    fall = least + system.ramp_down[row] * system.hours[1:]
    falling = later(
        (power[:-1], 1.0),
        (power[1:], -1.0),
        (on[:-1], -fall),
        (on[1:], least),
        (states.stop[1:], fall - states.last_ceiling[:-1]),
        *((held[1:], 1.0) for held in model.reserve_down.get(row, ())),
        where=fall < states.ceiling[:-1],
    )
    model.soften(np.append(rising, falling), "plant")


def state(model: Statement) -> None:
    for row, plant in enumerate(model.system.case.generators):
        if plant.ramp_up is not None or plant.ramp_down is not None:
            (_on_and_off if row in model.states else _always_on)(model, row)
