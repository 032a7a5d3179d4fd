"""A pump's draw stays within its limits."""

from collections.abc import Iterator

import numpy as np

from solver.physics.limit import (
    Limit,
    Rule,
    relax,
)
from solver.physics.operation import Operation

PUMP = Rule(
    "pump",
    "pump's draw",
    "MW",
    "its limit of",
    relax("pump p_min", "pump p_max"),
    binding=("least pumping", "most pumping"),
)
RULES = (PUMP,)


def limits(operation: Operation, _trusted: bool) -> Iterator[Limit]:
    system = operation.system
    for hydro in system.machines:
        if pump := hydro.plant.pump:
            at = slice(hydro.row, hydro.row + 1)
            draw, is_pumping = -operation.power[..., at, :], operation.is_pumping[..., at, :]
            low = np.where(is_pumping, pump.p_min, -np.inf)
            high = np.where(is_pumping, pump.p_max, np.inf)
            yield Limit(PUMP, system.owners[at], draw, low, high, system.power_scale)
