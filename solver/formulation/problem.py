"""The scheduling problem as a program: the list of its parts."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

import numpy as np

from solver.arrays import Array, Indexes, Range, column
from solver.formulation.curves.points import add_points
from solver.formulation.reach import within_reach
from solver.formulation.rules import (
    balance,
    batteries,
    commitment,
    emissions,
    hydro,
    markets,
    network,
    outages,
    outputs,
    products,
    pumps,
    ramps,
    reserve,
    spillways,
    stations,
    user_rules,
    water,
    zones,
)
from solver.formulation.statement import Near, Statement, StationsAs
from solver.formulation.stations import concave, relaxation
from solver.formulation.stores import state_cuts
from solver.keys import Key
from solver.optimize.program import OBJECTIVE
from solver.physics.arrays.river import Hydro
from solver.physics.arrays.system import System
from solver.physics.operating import operate
from solver.physics.operation import Operation

_MOST_ROUNDING = 5e-10
_DUST = 1e-10
"""IPOPT stays this far inside a limit of 0."""


def _water_prices(system: System) -> list[float]:
    """Roughly what a MWh of each station costs in the stored water that it uses."""
    prices = []
    for turbine in system.turbines:
        lake, (_, flow) = system.lake_of(turbine), turbine.q_limits
        value = abs(lake.storage.value) if lake.storage else 0.0
        value += float(np.abs(system.cuts.values[:, lake.index]).mean()) if system.cuts else 0.0
        if value and turbine.plant.p_max:
            prices.append(value * flow / turbine.plant.p_max)
    return prices


def _objective_scale(system: System) -> float:
    """What moving a typical plant for one interval costs, so that slopes are near 1."""
    high = np.minimum(system.p_max, system.power_scale)[system.thermal]
    slopes = np.abs(system.objective.slope(np.array([high / 2, high]))).ravel()
    if not slopes.any():
        traded = np.abs(system.price[: system.unserved.start])
        prices = [*(np.median(row[row > 0]) for row in traded if row.any()), *_water_prices(system)]
        slopes = system.objective.money * np.array(prices or [system.case.shed_price or 1.0])
    # The lower median, as a unit that stands for load shedding is priced far above the rest.
    typical = np.quantile(slopes, 0.5, method="lower") or slopes.max() or 1.0
    return float(typical * system.power_scale * system.hours.mean())


def _rounding_of(hydro: Hydro, power: Array, flow: Array) -> Array:
    """What to add to an output so that it gives its discharge exactly. On a steep piece of the
    curve, an engine's rounding of the output would be a real amount of water."""
    assert hydro.curve
    reach, miss = _MOST_ROUNDING * hydro.plant.p_max, flow - hydro.curve(power)
    slopes = np.array([hydro.curve.slope(power + side * reach) for side in (-1, 0, 1)])
    with np.errstate(all="ignore"):
        steps = np.nan_to_num(miss / slopes).clip(-reach, reach)
    steps = np.vstack(
        [0 * miss, np.clip(power + steps, hydro.plant.p_min, hydro.plant.p_max) - power]
    )
    best = np.abs(hydro.curve(power + steps) - flow).argmin(axis=0)
    nearest: Array = np.take_along_axis(steps, best[None], axis=0)[0]
    return nearest


def _state_rivers(model: Statement) -> None:
    for lake in model.system.upstream_first:
        fitted = [machine for machine in lake.machines if isinstance(machine, Hydro)]
        for machine in lake.machines:
            hydro.state_flows(model, machine)
            if isinstance(machine, Hydro):
                hydro.state_fixed_head(model, machine)
            pumps.state(model, machine)
        water.state(model, lake)
        for plant in fitted:
            hydro.state_variable_head(model, plant)
            hydro.state_cascade(model, plant)


def _state_stations(model: Statement) -> None:
    if model.near:
        relaxation.state_estimate(model)
    elif model.stations in (StationsAs.TABLES, StationsAs.PIECES):
        stations.state(model)
    elif model.is_in_stages:
        concave.state(model)
    elif model.system.stations:
        relaxation.state_relaxation(model)


PARTS: list[Callable[[Statement], None]] = [
    commitment.state_switches,
    outputs.state,
    zones.state,
    markets.state,
    batteries.state,
    reserve.state,
    products.state_holdings,
    commitment.state_ceilings,
    ramps.state,
    emissions.state,
    _state_rivers,
    products.state_needs,
    balance.state,
    state_cuts,
    network.state,
    outages.state,
    balance.state_capacity,
    _state_stations,
    spillways.state,
    user_rules.state,
]
"""Each states its variables and rows, and may use the variables of those before it.

Every decision comes before the stations, so it has the same place in a relaxation as in the whole.
"""


class Formulation(Statement):
    """The objective is the system's, or else the distance from `nearest_to`."""

    def __init__(
        self,
        system: System,
        *,
        elastic: Collection[str] = (),
        nearest_to: Operation | None = None,
        stations: StationsAs | Near = StationsAs.TABLES,
        ranges: Mapping[Key, Range] | None = None,
        for_prices: bool = False,
    ) -> None:
        self._given = system
        if stations is not StationsAs.CONCAVE:
            system = within_reach(system)
        scale = 1.0 if elastic or nearest_to else _objective_scale(system)
        money = 0.0 if elastic or nearest_to else system.objective.money
        super().__init__(
            system, scale, elastic, money=money, stations=stations, ranges=ranges or {}
        )
        for state in PARTS:
            state(self)
        if for_prices:
            markets.let_unserved_follow_the_load(self)
        if nearest_to:
            self._aim_at(nearest_to)
        elif not elastic:
            self._state_costs()
        self.program.close()

    def _state_costs(self) -> None:
        system, rate = self.system, self.system.objective
        self.add_total(OBJECTIVE, rate)
        for row, (points, factor) in rate.points.items():
            add_points(self, OBJECTIVE, row, points, factor * system.hours)
        commitment.state_costs(self, rate.money)
        self.charge(self.power, system.price * system.hours)

    def _aim_at(self, target: Operation) -> None:
        """Outputs count in MW; a flow counts as the same share of its plant's size."""
        program, scale = self.program, self.program.scale
        self._aim, self._pull = self.point(target), np.zeros_like(scale)
        self._pull[self.power] = (scale[self.power] / self.system.power_scale) ** 2
        for machine in self.system.machines:
            power = self.power[machine.row]
            for way in (
                way for way in self.system.lake_of(machine).ways if way.index in self.spill
            ):
                self._pull[self.spill[way.index]] = self._pull[power]
            if machine.is_by_discharge:
                self._pull[self.discharge[machine.index]] = self._pull[power]
                self._pull[power] = 0.0
        every = np.arange(len(scale))
        program.add_curve(OBJECTIVE, every, self._pull / scale**2)
        program.add_linear(OBJECTIVE, every, -2 * self._pull * self._aim / scale)

    def distance(self, operation: Operation) -> float:
        return float(self._pull @ (self.point(operation) - self._aim) ** 2)

    def operation(self, x: Array) -> Operation:
        system, program, x = self.system, self.program, self.fitted(x)
        values = np.clip(x, program.lower, program.upper) * program.scale
        values[np.abs(x) < _DUST] = 0.0
        decisions = np.clip(values[self.power], system.floor, system.ceiling)
        if "plant" in self.elastic:
            decisions = np.clip(
                values[self.power], system.p_min, np.maximum(system.ceiling, system.p_min)
            )
        on = ~system.commitments.is_out
        for row, states in self.states.items():
            on[row] = x[states.on] > 0.5
            decisions[row, ~on[row]] = 0.0
        for machine in system.machines:
            row, plant = machine.row, machine.plant
            if machine.is_by_discharge:
                flow = np.clip(values[self.turbined[machine.index]], *machine.q_limits)
                decisions[row] = np.where(on[row], flow, 0.0)
            elif (
                row in self.segments
                and isinstance(machine, Hydro)
                and not machine.plant.head_factor
            ):
                flow = values[self.turbined[machine.index]]
                decisions[row] += on[row] * _rounding_of(machine, decisions[row], flow)
            if plant.pump:
                draw = np.clip(-values[self.power[row]], plant.pump.p_min, plant.pump.p_max)
                decisions[row] -= np.where(x[self.pumping[row]] > 0.5, draw, 0.0)
        spill = np.zeros((len(system.ways), self.count))
        for index, variables in self.spill.items():
            spillway = system.ways[index].spillway
            spill[index] = np.minimum(
                values[variables], np.inf if spillway.overflow else spillway.limit
            )
        flow = values[self.flow]
        if system.network and not self.elastic:
            flow[~system.network.is_tie] = np.nan
        with np.errstate(all="ignore"):
            held = self._holdings(values)
            return operate(self._given, decisions, spill, on=on, flow=flow, held=held)

    def point(self, operation: Operation) -> Array:
        is_own = operation.system is self.system
        return super().point(operation if is_own else replace(operation, system=self.system))

    def _holdings(self, values: Array) -> Array:
        """Any that are beyond what is wanted are let go, in proportion."""
        held = np.zeros((len(self.system.products), *self.power.shape))
        for number, row, x in self.held:
            held[number, row] += values[x]
        for product, own in zip(self.system.products, held, strict=True):
            own *= np.minimum(product.wanted / np.maximum(own.sum(axis=0), _DUST), 1.0)
        return held

    def _table(self, variables: dict[int, Indexes], count: int, x: Array) -> Array:
        values = np.zeros((count, self.count))
        for index, own in variables.items():
            values[index] = x[own] * self.program.scale[own]
        return values

    def storages(self, x: Array) -> Array:
        stores = (lake.storage for lake in self.system.lakes)
        initial = column(store.initial if store else None for store in stores)
        return initial + self._table(self.volume, len(initial), x)

    def around(self, x: Array, energy_price: Array) -> Near:
        flows = np.array([self.discharge[machine.index] for machine in self.system.machines])
        spill = np.maximum(self._table(self.spill, len(self.system.ways), x), 0.0)
        return Near(self.storages(x), spill, x[flows] * self.program.scale[flows], energy_price)

    def fitted(self, x: Array) -> Array:
        """The decisions of a point of a relaxation, or of the whole, as a point of this program."""
        width = len(self.program.lower)
        return np.pad(x[:width], (0, max(0, width - len(x))))

    def settled(self, x: Array) -> Array:
        """A point with whole numbers that agree with its outputs, as a relaxation's may not."""
        return self.point(self.operation(x)) if self.program.has_held or self.system.stations else x
