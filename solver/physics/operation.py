"""What follows from a schedule. Arrays are (..., plant, interval): any number at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.physics.system import RESERVE_HOURS, Array, Hydro, Rate, System, quadratic
from systems.model.case import PowerCurve


def losses(system: System, power: Array) -> Array:
    per_megawatt = system.b @ power + system.b0 if system.has_losses else system.b0
    loss: Array = (power * per_megawatt).sum(axis=-2) + system.b00
    return loss


def delivered_share(system: System, power: Array) -> Array:
    """What reaches the demand of one more MW from each plant: 1 − ∂loss/∂P."""
    share: Array = 1 - system.b0 - 2 * system.b @ power
    return share


def shortfall(system: System, power: Array, demand: Array) -> Array:
    lost = losses(system, power) if system.case.losses else 0.0
    missing: Array = demand + lost - power.sum(axis=-2)
    return missing


def cascade_curve(curve: PowerCurve, volume: Array, flow: Array) -> Array:
    by_volume = curve.vv * volume + curve.vq * flow + curve.v
    return volume * by_volume + flow * (curve.qq * flow + curve.q) + curve.const


def at_start(values: Array, initial: float | Array) -> Array:
    """Values at the intervals' ends, shifted to their starts."""
    shifted = np.empty_like(values)
    shifted[..., :1], shifted[..., 1:] = initial, values[..., :-1]
    return shifted


def curve_volume(hydro: Hydro, storage: Array) -> Array:
    """The storage that a cascade plant's curve reads in each interval."""
    plant = hydro.plant
    assert plant.storage
    return at_start(storage, plant.storage.initial) if plant.volume_at == "start" else storage


def cascade_power(hydro: Hydro, storage: Array, flow: Array) -> Array:
    assert hydro.plant.power
    return np.maximum(cascade_curve(hydro.plant.power, curve_volume(hydro, storage), flow), 0.0)


def water_gained(system: System, hydro: Hydro, release: Array) -> Array:
    """The volume that reaches a plant in each interval, given every plant's release."""
    gained: Array = system.hours * hydro.inflow
    for reach in hydro.reaches:
        gained = gained + reach.arrivals(release[..., reach.above, :])
    return gained


def heads(system: System, hydro: Hydro, flow: Array) -> Array:
    """A variable-head plant's head at the start of each interval."""
    plant = hydro.plant
    assert plant.area and plant.head_initial is not None
    rise = np.cumsum(system.hours * (hydro.inflow - flow), axis=-1) / plant.area
    return plant.head_initial + at_start(rise, 0.0)


def head_factors(system: System, hydro: Hydro, flow: Array) -> Array:
    """What multiplies the discharge curve in each interval: 1 for a fixed head."""
    curve = hydro.plant.head_factor
    return hydro.plant.k * quadratic(curve, heads(system, hydro, flow)) if curve else np.ones(1)


def discharge_for(system: System, hydro: Hydro, power: Array) -> Array:
    plant = hydro.plant
    assert plant.discharge
    flow = quadratic(plant.discharge, power)
    if plant.head_factor and plant.area:
        head = np.full(flow.shape[:-1], plant.head_initial)
        for k, hours in enumerate(system.hours):
            flow[..., k] *= plant.k * quadratic(plant.head_factor, head)
            head = head + (hydro.inflow[k] - flow[..., k]) * (hours / plant.area)
    return flow


def ramp_window(system: System, before: Array, hours: Array | float) -> tuple[Array, Array]:
    """The outputs that ramps allow after `before`; unlimited where that is unknown (NaN)."""
    low, high = before - system.ramp_down * hours, before + system.ramp_up * hours
    return np.fmax(low, -np.inf), np.fmin(high, np.inf)


def unit_reserves(system: System, power: Array, ramp_ceiling: Array) -> Array:
    ceiling = np.minimum(system.p_max[system.thermal], ramp_ceiling)
    return np.minimum(ceiling - power, system.ramp_up * RESERVE_HOURS)


@dataclass(frozen=True)
class Operation:
    """A schedule, or a stack of them, with everything that follows from it."""

    system: System
    power: Array
    discharge: Array
    spill: Array
    storage: Array
    """At each interval's end; 0 for a plant with no storage."""
    curve_power: Array
    """What each hydro plant's own law gives, which a schedule from outside may not match."""

    @property
    def thermal_power(self) -> Array:
        return self.power[..., self.system.thermal, :]

    @cached_property
    def loss(self) -> Array:
        return losses(self.system, self.power)

    @cached_property
    def ramp_window(self) -> tuple[Array, Array]:
        before = at_start(self.thermal_power, self.system.p_initial)
        return ramp_window(self.system, before, self.system.hours)

    @cached_property
    def objective(self) -> Array:
        return self.total(self.system.objective)

    def by_interval(self, rate: Rate) -> Array:
        amounts: Array = rate(self.thermal_power).sum(axis=-2) * self.system.hours
        return amounts

    def total(self, rate: Rate) -> Array:
        total: Array = self.by_interval(rate).sum(axis=-1)
        return total

    def head(self, hydro: Hydro) -> Array:
        return heads(self.system, hydro, self.discharge[..., hydro.index, :])


def operate(
    system: System, decisions: Array, spill: Array, stated: Array | None = None
) -> Operation:
    """Runs the system on `decisions`: a cascade plant's discharge, and every other's power.

    `stated` holds the power that a schedule claims for each plant, or NaN where it has none.
    """
    power = decisions.copy(order="K")
    discharge = decisions[..., system.thermal.stop :, :].copy(order="K")
    for hydro in system.hydro:
        if hydro.plant.discharge:
            discharge[..., hydro.index, :] = discharge_for(system, hydro, power[..., hydro.row, :])
    release, storage = discharge + spill, np.zeros_like(discharge)
    for hydro in system.hydro:
        if not hydro.plant.storage:
            continue
        change = water_gained(system, hydro, release) - system.hours * release[..., hydro.index, :]
        volume = hydro.plant.storage.initial + np.cumsum(change, axis=-1)
        storage[..., hydro.index, :] = volume
        if hydro.plant.power:
            power[..., hydro.row, :] = cascade_power(hydro, volume, discharge[..., hydro.index, :])
    curve_power = power[..., system.thermal.stop :, :]
    if stated is not None:
        power = np.where(np.isnan(stated), power, stated)
    return Operation(system, power, discharge, spill, storage, curve_power)


def decisions_of(operation: Operation) -> Array:
    decisions = operation.power.copy()
    for hydro in operation.system.hydro:
        if hydro.plant.power:
            decisions[..., hydro.row, :] = operation.discharge[..., hydro.index, :]
    return decisions
