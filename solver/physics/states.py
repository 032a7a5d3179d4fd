"""What follows from being on or off: starts, stops, and the limits that hold on an output."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, Mask, Range, at_start
from solver.physics.arrays.system import System

PUMPING = -1e-6
"""An output below this, in MW, is a pump's draw."""


@dataclass(frozen=True)
class Switches:
    starts: Mask
    stops: Mask
    """In the first interval that is off."""
    spent: Array
    """The hours for which the state before each interval had lasted."""

    @classmethod
    def of(cls, system: System, on: Mask) -> "Switches":
        initial, begins = system.commitments.initial_hours, system.edges[:-1]
        first = np.where(np.isnan(initial), on[..., :1], initial > 0)
        changes = on != np.concatenate([first, on[..., :-1]], axis=-1)
        since = np.maximum.accumulate(np.where(changes, begins, -np.inf), axis=-1)
        since = np.fmax(at_start(since, -np.inf), -np.abs(initial))
        return cls(changes & on, changes & ~on, begins - since)

    def chosen_stops(self, system: System) -> Mask:
        """A stop into an outage is free of the minimum up time and the stop limit."""
        return self.stops & ~system.commitments.is_out

    def last_intervals(self, system: System) -> Mask:
        """Those before a chosen stop."""
        last = np.zeros_like(self.stops)
        last[..., :-1] = self.chosen_stops(system)[..., 1:]
        return last

    def costs(self, system: System) -> Array:
        rules = system.commitments
        stopping = np.where(self.stops, rules.stop_cost, 0.0)
        return np.where(self.starts, rules.start_costs(self.spent), stopping)


def usual_states(system: System, decisions: Array) -> Mask:
    """Where none are given, a plant that can stop is on while its decision is above 0."""
    rules = system.commitments
    if not rules.can_stop.any():
        return ~rules.is_out
    return np.where(rules.can_stop, decisions[..., system.generators, :] > 0, ~rules.is_out)


def ramp_window(
    system: System, before: Array, hours: Array | float, rows: slice = slice(None)
) -> Range:
    """The outputs that ramps allow after `before`; unlimited where that is unknown (NaN)."""
    low, high = before - system.ramp_down[rows] * hours, before + system.ramp_up[rows] * hours
    return np.fmax(low, -np.inf), np.fmin(high, np.inf)


def reserve_held(ceiling: Array, output: Array, most: Array) -> Array:
    """By a plant that is on: its room up to the ceiling, but no more than it can add in time."""
    return np.minimum(ceiling - output, most)
