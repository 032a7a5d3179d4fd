"""Markets, wind and sun: an output between two limits, at a price."""

from functools import partial

import numpy as np

from solver.auto.formulation.statement import Statement
from solver.physics.arrays.basics import Array
from solver.physics.operation import Operation


def state(model: Statement) -> None:
    system = model.system
    for own in (system.rows["renewables"], system.rows["markets"]):
        for row in range(own.start, own.stop):
            limits = np.minimum(system.floor[row], system.ceiling[row]), system.ceiling[row]
            model.power[row] = model.program.variables(model.count, model.power_scale(row), limits)
        model.follow(model.power[own], partial(_outputs, own))


def _outputs(rows: slice, operation: Operation) -> Array:
    return operation.power[rows]
