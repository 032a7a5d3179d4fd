"""Moves candidates onto the constraints: what is stored first, then each interval's balance."""

import numpy as np

from solver.arrays import Array
from solver.physics.arrays.system import System
from solver.physics.operating import decisions_of, operate
from solver.physics.operation import Operation, shortfall
from solver.repair.batteries import repair_batteries
from solver.repair.dispatch import Dispatch, balance, balance_islands
from solver.repair.water import repair_water
from solver.repair.windows import output_window

_SHIFTS = 4


def obstacle(system: System) -> str | None:
    """The feature that repair cannot handle, if any: a position does not say who is on."""
    if system.case.reservoirs:
        return f"{system.case.reservoirs[0].name} is a station's reservoir"
    if outlets := system.case.outlets:
        return f"{outlets[0].name} is an outlet, one more way out of {outlets[0].source}"
    if system.case.reserves:
        return f"{system.case.reserves[0].name} is a kind of reserve, which must be shared out"
    for plant in system.case.hydro:
        if plant.pump:
            return f"{plant.name} has a pump"
    for generator in system.case.generators:
        if generator.commitment:
            return f"{generator.name} may stop (commitment)"
    return None


class Encoding:
    """A schedule as one flat position: a decision for each plant, the spills allowed, and the ties.

    Where there is an `obstacle`, its repair seldom succeeds. It cannot repair a station.
    """

    def __init__(self, system: System) -> None:
        self.system, rules = system, system.commitments
        self._spilling = [way.index for way in system.ways if way.spillway.most.any()]
        self._plants, self._window = len(system.names), output_window(system)
        self._dispatch = Dispatch(system, *self._window)
        low, high = (edge.copy() for edge in self._window)
        for hydro in system.machines:
            if hydro.is_by_discharge:
                low[hydro.row] = np.where(rules.must_run[hydro.row], hydro.q_limits[0], 0.0)
                high[hydro.row] = np.where(rules.is_out[hydro.row], 0.0, hydro.q_limits[1])
        spill = np.reshape([way.spillway.most for way in system.ways], (-1, len(system.hours)))
        network, flows = system.network, np.zeros((2, 0, len(system.hours)))
        self._ties = np.flatnonzero(network.is_tie if network else ())
        if network:
            most = np.abs(self._window).max(axis=0).sum(axis=0) + system.gross_demand
            flows = np.clip([network.low, network.high], -most, most)[:, self._ties]
        self.low = self._joined(low, 0 * spill, flows[0])
        self.high = self._joined(high, spill, flows[1])
        self._by_discharge = [hydro.row for hydro in system.hydro if hydro.plant.power]
        # A cascade plant's output is slow to steer: it balances only if no thermal unit can.
        self._shifting = [h.row for h in system.hydro if h.curve or not system.case.thermal]
        self._shifting += range(self._plants)[system.rows["batteries"]]

    def random(self, rng: np.random.Generator, count: int) -> Array:
        positions: Array = self.low + (self.high - self.low) * rng.random((count, len(self.low)))
        return positions

    def position(self, operation: Operation) -> Array:
        return self._joined(decisions_of(operation), operation.spill, operation.flow[self._ties])

    def operation(self, positions: Array) -> Operation:
        decisions, spill, ties = self._split(positions)
        flow = np.full((*ties.shape[:-2], len(self.system.case.lines), ties.shape[-1]), np.nan)
        flow[..., self._ties, :] = ties
        return operate(self.system, decisions, spill, flow=flow, steers_ties=True)

    def _split(self, positions: Array) -> tuple[Array, Array, Array]:
        rows = positions.reshape(*positions.shape[:-1], -1, len(self.system.hours))
        # With the candidates innermost, numpy's loops are long even when the horizon is short.
        rows = np.moveaxis(np.moveaxis(rows, 0, -1).copy(), -1, 0) if rows.ndim == 3 else rows
        decisions = rows[..., : self._plants, :]
        shape = (*decisions.shape[:-2], len(self.system.ways), decisions.shape[-1])
        spill, first_tie = np.zeros_like(decisions, shape=shape), self._plants + len(self._spilling)
        spill[..., self._spilling, :] = rows[..., self._plants : first_tie, :]
        return decisions, spill, rows[..., first_tie:, :]

    def _joined(self, decisions: Array, spill: Array, ties: Array) -> Array:
        if self._spilling or len(self._ties):
            decisions = np.concatenate([decisions, spill[..., self._spilling, :], ties], axis=-2)
        return np.ascontiguousarray(decisions).reshape(*decisions.shape[:-2], -1)

    def repaired(self, positions: Array) -> Array:
        """The positions moved onto the constraints, as far as that succeeds."""
        decisions, spill, ties = self._split(np.minimum(np.maximum(positions, self.low), self.high))
        with np.errstate(all="ignore"):
            self._repair(decisions, spill, *self._window, _SHIFTS)
        return self._joined(decisions, spill, ties)

    def _repair(self, decisions: Array, spill: Array, low: Array, high: Array, shifts: int) -> None:
        system, shifting = self.system, self._shifting
        repair_batteries(system, decisions, low, high)
        power = repair_water(system, decisions, spill, low, high)
        self._dispatch.settle(power)
        balance_islands(system, power, low, high)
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
