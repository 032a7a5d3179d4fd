"""Markets, wind and sun: an output between two limits, at a price."""

import numpy as np

from solver.formulation.statement import Statement


def state(model: Statement) -> None:
    system = model.system
    rows = np.r_[system.rows["renewables"], system.rows["markets"]].astype(np.intp)
    for row in rows.tolist():
        limits = np.minimum(system.floor[row], system.ceiling[row]), system.ceiling[row]
        key, scale = model.key("power", row), model.power_scale(row)
        model.power[row] = model.program.variables(key, model.every, scale, limits)
    model.follow(model.power[rows], lambda operation: operation.power[rows])
