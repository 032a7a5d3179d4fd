"""A lake's energy balance, which stops a relaxation from drawing water at a level it has left.

Planes hold discharge × level loosely: a turbine that is half on gets the highest level of the whole
range. But what is drawn at a level must have been stored there, or have come in at it. Let ℓ be the
level above its least, and E(V) the integral of the level over storage. The water balance times ℓ is

    drawn · ℓ  =  (inflow + arrivals − spill) · ℓ  −  ΔV · ℓ

and ΔV · level is ΔE, but for a term in ΔV². The ΔE nearly cancel, so little slack is left.
"""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, Indexes, Range, sums_by
from solver.formulation.curves.stretches import Sum
from solver.formulation.statement import Statement
from solver.formulation.stations import heads
from solver.keys import Key
from solver.physics.arrays.curves import Points
from solver.physics.arrays.river import Arc, Lake, Way
from solver.physics.laws.stations import head_level
from solver.physics.operation import Operation

_TANGENTS = 5
_WORTH_STATING = 2e-3
"""The range of a level, as a share of the head."""


def _before(values: Array) -> Array:
    """Of something that is 0 at the start."""
    return np.append(0.0, values[:-1])


def _change(x: Indexes) -> Sum:
    return Sum([(x, 1.0), (np.roll(x, 1), -_before(np.ones(len(x))))])


def _energy(levels: Points, start: float, gained: Array) -> Array:
    """The integral of the level above the first one, over the storage gained. It is convex."""
    first, ends = levels(np.array(start)), start + gained
    edges = levels.edges(min(start, float(ends.min())), max(start, float(ends.max())))
    low, high = np.minimum(ends, start), np.maximum(ends, start)
    pieces = np.clip(edges[:, None], low, high)
    heights = np.abs(levels((pieces[1:] + pieces[:-1]) / 2) - first)
    total: Array = (heights * np.diff(pieces, axis=0)).sum(axis=0)
    return total


def _flow_range(model: Statement, water: Lake | Way) -> Range:
    """Of all its machines together."""
    low, high = np.zeros((2, model.count))
    for machine in water.machines:
        least, most = model.program.range_of(model.discharge[machine.index])
        low, high = low + least, high + most
    return low, high


def is_worth_stating(model: Statement, lake: Lake) -> bool:
    stations = [way for way in lake.ways if way.turbines]
    if not (lake.levels and stations) or (lake.levels.slopes < 0).any():
        return False
    low, high = heads.level_range(model, lake)
    ways = (model.system.ways[arc.above] for arc in lake.arcs)
    is_bounded = all(np.isfinite(_flow_range(model, way)).all() for way in ways)
    head = min(abs(float(heads.gross_head_range(model, way)[1].max())) for way in stations)
    return is_bounded and float((high - low).max()) > _WORTH_STATING * head


@dataclass(frozen=True)
class _Arrivals:
    """The volumes that come down a reach from the machines above, without their spill."""

    model: Statement
    arc: Arc

    @property
    def above(self) -> Way:
        return self.model.system.ways[self.arc.above]

    def of(self, flow: Array) -> Array:
        arc = self.arc
        return sums_by(arc.target, flow[arc.source] * arc.overlap, self.model.count)

    @property
    def range(self) -> Range:
        low, high = _flow_range(self.model, self.above)
        return self.of(low), self.of(high)

    def _add(self, rows: Indexes, flow: Indexes, factor: Array) -> None:
        source, target = self.arc.source, self.arc.target
        self.model.program.add_linear(rows[target], flow[source], self.arc.overlap * factor[target])

    def add_to(self, rows: Indexes, factor: Array) -> None:
        for machine in self.above.machines:
            self._add(rows, self.model.discharge[machine.index], factor)

    def add_spill_to(self, rows: Indexes, factor: Array) -> None:
        if self.above.index in self.model.spill:
            self._add(rows, self.model.spill[self.above.index], factor)


class Balance:
    """Its `rows` lack only the left side: the volume that the turbines draw, times ℓ."""

    def __init__(self, model: Statement, lake: Lake, level: Sum) -> None:
        assert lake.levels and lake.storage
        self._model, self._lake, self._levels = model, lake, lake.levels
        self._start, self._key = lake.storage.initial, Key("lake energy", lake.owner)
        self.least, most = heads.level_range(model, lake)
        self.span, self._rise = most - self.least, Sum(level.terms, level.constant - self.least)
        hours, self._volume = model.system.hours, model.volume[lake.index]
        self._scale = float(hours.mean() * lake.flow_scale * self.span.max())
        self._gained = lake.supply
        self._arrivals = [_Arrivals(model, arc) for arc in lake.arcs_in]
        self.rows = model.inequalities(self._key, self._scale)
        self.arrived = {each.above.index: self._state_arrivals(each) for each in self._arrivals}
        """By the way above: the volume from its machines, times ℓ."""
        self._rise.add_to(model, self.rows, -self._gained)
        for index in (machine.index for machine in lake.machines if machine.plant.pump):
            pumped = Sum([(model.turbined[index], 1.0), (model.discharge[index], -1.0)])
            pumped.add_to(model, self.rows, -hours * self.span)
        self._state_store()
        if lake.head_at == 1:
            self._state_gain_from_a_late_head()
        else:
            self._state_loss_from_an_early_head()

    def _state_arrivals(self, arrivals: _Arrivals) -> Indexes:
        model, span, (low, high) = self._model, self.span, arrivals.range
        key = Key("arriving energy", arrivals.above.owner)
        limits = np.minimum(low, 0.0) * span, np.maximum(high, 0.0) * span
        product = model.program.variables(key, model.every, self._scale, limits)
        self._rise.add_to(model, model.inequalities(key, self._scale, (product, 1.0)), -high)
        rows = model.inequalities(key, self._scale, (product, 1.0))
        arrivals.add_to(rows, -span)
        self._rise.add_to(model, rows, -low)
        model.program.add_constant(rows, low * span)
        model.program.add_linear(self.rows, product, -1.0)
        arrivals.add_spill_to(self.rows, -span)

        def read(operation: Operation) -> Array:
            rise = head_level(self._lake, operation.storage) - self.least
            flows = [operation.discharge[machine.index] for machine in arrivals.above.machines]
            return rise * arrivals.of(sum(flows, np.zeros(model.count)))

        model.follow(product, read)
        return product

    def _state_store(self) -> None:
        """E lies between its tangents and its chord."""
        model, levels, start, volume = self._model, self._levels, self._start, self._volume
        low, high = model.program.range_of(volume)
        ends, first = [_energy(levels, start, x) for x in (low, high)], levels(np.array(start))
        scale = max(float(np.max(ends)), self._scale)
        energy = model.program.variables(self._key, model.every, scale, (0, np.maximum(*ends)))
        model.follow(
            energy, lambda it: _energy(levels, start, it.storage[self._lake.index] - start)
        )
        for at in np.linspace(low, high, 2 * _TANGENTS + 1)[1::2]:
            slope = levels(start + at) - first
            rows = model.inequalities(self._key, scale, (energy, -1.0), (volume, slope))
            model.program.add_constant(rows, _energy(levels, start, at) - slope * at)
        width = high - low
        chord = np.divide(ends[1] - ends[0], width, out=np.zeros(model.count), where=width > 0)
        rows = model.inequalities(self._key, scale, (energy, 1.0), (volume, -chord))
        model.program.add_constant(rows, chord * low - ends[0])
        _change(energy).add_to(model, self.rows)
        _change(volume).add_to(model, self.rows, first - self.least)

    def _slopes(self) -> Range:
        """Of the level, over the storages at either end of each interval."""
        low, high = self._model.program.range_of(self._volume)
        low, high = np.minimum(low, _before(low)), np.maximum(high, _before(high))
        edges = self._levels.edges(-np.inf, np.inf)[:, None] - self._start
        is_met, slopes = (edges[:-1] <= high) & (edges[1:] >= low), self._levels.slopes[:, None]
        return np.where(is_met, slopes, np.inf).min(axis=0), (slopes * is_met).max(axis=0)

    def _steps(self) -> Range:
        """The range of ΔV, if nothing were spilled."""
        least, most = self._model.system.hours * np.array(_flow_range(self._model, self._lake))
        low, high = sum((np.array(each.range) for each in self._arrivals), np.zeros((2, 1)))
        return self._gained + low - most, self._gained + high - least

    def _state_gain_from_a_late_head(self) -> None:
        """ΔV · level ≥ ΔE + slope · ΔV² / 2, which lies above its tangents."""
        model, (low, high), half = self._model, self._steps(), self._slopes()[0] / 2
        most = half * self._widest_step() ** 2
        key, touched = Key("step energy", self._lake.owner), np.linspace(low, high, _TANGENTS)
        square = model.program.variables(key, model.every, self._scale, (0, most))
        index, start = self._lake.index, self._start
        model.follow(square, lambda it: half * np.diff(it.storage[index], prepend=start) ** 2)
        model.program.add_linear(self.rows, square, 1.0)
        for at in touched:
            rows = model.inequalities(key, self._scale, (square, -1.0))
            _change(self._volume).add_to(model, rows, 2 * half * at)
            model.program.add_constant(rows, -half * at**2)

    def _state_loss_from_an_early_head(self) -> None:
        """ΔV · level ≥ ΔE − κ · ΔV². The square lies below its chord, plus a part for the spill."""
        model, lake, (low, high) = self._model, self._lake, self._steps()
        flattest, steepest = self._slopes()
        kappa = ((1 - lake.head_at) ** 2 * steepest - lake.head_at**2 * flattest) / 2
        kappa, hours = np.maximum(kappa, 0.0), model.system.hours
        slope = kappa * (low + high)
        model.program.add_constant(self.rows, kappa * low * high - slope * self._gained)
        for machine in lake.machines:
            model.program.add_linear(self.rows, model.discharge[machine.index], slope * hours)
        # With D for ΔV without the spill, ΔV² − D² = (ΔV − D) · (ΔV + D).
        for_spill = kappa * (self._widest_step() + np.maximum(-low, high))
        for arrivals in self._arrivals:
            arrivals.add_to(self.rows, -slope)
            arrivals.add_spill_to(self.rows, -for_spill)
        for way in (way for way in lake.ways if way.index in model.spill):
            model.program.add_linear(self.rows, model.spill[way.index], -for_spill * hours)

    def _widest_step(self) -> Array:
        low, high = _change(self._volume).range(self._model)
        widest: Array = np.maximum(-low, high)
        return widest
