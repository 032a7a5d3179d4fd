"""Ways of switching plants on and off that keep the minimum times, grown an interval at a time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, Indexes, Mask
from solver.physics.arrays.commitment import TIME_TOLERANCE
from solver.physics.arrays.system import System

_MOVES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Histories:
    """The ways that are kept of reaching an interval's end, one a column."""

    system: System
    intervals: int
    on: Mask
    spent: Array
    """The hours for which each plant has been in its state."""
    cost: Array
    parent: Indexes

    @classmethod
    def at_start(cls, system: System) -> "Histories":
        initial = system.commitments.initial_hours
        spent = np.nan_to_num(np.abs(initial), nan=np.inf)
        return cls(system, 0, initial > 0, spent, np.zeros(1), np.zeros(1, np.intp))

    @property
    def _has_past(self) -> Mask:
        """Without `initial_hours`, nothing starts or stops in the first interval."""
        return ~np.isnan(self.system.commitments.initial_hours) | (self.intervals > 0)

    def _changes(self) -> tuple[Array, Array]:
        """For each plant of each history: what a change of state costs, and 1 if it is barred."""
        rules, spent, k = self.system.commitments, self.spent + TIME_TOLERANCE, self.intervals
        cost = np.where(self.on, rules.stop_cost, rules.start_costs(self.spent))
        must_stay = (spent < rules.min_up) & ~rules.is_out[:, k : k + 1]
        is_barred = np.where(self.on, must_stay, spent < rules.min_down)
        money = self.system.objective.money
        return np.where(self._has_past, money * cost, 0.0), is_barred.astype(float)

    def advanced(
        self, states: Mask, running: Array, paths: int, should_stop: Callable[[], bool]
    ) -> "Histories | None":
        """The cheapest `paths` ways into each state, which costs `running`. None if stopped."""
        changes, paths = self._changes(), min(paths, len(self.cost))
        starts = [np.where(self.on, 0.0, change) for change in changes]
        stops = [np.where(self.on, change, 0.0) for change in changes]
        parents, costs = np.zeros((len(running), paths), np.intp), np.zeros((len(running), paths))
        size = max(1, _MOVES_AT_ONCE // len(self.cost))
        for first in range(0, len(running), size):
            if should_stop():
                return None
            some = slice(first, first + size)
            on = states[:, some].T.astype(float)
            moving, bars = (
                on @ up + (1 - on) @ down for up, down in zip(starts, stops, strict=True)
            )
            totals = np.where(bars > 0, np.inf, self.cost + moving + running[some, None])
            parents[some] = np.argpartition(totals, paths - 1, axis=1)[:, :paths]
            costs[some] = np.take_along_axis(totals, parents[some], axis=1)
        is_reached = np.isfinite(costs)
        parent, now = parents[is_reached], states[:, np.nonzero(is_reached)[0]]
        has_changed = (now != self.on[:, parent]) & self._has_past
        spent = np.where(has_changed, 0.0, self.spent[:, parent])
        spent += self.system.hours[self.intervals]
        return Histories(self.system, self.intervals + 1, now, spent, costs[is_reached], parent)


def every_state(plants: int) -> Mask:
    """Each way of having so many plants on or off, one a column."""
    is_on: Mask = (np.arange(2**plants) >> np.arange(plants)[:, None]) % 2 == 1
    return is_on


def traced(system: System, steps: list[tuple[Mask, Indexes]], last: int) -> Mask:
    """One history, from each step's states and parents. Past its end, all that may run are on."""
    on = ~system.commitments.held_off
    for k, (states, parents) in reversed(list(enumerate(steps))):
        on[:, k], last = states[:, last], parents[last]
    return on
