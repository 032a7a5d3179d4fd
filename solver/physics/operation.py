"""What follows from a schedule. Arrays are (..., plant, interval): any number at once."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import Array, Mask, Range, at_start
from solver.keys import LAKE
from solver.physics.arrays.contracts import UserRule
from solver.physics.arrays.rates import Rate
from solver.physics.arrays.river import Hydro, Lake
from solver.physics.arrays.system import System
from solver.physics.laws.stores import energies, worth_gained
from solver.physics.laws.water import (
    heads,
    in_transit,
    releases,
)
from solver.physics.states import PUMPING, Switches, ramp_window, reserve_held
from systems.model.case import Term
from systems.model.rules.terms import UNITS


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


@dataclass(frozen=True)
class Operation:
    """A schedule, or a stack of them, with everything that follows from it."""

    system: System
    power: Array
    discharge: Array
    """By machine."""
    spill: Array
    """By way."""
    storage: Array
    """By lake, at each interval's end; 0 for a lake with no storage."""
    curve_power: Array
    """What each machine's own law gives, which a schedule from outside may not match."""
    on: Mask
    """For each thermal unit and machine. Schedules of a stack may share it."""
    net_head: Array
    """By machine."""
    flow: Array
    """By line."""
    held: Array
    """Of each kind of reserve: (product, plant, interval)."""
    stated_discharge: Array | None = None
    """What a schedule from outside claims for each machine, or NaN."""

    @property
    def thermal_power(self) -> Array:
        return self.power[..., self.system.thermal, :]

    @cached_property
    def loss(self) -> Array:
        return losses(self.system, self.power)

    @property
    def generation(self) -> Array:
        return self.power[..., self.system.generators, :]

    @property
    def unserved(self) -> Array:
        """At all the buses together."""
        total: Array = self.power[..., self.system.unserved, :].sum(axis=-2)
        return total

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
    def window(self) -> Range:
        """Each plant's floor and ceiling for reserve; a generator's are those while it is on."""
        system, rules, generators = self.system, self.system.commitments, self.system.generators
        floor, ceiling = (
            edge + np.zeros_like(self.power) for edge in (system.floor, system.ceiling)
        )
        low, high = self.ramp_window
        if rules.has_states:
            starts, last = self.switches.starts, self.switches.last_intervals(system)
            high = np.minimum(high, np.where(starts, rules.start_limit, np.inf))
            high = np.minimum(high, np.where(last, rules.stop_limit, np.inf))
        for rows, least, most in [(generators, low, high), *self._law_windows()]:
            floor[..., rows, :] = np.maximum(floor[..., rows, :], least)
            ceiling[..., rows, :] = np.minimum(ceiling[..., rows, :], most)
        return floor, ceiling

    def _law_windows(self) -> Iterator[tuple[slice, Array, Array]]:
        for turbine in self.system.turbines:
            head = self.net_head[..., turbine.index : turbine.index + 1, :]
            least, most = (turbine.law.power(flow, head) for flow in turbine.q_limits)
            yield slice(turbine.row, turbine.row + 1), least, most

    @cached_property
    def reserves(self) -> Array:
        """What each generator holds of the case's one spinning `reserve`."""
        system = self.system
        ceiling = self.window[1][..., system.generators, :]
        held = reserve_held(ceiling, self.generation, system.most_reserve)
        return np.where(self.on & system.gives_reserve, held, 0.0)

    @cached_property
    def product_totals(self) -> Array:
        """Of each kind of reserve, what those who may hold it do hold."""
        may_hold = np.array([product.may_hold for product in self.system.products])
        totals: Array = (self.held * may_hold.reshape(*self.held.shape[:2], 1)).sum(axis=1)
        return totals

    def level(self, lake: Lake) -> Array:
        """A reservoir's, at each interval's end."""
        assert lake.levels
        return lake.levels(self.storage[..., lake.index, :])

    def quantity(self, term: Term) -> Array:
        """In each interval, without the term's factor."""
        system, name = self.system, term.quantity
        kind, index = system.index_of(term)
        if name == "level":
            return self.level(system.lakes[index])
        if name == "discharge":
            if kind == LAKE:
                return system.ways[index].through_machines(self.discharge)
            index = system.machine_in(index).index
        elif name == "energy":
            index -= system.rows["batteries"].start
        elif name in ("on", "starts"):
            states = self.on if name == "on" else self.switches.starts
            return states[..., index, :] + np.zeros_like(self.power[..., 0, :])
        elif name == "fuel":
            burnt = system.fuel_of(index)(self.power[..., index, :])
            return np.where(self.on[..., index, :], burnt, 0.0)
        elif name not in UNITS:
            return self.unit_amounts(system.rates[name])[..., index, :]
        values: Array = getattr(self, name)
        return values[..., index, :]

    def terms_of(self, rule: UserRule) -> list[Array]:
        return [self.quantity(term) for term in rule.record.terms]

    def contents(self, lake: Lake) -> Array:
        """At first and at each interval's end, with the water that counts as on its way to it."""
        first, later = in_transit(self.system, lake, self.release)
        levels = self.storage[..., lake.index, :] + later
        start = np.full_like(levels[..., :1], first + (lake.storage.initial if lake.storage else 0))
        return np.concatenate([start, levels], axis=-1)

    @cached_property
    def future_costs(self) -> Array:
        """By the cuts: at first, and if the horizon were to end after each interval."""
        system = self.system
        assert system.cuts
        stored = [self.contents(lake) for lake in system.lakes]
        for n, battery in enumerate(system.case.batteries):
            levels = self.energy[..., n, :]
            stored.append(np.insert(levels, 0, battery.energy.initial, axis=-1))
        shape = (*self.power.shape[:-2], 0, len(system.hours) + 1)
        return system.cuts.future(np.stack(stored, axis=-2) if stored else np.zeros(shape))

    @cached_property
    def trading_costs(self) -> Array:
        """For an hour, by plant: at its price, and for what it trades beyond its position."""
        system = self.system
        costs: Array = self.power * system.price
        if system.spread.any():
            costs += system.spread * np.abs(self.power - system.position)
        return costs

    def _stored_costs(self) -> Iterator[Array]:
        system = self.system
        if system.cuts:
            yield np.diff(self.future_costs)
        for lake in system.lakes:
            if (store := lake.storage) and (store.value or store.value_steps):
                levels = self.contents(lake)
                yield -worth_gained(store, levels[..., :-1], levels[..., 1:])
        for n, store in enumerate(battery.energy for battery in system.case.batteries):
            if store.value or store.value_steps:
                levels = self.energy[..., n, :]
                yield -worth_gained(store, at_start(levels, store.initial), levels)

    def _contract_costs(self) -> Iterator[tuple[str, Array]]:
        hours = self.system.hours
        for rule in self.system.user_rules:
            if penalty := rule.record.penalty:
                beyond = np.abs(rule.beyond(rule.value(self.terms_of(rule))))
                yield "penalties", penalty * rule.weight * beyond
        for product, total in zip(self.system.products, self.product_totals, strict=True):
            yield "penalties", (product.record.penalty or 0.0) * product.short(total) * hours
            yield "reserve", -product.price * product.sold(total) * hours

    @cached_property
    def other_costs(self) -> dict[str, Array]:
        """By interval: the parts of the cost beside fuel that this case has."""
        system, parts = self.system, {}
        if system.commitments.can_stop.any():
            parts["starts"] = self.switches.costs(system).sum(axis=-2)
        if system.case.renewables or system.case.markets:
            traded = self.trading_costs[..., : system.unserved.start, :]
            parts["purchases"] = traded.sum(axis=-2) * system.hours
        if system.case.shed_price:
            parts["unserved"] = system.case.shed_price * self.unserved * system.hours
        stored = (("stored", cost) for cost in self._stored_costs())
        for name, cost in (*stored, *self._contract_costs()):
            parts[name] = parts.get(name, 0.0) + cost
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
