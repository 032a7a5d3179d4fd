"""A battery: it charges or discharges, never both, and its energy stays within limits."""

from functools import partial

import numpy as np

from solver.formulation.curves.points import add_crossing
from solver.formulation.statement import Content, Statement
from solver.formulation.stores import state_final, state_worth
from solver.optimize.terms import Kind


def _battery(model: Statement, index: int) -> None:
    system, program = model.system, model.program
    battery, row = system.case.batteries[index], system.rows["batteries"].start + index
    store, hours, scale = battery.energy, system.hours, model.power_scale(row)
    most_in, most_out = -system.p_min[row, 0], system.p_max[row, 0]
    key, every = partial(model.key, row=row), model.every
    power = model.power[row] = program.variables(key("power"), every, scale, (-most_in, most_out))
    model.follow(power, lambda operation: operation.power[row])

    gain, drain = battery.charge_efficiency, 1 / battery.discharge_efficiency
    energy_scale, elapsed = scale * float(hours.mean()), system.edges[1:]
    limits = store.min - store.initial, store.max - store.initial
    reach = -elapsed * most_out * drain, elapsed * most_in * gain
    if model.is_in_stages:
        reach = reach[0] - np.inf, reach[1] + np.inf
    energy = model.limited(key("energy"), energy_scale, limits, reach, "storage")
    model.follow(energy, lambda operation: operation.energy[index] - store.initial)
    rows = program.equations(key("energy balance"), every, energy_scale, 0.0)
    program.add_linear(rows, energy, 1.0)
    model.add_content_before(rows, energy, -1.0)
    model.energy[row], left = energy, Content(store.initial, 0.0, [(energy[-1:], np.ones(1))])
    model.contents[len(system.lakes) + index] = left
    state_final(model, key("energy"), energy, store)
    state_worth(model, key("worth"), store, left, lambda it: it.energy[index])
    if gain == drain:
        program.add_linear(rows, power, hours)
        return

    out, into = (
        program.variables(key(way), every, scale, (0, most))
        for way, most in (("discharging", most_out), ("charging", most_in))
    )
    program.add_linear(rows, np.array([out, into]), np.array([[drain], [-gain]]) * hours)
    net = program.equations(key("power"), every, scale, 0.0)
    program.add_linear(net, np.array([out, into, power]), np.array([[1], [-1], [-1]]))
    # Both at once would burn energy, which pays when it is worth less than nothing.
    discharging = add_crossing(model, key("direction"), Kind.LAZY, out, into, is_rest_full=False)
    model.follow(out, lambda operation: np.maximum(operation.power[row], 0.0))
    model.follow(into, lambda operation: np.maximum(-operation.power[row], 0.0))
    model.follow(discharging, lambda operation: np.where(operation.power[row] > 0, 1.0, 0.0))


def state(model: Statement) -> None:
    for index in range(len(model.system.case.batteries)):
        _battery(model, index)
