"""The same case, with each limit that nothing can reach brought down to a modest size.

People write 9999 or 1e6 for "no limit". Ranges and scales taken from such a number push real
amounts below the engines' tolerances, which voids their proofs. A new limit stays well beyond
what can be reached, so the case keeps its schedules, their costs and their prices.
"""

from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel

from solver.arrays import Array
from solver.formulation.stations.heads import most_idle_flow
from solver.physics.arrays.curves import quadratic_range
from solver.physics.arrays.river import Hydro, Lake, Machine, Runner, Way
from solver.physics.arrays.system import System
from solver.physics.ranges import cascade_range, output_range
from systems.model.case import GROUPS, Battery, Storage

_FAR, _SPARE = 10.0, 2.0
"""A limit beyond the first multiple of its reach is set to the second."""
_LEAST_POWER = 1.0
"""MW. Even where nothing takes power, one more MWh must have room to be priced."""
_MOST_PASSES = 4
"""One limit that comes down may bring others within sight."""

Record = TypeVar("Record", bound=BaseModel)


def _lowered(record: Record, **reaches: float) -> Record:
    changes: dict[str, Any] = {}
    for field, reach in reaches.items():
        limit = getattr(record, field)
        if limit is not None and reach > 0 and np.max(limit) > _FAR * reach:
            lower = np.minimum(limit, _SPARE * reach).tolist()
            changes[field] = tuple(lower) if isinstance(limit, tuple) else lower
    return record.model_copy(update=changes) if changes else record


def _with_room_for(store: Storage, most: float) -> Storage:
    """The limit counts from the initial amount, which may dwarf all that can come."""
    rise = max(most, store.min, store.final or 0.0) - store.initial
    if rise <= 0 or store.max - store.initial <= _FAR * rise:
        return store
    return store.model_copy(update={"max": store.initial + _SPARE * rise})


def _most_lifted(machine: Machine) -> float:
    if not (pump := machine.plant.pump):
        return 0.0
    return float(np.abs(quadratic_range(pump.flow, np.zeros(1), np.array([pump.p_max]))).max())


def _loss_radius(system: System, high: Array) -> Array:
    """By plant: beyond this output or intake, the losses would be more than all that is made."""
    radius, is_lossy = np.full_like(system.b0, np.inf), system.b.any(axis=0)
    if is_lossy.any() and (bend := np.linalg.eigvalsh(system.b[np.ix_(is_lossy, is_lossy)])[0]) > 0:
        shares = np.abs(1 - system.b0[:, 0])
        others = shares[~is_lossy] @ np.maximum(high[~is_lossy], 0.0) - system.demand
        spare, slope = max(others.max(), 0.0) + abs(system.b00), np.linalg.norm(shares[is_lossy])
        if (system.b0 < 1).all():
            radius[is_lossy] = (slope + np.sqrt(slope**2 + 4 * bend * spare)) / (2 * bend)
    return radius


class _Reach:
    def __init__(self, system: System) -> None:
        self._system, self._shortest = system, float(system.hours.min())
        low, high = output_range(system)
        self._radius = _loss_radius(system, high)
        self._given, self._taken = np.clip([high, -low], 0.0, self._radius)
        self._all_given, self._all_taken = self._given.sum(axis=0), self._taken.sum(axis=0)
        sizes = np.maximum(self._given, self._taken)
        losses = (sizes * (np.abs(system.b) @ sizes + np.abs(system.b0))).sum(axis=0)
        spinning = np.zeros(1) if system.reserve is None else system.reserve
        reserve = sum((product.wanted for product in system.products), spinning)
        self._reserve = float(np.max(reserve))
        self._slack: Array = losses + abs(system.b00) + reserve
        """What a plant's limit may have to hold beyond the balance."""
        self._water = self._water_at_hand()

    def _water_at_hand(self) -> list[float]:
        """By lake: all the water that could pass it, in one interval or over the horizon."""
        system, horizon = self._system, float(self._system.edges[-1])
        water = [0.0] * len(system.lakes)
        for lake in system.upstream_first:
            own = float(np.abs(lake.supply).sum())
            own += horizon * sum(map(_most_lifted, lake.machines))
            own += sum(water[above] for above in system.basin.lakes_above(lake.index))
            is_plain = lake.storage and not any(map(self._may_gain_water, lake.machines))
            stored = abs(lake.storage.initial - lake.storage.min) if lake.storage else 0.0
            passed = horizon * sum(map(self._most_discharge, lake.machines))
            water[lake.index] = own + stored + (0.0 if is_plain else passed)
        return water

    def _may_gain_water(self, machine: Machine) -> bool:
        """A fitted curve may give a negative discharge."""
        if not isinstance(machine, Hydro) or not machine.curve or machine.q_limits[0] >= 0:
            return False
        ends = np.array([[machine.plant.p_min], [machine.plant.p_max]])
        return bool(machine.plant.head_factor or machine.curve.range(*ends)[0] < 0)

    def _most_discharge(self, machine: Machine) -> float:
        if not isinstance(machine, Hydro) or not machine.curve:
            return machine.q_limits[1]
        if machine.plant.head_factor:
            return np.inf
        ends = np.array([[machine.plant.p_min], [machine.plant.p_max]])
        return float(np.abs(machine.curve.range(*ends)).max())

    def _flow(self, lake: Lake) -> float:
        least = max(0.0 if way.release_min is None else way.release_min.max() for way in lake.ways)
        minimums = (max(machine.q_limits[0], 0.0) for machine in lake.machines)
        return max(self._water[lake.index] / self._shortest, least, *minimums) or lake.flow_scale

    def _highest_head(self, turbine: Runner) -> float:
        lake, way = self._system.lake_of(turbine), self._system.ways[turbine.way]
        assert lake.levels and lake.storage
        volumes = np.array([lake.storage.initial, lake.storage.min, lake.storage.max])
        tails = []
        if way.tailwater:
            tails.append(way.tailwater.range(np.zeros(1), np.array([2 * self._flow(lake)]))[0][0])
        if (below := self._system.reservoir_below(way)) and below.levels and below.storage:
            tails.append(below.levels(np.array([below.storage.initial, below.storage.min])).min())
        return float(lake.levels(volumes).max() - max(tails))

    def _output_by_law(self, machine: Machine) -> float:
        lake = self._system.lake_of(machine)
        if isinstance(machine, Runner):
            if machine.plant.is_only_a_pump:
                return 0.0
            ends = np.array(machine.q_limits)[:, None]
            best = max(float(curve.range(*ends)[1][0]) for curve in machine.law.curves)
            return machine.law.constant * best * machine.q_limits[1] * self._highest_head(machine)
        assert isinstance(machine, Hydro)
        if not machine.curve:
            return cascade_range(machine)[1]
        if machine.plant.head_factor:
            return np.inf
        # The least output above which every discharge is more than the water allows.
        most = min(machine.q_limits[1], self._flow(lake) if lake.storage else np.inf)
        if lake.budget is not None and not self._may_gain_water(machine):
            lifted = self._system.edges[-1] * _most_lifted(machine)
            most = min(most, (abs(lake.budget) + lifted) / self._shortest)
        outputs = machine.plant.p_max / 2.0 ** np.arange(50)
        is_beyond = machine.curve.range(outputs, outputs[:1])[0] > most
        return float(outputs[is_beyond].min(initial=np.inf))

    def _output(self, row: int) -> float:
        """What all the others can take."""
        system = self._system
        taken = system.gross_demand + (self._all_taken - self._taken[row])
        most = min(float((taken + self._slack).max()), self._radius[row, 0] + self._reserve)
        if system.machine_rows.start <= row < system.machine_rows.stop:
            most = min(most, max(self._output_by_law(system.machine_in(row)), 0.0) + self._reserve)
        before = system.p_initial[row, 0] if row < system.generators.stop else np.nan
        return float(np.fmax(max(most, system.floor[row].max(), _LEAST_POWER), before))

    def _intake(self, row: int) -> float:
        """What all the others can give."""
        system = self._system
        given = (self._all_given - self._given[row]) + system.gross_demand
        most = (given - system.demand + self._slack).max()
        return float(max(min(most, self._radius[row, 0] + self._reserve), _LEAST_POWER))

    def _discharge(self, machine: Machine) -> float:
        lake = self._system.lake_of(machine)
        most = self._flow(lake) if lake.storage else np.inf
        if not isinstance(machine, Runner) or machine.plant.is_only_a_pump:
            return most
        if self._reserve:
            return np.inf  # Its output at `q_max` is a ceiling for reserve.
        # Its output is never negative, so its own flow cannot lose more than the whole head.
        loss = sum(c.loss for c in self._system.conduits if machine.index in c.machines)
        through = np.sqrt(max(self._highest_head(machine), 0.0) / loss) if loss else np.inf
        return min(most, max(through, machine.q_limits[0], most_idle_flow(machine)))

    def _battery(self, row: int, battery: Battery) -> Battery:
        store, system = battery.energy, self._system
        span = max(store.max, store.initial) - min(store.min, store.initial)
        swing = max(span / self._shortest / battery.charge_efficiency + self._reserve, _LEAST_POWER)
        battery = battery.model_copy(update={"charge_max": float(-system.p_min[row, 0])})
        sustained = sum(p.wanted.max() * p.record.sustain for p in system.products)
        charged = max(self._taken[row].max(), _LEAST_POWER) * system.edges[-1] + sustained
        return _lowered(
            battery.model_copy(update={"energy": _with_room_for(store, store.initial + charged)}),
            p_max=min(self._output(row), swing),
            charge_max=min(self._intake(row), swing),
        )

    def _way(self, way: Way, record: Any) -> Any:
        flow, spillway = self._flow(self._system.lakes[way.lake]), way.spillway
        if np.isinf(spillway.limit).all():
            is_far = spillway.most.max() > _FAR * flow
            return record.model_copy(update={"spill_max": _SPARE * flow}) if is_far else record
        return _lowered(record, spill_max=flow)

    def _lake(self, lake: Lake, record: Any) -> Any:
        record = self._way(lake.river, record)
        if not lake.storage:
            return record
        coming = max(self._water[lake.index], self._system.volume_scale(lake))
        storage = _with_room_for(lake.storage, lake.storage.initial + coming)
        return record.model_copy(update={"storage": storage})

    def _plant(self, row: int, group: str, plant: Any) -> Any:
        if group == "renewables":
            return _lowered(plant, available=self._output(row))
        if group == "markets":
            return _lowered(plant, buy_max=self._output(row), sell_max=self._intake(row))
        if group == "batteries":
            return self._battery(row, plant)
        plant = _lowered(plant, p_max=self._output(row))
        if group == "thermal":
            return plant
        machine = self._system.machine_in(row)
        plant = _lowered(plant, q_max=self._discharge(machine))
        if pump := plant.pump:
            draw = max(self._intake(row), pump.p_min)
            plant = plant.model_copy(update={"pump": _lowered(pump, p_max=draw)})
        return self._lake(self._system.lake_of(machine), plant) if group == "hydro" else plant

    def lists(self) -> dict[str, tuple[Any, ...]]:
        system, case = self._system, self._system.case
        lists = {
            group: tuple(
                self._plant(row, group, plant)
                for row, plant in enumerate(getattr(case, group), system.rows[group].start)
            )
            for group in GROUPS
        }
        lakes = system.lakes[len(case.hydro) :]
        lists["reservoirs"] = tuple(map(self._lake, lakes, case.reservoirs))
        lists["outlets"] = tuple(map(self._way, system.ways[len(system.lakes) :], case.outlets))
        room = (np.maximum(system.p_max, 0.0) - np.minimum(system.p_min, 0.0))[:, 0]
        lists["reserves"] = tuple(
            _lowered(product.record, sell_max=float(room @ product.may_hold))
            for product in system.products
        )
        return lists


def within_reach(system: System) -> System:
    for _ in range(_MOST_PASSES):
        with np.errstate(all="ignore"):
            lists = _Reach(system).lists()
        if all(records == getattr(system.case, name) for name, records in lists.items()):
            break
        before, system = system, System(system.case.model_copy(update=lists), system.weights)
        system.watched = before.watched
        if system.network and before.network:
            system.network = before.network  # It has no limit that changes, and is slow to make.
    return system
