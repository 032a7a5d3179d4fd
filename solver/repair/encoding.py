"""Moves candidates onto the constraints: water first, then the balance of each interval."""

import numpy as np

from solver.physics.arrays.basics import Array
from solver.physics.arrays.curves import allowed_spans
from solver.physics.arrays.system import System
from solver.physics.operation import Operation, decisions_of, operate, shortfall
from solver.physics.states import ramp_window
from solver.repair.water import repair_water, share_of_room, span_around

_HYDRO_SHIFTS = 4


def _balance(system: System, power: Array, low: Array, high: Array, demand: Array) -> None:
    """Shares each shortfall, in place, among the first rows in proportion to their room."""
    rows = slice(0, low.shape[-2])
    free = power[:, rows]
    np.minimum(np.maximum(free, low), high, out=free)
    missing = shortfall(system, power, demand)
    room = np.where(missing[:, None] > 0, high, low) - free
    if system.has_losses:
        # A step t adds t·gain − t²·bend to the supply net of losses.
        gain = (room * (1 - system.b0[rows] - 2 * (system.b[rows] @ power))).sum(axis=1)
        bend = (room * (system.b[rows, rows] @ room)).sum(axis=1)
        root = np.sqrt(np.maximum(gain * gain - 4 * bend * missing, 0.0))
        step = 2 * missing / (gain + np.copysign(root, gain))
    else:
        step = missing / (room * (1 - system.b0[rows])).sum(axis=1)
    free += room * share_of_room(step)[:, None]


class Encoding:
    """A schedule as one flat position: a decision for each plant, then the spills allowed."""

    def __init__(self, system: System) -> None:
        self.system = system
        self._spilling = [hydro.index for hydro in system.hydro if hydro.plant.spill_max]
        ranges = np.hstack([system.p_min, system.p_max])
        for hydro in system.hydro:
            if hydro.plant.power:
                ranges[hydro.row] = hydro.q_limits
        spills = [(0.0, system.hydro[index].plant.spill_max) for index in self._spilling]
        low, high = np.vstack([ranges, *spills]).T[:, :, None] * np.ones_like(system.hours)
        self.low, self.high = low.ravel(), high.ravel()
        self._plants = len(system.names)
        self._window = low[: self._plants], high[: self._plants]
        self._spans = {
            row: allowed_spans(unit.p_min, unit.p_max, unit.zones)
            for row, unit in enumerate(system.case.thermal)
            if unit.zones
        }

    def random(self, rng: np.random.Generator, count: int) -> Array:
        positions: Array = self.low + (self.high - self.low) * rng.random((count, len(self.low)))
        return positions

    def position(self, operation: Operation) -> Array:
        return self._joined(decisions_of(operation), operation.spill)

    def operation(self, positions: Array) -> Operation:
        return operate(self.system, *self._split(positions))

    def _split(self, positions: Array) -> tuple[Array, Array]:
        rows = positions.reshape(*positions.shape[:-1], -1, len(self.system.hours))
        # With the candidates innermost, numpy's loops are long even when the horizon is short.
        rows = np.moveaxis(np.moveaxis(rows, 0, -1).copy(), -1, 0) if rows.ndim == 3 else rows
        decisions = rows[..., : self._plants, :]
        spill = np.zeros_like(decisions[..., self.system.hydro_rows, :])
        spill[..., self._spilling, :] = rows[..., self._plants :, :]
        return decisions, spill

    def _joined(self, decisions: Array, spill: Array) -> Array:
        if self._spilling:
            decisions = np.concatenate([decisions, spill[..., self._spilling, :]], axis=-2)
        return np.ascontiguousarray(decisions).reshape(*decisions.shape[:-2], -1)

    def repaired(self, positions: Array) -> Array:
        """The positions moved onto the constraints, as far as that succeeds."""
        decisions, spill = self._split(np.minimum(np.maximum(positions, self.low), self.high))
        with np.errstate(all="ignore"):
            self._repair(decisions, spill, *self._window, _HYDRO_SHIFTS)
        return self._joined(decisions, spill)

    def _repair(self, decisions: Array, spill: Array, low: Array, high: Array, shifts: int) -> None:
        system, thermal = self.system, self.system.thermal
        power = repair_water(system, decisions, spill, low, high)
        self._dispatch(power)
        decisions[:, thermal] = power[:, thermal]
        movable = [hydro.row for hydro in system.hydro if hydro.plant.discharge]
        if not (movable and shifts):
            return
        missing = shortfall(system, power, system.demand)
        missing[np.abs(missing) < 1e-12 * system.power_scale] = 0.0
        if not (stuck := missing.any(axis=1)).any():
            return
        # Hydro plants take what thermal units cannot, and the water is then found elsewhere.
        low, high = (np.broadcast_to(edge, power.shape)[stuck] for edge in (low, high))
        power, missing = power[stuck], missing[stuck, None]
        floor, ceiling = power.copy(), power.copy()
        floor[:, movable], ceiling[:, movable] = low[:, movable], high[:, movable]
        _balance(system, power, floor, ceiling, system.demand)
        low[:, movable] = np.where(missing > 0, power[:, movable], low[:, movable])
        high[:, movable] = np.where(missing < 0, power[:, movable], high[:, movable])
        moved, spilt = decisions[stuck], spill[stuck]
        moved[:, movable] = power[:, movable]
        self._repair(moved, spilt, low, high, shifts - 1)
        decisions[stuck], spill[stuck] = moved, spilt

    def _dispatch(self, power: Array) -> None:
        system = self.system
        p_min, p_max = system.p_min[system.thermal], system.p_max[system.thermal]
        if not system.has_ramps:
            self._settle(power, p_min, p_max, slice(None))
            return
        before = system.p_initial[system.thermal]
        for k, hours in enumerate(system.hours):
            low, high = (
                np.minimum(np.maximum(edge, p_min), p_max)
                for edge in ramp_window(system, before, hours, system.thermal)
            )
            now = slice(k, k + 1)
            self._settle(power[:, :, now], low, high, now)
            before = power[:, system.thermal, now]

    def _settle(self, power: Array, low: Array, high: Array, when: slice) -> None:
        system, demand = self.system, self.system.demand[when]
        thermal, ceiling = power[:, system.thermal], high
        _balance(system, power, low, high, demand)
        if self._spans:
            low, high = low + np.zeros_like(thermal), high + np.zeros_like(thermal)
            for row, spans in self._spans.items():
                window = span_around(thermal[:, row], spans, low[:, row], high[:, row])
                low[:, row], high[:, row] = window
            _balance(system, power, low, high, demand)
        if system.reserve is None:
            return
        # Above its knee, each MW that a unit makes is a MW less of reserve.
        most = system.most_reserve[system.thermal]
        lacking = system.reserve[when] - np.minimum(ceiling - thermal, most).sum(axis=1)
        if (lacking > 0).any():
            above = np.maximum(thermal - np.maximum(ceiling - most, low), 0.0)
            share = share_of_room(lacking / above.sum(axis=1))
            thermal -= above * share[:, None]
            knee = np.minimum(np.maximum(ceiling - most, thermal), high)
            _balance(system, power, low, knee, demand)
            _balance(system, power, low, high, demand)
