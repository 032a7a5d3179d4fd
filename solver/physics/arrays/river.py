"""Lakes, the machines that draw on them, and the reaches of river between them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.keys import LAKE, Owner
from solver.physics.arrays.basics import Array, Indexes, series
from solver.physics.arrays.curves import OutputCurve, Points, quadratic
from systems.model.case import Case, Curve, HydroPlant, Storage
from systems.model.problems import Place


def arrivals_from_before(plant: HydroPlant, edges: Array) -> Array:
    """The volume that arrives below a plant in each interval from before the horizon."""
    earlier = plant.release_before
    parcels = earlier if isinstance(earlier, tuple) else ((plant.delay, earlier),)
    arrived, end = np.zeros(len(edges) - 1), plant.delay
    for hours, rate in reversed(parcels):
        arrived += rate * np.diff(np.clip(edges, end - hours, end))
        end -= hours
    return arrived


@dataclass(frozen=True)
class Reach:
    """The river below the lake `above`: `overlap` hours of interval `source` arrive in `target`."""

    above: int
    source: Indexes
    target: Indexes
    overlap: Array
    earlier: Array
    """The volume that arrives in each interval from before the horizon."""

    @classmethod
    def below(cls, above: int, plant: HydroPlant, edges: Array) -> "Reach":
        cuts = np.unique(np.concatenate([edges, np.minimum(edges + plant.delay, edges[-1])]))
        middle = (cuts[:-1] + cuts[1:]) / 2
        count = len(edges) - 1
        source = np.minimum(np.searchsorted(edges, middle - plant.delay, "right") - 1, count - 1)
        target = np.minimum(np.searchsorted(edges, middle, "right") - 1, count - 1)
        overlap = np.diff(cuts) * (source >= 0)
        earlier = arrivals_from_before(plant, edges)
        return cls(above, np.maximum(source, 0), target, overlap, earlier)

    def arrivals(self, release: Array) -> Array:
        parcels = release[..., self.source] * self.overlap
        if len(self.target) > len(self.earlier):
            starts = np.searchsorted(self.target, np.arange(len(self.earlier)))
            parcels = np.add.reduceat(parcels, starts, axis=-1)
        return parcels + self.earlier


def _inflow(plant: HydroPlant, hours: Array) -> Array:
    inflow: Array = series([plant.inflow or 0.0])[0] + np.zeros_like(hours)
    return inflow


def _volume_at_hand(case: Case, plant: HydroPlant, edges: Array) -> float:
    """Roughly: what it and the plants above it hold, and all that flows in."""
    volume, river, hours = 0.0, [plant], np.array(case.hours)
    for member in river:
        river += [other for other in case.hydro if other.downstream == member.name]
        storage = member.storage
        held = storage.initial - storage.min if storage else member.water or 0.0
        inflow = float(np.abs(_inflow(member, hours)) @ hours)
        volume += abs(held) + inflow + float(arrivals_from_before(member, edges).sum())
    return volume


@dataclass(frozen=True)
class Hydro:
    """A machine: it turns water from one lake into power, and may pump it back."""

    plant: HydroPlant
    index: int
    """Its row among the hydro plants; `row` is its row among all plants."""
    row: int
    lake: int
    flow_at_hand: float
    """The discharge that would pass all its water in one typical interval."""

    @classmethod
    def of(cls, case: Case, index: int, edges: Array) -> "Hydro":
        plant, hours = case.hydro[index], np.array(case.hours)
        volume = _volume_at_hand(case, plant, edges) if plant.water is None else abs(plant.water)
        flow = volume / float(hours.mean())
        if plant.pump:
            flow += abs(float(quadratic(plant.pump.flow, np.array(plant.pump.p_max))))
        return cls(plant, index, len(case.thermal) + index, index, flow)

    @cached_property
    def curve(self) -> OutputCurve | None:
        """Discharge by output; None for a cascade plant."""
        plant = self.plant
        if plant.power:
            return None
        return OutputCurve(plant.discharge or Curve(), Points.of(plant.discharge_points))

    @property
    def q_limits(self) -> tuple[float, float]:
        low, high = self.plant.q_min, self.plant.q_max
        return -np.inf if low is None else low, np.inf if high is None else high

    @cached_property
    def flow_scale(self) -> float:
        """A typical discharge, by which water is made free of its unit.

        The water at hand caps it, as a limit is often a huge number that stands for none.
        """
        plant = self.plant
        flows = np.array([plant.q_min or 0.0, plant.q_max or 0.0])
        if self.curve:
            flows = self.curve(np.array([plant.p_min, plant.p_max]))
        if plant.head_factor:
            flows *= plant.k * quadratic(plant.head_factor, np.array([plant.head_initial]))
        least, most = abs(float(flows[0])), float(np.abs(flows).max())
        return min(most, max(least, self.flow_at_hand) or most) or 1.0


@dataclass(frozen=True)
class Lake:
    """Water that machines share: its store or budget, its spillway, and what flows into it."""

    owner: Owner
    index: int
    place: Place
    """Of the record in the case that holds its fields."""
    machines: tuple[Hydro, ...]
    storage: Storage | None
    budget: float | None
    inflow: Array
    spill_max: float
    release_min: Array | None
    reaches: tuple[Reach, ...]
    downstream: int | None

    @classmethod
    def of_plant(cls, case: Case, machine: Hydro, edges: Array) -> "Lake":
        """A `hydro` plant is one machine on a lake of its own."""
        plant, names = machine.plant, [plant.name for plant in case.hydro]
        reaches = tuple(
            Reach.below(above, other, edges)
            for above, other in enumerate(case.hydro)
            if other.downstream == plant.name
        )
        return cls(
            owner=Owner(LAKE, plant.name),
            index=machine.lake,
            place=("hydro", machine.index),
            machines=(machine,),
            storage=plant.storage,
            budget=plant.water,
            inflow=_inflow(plant, np.array(case.hours)),
            spill_max=plant.spill_max,
            release_min=None if plant.release_min is None else np.array(plant.release_min),
            reaches=reaches,
            downstream=names.index(plant.downstream) if plant.downstream else None,
        )

    @cached_property
    def flow_scale(self) -> float:
        return sum(machine.flow_scale for machine in self.machines)

    def through_machines(self, discharge: Array) -> Array:
        """Its machines' total in each interval, given every machine's discharge."""
        first, *others = (discharge[..., machine.index, :] for machine in self.machines)
        return sum(others, first)
