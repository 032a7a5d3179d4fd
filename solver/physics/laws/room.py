"""The room that plants have for reserve."""

import numpy as np

from solver.arrays import Array, at_start, column
from solver.physics.arrays.system import System


def standby_room(system: System) -> Array:
    """The most that each plant can give from standstill, if it is quick enough."""
    rules, room = system.commitments, np.zeros_like(system.ceiling)
    most = np.minimum(system.ceiling[system.generators], rules.start_limit)
    room[system.generators] = np.where(rules.is_out, 0.0, most)
    return room


def energy_room(system: System, energy: Array, *, is_up: bool) -> Array:
    """The MWh that each battery can give, or take, at both ends of each interval."""
    batteries = system.case.batteries
    before = at_start(energy, column(battery.energy.initial for battery in batteries))
    if is_up:
        spare = np.minimum(before, energy) - column(battery.energy.min for battery in batteries)
        spare *= column(battery.discharge_efficiency for battery in batteries)
    else:
        spare = column(battery.energy.max for battery in batteries) - np.maximum(before, energy)
        spare /= column(battery.charge_efficiency for battery in batteries)
    return np.maximum(spare, 0.0)
