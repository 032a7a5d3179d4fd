"""Lakes, their ways out, the machines on those ways, and the arcs that join them.

A lake's `supply` and `arcs` are its water balance. The audit, the ranges, the repair and the
program all read it from here.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import Array, Indexes, at_start, series, sums_by
from solver.keys import LAKE, OUTLET, Owner
from solver.physics.arrays.curves import OutputCurve, Points, quadratic
from solver.physics.arrays.spillways import Spillway
from solver.physics.arrays.stations import Law
from systems.model.case import Case, Curve, HydroPlant, Outlet, Pump, Reservoir, Storage, Turbine
from systems.model.case.stations import wave_of
from systems.model.problems import Place

Waters = HydroPlant | Reservoir
"""A record that describes a lake."""
Course = Waters | Outlet
"""A record that describes a way out of one."""
_HEAD_AT = {"start": 0.0, "mean": 0.5, "end": 1.0}


def arrivals_from_before(way: Course, edges: Array) -> Array:
    """The volume that arrives below a way in each interval from before the horizon."""
    earlier, arrived = way.release_before, np.zeros(len(edges) - 1)
    for delay, share in wave_of(way):
        end = delay
        for hours, rate in reversed(earlier if isinstance(earlier, tuple) else ((delay, earlier),)):
            arrived += share * rate * np.diff(np.clip(edges, end - hours, end))
            end -= hours
    return arrived


def _overlaps(edges: Array, delay: float) -> tuple[Indexes, Array]:
    """For each parcel, target · count + source; and its hours."""
    cuts = np.unique(np.concatenate([edges, np.minimum(edges + delay, edges[-1])]))
    middle, count = (cuts[:-1] + cuts[1:]) / 2, len(edges) - 1
    source = np.minimum(np.searchsorted(edges, middle - delay, "right") - 1, count - 1)
    target = np.minimum(np.searchsorted(edges, middle, "right") - 1, count - 1)
    return target * count + np.maximum(source, 0), np.diff(cuts) * (source >= 0)


@dataclass(frozen=True)
class Arc:
    """One end of the way `above`.

    `overlap` hours of interval `source` count in `target`. They are negative where it leaves.
    """

    above: int
    source: Indexes
    target: Indexes
    overlap: Array
    earlier: Array
    """The volume that arrives in each interval from before the horizon."""
    on_its_way: float | None
    """All that is in the river at the start; None where that is given no worth."""

    @classmethod
    def out_of(cls, way: int, hours: Array) -> "Arc":
        every = np.arange(len(hours))
        return cls(way, every, every, -hours, np.zeros_like(hours), None)

    @classmethod
    def below(cls, above: int, way: Course, edges: Array) -> "Arc":
        parts = [(*_overlaps(edges, delay), share) for delay, share in wave_of(way)]
        pairs, place = np.unique(np.concatenate([part[0] for part in parts]), return_inverse=True)
        parcels = np.concatenate([hours * share for _, hours, share in parts])
        overlap = sums_by(place, parcels, len(pairs))
        target, source = np.divmod(pairs, len(edges) - 1)
        on_its_way, longest = None, max(wave_of(way))[0]
        if longest and not isinstance(way, HydroPlant):
            on_its_way = float(arrivals_from_before(way, np.array([0.0, longest]))[0])
        return cls(above, source, target, overlap, arrivals_from_before(way, edges), on_its_way)

    @cached_property
    def is_inward(self) -> bool:
        return not (self.overlap < 0).any()

    def volumes(self, release: Array) -> Array:
        """What it adds to the lake in each interval, given the release above."""
        parcels = release[..., self.source] * self.overlap
        if len(self.target) > len(self.earlier):
            starts = np.searchsorted(self.target, np.arange(len(self.earlier)))
            parcels = np.add.reduceat(parcels, starts, axis=-1)
        return parcels + self.earlier


def _inflow(plant: Waters, hours: Array) -> Array:
    inflow: Array = series([plant.inflow or 0.0])[0] + np.zeros_like(hours)
    return inflow


def lake_name(way: Course) -> str:
    return way.source if isinstance(way, Outlet) else way.name


class Basin:
    """How a case's lakes and ways are joined, by their numbers."""

    def __init__(self, case: Case, edges: Array) -> None:
        self.case, self.edges, self.lakes, self.ways = case, edges, case.lakes, case.ways
        self.number = {way.name: n for n, way in enumerate(self.ways)}
        """A lake and its own river have the same."""
        self.ways_in: list[list[int]] = [[] for _ in self.lakes]
        for n, way in enumerate(self.ways):
            if way.downstream:
                self.ways_in[self.number[way.downstream]].append(n)
        self._own = [self._own_volume(n) for n in range(len(self.lakes))]

    def _own_volume(self, index: int) -> float:
        lake, hours = self.lakes[index], np.diff(self.edges)
        storage = lake.storage
        held = storage.initial - storage.min if storage else getattr(lake, "water", None) or 0.0
        earlier = (arrivals_from_before(self.ways[n], self.edges) for n in self.ways_in[index])
        return abs(held) + float(np.abs(_inflow(lake, hours)) @ hours + np.sum([*earlier]))

    def lakes_above(self, lake: int) -> list[int]:
        """Those from which a way leads straight into it."""
        names = dict.fromkeys(lake_name(self.ways[n]) for n in self.ways_in[lake])
        return [self.number[name] for name in names]

    def volume_at_hand(self, lake: int) -> float:
        """Roughly: what it and the lakes above it hold, and all that flows in."""
        river, found = [lake], {lake}
        for member in river:
            river += [above for above in self.lakes_above(member) if above not in found]
            found.update(self.lakes_above(member))
        return sum(self._own[member] for member in river)


@dataclass(frozen=True)
class Machine:
    """It turns water from one lake into power, and may pump it back."""

    plant: HydroPlant | Turbine
    index: int
    """Its row among the machines; `row` is its row among all plants."""
    row: int
    lake: int
    way: int
    flow_at_hand: float
    """The discharge that would pass all its water in one typical interval."""

    @property
    def is_by_discharge(self) -> bool:
        """Whether its decision is its discharge, from which its output follows."""
        return isinstance(self.plant, Turbine) or self.plant.power is not None

    @property
    def q_limits(self) -> tuple[float, float]:
        low, high = self.plant.q_min, self.plant.q_max
        return -np.inf if low is None else low, np.inf if high is None else high

    def _flows_at_limits(self) -> Array:
        return np.array([self.plant.q_min or 0.0, self.plant.q_max or 0.0])

    @cached_property
    def flow_scale(self) -> float:
        """A typical discharge, by which water is made free of its unit.

        The water at hand caps it, as a limit is often a huge number that stands for none.
        """
        flows = self._flows_at_limits()
        least, most = abs(float(flows[0])), float(np.abs(flows).max())
        return min(most, max(least, self.flow_at_hand) or most) or 1.0


def _flow_at_hand(case: Case, volume: float, pump: Pump | None = None) -> float:
    lifted = abs(float(quadratic(pump.flow, np.array(pump.p_max)))) if pump else 0.0
    return volume / float(np.mean(case.hours)) + lifted


@dataclass(frozen=True)
class Runner(Machine):
    """A station's turbine."""

    plant: Turbine
    law: Law

    @classmethod
    def of(cls, basin: Basin, index: int) -> "Runner":
        """`index` counts the hydro plants too."""
        case = basin.case
        plant = case.turbines[index - len(case.hydro)]
        lake, way = basin.number[plant.reservoir], basin.number[plant.way]
        flow = _flow_at_hand(case, basin.volume_at_hand(lake), plant.pump)
        law = Law.of(plant, case.water_unit)
        return cls(plant, index, len(case.thermal) + index, lake, way, flow, law)

    def _flows_at_limits(self) -> Array:
        if not (self.plant.pump and self.plant.is_only_a_pump):
            return super()._flows_at_limits()
        return quadratic(self.plant.pump.flow, np.array([0.0, self.plant.pump.p_max]))


@dataclass(frozen=True)
class Hydro(Machine):
    """A `hydro` plant's machine, whose lake is its own."""

    plant: HydroPlant

    @classmethod
    def of(cls, basin: Basin, index: int) -> "Hydro":
        case = basin.case
        plant = case.hydro[index]
        volume = basin.volume_at_hand(index) if plant.water is None else abs(plant.water)
        flow = _flow_at_hand(case, volume, plant.pump)
        return cls(plant, index, len(case.thermal) + index, index, index, flow)

    @cached_property
    def curve(self) -> OutputCurve | None:
        """Discharge by output; None for a cascade plant."""
        plant = self.plant
        if plant.power:
            return None
        return OutputCurve(plant.discharge or Curve(), Points.of(plant.discharge_points))

    def _flows_at_limits(self) -> Array:
        plant = self.plant
        if not self.curve:
            return super()._flows_at_limits()
        flows = self.curve(np.array([plant.p_min, plant.p_max]))
        if plant.head_factor:
            flows *= plant.k * quadratic(plant.head_factor, np.array([plant.head_initial]))
        return flows


def through(machines: Sequence[Machine], discharge: Array) -> Array:
    """Their total in each interval, given every machine's discharge."""
    if not machines:
        return np.zeros((*discharge.shape[:-2], discharge.shape[-1]))
    first, *others = (discharge[..., machine.index, :] for machine in machines)
    return sum(others, first)


@dataclass(frozen=True)
class Way:
    """A way out of a lake: its own river, or an outlet. Its spill is all that passes no machine."""

    owner: Owner
    index: int
    place: Place
    """Of the record in the case that holds its fields."""
    lake: int
    machines: tuple[Machine, ...]
    spillway: Spillway
    release_min: Array | None
    downstream: int | None
    tailwater: Points | None
    has_backwater: bool
    flow_scale: float

    @classmethod
    def of(cls, basin: Basin, index: int, machines: Sequence[Machine]) -> "Way":
        """The hydro plants' own rivers come first, then the reservoirs', and then the outlets."""
        case, record = basin.case, basin.ways[index]
        lake = basin.number[lake_name(record)]
        spillway = Spillway.of(record, basin.lakes[lake], len(case.hours))
        machines = tuple(machine for machine in machines if machine.way == index)
        flow_scale = sum(machine.flow_scale for machine in machines)
        if not machines:
            at_hand = _flow_at_hand(case, basin.volume_at_hand(lake))
            flow_scale = min(at_hand, float(spillway.most.max()) or at_hand) or 1.0
        place: Place = ("hydro", index)
        if not isinstance(record, HydroPlant):
            is_own = index == lake
            first = len(case.hydro) if is_own else len(basin.lakes)
            place = ("reservoirs" if is_own else OUTLET, index - first)
        tailwater = getattr(record, "tailwater", None)
        return cls(
            owner=Owner(LAKE if index == lake else OUTLET, record.name),
            index=index,
            place=place,
            lake=lake,
            machines=machines,
            spillway=spillway,
            release_min=None if record.release_min is None else np.array(record.release_min),
            downstream=basin.number[record.downstream] if record.downstream else None,
            tailwater=Points.of(
                [(0.0, tailwater)] if isinstance(tailwater, float) else tailwater or ()
            ),
            has_backwater=getattr(record, "backwater", True),
            flow_scale=flow_scale,
        )

    @cached_property
    def turbines(self) -> list[Runner]:
        """Those that make power of a head. A way that has some is a station."""
        runners = (machine for machine in self.machines if isinstance(machine, Runner))
        return [runner for runner in runners if not runner.plant.is_only_a_pump]

    @property
    def has_pumps(self) -> bool:
        return any(machine.plant.pump for machine in self.machines)

    def through_machines(self, discharge: Array) -> Array:
        return through(self.machines, discharge)


@dataclass(frozen=True)
class Lake:
    """Water that machines share: its store or budget, its ways out, and what flows into it."""

    index: int
    ways: tuple[Way, ...]
    """Its own river comes first."""
    storage: Storage | None
    budget: float | None
    inflow: Array
    inflow_volume: Array
    arcs: tuple[Arc, ...]
    levels: Points | None
    head_at: float
    """How far through an interval the storage is taken whose level counts for the head."""

    @classmethod
    def of(cls, basin: Basin, index: int, ways: Sequence[Way]) -> "Lake":
        record, hours = basin.lakes[index], np.array(basin.case.hours)
        own, inflow = tuple(way for way in ways if way.lake == index), _inflow(record, hours)
        inward = [Arc.below(way, basin.ways[way], basin.edges) for way in basin.ways_in[index]]
        return cls(
            index=index,
            ways=own,
            storage=record.storage,
            budget=getattr(record, "water", None),
            inflow=inflow,
            inflow_volume=hours * inflow,
            arcs=(*inward, *(Arc.out_of(way.index, hours) for way in own)),
            levels=Points.of(record.levels) if isinstance(record, Reservoir) else None,
            head_at=_HEAD_AT[record.volume_at],
        )

    @property
    def river(self) -> Way:
        return self.ways[0]

    @property
    def owner(self) -> Owner:
        return self.river.owner

    @property
    def place(self) -> Place:
        return self.river.place

    @cached_property
    def machines(self) -> tuple[Machine, ...]:
        return tuple(machine for way in self.ways for machine in way.machines)

    @cached_property
    def flow_scale(self) -> float:
        """Its stations' flows; without any, those of the ways that can carry water."""
        working = [way for way in self.ways if way.turbines or (way is self.river and way.machines)]
        working = working or [w for w in self.ways if w.machines or w.spillway.most.any()]
        return sum(way.flow_scale for way in working or self.ways[:1])

    @cached_property
    def arcs_in(self) -> list[Arc]:
        return [arc for arc in self.arcs if arc.is_inward]

    @cached_property
    def supply(self) -> Array:
        """The volume that it gains in each interval, whatever is decided."""
        return sum((arc.earlier for arc in self.arcs), self.inflow_volume)

    def gain(self, arriving: Array, leaving: Array | None = None) -> Array:
        """Its change of storage in each interval, given every way's release.

        With the least releases `arriving` and the most `leaving`, it is the least change.
        """
        gain = self.inflow_volume
        for arc in self.arcs:
            release = arriving if arc.is_inward or leaving is None else leaving
            gain = gain + arc.volumes(release[..., arc.above, :])
        return gain

    def through_machines(self, discharge: Array) -> Array:
        return through(self.machines, discharge)

    def head_storage(self, storage: Array) -> Array:
        """From its storage at each interval's end."""
        assert self.storage
        return self.head_at * storage + (1 - self.head_at) * at_start(storage, self.storage.initial)
