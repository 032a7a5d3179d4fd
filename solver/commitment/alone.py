"""Each unit's cheapest day by itself: a dynamic program over its hours on and off."""

import numpy as np

from solver.arrays import Array, Mask
from solver.physics.arrays.commitment import TIME_TOLERANCE
from solver.physics.arrays.system import System

_OFF, _ON = 0, 1


def _memory(system: System) -> float:
    """After so many hours in a state, more hours make no difference to any unit."""
    return max(
        max(rules.min_up, rules.min_down, *(hours for hours, _ in rules.cold_starts))
        for rules in system.commitments.rules
    )


def cheapest_days(system: System, running: Array, must_run: Mask) -> tuple[Mask, Array]:
    """Each unit's states, and their cost with its starts and stops: infinite if it has none.

    `running` is what each interval costs a unit that is on, and `must_run` adds to its own rules.
    """
    rules, (count, intervals) = system.commitments, running.shape
    units, memory, money = np.arange(count), _memory(system), system.objective.money
    by_state = np.stack(
        [
            np.where(must_run | rules.held_on, np.inf, 0.0),
            np.where(rules.held_off, np.inf, running),
        ]
    )
    # The last axis has the stretches that a unit may now be in. The first began before the horizon.
    initial = rules.initial_hours
    cost = np.where(np.stack([initial > 0, initial < 0]), np.inf, 0.0)
    since = -np.nan_to_num(np.abs(initial), nan=np.inf)
    began = np.full(cost.shape, -1)
    began_before = np.zeros((2, count, intervals), dtype=int)
    for k, now in enumerate(system.edges[:-1]):
        spent = now - since
        may_stop = (spent + TIME_TOLERANCE >= rules.min_up) | rules.is_out[:, k : k + 1]
        may_start = spent + TIME_TOLERANCE >= rules.min_down
        stopping = np.where(may_stop, cost[_ON] + money * rules.stop_cost, np.inf)
        starting = np.where(may_start, cost[_OFF] + money * rules.start_costs(spent), np.inf)
        switching = np.stack([stopping, starting])
        best = switching.argmin(axis=2, keepdims=True)
        began_before[..., k : k + 1] = np.take_along_axis(began[::-1], best, 2)
        cost = np.concatenate([cost, np.take_along_axis(switching, best, 2)], axis=2)
        cost += by_state[..., k : k + 1]
        began = np.concatenate([began, np.full_like(best, k)], axis=2)
        since = np.hstack([since, np.full((count, 1), now)])
        if system.edges[k + 1] - since[0, 1] >= memory:
            # The two oldest stretches now have the same future, so the cheaper stands for both.
            older_wins = cost[..., 0] <= cost[..., 1]
            cost[older_wins, 1], began[older_wins, 1] = cost[older_wins, 0], began[older_wins, 0]
            cost, began, since = cost[..., 1:], began[..., 1:], since[:, 1:]
    state = cost.min(axis=2).argmin(axis=0)
    stretch = cost[state, units].argmin(axis=1)
    total, first = cost[state, units, stretch], began[state, units, stretch]
    on = np.zeros(running.shape, dtype=bool)
    for k in reversed(range(intervals)):
        on[:, k], has_begun = state, first == k
        first = np.where(has_begun, began_before[state, units, k], first)
        state = state ^ has_begun
    return on, total
