"""Moves a stack of candidates onto the batteries' limits on energy."""

import numpy as np

from solver.arrays import Array
from solver.physics.arrays.system import System
from solver.repair.fitting import fit_flows
from systems.model.case import Battery


def _drain(battery: Battery, power: Array) -> Array:
    """The energy that the battery loses in an hour."""
    spent, stored = power / battery.discharge_efficiency, power * battery.charge_efficiency
    return np.where(power > 0, spent, stored)


def repair_batteries(system: System, power: Array, low: Array, high: Array) -> None:
    """Repairs their rows in place: a battery is a reservoir with no inflow."""
    for row, battery in enumerate(system.case.batteries, system.rows["batteries"].start):
        store = battery.energy
        least = np.full_like(system.hours, store.initial - store.max)
        most = np.full_like(system.hours, store.initial - store.min)
        if store.final is not None:
            least[-1] = most[-1] = store.initial - store.final
        wanted, slowest, fastest = (
            _drain(battery, outputs[..., row, :]) for outputs in (power, low, high)
        )
        drain = fit_flows(wanted, slowest, fastest, system.hours, least, most)
        given, drawn = drain * battery.discharge_efficiency, drain / battery.charge_efficiency
        power[:, row] = np.where(drain > 0, given, drawn)
