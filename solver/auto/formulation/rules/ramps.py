"""The limits on a change of output."""

import numpy as np

from solver.auto.formulation.statement import Statement


def state(model: Statement) -> None:
    system, program, hours = model.system, model.program, model.system.hours
    for row, unit in enumerate(system.case.thermal):
        first = int(unit.p_initial is None)
        if (unit.ramp_up is None and unit.ramp_down is None) or first == model.count:
            continue
        start = np.zeros(model.count)
        start[0] = unit.p_initial or 0.0
        low, high = start - system.ramp_down[row] * hours, start + system.ramp_up[row] * hours
        power = model.power[row]
        rows = program.rows(model.count - first, program.scale[power[0]], low[first:], high[first:])
        program.add_linear(rows, power[first:], 1.0)
        program.add_linear(rows[1 - first :], power[:-1], -1.0)
        model.soften(rows, "plant")
