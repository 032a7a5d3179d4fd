"""Moves a stack of candidates onto the balance and the reserve of each interval."""

import numpy as np

from solver.arrays import Array, allowed_spans, at_start, span_around
from solver.physics.arrays.system import System
from solver.physics.operation import losses, shortfall
from solver.physics.states import reserve_held
from solver.repair.fitting import share_of_room
from solver.repair.windows import ramp_steps

_LOSS_PASSES = 10


def balance(system: System, power: Array, low: Array, high: Array, demand: Array) -> None:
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


def balance_islands(system: System, power: Array, low: Array, high: Array) -> None:
    """Where the network falls apart, the plants that do not store balance each part, in place."""
    if not (network := system.network):
        return
    is_free = np.ones((len(system.names), 1), dtype=bool)
    is_free[system.machine_rows] = is_free[system.rows["batteries"]] = False
    for grid in (grid for grid in network.grids if grid.islands.any()):
        at, members = grid.intervals, 1.0 * (grid.islands == np.unique(grid.islands)[:, None])
        plants = members[:, network.bus_of]
        for _ in range(_LOSS_PASSES if system.case.losses else 1):
            now, loads = power[..., at], network.loads_with(losses(system, power))[..., at]
            missing = members @ loads - plants @ now
            room = is_free * (np.where(plants.T @ missing > 0, high[..., at], low[..., at]) - now)
            power[..., at] = now + room * (plants.T @ share_of_room(missing / (plants @ room)))


def _as_column(values: Array) -> Array:
    """One column, which numpy broadcasts faster, if every interval is alike."""
    return values[:, :1].copy() if (values == values[:, :1]).all() else values


class Dispatch:
    """Moves thermal units, renewables and markets. Plants that store stay where they are."""

    def __init__(self, system: System, low: Array, high: Array) -> None:
        self.system, case, generators = system, system.case, system.generators
        self._hydro_reserve = system.reserve is not None and any(
            plant.gives_reserve for plant in case.machines
        )
        moves_others = case.renewables or system.markets or self._hydro_reserve
        rows = self._rows = slice(0, len(low)) if moves_others else system.thermal
        stores = (
            range(system.thermal.stop, generators.stop),
            range(len(low))[system.rows["batteries"]],
        )
        self._held = [row for group in stores for row in group if moves_others]
        fall, rise = np.full((2, *low.shape), np.inf)
        fall[generators], rise[generators] = ramp_steps(system)
        most, initial, ceiling = np.zeros((len(low), 1)), np.zeros((len(low), 1)), high.copy()
        most[generators], initial[generators] = system.most_reserve, np.nan_to_num(system.p_initial)
        ceiling[generators] = np.where(system.commitments.is_out, 0.0, system.ceiling[generators])
        self._low, self._high, self._ceiling = low[rows], high[rows], ceiling[rows]
        self._whole = [_as_column(edge) for edge in (self._low, self._high, self._ceiling)]
        self._fall, self._rise = fall[rows], rise[rows]
        self._most_reserve, self._initial = most[rows], initial[rows]
        self._spans = {
            row: allowed_spans(unit.p_min, unit.p_max, unit.zones)
            for row, unit in enumerate(case.thermal)
            if unit.zones
        }

    def settle(self, power: Array) -> None:
        """Repairs the outputs in place, in order of time if there are ramps."""
        if not self.system.has_ramps:
            low, high, ceiling = self._whole
            self._settle(power, low, high, ceiling, slice(None))
            return
        before = self._initial
        for k in range(len(self.system.hours)):
            now = slice(k, k + 1)
            least, most = self._low[:, now], self._high[:, now]
            reach = before + self._rise[:, now]
            low = np.minimum(np.maximum(before - self._fall[:, now], least), most)
            ceiling = np.minimum(np.maximum(reach, least), self._ceiling[:, now])
            self._settle(power[:, :, now], low, np.minimum(ceiling, most), ceiling, now)
            before = power[:, self._rows, now]

    def _settle(self, power: Array, low: Array, high: Array, ceiling: Array, when: slice) -> None:
        system, demand, outputs = self.system, self.system.demand[when], power[:, self._rows]
        if self._held:
            low, high = low + np.zeros_like(outputs), high + np.zeros_like(outputs)
            low[:, self._held] = high[:, self._held] = outputs[:, self._held]
        balance(system, power, low, high, demand)
        if self._spans:
            low, high = low + np.zeros_like(outputs), high + np.zeros_like(outputs)
            for row, spans in self._spans.items():
                window = span_around(outputs[:, row], spans, low[:, row], high[:, row])
                low[:, row], high[:, row] = window
            balance(system, power, low, high, demand)
        if system.reserve is None:
            return
        if self._shed_for_reserve(outputs, low, ceiling, system.reserve[when]):
            knee = np.minimum(np.maximum(ceiling - self._most_reserve, outputs), high)
            balance(system, power, low, knee, demand)
            balance(system, power, low, high, demand)

    def _shed_for_reserve(self, outputs: Array, low: Array, ceiling: Array, reserve: Array) -> bool:
        """Above its knee, each MW that a plant makes is a MW less of reserve."""
        most = self._most_reserve
        lacking = reserve - reserve_held(ceiling, outputs, most).sum(axis=1)
        if not (lacking > 0).any():
            return False
        above = np.maximum(outputs - np.maximum(ceiling - most, low), 0.0)
        outputs -= above * share_of_room(lacking / above.sum(axis=1))[:, None]
        return True

    def hydro_over_reserve(self, power: Array, low: Array) -> Array | None:
        """What each hydro plant must make less, for the reserve that the rest cannot hold."""
        if self.system.reserve is None or not self._hydro_reserve:
            return None
        ceiling = np.minimum(self._ceiling, at_start(power, self._initial) + self._rise)
        lowered, floor, rows = power.copy(), power.copy(), self.system.hydro_rows
        floor[:, rows] = low[..., rows, :]
        self._shed_for_reserve(lowered, floor, ceiling, self.system.reserve)
        return power - lowered
