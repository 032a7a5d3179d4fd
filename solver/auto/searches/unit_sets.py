"""Tries every on/off set of a few units with valve points, each at its best dispatch.

With valve points, a better commitment pays only once every other unit has moved too, which the
searches that hold most outputs cannot see. Without ramps each interval can be dispatched alone.
"""

import numpy as np

from solver.arrays import Array, Indexes, Mask
from solver.auto.problem import CaseProblem
from solver.auto.searches.starts import dispatch
from solver.auto.searches.supply import Running, Supply
from solver.optimize.scheduler import Turn
from solver.optimize.state import State
from solver.optimize.work import count_work
from solver.physics.laws.histories import Histories, every_state, traced
from solver.physics.operating import decisions_of, operate
from solver.physics.operation import Operation

_CELLS = 4000
_WORK_OF_A_STATE = 1e-4
_FREE_UNITS, _PATHS = 7, 8


class UnitSets:
    def __init__(self, problem: CaseProblem, rng: np.random.Generator) -> None:
        self._problem, self.rng, self.system = problem, rng, problem.system
        self._rows = np.arange(self.system.thermal.stop)
        self._is_free = self.system.commitments.is_free
        self._switchable = np.flatnonzero(self._is_free[self._rows].any(axis=1))

    def is_ready(self, state: State) -> bool:
        return state.best is not None

    def _grid_for(self, power: Array) -> Supply:
        rate = self.system.objective
        step = float(power.sum(axis=0).max() or 1.0) / _CELLS
        price = float(np.median(rate.linear + 2 * rate.quad * power))
        return Supply(self.system, step, _CELLS + _CELLS // 10, price)

    def _running(self, rows: Indexes, on: Mask, k: int) -> Running:
        floor, ceiling = self.system.floor[:, k], self.system.ceiling[:, k]
        return tuple((row, floor[row], ceiling[row]) for row in rows[on[rows]].tolist())

    def _states(self, now: Operation, free: Indexes, k: int) -> Mask:
        """Those with room for the thermal units' output and their part of the reserve."""
        system, units = self.system, free[self._is_free[free, k]]
        states = np.repeat(now.on[:, k : k + 1], 2 ** len(units), axis=1)
        states[units] = every_state(len(units))
        needed = now.thermal_power[:, k].sum()
        if system.reserve is not None:
            needed += max(0.0, system.reserve[k] - now.reserves[len(self._rows) :, k].sum())
        room = system.ceiling[self._rows, k] @ states[self._rows]
        return states[:, room >= needed * (1 - 1e-9)]

    def _shares(
        self, now: Operation, free: Indexes, states: Mask, k: int
    ) -> list[tuple[float, int, int]]:
        """For each state: its cost an hour, and the cells of the held units and of the free."""
        supply = self._supply
        cell = round(now.thermal_power[:, k].sum() / supply.step)
        held = supply.table(self._running(np.setdiff1d(self._rows, free), now.on[:, k], k))
        found = []
        for on in states.T:
            cells, costs = supply.shares(held, supply.table(self._running(free, on, k)), cell)
            part = int(cells[costs.argmin()]) if len(cells) else 0
            found.append((costs.min(initial=np.inf), cell - part, part))
        return found

    def _cheapest_states(self, turn: Turn, now: Operation, free: Indexes) -> Mask | None:
        kept, steps = Histories.at_start(self.system), []
        for k, hours in enumerate(self.system.hours):
            states = self._states(now, free, k)
            costs = hours * np.array([cost for cost, *_ in self._shares(now, free, states, k)])
            reached = kept.advanced(states, costs, _PATHS, turn.should_stop)
            count_work(_WORK_OF_A_STATE * states.shape[1])
            if reached is None or not len(reached.cost):
                return None
            kept = reached
            steps.append((kept.on, kept.parent))
        return traced(self.system, steps, int(kept.cost.argmin()))

    def _decisions(self, now: Operation, free: Indexes, on: Mask) -> Array:
        decisions, groups = decisions_of(now), (np.setdiff1d(self._rows, free), free)
        decisions[self._rows] = 0.0
        for k in range(on.shape[1]):
            _, *cells = self._shares(now, free, on[:, k : k + 1], k)[0]
            for rows, cell in zip(groups, cells, strict=True):
                running = self._running(rows, on[:, k], k)
                decisions[rows[on[rows, k]], k] = self._supply.outputs(running, int(cell))
        return decisions

    def step(self, turn: Turn) -> None:
        assert turn.state.best
        now = turn.state.best.schedule
        if not turn.work:
            self._supply = self._grid_for(now.thermal_power)
        # A unit that already switches is likelier to be near the margin.
        weights = 1 + 3 * np.diff(now.on[self._switchable]).any(axis=1)
        order = np.argsort(self.rng.exponential(size=len(self._switchable)) / weights)
        free = np.sort(self._switchable[order[:_FREE_UNITS]])
        if (on := self._cheapest_states(turn, now, free)) is not None:
            operation = operate(self.system, self._decisions(now, free, on), now.spill, on=on)
            dispatch(turn, self._problem, operation)
