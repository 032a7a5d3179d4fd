"""Moves a stack of candidates onto the water constraints, upstream plants first."""

import numpy as np

from solver.physics.arrays.basics import Array
from solver.physics.arrays.curves import allowed_spans, quadratic_range
from solver.physics.arrays.river import Hydro
from solver.physics.arrays.system import System
from solver.physics.operation import cascade_power, discharge_for, head_factors, water_gained
from systems.model.case import Curve

_HEAD_PASSES = 30
_ROUNDING = 1e-13


def share_of_room(step: Array) -> Array:
    """A step held within 0 and 1. With no room it comes as NaN or an infinity of either sign."""
    return np.fmin(np.fmax(step, 0.0), 1.0)


def span_around(values: Array, spans: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """The nearest of the allowed spans to each value, cut to its window [low, high]."""
    starts = np.maximum(spans[:, 0], np.asarray(low)[..., None])
    ends = np.minimum(spans[:, 1], np.asarray(high)[..., None])
    inner = values[..., None]
    distance = np.where(starts <= ends, np.maximum(starts - inner, inner - ends), np.inf)
    nearest = spans[distance.argmin(axis=-1)]
    return np.clip(nearest[..., 0], low, high), np.clip(nearest[..., 1], low, high)


def output_for(curve: Curve, flow: Array, near: Array, low: Array, high: Array) -> Array:
    """The output in [low, high] at which the curve gives `flow`; of two, the one nearer `near`."""
    if not curve.quad:
        return np.clip((flow - curve.const) / curve.linear if curve.linear else near, low, high)
    root = np.sqrt(np.maximum(curve.linear**2 + 4 * curve.quad * (flow - curve.const), 0.0))
    half = -(curve.linear + np.copysign(root, curve.linear)) / 2
    first, second = half / curve.quad, (curve.const - flow) / np.where(half == 0, np.inf, half)
    kept_first, kept_second = np.clip(first, low, high), np.clip(second, low, high)
    miss_first = np.abs(kept_first - first) + 1e-9 * np.abs(first - near)
    miss_second = np.abs(kept_second - second) + 1e-9 * np.abs(second - near)
    return np.where(miss_first < miss_second, kept_first, kept_second)


def _from_the_end(accumulate: np.ufunc, values: Array) -> Array:
    reached: Array = accumulate.accumulate(values[..., ::-1], axis=-1)[..., ::-1]
    return reached


def _fit(flow: Array, low: Array, high: Array, hours: Array, least: Array, most: Array) -> Array:
    """Flows within [low, high] whose running volume stays within [least, most], if any do."""
    flow = np.minimum(np.maximum(flow, low), high)
    total = flow @ hours
    missing = (np.minimum(np.maximum(total, least[..., -1]), most[..., -1]) - total)[:, None]
    room = np.where(missing > 0, high, low) - flow
    flow += room * share_of_room(missing / (room @ hours)[:, None])
    volumes = flow * hours
    passed = np.cumsum(volumes, axis=-1)
    slack = _ROUNDING * np.abs(total).max()
    if not ((passed < least - slack) | (passed > most + slack)).any():
        return flow
    # Backward: the running volumes from which every later limit can still be kept.
    slowest, fastest = np.cumsum(low * hours, axis=-1), np.cumsum(high * hours, axis=-1)
    floors = fastest + _from_the_end(np.maximum, least - fastest)
    ceilings = slowest + _from_the_end(np.minimum, most - slowest)
    so_far = np.zeros(len(flow))
    for now, volume, floor, ceiling in zip(passed.T, volumes.T, floors.T, ceilings.T, strict=True):
        so_far = np.minimum(np.maximum(so_far + volume, floor), ceiling, out=now)
    volumes[:, 0], volumes[:, 1:] = passed[:, 0], passed[:, 1:] - passed[:, :-1]
    return np.minimum(np.maximum(volumes / hours, low), high)


class _Reservoir:
    """One plant's limits on its running volumes, given what reaches it from above."""

    def __init__(self, system: System, hydro: Hydro, release: Array) -> None:
        self.hours, self.plant = system.hours, hydro.plant
        self.least = np.full_like(system.hours, -np.inf)
        self.most = -self.least
        if storage := hydro.plant.storage:
            self.supply = storage.initial + np.cumsum(water_gained(system, hydro, release), axis=-1)
            self.least, self.most = self.supply - storage.max, self.supply - storage.min
            if storage.final is not None:
                self.least[..., -1] = self.most[..., -1] = self.supply[..., -1] - storage.final

    def _fit_turbine(
        self, flow: Array, low: Array, high: Array, least: Array, most: Array
    ) -> Array:
        if self.plant.water is not None:
            least, most = least.copy(), most.copy()
            least[..., -1] = most[..., -1] = self.plant.water
        return _fit(flow, low, high, self.hours, least, most)

    def _fit_both(self, flow: Array, spill: Array, low: Array, high: Array) -> tuple[Array, Array]:
        hours, least, most = self.hours, self.least, self.most
        if not self.plant.spill_max:
            return self._fit_turbine(flow, low, high, least, most), spill
        widest = np.full_like(hours, self.plant.spill_max)
        flow = self._fit_turbine(flow, low, high, least - np.cumsum(widest * hours), most)
        passed = np.cumsum(flow * hours, axis=-1)
        spill = _fit(spill, 0 * widest, widest, hours, least - passed, most - passed)
        spilt = np.cumsum(spill * hours, axis=-1)
        return self._fit_turbine(flow, low, high, least - spilt, most - spilt), spill

    def fit(self, flow: Array, spill: Array, low: Array, high: Array) -> tuple[Array, Array]:
        flow, spill = self._fit_both(flow, spill, low, high)
        if self.plant.discharge_zones:
            spans = allowed_spans(-np.inf, np.inf, self.plant.discharge_zones)
            flow, spill = self._fit_both(flow, spill, *span_around(flow, spans, low, high))
        return flow, spill


def _fit_by_output(
    system: System, hydro: Hydro, reservoir: _Reservoir, state: tuple[Array, Array, Array, Array]
) -> tuple[Array, Array, Array]:
    """Output, discharge and spill of a plant whose decision is its output."""
    output, spill, low, high = state
    curve = hydro.plant.discharge
    assert curve
    flow = discharge_for(system, hydro, output)
    ends = quadratic_range(curve, low, high)
    factors = head_factors(system, hydro, flow)
    # Moving the discharge moves the heads, and with them the discharge's own range.
    for _ in range(_HEAD_PASSES):
        a, b = ends[0] * factors, ends[1] * factors
        window = (np.clip(edge, *hydro.q_limits) for edge in (np.minimum(a, b), np.maximum(a, b)))
        flow, spill = reservoir.fit(flow, spill, *window)
        before, factors = factors, head_factors(system, hydro, flow)
        if np.abs(factors - before).max() <= _ROUNDING * np.abs(factors).max():
            break
    fitted = output_for(curve, flow / factors, output, low, high)
    return np.where(np.isfinite(fitted), fitted, output), flow, spill


def repair_water(system: System, decisions: Array, spill: Array, low: Array, high: Array) -> Array:
    """Mends the hydro rows of `decisions`, and `spill`, in place. Gives every plant's power."""
    power, release = decisions.copy(order="K"), np.zeros_like(spill)
    for hydro in system.upstream_first:
        row, index = hydro.row, hydro.index
        reservoir = _Reservoir(system, hydro, release)
        state = decisions[:, row], spill[:, index], low[..., row, :], high[..., row, :]
        if hydro.plant.power:
            flow, spilt = reservoir.fit(*state)
            storage = reservoir.supply - np.cumsum((flow + spilt) * system.hours, axis=-1)
            decisions[:, row], power[:, row] = flow, cascade_power(hydro, storage, flow)
        else:
            output, flow, spilt = _fit_by_output(system, hydro, reservoir, state)
            decisions[:, row] = power[:, row] = output
        spill[:, index], release[:, index] = spilt, flow + spilt
    return power
