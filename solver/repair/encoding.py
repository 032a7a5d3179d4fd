"""Moves candidates onto the constraints: what is stored first, then each interval's balance."""

import numpy as np

from solver.physics.arrays.basics import Array
from solver.physics.arrays.system import System
from solver.physics.operation import Operation, decisions_of, operate, shortfall
from solver.repair.batteries import repair_batteries
from solver.repair.dispatch import Dispatch, balance
from solver.repair.water import repair_water
from solver.repair.windows import output_window

_SHIFTS = 4


def obstacle(system: System) -> str | None:
    """The feature that repair cannot handle, if any: a position does not say who is on."""
    for plant in system.case.hydro:
        if plant.pump:
            return f"{plant.name} has a pump"
    for generator in system.case.generators:
        if generator.commitment:
            return f"{generator.name} may stop (commitment)"
    return None


class Encoding:
    """A schedule as one flat position: a decision for each plant, then the spills allowed.

    It takes any case, but where there is an `obstacle` its repair seldom succeeds.
    """

    def __init__(self, system: System) -> None:
        self.system, rules = system, system.commitments
        self._spilling = [hydro.index for hydro in system.hydro if hydro.plant.spill_max]
        self._plants, self._window = len(system.names), output_window(system)
        self._dispatch = Dispatch(system, *self._window)
        low, high = (edge.copy() for edge in self._window)
        for hydro in system.hydro:
            if hydro.plant.power:
                low[hydro.row] = np.where(rules.must_run[hydro.row], hydro.q_limits[0], 0.0)
                high[hydro.row] = np.where(rules.is_out[hydro.row], 0.0, hydro.q_limits[1])
        spill = system.by_interval(lake.spill_max for lake in system.lakes)
        self.low, self.high = self._joined(low, 0 * spill), self._joined(high, spill)
        self._by_discharge = [hydro.row for hydro in system.hydro if hydro.plant.power]
        # A cascade plant's output is slow to steer: it balances only if no thermal unit can.
        self._shifting = [h.row for h in system.hydro if h.curve or not system.case.thermal]
        self._shifting += range(self._plants)[system.rows["batteries"]]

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
            self._repair(decisions, spill, *self._window, _SHIFTS)
        return self._joined(decisions, spill)

    def _repair(self, decisions: Array, spill: Array, low: Array, high: Array, shifts: int) -> None:
        system, shifting = self.system, self._shifting
        repair_batteries(system, decisions, low, high)
        power = repair_water(system, decisions, spill, low, high)
        self._dispatch.settle(power)
        for rows in (system.thermal, slice(system.generators.stop, None)):
            decisions[:, rows] = power[:, rows]
        if not (shifting and shifts):
            return
        rounding = 1e-12 * system.power_scale
        missing = shortfall(system, power, system.demand)
        missing[np.abs(missing) < rounding] = 0.0
        stuck = missing.any(axis=1)
        over = self._dispatch.hydro_over_reserve(power, low)
        if over is not None:
            stuck |= (over > rounding).any(axis=(1, 2))
        if not stuck.any():
            return
        # Plants that store take what the rest cannot, and make up for it at other times.
        low, high = (np.broadcast_to(edge, power.shape)[stuck] for edge in (low, high))
        power, missing = power[stuck], missing[stuck, None]
        floor, ceiling = power.copy(), power.copy()
        floor[:, shifting], ceiling[:, shifting] = low[:, shifting], high[:, shifting]
        balance(system, power, floor, ceiling, system.demand)
        low[:, shifting] = np.where(missing > 0, power[:, shifting], low[:, shifting])
        high[:, shifting] = np.where(missing < 0, power[:, shifting], high[:, shifting])
        if over is not None:
            high = np.where(over[stuck] > rounding, np.maximum(power - over[stuck], low), high)
        moved, spilt = decisions[stuck], spill[stuck]
        by_output = [row for row in shifting if row not in self._by_discharge]
        moved[:, by_output] = power[:, by_output]
        self._repair(moved, spilt, low, high, shifts - 1)
        decisions[stuck], spill[stuck] = moved, spilt
