"""A whole case as arrays, with one row for each plant in the order of `Case.plants`.

Where demand may go unserved, each bus that has load gets one more row after those, as a market.
"""

import copy
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from graphlib import TopologicalSorter
from itertools import accumulate, pairwise, starmap
from typing import Any

import numpy as np

from solver.arrays import Array, Range, column, series
from solver.keys import BUS, LAKE, LINE, OUTLET, PRODUCT, RULE, UNSERVED, Owner
from solver.physics.arrays.commitment import Commitments
from solver.physics.arrays.contracts import Product, UserRule
from solver.physics.arrays.curves import OutputCurve, Points
from solver.physics.arrays.cuts import Cuts
from solver.physics.arrays.network import Network, loads_of
from solver.physics.arrays.outages import Pairs
from solver.physics.arrays.rates import COST, Rate
from solver.physics.arrays.river import Basin, Hydro, Lake, Machine, Runner, Way
from solver.physics.arrays.stations import conduits_of
from systems.model.case import GROUPS, Case, Market, Plant, Term, ThermalUnit, Turbine
from systems.model.problems import Place

_FAR_ABOVE = 100
"""A limit this many times the peak demand says nothing about the size of the schedule."""


def unserved_label(case: Case, place: str) -> str:
    return f"{place} unserved" if case.buses else "Unserved"


def _shedding(case: Case) -> dict[str, Market]:
    """By the key that it has in a schedule's `unserved`."""
    if not case.shed_price:
        return {}
    places = [bus.name for bus in case.buses] or ["demand"]
    return {
        place: Market.model_construct(
            name=unserved_label(case, place),
            bus=place if case.buses else None,
            price=case.shed_price,
            buy_max=tuple(np.maximum(load, 0.0).tolist()),
        )
        for place, load in zip(places, loads_of(case), strict=True)
        if (load > 0).any()
    }


class System:
    def __init__(self, case: Case, weights: Mapping[str, float] | None = None) -> None:
        self.case = case
        self.weights = dict(weights or {COST: 1.0})
        shedding = _shedding(case)
        self.plants: tuple[Plant, ...] = (*case.plants, *shedding.values())
        self.names = [plant.name for plant in self.plants]
        ends = accumulate((*(len(getattr(case, g)) for g in GROUPS), len(shedding)), initial=0)
        self.rows = dict(zip((*GROUPS, UNSERVED), starmap(slice, pairwise(ends)), strict=True))
        self.unserved = self.rows[UNSERVED]
        self.markets = (*case.markets, *shedding.values())
        self.owners = [Owner(kind, plant.name) for kind in GROUPS for plant in getattr(case, kind)]
        self.owners += [Owner(UNSERVED, place) for place in shedding]
        self.thermal, self.hydro_rows = self.rows["thermal"], self.rows["hydro"]
        self.machine_rows = slice(self.thermal.stop, self.rows["turbines"].stop)
        self.generators = slice(0, self.machine_rows.stop)
        """Thermal units and machines: those that are on or off, and ramp."""
        self.hours = np.array(case.hours)
        self.network = Network(case, self.plants) if case.buses else None
        self.watched: Pairs | None = None
        """The outages whose limits a program states. None leaves the choice to the program."""
        own_loads = self.network.own_loads if self.network else np.zeros((0, len(self.hours)))
        self.demand: Array = np.array(case.demand) + own_loads.sum(axis=0)
        """The whole load, with the buses' own."""
        self.gross_demand: Array = self.demand - np.minimum(own_loads, 0.0).sum(axis=0)
        """Without what buses feed in."""
        self.edges = np.concatenate([[0.0], np.cumsum(self.hours)])

        plants = case.generators
        self.available = self.by_interval((plant.available for plant in plants), np.inf)
        self.required = self.by_interval(plant.required for plant in plants)
        self.has_deratings = bool(np.isfinite(self.available).any() or self.required.any())
        self.commitments = Commitments(plants, self.edges, self.available, self.required)
        self.floor, self.ceiling = self._output_limits()
        """Of each plant in each interval, while it is on."""
        others = slice(len(plants), None)
        self.p_min = column([*(plant.p_min for plant in plants), *self.floor[others].min(axis=1)])
        self.p_max = column([*(plant.p_max for plant in plants), *self.ceiling[others].max(axis=1)])
        self.power_scale = self._power_scale()
        self.ramp_up = column((plant.ramp_up for plant in plants), np.inf)
        self.ramp_down = column((plant.ramp_down for plant in plants), np.inf)
        self.p_initial = column((plant.p_initial for plant in plants), np.nan)
        self.has_ramps = bool(np.isfinite([self.ramp_up, self.ramp_down]).any())
        self.reserve = np.array(case.reserve) if case.reserve else None
        gives_reserve = column(plant.gives_reserve for plant in plants) > 0
        self.most_reserve = np.where(gives_reserve, self.ramp_up * (case.reserve_minutes / 60), 0.0)
        self.gives_reserve = gives_reserve

        self.rates = {
            name: Rate.weighing(case.thermal, {name: 1.0}) for name in (COST, *case.gases)
        }
        self.objective = Rate.weighing(case.thermal, self.weights)
        self.price, self.position, self.spread = (
            self.by_interval(getattr(plant, field, 0.0) for plant in self.plants)
            for field in ("price", "position", "spread")
        )
        """The first is of a MWh from a renewable plant or a market; 0 for the rest."""
        self.basin = basin = Basin(case, self.edges)
        self.hydro = [Hydro.of(basin, index) for index in range(len(case.hydro))]
        self.turbines = [Runner.of(basin, n) for n in range(len(case.hydro), len(case.machines))]
        self.machines: list[Machine] = [*self.hydro, *self.turbines]
        self.ways = [Way.of(basin, n, self.machines) for n in range(len(basin.ways))]
        self.lakes = [Lake.of(basin, n, self.ways) for n in range(len(basin.lakes))]
        self.stations = [way for way in self.ways if way.turbines]
        self.cuts = Cuts.of(case) if case.cuts else None
        self.conduits = conduits_of(case)
        self.products = [Product(case, product, len(self.plants)) for product in case.reserves]
        self.user_rules = [
            UserRule(rule, self.hours, case.times, [self._initial(term) for term in rule.terms])
            for rule in case.rules
        ]
        self.b, self.b0, self.b00 = self._losses()
        self.has_losses = bool(case.losses and self.b.any())

    def by_interval(
        self, values: Iterable[float | Sequence[float] | None], unset: float = 0.0
    ) -> Array:
        table = series(values, unset)
        return np.broadcast_to(table, (len(table), len(self.hours)))

    def _output_limits(self) -> Range:
        case = self.case
        charge = [b.p_max if b.charge_max is None else b.charge_max for b in case.batteries]
        floors = [
            np.maximum(column(plant.p_min for plant in case.generators), self.required),
            self.by_interval(plant.required for plant in case.renewables),
            -self.by_interval(charge),
            -self.by_interval(market.sell_max for market in self.markets),
        ]
        ceilings = [
            np.minimum(column(plant.p_max for plant in case.generators), self.available),
            self.by_interval(plant.available for plant in case.renewables),
            self.by_interval(battery.p_max for battery in case.batteries),
            self.by_interval(market.buy_max for market in self.markets),
        ]
        return np.vstack(floors), np.vstack(ceilings)

    def _power_scale(self) -> float:
        """The largest plant, unless that is more than anything could take: a limit for "none"."""
        markets = self.rows["markets"]
        sizes = np.maximum(self.p_max, -self.p_min)[:, 0]
        largest = sizes[: markets.start].max(initial=0.0) or sizes.max()
        uptake = (self.gross_demand - np.minimum(self.floor, 0.0).sum(axis=0)).max()
        if self.markets:
            most = self.p_max[markets.start :].max()
            largest = max(largest, min(most, self.gross_demand.max()))
        scale = float(min(largest, uptake or np.inf)) or 1.0
        # Such limits may stand on both sides, as with load shedding and a market without limit.
        certain = max(self.gross_demand.max(), self.floor.max()) or sizes[sizes > 0].min(
            initial=scale
        )
        if scale > _FAR_ABOVE * certain:
            return float(sizes[sizes <= _FAR_ABOVE * certain].max(initial=certain))
        return scale

    def _losses(self) -> tuple[Array, Array, float]:
        """B over all plants, made symmetric: pᵀ·B·p is the same either way."""
        b, b0 = np.zeros((len(self.names),) * 2), np.zeros((len(self.names), 1))
        losses = self.case.losses
        if losses and losses.units:
            rows = [self.names.index(name) for name in losses.units]
            b[np.ix_(rows, rows)] = np.add(losses.b, np.transpose(losses.b)) / 2
            b0[rows, 0] = losses.b0 or 0.0
        return b, b0, losses.b00 if losses else 0.0

    @cached_property
    def upstream_first(self) -> list[Lake]:
        below = {
            lake.index: [way.downstream for way in lake.ways if way.downstream is not None]
            for lake in self.lakes
        }
        steps_to_the_sea: dict[int, int] = {}
        for lake in TopologicalSorter(below).static_order():
            steps_to_the_sea[lake] = max((steps_to_the_sea[n] + 1 for n in below[lake]), default=0)
        return sorted(self.lakes, key=lambda lake: steps_to_the_sea[lake.index], reverse=True)

    def watching(self, pairs: Pairs) -> "System":
        system = copy.copy(self)
        system.watched = pairs
        return system

    @cached_property
    def _rows_by_owner(self) -> dict[Owner, int]:
        return {owner: row for row, owner in enumerate(self.owners)}

    def row_of(self, plant: Owner) -> int:
        return self._rows_by_owner[plant]

    def way_named(self, owner: Owner) -> Way:
        return self.ways[self.basin.number[owner.name]]

    def lake_named(self, owner: Owner) -> Lake:
        return self.lakes[self.way_named(owner).lake]

    def lake_of(self, machine: Machine) -> Lake:
        return self.lakes[machine.lake]

    def reservoir_below(self, way: Way) -> Lake | None:
        """The one whose level may be the tail."""
        below = None if way.downstream is None else self.lakes[way.downstream]
        return below if below and below.levels and way.has_backwater else None

    @cached_property
    def _numbers(self) -> dict[tuple[str, str], int]:
        named: dict[str, Sequence[Any]] = {"plant": self.case.plants, LAKE: self.case.ways}
        named |= {kind: getattr(self.case, kind) for kind in (BUS, LINE, OUTLET, PRODUCT, RULE)}
        return {(kind, x.name): n for kind, some in named.items() for n, x in enumerate(some)}

    def number_of(self, kind: str, name: str) -> int | None:
        """Among the plants, the lakes with the outlets after them, or another kind of owner."""
        return self._numbers.get((kind, name))

    def index_of(self, term: Term) -> tuple[str, int]:
        """The kind of owner whose quantity a term is, and its number among those."""
        of_a_lake = term.quantity in ("discharge", "spill", "release", "storage", "level")
        for kind in (LAKE, "plant") if of_a_lake else ("plant", LINE):
            if (number := self.number_of(kind, term.of)) is not None:
                return kind, number
        raise KeyError(term.of)

    def _initial(self, term: Term) -> float:
        """Of a stored quantity; 0 for any other."""
        index = self.index_of(term)[1]
        if term.quantity == "energy":
            return next(b.energy.initial for b in self.case.batteries if b.name == term.of)
        if term.quantity not in ("storage", "level"):
            return 0.0
        lake = self.lakes[index]
        assert lake.storage
        volume = np.array(lake.storage.initial)
        return float(lake.levels(volume) if lake.levels and term.quantity == "level" else volume)

    def fuel_of(self, row: int) -> OutputCurve:
        unit = self.case.thermal[row]
        return OutputCurve(unit.cost, Points.of(unit.cost_points))

    def plants_held_by(self, owner: Owner) -> list[int]:
        """The rows of the plants that one owner's limit bears on; none for the whole system's."""
        if owner.kind in (LAKE, OUTLET):
            holder = self.lake_named(owner) if owner.kind == LAKE else self.way_named(owner)
            return [machine.row for machine in holder.machines]
        return [self.row_of(owner)] if owner.kind in self.rows else []

    def place_of(self, owner: Owner) -> Place:
        """Where an owner stands in the case."""
        if owner.kind == LAKE:
            return self.lake_named(owner).place
        if owner.kind == UNSERVED:
            return ("shed_price",)
        if (number := self.number_of(*owner)) is not None:
            return owner.kind, number
        return owner.kind, self.row_of(owner) - self.rows[owner.kind].start

    @cached_property
    def zoned(self) -> list[tuple[int, ThermalUnit | Turbine]]:
        """The plants that have prohibited zones of output, with their rows."""
        every: list[tuple[int, ThermalUnit | Turbine]] = [
            *enumerate(self.case.thermal),
            *((t.row, t.plant) for t in self.turbines),
        ]
        return [(row, plant) for row, plant in every if plant.zones]

    def machine_in(self, row: int) -> Machine:
        return self.machines[row - len(self.case.thermal)]

    def volume_scale(self, water: Machine | Way | Lake) -> float:
        """What a machine, a way or a lake typically passes in one interval."""
        return water.flow_scale * float(self.hours.mean())

    @cached_property
    def most_uptake(self) -> float:
        """The most that demand, reserve, sales, charging and pumps can ask for at once."""
        pumps = sum(plant.pump.p_max for plant in self.case.machines if plant.pump)
        taken = self.gross_demand - np.minimum(self.floor, 0.0).sum(axis=0) + pumps
        taken = taken + sum(product.wanted for product in self.products)
        return float((taken if self.reserve is None else taken + self.reserve).max())

    def total_scale(self, rate: Rate) -> float:
        """A typical size of a rate's total over the horizon."""
        most = (
            2 * max(self.gross_demand.max(), self.power_scale)
            if self.case.markets
            else 2 * self.gross_demand.max()
        )
        usable = np.clip(most or np.inf, self.p_min, self.p_max)
        ends = np.array([self.p_min[self.thermal], usable[self.thermal]])
        hourly = np.abs(rate(ends)).max(axis=(0, 2)).sum() + rate.ripple.max(axis=1).sum()
        traded = np.minimum(np.maximum(self.p_max, -self.p_min), most)[:, 0]
        hourly += rate.money * np.abs(self.price).max(axis=1) @ traded
        return float(hourly * self.edges[-1]) or 1.0
