"""Each plant's output, within its limits."""

import numpy as np

from solver.auto.formulation.statement import Statement
from solver.physics.ranges import (
    output_range,
)


def state(model: Statement) -> None:
    system, rows = model.system, []
    low, high = (system.p_min, system.p_max) if model.elastic else output_range(system)
    for row, plant in enumerate(system.case.generators):
        scale = float(np.clip(plant.p_max, 1e-3 * system.power_scale, system.power_scale))
        limits = (plant.p_min, plant.p_max)
        rows.append(model.program.variables(model.count, scale, limits, (low[row], high[row])))
    model.power = np.array(rows)
    model.follow(model.power, lambda operation: operation.power)
