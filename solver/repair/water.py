"""Moves a stack of candidates onto the water constraints, upstream plants first."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, allowed_spans, span_around
from solver.physics.arrays.river import Hydro
from solver.physics.arrays.system import System
from solver.physics.laws.water import (
    cascade_power,
    curve_volume,
    discharge_for,
    head_factors,
)
from solver.repair.fitting import ROUNDING, fit_flows
from solver.repair.inverses import cascade_flows, output_along
from solver.repair.windows import Ramps

_HEAD_PASSES = 30
_RAMP_PASSES = 12
_SETTLED = 1e-11


class _Reservoir:
    """One plant's limits on its running volumes, given what reaches it from above."""

    def __init__(self, system: System, hydro: Hydro, release: Array) -> None:
        self.hours, self.plant = system.hours, hydro.plant
        self.least = np.full_like(system.hours, -np.inf)
        self.most = -self.least
        self._is_out = system.commitments.is_out[hydro.row]
        needed = hydro.plant.release_min
        self._needed = None if needed is None else np.array(needed)
        if storage := hydro.plant.storage:
            gained = system.lake_of(hydro).gain(release)  # Its own release is still 0.
            self.supply = storage.initial + np.cumsum(gained, axis=-1)
            self.least, self.most = self.supply - storage.max, self.supply - storage.min
            if storage.final is not None:
                self.least[..., -1] = self.most[..., -1] = self.supply[..., -1] - storage.final

    def _fit_turbine(
        self, flow: Array, low: Array, high: Array, least: Array, most: Array
    ) -> Array:
        if self.plant.water is not None:
            least, most = least.copy(), most.copy()
            least[..., -1] = most[..., -1] = self.plant.water
        return fit_flows(flow, low, high, self.hours, least, most)

    def _with_release(self, low: Array, high: Array, spill: Array | float) -> Array:
        """The least discharge that makes up the least release."""
        return low if self._needed is None else np.clip(self._needed - spill, low, high)

    def _fit_both(self, flow: Array, spill: Array, low: Array, high: Array) -> tuple[Array, Array]:
        hours, least, most = self.hours, self.least, self.most
        low = self._with_release(low, high, self.plant.spill_max)
        if not self.plant.spill_max:
            return self._fit_turbine(flow, low, high, least, most), spill
        widest = np.full_like(hours, self.plant.spill_max)
        flow = self._fit_turbine(flow, low, high, least - np.cumsum(widest * hours), most)
        passed = np.cumsum(flow * hours, axis=-1)
        narrowest = self._with_release(0 * widest, widest, flow)
        spill = fit_flows(spill, narrowest, widest, hours, least - passed, most - passed)
        spilt = np.cumsum(spill * hours, axis=-1)
        low = self._with_release(low, high, spill)
        return self._fit_turbine(flow, low, high, least - spilt, most - spilt), spill

    def fit(self, flow: Array, spill: Array, low: Array, high: Array) -> tuple[Array, Array]:
        if self._is_out.any():
            low, high = np.where(self._is_out, 0.0, low), np.where(self._is_out, 0.0, high)
        flow, spill = self._fit_both(flow, spill, low, high)
        if self.plant.discharge_zones:
            spans = allowed_spans(-np.inf, np.inf, self.plant.discharge_zones)
            low = self._with_release(low, high, self.plant.spill_max)
            flow, spill = self._fit_both(flow, spill, *span_around(flow, spans, low, high))
        return flow, spill

    def storage(self, flow: Array, spill: Array) -> Array:
        left: Array = self.supply - np.cumsum((flow + spill) * self.hours, axis=-1)
        return left


@dataclass(frozen=True)
class _Running:
    """One plant in each candidate. Of output and discharge, only its decision need be right."""

    output: Array
    flow: Array
    spill: Array


def _has_ramps(hydro: Hydro) -> bool:
    return hydro.plant.ramp_up is not None or hydro.plant.ramp_down is not None


class _Plant:
    def __init__(self, system: System, hydro: Hydro, release: Array) -> None:
        self.system, self.hydro = system, hydro
        self.reservoir = _Reservoir(system, hydro, release)
        plant = hydro.plant
        is_derated = plant.available is not None or plant.required is not None
        self._steers_output = is_derated or _has_ramps(hydro) or not system.case.thermal

    def _fit_by_output(self, now: _Running, low: Array, high: Array) -> _Running:
        system, hydro, spill = self.system, self.hydro, now.spill
        assert hydro.curve
        flow = discharge_for(system, hydro, now.output)
        ends = hydro.curve.range(low, high)
        factors = head_factors(system, hydro, flow)
        # Moving the discharge moves the heads, and with them the discharge's own range.
        for _ in range(_HEAD_PASSES):
            a, b = ends[0] * factors, ends[1] * factors
            window = (np.clip(end, *hydro.q_limits) for end in (np.minimum(a, b), np.maximum(a, b)))
            flow, spill = self.reservoir.fit(flow, spill, *window)
            before, factors = factors, head_factors(system, hydro, flow)
            if np.abs(factors - before).max() <= ROUNDING * np.abs(factors).max():
                break
        fitted = output_along(hydro.curve, flow / factors, now.output, low, high)
        return _Running(np.where(np.isfinite(fitted), fitted, now.output), flow, spill)

    def _fit_by_discharge(self, now: _Running, low: Array, high: Array) -> _Running:
        hydro, reservoir, hours = self.hydro, self.reservoir, self.system.hours
        assert hydro.plant.power
        least, most = (np.full_like(hours, limit) for limit in hydro.q_limits)
        flow, spill = reservoir.fit(now.flow, now.spill, least, most)
        # Moving the discharge moves the storage, and with it the discharge that gives an output.
        for _ in range(_HEAD_PASSES if self._steers_output else 0):
            before, volume = flow, curve_volume(hydro, reservoir.storage(flow, spill))
            ends = cascade_flows(hydro.plant.power, volume, flow, low, high)
            flow, spill = reservoir.fit(flow, spill, *(np.clip(end, least, most) for end in ends))
            if np.abs(flow - before).max() <= _SETTLED * hydro.flow_scale:
                break
        made = cascade_power(hydro, reservoir.storage(flow, spill), flow)
        return _Running(np.where(self.system.commitments.is_out[hydro.row], 0.0, made), flow, spill)

    def fitted(self, now: _Running, low: Array, high: Array) -> _Running:
        fit = self._fit_by_output if self.hydro.curve else self._fit_by_discharge
        now = fit(now, low, high)
        if not _has_ramps(self.hydro):
            return now
        ramps = Ramps(self.system, self.hydro.row)
        for turn in range(_RAMP_PASSES):
            output = ramps.followed(now.output, low, high)
            # The whole window restores the water at one go; the tube then keeps the ramps as well.
            window = (low, high) if turn in (0, 1) else ramps.tube(output, low, high)
            now = fit(_Running(output, now.flow, now.spill), *window)
            if np.abs(now.output - output).max() <= _SETTLED * self.system.power_scale:
                break
        return now


def repair_water(system: System, decisions: Array, spill: Array, low: Array, high: Array) -> Array:
    """Repairs the hydro rows of `decisions`, and `spill`, in place. Gives every plant's power.

    `low` and `high` are outputs, for a cascade plant too.
    """
    power, release = decisions.copy(order="K"), np.zeros_like(spill)
    for lake in system.upstream_first:
        hydro = system.hydro[lake.index]  # The methods that repair refuse a reservoir.
        row, index = hydro.row, lake.index
        given = _Running(decisions[:, row], decisions[:, row], spill[:, index])
        now = _Plant(system, hydro, release).fitted(given, low[..., row, :], high[..., row, :])
        decisions[:, row], power[:, row] = now.output if hydro.curve else now.flow, now.output
        spill[:, index], release[:, index] = now.spill, now.flow + now.spill
    return power
