"""A hydro plant's flows, and the law that ties them to its output."""

import numpy as np

from solver.auto.engines.program import OBJECTIVE
from solver.auto.formulation.statement import Statement
from solver.physics.arrays.curves import quadratic, quadratic_range
from solver.physics.arrays.river import Hydro
from solver.physics.operation import head_factors
from solver.physics.ranges import (
    cascade_range,
    flow_range,
    head_and_flow_ranges,
)


def state_flows(model: Statement, hydro: Hydro) -> None:
    plant, program = hydro.plant, model.program
    flow = program.variables(
        model.count,
        hydro.flow_scale,
        hydro.q_limits,
        flow_range(model.system, hydro, model.leeway),
    )
    program.forbid(flow, plant.discharge_zones)
    model.discharge[hydro.index] = flow
    model.follow(flow, lambda operation: operation.discharge[hydro.index])
    if plant.spill_max:
        model.spill[hydro.index] = program.variables(
            model.count, hydro.flow_scale, (0, plant.spill_max)
        )
        model.follow(model.spill[hydro.index], lambda operation: operation.spill[hydro.index])


def _fixed_head_law(model: Statement, hydro: Hydro) -> None:
    if hydro.plant.model == "fixed_head" and (curve := hydro.plant.discharge):
        rows = model.program.equations(model.count, hydro.flow_scale, -curve.const)
        model.add_quadratic(rows, model.power[hydro.row], curve)
        model.program.add_linear(rows, model.discharge[hydro.index], -1.0)
        model.soften(rows, "plant")


def _variable_head_law(model: Statement, hydro: Hydro) -> None:
    """q = base × factor, with the head taken as its change from the initial one."""
    plant, program, hours = hydro.plant, model.program, model.system.hours
    if not (plant.discharge and plant.head_factor and plant.area) or plant.head_initial is None:
        return
    start, curve, flow = plant.head_initial, plant.head_factor, model.discharge[hydro.index]
    low, high = head_and_flow_ranges(model.system, hydro, model.leeway)[0]
    head_scale = model.system.volume_scale(hydro) / plant.area
    head = program.variables(model.count, head_scale, implied=(low - start, high - start))
    rises = np.append(0.0, hours[:-1] * hydro.inflow[:-1] / plant.area)
    rows = program.equations(model.count, head_scale, rises)
    program.add_linear(rows, head, 1.0)
    program.add_linear(rows[1:], head[:-1], -1.0)
    program.add_linear(rows[1:], flow[:-1], hours[:-1] / plant.area)
    if plant.water is None:
        # An interval's inflow raises the next one's head; the last raises none.
        model.water_rows.append((hydro, np.append(rows[1:], OBJECTIVE), 1 / plant.area))

    at_start = float(quadratic(curve, np.array(start)))
    factor_scale = abs(plant.k * at_start) or 1.0
    least, most = quadratic_range(curve, low, high)
    factor = program.variables(model.count, factor_scale, implied=(plant.k * least, plant.k * most))
    rows = program.equations(model.count, factor_scale / plant.k, -at_start)
    shifted = curve.model_copy(update={"linear": curve.linear + 2 * curve.quad * start})
    model.add_quadratic(rows, head, shifted)
    program.add_linear(rows, factor, -1 / plant.k)

    base_scale = hydro.flow_scale / factor_scale
    bases = quadratic_range(plant.discharge, np.array(plant.p_min), np.array(plant.p_max))
    base = program.variables(model.count, base_scale, implied=bases)
    rows = program.equations(model.count, base_scale, -plant.discharge.const)
    model.add_quadratic(rows, model.power[hydro.row], plant.discharge)
    program.add_linear(rows, base, -1.0)

    rows = program.equations(model.count, hydro.flow_scale, 0.0)
    program.add_form(rows, np.array([base, factor]), np.array([[0, 0.5], [0.5, 0]]))
    program.add_linear(rows, flow, -1.0)
    model.soften(rows, "plant")
    by_output = plant.discharge
    model.follow(head, lambda operation: operation.head(hydro) - start)
    model.follow(factor, lambda it: head_factors(it.system, hydro, it.discharge[hydro.index]))
    model.follow(base, lambda operation: quadratic(by_output, operation.power[hydro.row]))


def _cascade_law(model: Statement, hydro: Hydro) -> None:
    plant, program = hydro.plant, model.program
    if not (plant.power and plant.storage):
        return
    curve, start, power = plant.power, plant.storage.initial, model.power[hydro.row]
    volume, flow = model.volume[hydro.index], model.discharge[hydro.index]
    if plant.volume_at == "start":
        volume = np.append(
            program.variables(1, model.system.volume_scale(hydro), (0, 0)), volume[:-1]
        )
    constant = curve.const + start * (curve.v + curve.vv * start)
    rows = program.equations(model.count, program.scale[power[0]], -constant)
    matrix = np.array([[curve.vv, curve.vq / 2], [curve.vq / 2, curve.qq]])
    program.add_form(rows, np.array([volume, flow]), matrix)
    program.add_linear(rows, volume, curve.v + 2 * curve.vv * start)
    program.add_linear(rows, flow, curve.q + curve.vq * start)
    program.add_linear(rows, power, -1.0)
    if plant.p_min == 0 and cascade_range(hydro)[0] < 0:
        program.clipped.update(zip(rows.tolist(), power.tolist(), strict=True))
    model.soften(rows, "plant")


def state_law(model: Statement, hydro: Hydro) -> None:
    laws = {
        "fixed_head": _fixed_head_law,
        "variable_head": _variable_head_law,
        "cascade": _cascade_law,
    }
    laws[hydro.plant.model](model, hydro)
