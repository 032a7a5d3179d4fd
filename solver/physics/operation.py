"""What follows from a schedule. Arrays are (..., plant, interval): any number at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.physics.arrays.basics import Array, Mask, Range, at_start, column
from solver.physics.arrays.curves import quadratic
from solver.physics.arrays.rates import Rate
from solver.physics.arrays.river import Hydro, Lake
from solver.physics.arrays.system import System
from solver.physics.states import PUMPING, Switches, ramp_window, reserve_held, usual_states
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


def curve_volume(hydro: Hydro, storage: Array) -> Array:
    """The storage that a cascade plant's curve reads in each interval."""
    plant = hydro.plant
    assert plant.storage
    return at_start(storage, plant.storage.initial) if plant.volume_at == "start" else storage


def cascade_power(hydro: Hydro, storage: Array, flow: Array) -> Array:
    assert hydro.plant.power
    return np.maximum(cascade_curve(hydro.plant.power, curve_volume(hydro, storage), flow), 0.0)


def releases(system: System, discharge: Array, spill: Array) -> Array:
    """What leaves each lake, through its machines and over its spillway."""
    release = spill + np.zeros_like(discharge[..., :1, :])
    for lake in system.lakes:
        release[..., lake.index, :] += lake.through_machines(discharge)
    return release


def water_gained(system: System, lake: Lake, release: Array) -> Array:
    """The volume that reaches a lake in each interval, given every lake's release."""
    gained: Array = system.hours * lake.inflow
    for reach in lake.reaches:
        gained = gained + reach.arrivals(release[..., reach.above, :])
    return gained


def heads(system: System, hydro: Hydro, flow: Array) -> Array:
    """A variable-head plant's head at the start of each interval."""
    plant = hydro.plant
    assert plant.area and plant.head_initial is not None
    rise = np.cumsum(system.hours * (system.lake_of(hydro).inflow - flow), axis=-1) / plant.area
    return plant.head_initial + at_start(rise, 0.0)


def head_factors(system: System, hydro: Hydro, flow: Array) -> Array:
    """What multiplies the discharge curve in each interval: 1 for a fixed head."""
    curve = hydro.plant.head_factor
    return hydro.plant.k * quadratic(curve, heads(system, hydro, flow)) if curve else np.ones(1)


def discharge_for(system: System, hydro: Hydro, power: Array, on: Mask | None = None) -> Array:
    """With no states given, the plant is on wherever it is not out."""
    plant = hydro.plant
    assert hydro.curve
    flow = hydro.curve(power)
    if system.commitments.has_states:
        lifted = quadratic(plant.pump.flow, -power) if plant.pump else 0.0
        on = ~system.commitments.is_out[hydro.row] if on is None else on
        flow = np.where(on, flow, np.where(power < PUMPING, -lifted, 0.0))
    if plant.head_factor and plant.area:
        head, inflow = np.full(flow.shape[:-1], plant.head_initial), system.lake_of(hydro).inflow
        for k, hours in enumerate(system.hours):
            flow[..., k] *= plant.k * quadratic(plant.head_factor, head)
            head = head + (inflow[k] - flow[..., k]) * (hours / plant.area)
    return flow


def energies(system: System, power: Array) -> Array:
    """What each battery holds at each interval's end."""
    batteries, output = system.case.batteries, power[..., system.rows["batteries"], :]
    drawn = output / column(battery.discharge_efficiency for battery in batteries)
    kept = output * column(battery.charge_efficiency for battery in batteries)
    falls = np.cumsum(system.hours * np.where(output > 0, drawn, kept), axis=-1)
    held: Array = column(battery.energy.initial for battery in batteries) - falls
    return held


@dataclass(frozen=True)
class Operation:
    """A schedule, or a stack of them, with everything that follows from it."""

    system: System
    power: Array
    discharge: Array
    """By hydro plant. The next two are by lake."""
    spill: Array
    storage: Array
    """At each interval's end; 0 for a lake with no storage."""
    curve_power: Array
    """What each hydro plant's own law gives, which a schedule from outside may not match."""
    on: Mask
    """For each thermal unit and hydro plant. Schedules of a stack may share it."""

    @property
    def thermal_power(self) -> Array:
        return self.power[..., self.system.thermal, :]

    @cached_property
    def loss(self) -> Array:
        return losses(self.system, self.power)

    @property
    def generation(self) -> Array:
        return self.power[..., self.system.generators, :]

    @cached_property
    def release(self) -> Array:
        return releases(self.system, self.discharge, self.spill)

    @cached_property
    def energy(self) -> Array:
        return energies(self.system, self.power)

    @cached_property
    def switches(self) -> Switches:
        return Switches.of(self.system, self.on)

    @cached_property
    def is_pumping(self) -> Mask:
        rules = self.system.commitments
        return rules.has_pump & ~rules.is_out & ~self.on & (self.generation < PUMPING)

    @cached_property
    def ramp_window(self) -> Range:
        """A ramp binds only between two intervals in which the plant is on."""
        before = at_start(self.generation, self.system.p_initial)
        if self.system.commitments.has_states:
            before = np.where(self.on & ~self.switches.starts, before, np.nan)
        return ramp_window(self.system, before, self.system.hours)

    @cached_property
    def reserves(self) -> Array:
        """What each thermal unit and hydro plant holds."""
        system, rules = self.system, self.system.commitments
        ceiling = np.minimum(system.ceiling[system.generators], self.ramp_window[1])
        if rules.has_states:
            starts, last = self.switches.starts, self.switches.last_intervals(system)
            ceiling = np.minimum(ceiling, np.where(starts, rules.start_limit, np.inf))
            ceiling = np.minimum(ceiling, np.where(last, rules.stop_limit, np.inf))
        held = reserve_held(ceiling, self.generation, system.most_reserve)
        return np.where(self.on & system.gives_reserve, held, 0.0)

    @cached_property
    def other_costs(self) -> dict[str, Array]:
        """By interval: the parts of the cost beside fuel that this case has."""
        system, parts = self.system, {}
        if system.commitments.can_stop.any():
            parts["starts"] = self.switches.costs(system).sum(axis=-2)
        if system.case.renewables or system.case.markets:
            parts["purchases"] = (self.power * system.price).sum(axis=-2) * system.hours
        stores = [(lake.storage, self.storage[..., lake.index, :]) for lake in system.lakes]
        stores += [(b.energy, self.energy[..., n, :]) for n, b in enumerate(system.case.batteries)]
        for store, levels in stores:
            if store and store.value:
                spent = store.value * (at_start(levels, store.initial) - levels)
                parts["stored"] = parts.get("stored", 0.0) + spent
        return parts

    @cached_property
    def objective(self) -> Array:
        return self.total(self.system.objective)

    def unit_amounts(self, rate: Rate) -> Array:
        """Each thermal unit's hourly rate; 0 while it is off."""
        amounts = rate(self.thermal_power)
        if self.system.commitments.has_states:
            return np.where(self.on[..., self.system.thermal, :], amounts, 0.0)
        return amounts

    def by_interval(self, rate: Rate) -> Array:
        amounts: Array = self.unit_amounts(rate).sum(axis=-2) * self.system.hours
        for part in self.other_costs.values() if rate.money else ():
            amounts = amounts + rate.money * part
        return amounts

    def total(self, rate: Rate) -> Array:
        total: Array = self.by_interval(rate).sum(axis=-1)
        return total

    def head(self, hydro: Hydro) -> Array:
        return heads(self.system, hydro, self.discharge[..., hydro.index, :])


def operate(
    system: System,
    decisions: Array,
    spill: Array,
    stated: Array | None = None,
    on: Mask | None = None,
) -> Operation:
    """Runs the system on `decisions`: a cascade plant's discharge, and every other's power.

    `stated` holds the power that a schedule claims for each plant, or NaN where it has none.
    """
    power = decisions.copy(order="K")
    on = usual_states(system, decisions) if on is None else on
    discharge = decisions[..., system.hydro_rows, :].copy(order="K")
    for hydro in system.hydro:
        if hydro.curve:
            output, is_on = power[..., hydro.row, :], on[..., hydro.row, :]
            discharge[..., hydro.index, :] = discharge_for(system, hydro, output, is_on)
    release = releases(system, discharge, spill)
    storage = np.zeros_like(release)
    for lake in system.lakes:
        if lake.storage:
            let_out = system.hours * release[..., lake.index, :]
            change = water_gained(system, lake, release) - let_out
            storage[..., lake.index, :] = lake.storage.initial + np.cumsum(change, axis=-1)
    for hydro in system.hydro:
        if hydro.plant.power:
            volume, flow = storage[..., hydro.lake, :], discharge[..., hydro.index, :]
            made = cascade_power(hydro, volume, flow)
            power[..., hydro.row, :] = np.where(on[..., hydro.row, :], made, 0.0)
    curve_power = power[..., system.hydro_rows, :]
    if stated is not None:
        power = np.where(np.isnan(stated), power, stated)
    return Operation(system, power, discharge, spill, storage, curve_power, on)


def decisions_of(operation: Operation) -> Array:
    decisions = operation.power.copy()
    for hydro in operation.system.hydro:
        if hydro.plant.power:
            decisions[..., hydro.row, :] = operation.discharge[..., hydro.index, :]
    return decisions
