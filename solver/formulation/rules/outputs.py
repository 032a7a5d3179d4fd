"""The output of each thermal unit and hydro plant, within its limits."""

import numpy as np

from solver.arrays import Indexes, Range
from solver.formulation.curves.points import state_pieces
from solver.formulation.statement import Statement
from solver.physics.arrays.curves import Points
from solver.physics.arrays.river import Hydro
from solver.physics.ranges import running_range


def _switched_output(model: Statement, row: int, reach: Range) -> Indexes:
    """Its ceiling is stated with the reserve, which shares it."""
    system, program, states = model.system, model.program, model.states[row]
    floor, scale = system.floor[row], model.power_scale(row)
    may_be_missed = "plant" in model.elastic and system.commitments.can_stop[row, 0]
    low = np.full(model.count, system.p_min[row, 0]) if may_be_missed else floor
    key, implied = model.key("power", row), (0, np.maximum(reach[1], 0.0))
    x = program.variables(key, model.every, scale, (0, states.ceiling), implied)
    program.put_on_switch(x, states.on, (low, states.ceiling))
    if may_be_missed:
        is_required = system.commitments.must_run[row]
        rows = program.rows(
            model.key("required", row), model.every[is_required], scale, floor[is_required], np.inf
        )
        program.add_linear(rows, x[is_required], 1.0)
        model.soften(rows, "plant")
    return x


def _is_fuel_limited(model: Statement, row: int) -> bool:
    terms = (term for rule in model.system.case.rules for term in rule.terms)
    return any((term.of, term.quantity) == (model.system.names[row], "fuel") for term in terms)


def _points_of(model: Statement, row: int) -> Points | None:
    system = model.system
    if row >= system.thermal.stop:
        machine = system.machine_in(row)
        return machine.curve.points if isinstance(machine, Hydro) and machine.curve else None
    if _is_fuel_limited(model, row) or (row in system.objective.points and not model.elastic):
        return system.fuel_of(row).points
    return None


def state(model: Statement) -> None:
    system, program = model.system, model.program
    low, high = (
        (system.floor, system.ceiling) if "plant" in model.elastic else running_range(system)
    )
    for row in range(system.generators.stop):
        limits = np.minimum(system.floor[row], system.ceiling[row]), system.ceiling[row]
        scale, reach = model.power_scale(row), (low[row], high[row])
        if states := model.states.get(row):
            x = _switched_output(model, row, reach)
        else:
            x = program.variables(model.key("power", row), model.every, scale, limits, reach)
        model.power[row] = model.generation[row] = x
        if points := _points_of(model, row):
            is_cost = row < system.thermal.stop and not _is_fuel_limited(model, row)
            state_pieces(model, row, points, is_cost=is_cost)
        if states:
            floor = program.on_low[x] * scale
            # Straight pieces start from p_min, and so keep that limit themselves.
            kept_anyway = system.p_min[row, 0] * (1 + 1e-12) if row in model.segments else 0.0
            model.inequalities(
                model.key("minimum output", row),
                scale,
                (x, -1.0),
                (states.on, floor),
                where=floor > kept_anyway,
            )
    has_pump = system.commitments.has_pump
    model.follow(model.generation, lambda it: np.where(has_pump & ~it.on, 0.0, it.generation))
