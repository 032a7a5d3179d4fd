"""A pump: it runs only while its plant is off, and lifts water as it draws power."""

from functools import partial

import numpy as np

from solver.formulation.statement import Statement
from solver.optimize.terms import Kind
from solver.physics.arrays.river import Machine
from solver.physics.ranges import flow_range


def state(model: Statement, hydro: Machine) -> None:
    """Net output is generation minus pumping. The same holds for discharge."""
    if not (pump := hydro.plant.pump):
        return
    system, program, row = model.system, model.program, hydro.row
    scale = max(model.power_scale(row), min(pump.p_max, system.power_scale))
    key, every = partial(model.key, row=row), model.every
    is_out = system.commitments.is_out[row]
    pumping = model.pumping[row] = program.variables(
        key("pumping"), every, 1.0, (0, np.where(is_out, 0, 1)), kind=Kind.WHOLE
    )
    program.add_constant(
        model.inequalities(key("pumping"), 1.0, (pumping, 1.0), (model.states[row].on, 1.0)), -1.0
    )
    draw = model.switched(key("draw"), pumping, scale, (pump.p_min, pump.p_max))

    power = program.variables(
        key("net power"), every, scale, implied=(-pump.p_max, hydro.plant.p_max)
    )
    rows = program.equations(key("net power"), every, scale, 0.0)
    program.add_linear(
        rows, np.array([model.generation[row], draw, power]), np.array([[1], [-1], [-1]])
    )

    flow = program.variables(
        key("net discharge"), every, hydro.flow_scale, implied=flow_range(system, hydro)
    )
    rows = program.equations(key("net discharge"), every, hydro.flow_scale, 0.0)
    program.add_linear(rows, np.array([flow, model.discharge[hydro.index]]), np.array([[1], [-1]]))
    model.add_quadratic(rows, draw, pump.flow)
    program.add_linear(rows, pumping, pump.flow.const)

    model.power[row], model.discharge[hydro.index] = power, flow
    model.follow(pumping, lambda operation: operation.is_pumping[row].astype(float))
    model.follow(draw, lambda it: np.where(it.is_pumping[row], -it.power[row], 0.0))
    model.follow(power, lambda operation: operation.power[row])
    model.follow(flow, lambda operation: operation.discharge[hydro.index])
