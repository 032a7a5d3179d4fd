"""Lakes, the machines that draw on them, and the arcs that carry water out of one and into another.

A lake's `supply` and `arcs` are its water balance. The audit, the ranges, the repair and the
program all read it from here.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import Array, Indexes, at_start, series
from solver.keys import LAKE, Owner
from solver.physics.arrays.curves import OutputCurve, Points, quadratic
from solver.physics.arrays.stations import Law
from systems.model.case import Case, Curve, HydroPlant, Pump, Reservoir, Storage, Turbine
from systems.model.problems import Place

Waters = HydroPlant | Reservoir
"""A record that describes a lake."""
_HEAD_AT = {"start": 0.0, "mean": 0.5, "end": 1.0}


def arrivals_from_before(plant: Waters, edges: Array) -> Array:
    """The volume that arrives below a plant in each interval from before the horizon."""
    earlier = plant.release_before
    parcels = earlier if isinstance(earlier, tuple) else ((plant.delay, earlier),)
    arrived, end = np.zeros(len(edges) - 1), plant.delay
    for hours, rate in reversed(parcels):
        arrived += rate * np.diff(np.clip(edges, end - hours, end))
        end -= hours
    return arrived


@dataclass(frozen=True)
class Arc:
    """One end of the way that the release of the lake `above` takes.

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
    def out_of(cls, lake: int, hours: Array) -> "Arc":
        every = np.arange(len(hours))
        return cls(lake, every, every, -hours, np.zeros_like(hours), None)

    @classmethod
    def below(cls, above: int, plant: Waters, edges: Array) -> "Arc":
        cuts = np.unique(np.concatenate([edges, np.minimum(edges + plant.delay, edges[-1])]))
        middle = (cuts[:-1] + cuts[1:]) / 2
        count = len(edges) - 1
        source = np.minimum(np.searchsorted(edges, middle - plant.delay, "right") - 1, count - 1)
        target = np.minimum(np.searchsorted(edges, middle, "right") - 1, count - 1)
        overlap = np.diff(cuts) * (source >= 0)
        earlier = arrivals_from_before(plant, edges)
        on_its_way = None
        if isinstance(plant, Reservoir) and plant.delay:
            on_its_way = float(arrivals_from_before(plant, np.array([0.0, plant.delay]))[0])
        return cls(above, np.maximum(source, 0), target, overlap, earlier, on_its_way)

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


def _volume_at_hand(case: Case, plant: Waters, edges: Array) -> float:
    """Roughly: what it and the plants above it hold, and all that flows in."""
    volume, river, hours = 0.0, [plant], np.array(case.hours)
    for member in river:
        river += [other for other in case.lakes if other.downstream == member.name]
        storage = member.storage
        held = storage.initial - storage.min if storage else getattr(member, "water", None) or 0.0
        inflow = float(np.abs(_inflow(member, hours)) @ hours)
        volume += abs(held) + inflow + float(arrivals_from_before(member, edges).sum())
    return volume


@dataclass(frozen=True)
class Machine:
    """It turns water from one lake into power, and may pump it back."""

    plant: HydroPlant | Turbine
    index: int
    """Its row among the machines; `row` is its row among all plants."""
    row: int
    lake: int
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
    def of(cls, case: Case, index: int, edges: Array) -> "Runner":
        """`index` counts the hydro plants too."""
        plant = case.turbines[index - len(case.hydro)]
        lake = [lake.name for lake in case.lakes].index(plant.reservoir)
        flow = _flow_at_hand(case, _volume_at_hand(case, case.lakes[lake], edges), plant.pump)
        law = Law.of(plant, case.water_unit)
        return cls(plant, index, len(case.thermal) + index, lake, flow, law)


@dataclass(frozen=True)
class Hydro(Machine):
    """A `hydro` plant's machine, whose lake is its own."""

    plant: HydroPlant

    @classmethod
    def of(cls, case: Case, index: int, edges: Array) -> "Hydro":
        plant = case.hydro[index]
        volume = _volume_at_hand(case, plant, edges) if plant.water is None else abs(plant.water)
        flow = _flow_at_hand(case, volume, plant.pump)
        return cls(plant, index, len(case.thermal) + index, index, flow)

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


@dataclass(frozen=True)
class Lake:
    """Water that machines share: its store or budget, its spillway, and what flows into it."""

    owner: Owner
    index: int
    place: Place
    """Of the record in the case that holds its fields."""
    machines: tuple[Machine, ...]
    storage: Storage | None
    budget: float | None
    inflow: Array
    spill_max: float
    release_min: Array | None
    inflow_volume: Array
    arcs: tuple[Arc, ...]
    downstream: int | None
    flow_scale: float
    levels: Points | None
    """This and the next two are a reservoir's."""
    tailwater: Points | None
    head_at: float
    """How far through an interval the storage is taken whose level counts for the head."""

    @classmethod
    def of(cls, case: Case, index: int, machines: Sequence[Machine], edges: Array) -> "Lake":
        """The hydro plants' lakes come first, and then the reservoirs."""
        record, names = case.lakes[index], [lake.name for lake in case.lakes]
        reservoir = record if isinstance(record, Reservoir) else None
        tailwater = reservoir.tailwater if reservoir else None
        machines = tuple(machine for machine in machines if machine.lake == index)
        flow_scale = sum(machine.flow_scale for machine in machines)
        if not machines:
            at_hand = _flow_at_hand(case, _volume_at_hand(case, record, edges))
            flow_scale = min(at_hand, record.spill_max or at_hand) or 1.0
        hours = np.array(case.hours)
        inflow = _inflow(record, hours)
        inward = [
            Arc.below(above, other, edges)
            for above, other in enumerate(case.lakes)
            if other.downstream == record.name
        ]
        return cls(
            owner=Owner(LAKE, record.name),
            index=index,
            place=("reservoirs", index - len(case.hydro)) if reservoir else ("hydro", index),
            machines=machines,
            storage=record.storage,
            budget=getattr(record, "water", None),
            inflow=inflow,
            spill_max=record.spill_max,
            release_min=None if record.release_min is None else np.array(record.release_min),
            inflow_volume=hours * inflow,
            arcs=(*inward, Arc.out_of(index, hours)),
            downstream=names.index(record.downstream) if record.downstream else None,
            flow_scale=flow_scale,
            levels=Points.of(reservoir.levels) if reservoir else None,
            tailwater=Points.of(
                [(0.0, tailwater)] if isinstance(tailwater, float) else tailwater or ()
            ),
            head_at=_HEAD_AT[record.volume_at],
        )

    @cached_property
    def arcs_in(self) -> list[Arc]:
        return [arc for arc in self.arcs if arc.is_inward]

    @cached_property
    def supply(self) -> Array:
        """The volume that it gains in each interval, whatever is decided."""
        return sum((arc.earlier for arc in self.arcs), self.inflow_volume)

    def gain(self, arriving: Array, leaving: Array | None = None) -> Array:
        """Its change of storage in each interval, given every lake's release.

        With the least releases `arriving` and the most `leaving`, it is the least change.
        """
        gain = self.inflow_volume
        for arc in self.arcs:
            release = arriving if arc.is_inward or leaving is None else leaving
            gain = gain + arc.volumes(release[..., arc.above, :])
        return gain

    def through_machines(self, discharge: Array) -> Array:
        """Its machines' total in each interval, given every machine's discharge."""
        if not self.machines:
            return np.zeros((*discharge.shape[:-2], discharge.shape[-1]))
        first, *others = (discharge[..., machine.index, :] for machine in self.machines)
        return sum(others, first)

    def head_storage(self, storage: Array) -> Array:
        """From its storage at each interval's end."""
        assert self.storage
        return self.head_at * storage + (1 - self.head_at) * at_start(storage, self.storage.initial)
