"""The series of a schedule that are laid over those of other schedules, by their titles."""

import numpy as np

from solver.arrays import Array
from solver.audit.totals import KINDS
from solver.physics.operation import Operation


def levels_of(operation: Operation) -> dict[str, Array]:
    """Of each store: at the start, and at each interval's end."""
    case, found = operation.system.case, {}
    for lake in operation.system.lakes:
        if lake.storage:
            stored = np.append(lake.storage.initial, operation.storage[lake.index])
            if lake.levels and len(lake.levels.x) > 1:
                found[f"{lake.owner.name} level (m)"] = lake.levels(stored)
            else:
                found[f"{lake.owner.name} storage ({case.water_unit})"] = stored
    for battery, energy in zip(case.batteries, operation.energy, strict=True):
        found[f"{battery.name} energy (MWh)"] = np.append(battery.energy.initial, energy)
    return found


def outputs_of(operation: Operation) -> dict[str, Array]:
    """Of each kind of plant together, and then of each plant."""
    system, found = operation.system, {}
    for group, rows in system.rows.items():
        if rows.stop - rows.start > 1:
            found[f"{KINDS[group]} together (MW)"] = operation.power[rows].sum(axis=0)
    for name, power in zip(system.names, operation.power, strict=True):
        found[f"{name} output (MW)"] = power
    return found
