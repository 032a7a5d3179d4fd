"""A hydro plant's flows, and the law that ties them to its output."""

from functools import partial

import numpy as np

from solver.arrays import Array, Indexes
from solver.formulation.curves.points import add_points
from solver.formulation.statement import Statement
from solver.keys import Key
from solver.physics.arrays.curves import quadratic, quadratic_range
from solver.physics.arrays.river import Hydro, Machine
from solver.physics.laws.water import curve_volume, head_factors
from solver.physics.operation import Operation
from solver.physics.ranges import (
    cascade_range,
    curve_range,
    flow_range,
    head_and_flow_ranges,
)


def _add_curve(model: Statement, rows: Indexes, hydro: Hydro) -> None:
    """Adds the discharge curve at the plant's output, which is 0 while it is off."""
    assert hydro.curve
    model.add_quadratic(rows, model.generation[hydro.row], hydro.curve.terms)
    model.add_while_on(rows, hydro.row, hydro.curve.terms.const)
    if hydro.curve.points:
        add_points(model, rows, hydro.row, hydro.curve.points, 1.0)


def _curve_at(hydro: Hydro, operation: Operation) -> Array:
    assert hydro.curve
    return np.where(operation.on[hydro.row], hydro.curve(operation.power[hydro.row]), 0.0)


def state_flows(model: Statement, hydro: Machine) -> None:
    plant, program, index, scale = hydro.plant, model.program, hydro.index, hydro.flow_scale
    key, reach = model.key("discharge", hydro.row), flow_range(model.system, hydro, model.leeway)
    if states := model.states.get(hydro.row):
        flow = model.switched(key, states.on, scale, hydro.q_limits, reach)
    else:
        flow = program.variables(key, model.every, scale, hydro.q_limits, reach)
    program.forbid(flow, plant.discharge_zones)
    model.discharge[index] = model.turbined[index] = flow
    model.follow(flow, lambda it: np.where(it.on[hydro.row], it.discharge[index], 0.0))


def state_fixed_head(model: Statement, hydro: Hydro) -> None:
    if hydro.plant.model == "fixed_head":
        rows = model.program.equations(
            model.key("law", hydro.row), model.every, hydro.flow_scale, 0.0
        )
        _add_curve(model, rows, hydro)
        model.program.add_linear(rows, model.discharge[hydro.index], -1.0)
        model.soften(rows, "plant")


def state_variable_head(model: Statement, hydro: Hydro) -> None:
    """q = base × factor, with the head taken as its change from the initial one."""
    plant, program, hours = hydro.plant, model.program, model.system.hours
    if not (plant.head_factor and plant.area) or plant.head_initial is None:
        return
    start, curve, flow = plant.head_initial, plant.head_factor, model.discharge[hydro.index]
    key, every, lake = partial(model.key, row=hydro.row), model.every, model.system.lake_of(hydro)
    low, high = head_and_flow_ranges(model.system, hydro, model.leeway)[0]
    head_scale = model.system.volume_scale(hydro) / plant.area
    head = program.variables(key("head"), every, head_scale, implied=(low - start, high - start))
    rises = np.append(0.0, hours[:-1] * lake.inflow[:-1] / plant.area)
    rows = program.equations(key("head"), every, head_scale, rises)
    program.add_linear(rows, head, 1.0)
    program.add_linear(rows[1:], head[:-1], -1.0)
    program.add_linear(rows[1:], flow[:-1], hours[:-1] / plant.area)
    if lake.budget is None:
        # An interval's inflow raises the next one's head; the last raises none.
        model.price_water(lake, rows[1:], every[:-1], 1 / plant.area)

    at_start = float(quadratic(curve, np.array(start)))
    factor_scale = abs(plant.k * at_start) or 1.0
    least, most = quadratic_range(curve, low, high)
    factor = program.variables(
        key("head factor"), every, factor_scale, implied=(plant.k * least, plant.k * most)
    )
    rows = program.equations(key("head factor"), every, factor_scale / plant.k, -at_start)
    shifted = curve.model_copy(update={"linear": curve.linear + 2 * curve.quad * start})
    model.add_quadratic(rows, head, shifted)
    program.add_linear(rows, factor, -1 / plant.k)

    base_scale = hydro.flow_scale / factor_scale
    least, most = curve_range(model.system, hydro)
    if hydro.row in model.states:
        least, most = np.minimum(least, 0.0), np.maximum(most, 0.0)
    base = program.variables(key("base discharge"), every, base_scale, implied=(least, most))
    rows = program.equations(key("base discharge"), every, base_scale, 0.0)
    _add_curve(model, rows, hydro)
    program.add_linear(rows, base, -1.0)

    rows = program.equations(key("law"), every, hydro.flow_scale, 0.0)
    program.add_form(rows, np.array([base, factor]), np.array([[0, 0.5], [0.5, 0]]))
    program.add_linear(rows, flow, -1.0)
    model.soften(rows, "plant")
    model.follow(head, lambda operation: operation.head(hydro) - start)
    model.follow(factor, lambda it: head_factors(it.system, hydro, it.discharge[hydro.index]))
    model.follow(base, partial(_curve_at, hydro))


def _volume_while_on(model: Statement, hydro: Hydro, volume: Indexes) -> Indexes:
    """The volume times the switch, which four rows make exact. So the whole law is 0 while off."""
    program, on, scale = model.program, model.states[hydro.row].on, model.system.volume_scale(hydro)
    key, lake = model.key("storage while on", hydro.row), model.system.lake_of(hydro)
    storage = lake.storage
    assert storage
    # The rows hold for any range of the volume. A wide margin keeps them from setting a price.
    low = program.box_low[volume] * scale - 0.1 * scale
    high = program.box_high[volume] * scale + 0.1 * scale
    product = model.switched(key, on, scale, (low, high))
    program.add_constant(
        model.inequalities(key, scale, (volume, 1.0), (product, -1.0), (on, high)), -high
    )
    program.add_constant(
        model.inequalities(key, scale, (volume, -1.0), (product, 1.0), (on, -low)), low
    )

    def value(operation: Operation) -> Array:
        change = curve_volume(hydro, operation.storage[lake.index]) - storage.initial
        return np.where(operation.on[hydro.row], change, 0.0)

    model.follow(product, value)
    return product


def state_cascade(model: Statement, hydro: Hydro) -> None:
    plant, program, lake = hydro.plant, model.program, model.system.lake_of(hydro)
    if not (plant.power and lake.storage):
        return
    curve, start, power = plant.power, lake.storage.initial, model.power[hydro.row]
    volume, flow = model.volume[lake.index], model.discharge[hydro.index]
    if plant.volume_at == "start":
        key, scale = Key("initial storage", lake.owner), model.system.volume_scale(lake)
        volume = np.append(program.variables(key, model.every[:1], scale, (0, 0)), volume[:-1])
    if states := model.states.get(hydro.row):
        volume = _volume_while_on(model, hydro, volume)
    constant = curve.const + start * (curve.v + curve.vv * start)
    rows = program.equations(model.key("law", hydro.row), model.every, program.scale[power[0]], 0.0)
    model.add_while_on(rows, hydro.row, constant)
    if states:
        program.row_switch.update(zip(rows.tolist(), states.on.tolist(), strict=True))
    matrix = np.array([[curve.vv, curve.vq / 2], [curve.vq / 2, curve.qq]])
    program.add_form(rows, np.array([volume, flow]), matrix)
    program.add_linear(rows, volume, curve.v + 2 * curve.vv * start)
    program.add_linear(rows, flow, curve.q + curve.vq * start)
    program.add_linear(rows, power, -1.0)
    if plant.p_min == 0 and cascade_range(hydro)[0] < 0:
        may_idle = ("plant" in model.elastic) | (model.system.floor[hydro.row] == 0)
        program.clipped.update(zip(rows[may_idle].tolist(), power[may_idle].tolist(), strict=True))
    model.soften(rows, "plant")
