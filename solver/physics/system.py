"""A case as arrays. Per-plant values are columns, so that they broadcast over intervals."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from systems.model.case import Case, Curve, EmissionCurve, HydroPlant, ThermalUnit
from systems.model.problems import Place

Array = NDArray[np.float64]
Indexes = NDArray[np.intp]
Mask = NDArray[np.bool_]

COST = "cost"
RESERVE_HOURS = 1 / 6


def column(values: Iterable[float | None], unset: float = 0.0) -> Array:
    return np.array([unset if v is None else v for v in values], dtype=float).reshape(-1, 1)


def sums_by(group: Indexes, values: Array, count: int) -> Array:
    return np.bincount(group, values, count).astype(float, copy=False)


def quadratic(curve: Curve, x: Array) -> Array:
    return curve.const + x * (curve.linear + curve.quad * x)


def quadratic_range(curve: Curve, low: Array, high: Array) -> tuple[Array, Array]:
    vertex = np.clip(-curve.linear / (2 * curve.quad), low, high) if curve.quad else low
    a, b, c = (quadratic(curve, x) for x in (low, high, vertex))
    return np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)


def allowed_spans(low: float, high: float, zones: Iterable[tuple[float, float]]) -> Array:
    """What the zones leave of [low, high], as (start, end) rows. A span may be one point."""
    spans = []
    for start, end in sorted(zones):
        if start < end and low < end and start < high:
            if low <= start:
                spans.append((low, start))
            low = end
    return np.array([*spans, (low, high)] if low <= high else spans).reshape(-1, 2)


@dataclass(frozen=True)
class Rate:
    """An hourly rate for each thermal unit: a cost, an emission, or a weighted sum of them."""

    const: Array
    linear: Array
    quad: Array
    ripple: Array
    frequency: Array
    origin: Array
    exponentials: tuple[tuple[Array, Array], ...]

    @classmethod
    def weighing(cls, units: tuple[ThermalUnit, ...], weights: Mapping[str, float]) -> "Rate":
        terms, exponentials = np.zeros((3, len(units), 1)), []
        for name, weight in weights.items():
            gas = [unit.emissions.get(name) or EmissionCurve() for unit in units]
            curves = [unit.cost for unit in units] if name == COST else gas
            terms += weight * np.array(
                [[[c.const], [c.linear], [c.quad]] for c in curves]
            ).swapaxes(0, 1)
            amplitude = weight * column(curve.exp_amplitude for curve in gas)
            if amplitude.any():
                exponentials.append((amplitude, column(curve.exp_rate for curve in gas)))
        frequency = np.abs(column(unit.valve.frequency if unit.valve else 0 for unit in units))
        height = np.abs(column(unit.valve.amplitude if unit.valve else 0 for unit in units))
        ripple = weights.get(COST, 0.0) * height * (frequency > 0)
        origin = column(unit.p_min for unit in units)
        return cls(terms[0], terms[1], terms[2], ripple, frequency, origin, tuple(exponentials))

    def __call__(self, power: Array) -> Array:
        rate = self.const + power * (self.linear + self.quad * power)
        if self.ripple.any():
            rate += self.ripple * np.abs(np.sin(self.frequency * (self.origin - power)))
        for amplitude, growth in self.exponentials:
            rate += amplitude * np.exp(growth * power)
        return rate

    def slope(self, power: Array) -> Array:
        angle = self.frequency * (power - self.origin)
        slope = self.linear + 2 * self.quad * power
        slope += self.ripple * self.frequency * np.cos(angle) * np.sign(np.sin(angle))
        for amplitude, growth in self.exponentials:
            slope += amplitude * growth * np.exp(growth * power)
        return slope

    def of_units(self, units: Indexes | list[int]) -> "Rate":
        terms = (self.const, self.linear, self.quad, self.ripple, self.frequency, self.origin)
        const, linear, quad, ripple, frequency, origin = (term[units] for term in terms)
        exponentials = tuple((a[units], growth[units]) for a, growth in self.exponentials)
        return Rate(const, linear, quad, ripple, frequency, origin, exponentials)


@dataclass(frozen=True)
class Reach:
    """The river below a plant: `overlap` hours of interval `source` arrive in `target`."""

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
        earlier = plant.release_before * np.diff(np.minimum(edges, plant.delay))
        return cls(above, np.maximum(source, 0), target, overlap, earlier)

    def arrivals(self, release: Array) -> Array:
        parcels = release[..., self.source] * self.overlap
        if len(self.target) > len(self.earlier):
            starts = np.searchsorted(self.target, np.arange(len(self.earlier)))
            parcels = np.add.reduceat(parcels, starts, axis=-1)
        return parcels + self.earlier


@dataclass(frozen=True)
class Hydro:
    plant: HydroPlant
    index: int
    """Its row among the hydro plants; `row` is its row among all plants."""
    row: int
    inflow: Array
    reaches: tuple[Reach, ...]
    flow_at_hand: float
    """The discharge that would pass all its water in one typical interval."""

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
        if plant.discharge:
            flows = quadratic(plant.discharge, np.array([plant.p_min, plant.p_max]))
        if plant.head_factor:
            flows *= plant.k * quadratic(plant.head_factor, np.array([plant.head_initial]))
        least, most = abs(float(flows[0])), float(np.abs(flows).max())
        return min(most, max(least, self.flow_at_hand) or most) or 1.0


class System:
    def __init__(self, case: Case, weights: Mapping[str, float] | None = None) -> None:
        self.case = case
        self.weights = dict(weights or {COST: 1.0})
        units = case.thermal
        self.names = [plant.name for plant in case.plants]
        self.thermal = slice(0, len(units))
        self.hours, self.demand = np.array(case.hours), np.array(case.demand)
        self.edges = np.concatenate([[0.0], np.cumsum(self.hours)])
        self.reserve = np.array(case.reserve) if case.reserve else None
        self.p_min = column(plant.p_min for plant in case.plants)
        self.p_max = column(plant.p_max for plant in case.plants)
        self.power_scale = float(min(self.p_max.max(), self.demand.max() or np.inf)) or 1.0
        self.ramp_up = column((unit.ramp_up for unit in units), np.inf)
        self.ramp_down = column((unit.ramp_down for unit in units), np.inf)
        self.p_initial = column((unit.p_initial for unit in units), np.nan)
        self.has_ramps = bool(np.isfinite([self.ramp_up, self.ramp_down]).any())
        self.rates = {name: Rate.weighing(units, {name: 1.0}) for name in (COST, *case.gases)}
        self.objective = Rate.weighing(units, self.weights)
        self.hydro = [self._hydro(index, plant) for index, plant in enumerate(case.hydro)]
        self.b, self.b0, self.b00 = self._losses()
        self.has_losses = bool(self.b.any())

    def _hydro(self, index: int, plant: HydroPlant) -> Hydro:
        reaches = tuple(
            Reach.below(above, other, self.edges)
            for above, other in enumerate(self.case.hydro)
            if other.downstream == plant.name
        )
        inflow = np.array(plant.inflow) if plant.inflow else np.zeros_like(self.hours)
        volume = self._volume_at_hand(plant) if plant.water is None else plant.water
        flow = volume / float(self.hours.mean())
        return Hydro(plant, index, self.thermal.stop + index, inflow, reaches, flow)

    def _volume_at_hand(self, plant: HydroPlant) -> float:
        """Roughly: what it and the plants above it hold, and all that flows in."""
        volume, river = 0.0, [plant]
        for own in river:
            river += [other for other in self.case.hydro if other.downstream == own.name]
            held = own.storage.initial - own.storage.min if own.storage else own.water or 0.0
            inflow = float(np.abs(own.inflow) @ self.hours) if own.inflow else 0.0
            volume += abs(held) + inflow + own.release_before * min(own.delay, self.edges[-1])
        return volume

    def _losses(self) -> tuple[Array, Array, float]:
        """B over all plants, made symmetric: pᵀ·B·p is the same either way."""
        b, b0 = np.zeros((len(self.names),) * 2), np.zeros((len(self.names), 1))
        losses = self.case.losses
        if losses and losses.units:
            rows = [self.names.index(name) for name in losses.units]
            b[np.ix_(rows, rows)] = losses.b
            b0[rows, 0] = losses.b0 or 0.0
        return (b + b.T) / 2, b0, losses.b00 if losses else 0.0

    @cached_property
    def upstream_first(self) -> list[Hydro]:
        below = {plant.name: plant.downstream for plant in self.case.hydro}

        def steps_to_the_sea(hydro: Hydro) -> int:
            name, steps = hydro.plant.downstream, 0
            while name:
                name, steps = below[name], steps + 1
            return steps

        return sorted(self.hydro, key=steps_to_the_sea, reverse=True)

    def place_of(self, row: int) -> Place:
        """Where a plant stands in the case."""
        return ("thermal", row) if row < self.thermal.stop else ("hydro", row - self.thermal.stop)

    def hydro_in(self, row: int | None) -> Hydro:
        assert row is not None
        return self.hydro[row - self.thermal.stop]

    def volume_scale(self, hydro: Hydro) -> float:
        """What a plant typically passes in one interval."""
        return hydro.flow_scale * float(self.hours.mean())

    def total_scale(self, rate: Rate) -> float:
        """A typical size of a rate's total over the horizon."""
        usable = np.clip(2 * self.demand.max() or np.inf, self.p_min, self.p_max)
        ends = np.hstack([self.p_min, usable])[self.thermal]
        return (
            float((np.abs(rate(ends)).max(axis=1).sum() + rate.ripple.sum()) * self.edges[-1])
            or 1.0
        )
