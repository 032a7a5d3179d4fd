"""What a battery holds, and what the content of any store is worth."""

import numpy as np

from solver.arrays import Array, column
from solver.physics.arrays.system import System
from systems.model.case import Storage


def energies(system: System, power: Array) -> Array:
    """What each battery holds at each interval's end."""
    batteries, output = system.case.batteries, power[..., system.rows["batteries"], :]
    drawn = output / column(battery.discharge_efficiency for battery in batteries)
    kept = output * column(battery.charge_efficiency for battery in batteries)
    falls = np.cumsum(system.hours * np.where(output > 0, drawn, kept), axis=-1)
    held: Array = column(battery.energy.initial for battery in batteries) - falls
    return held


def worth_gained(store: Storage, before: Array | float, after: Array | float) -> Array:
    gained, value = store.value * np.subtract(after, before), store.value
    for amount, lower_value in store.value_steps:
        gained = gained + (lower_value - value) * (
            np.maximum(after, amount) - np.maximum(before, amount)
        )
        value = lower_value
    worth: Array = gained
    return worth
