"""The outputs within which repair moves each plant."""

import numpy as np

from solver.arrays import Array, Range, at_start
from solver.physics.arrays.system import System


def ramp_steps(system: System) -> Range:
    """The most that each generator may fall, and rise, into each interval."""
    is_out = system.commitments.is_out
    is_free = is_out | system.commitments.can_stop
    is_free[:, 1:] |= is_out[:, :-1]
    is_free[:, :1] |= np.isnan(system.p_initial)
    fall, rise = (ramp * system.hours for ramp in (system.ramp_down, system.ramp_up))
    return np.where(is_free, np.inf, fall), np.where(is_free, np.inf, rise)


def within_reach(low: Array, high: Array, fall: Array, rise: Array) -> Range:
    """A window narrowed to the outputs from which ramps can keep to all of it that follows."""
    least, most = low.copy(), high.copy()
    for k in range(low.shape[-1] - 1, 0, -1):
        least[..., k - 1] = np.maximum(least[..., k - 1], least[..., k] - rise[..., k])
        most[..., k - 1] = np.minimum(most[..., k - 1], most[..., k] + fall[..., k])
    return np.minimum(least, high), np.maximum(most, low)


def output_window(system: System) -> Range:
    """Of each plant in each interval. It is never empty, even in an impossible case."""
    rules, generators, markets = system.commitments, system.generators, system.rows["markets"]
    low, high = np.minimum(system.floor, system.ceiling), system.ceiling.copy()
    low[generators] = np.where(rules.must_run, low[generators], 0.0)
    high[generators] = np.where(rules.is_out, 0.0, high[generators])
    for hydro in system.machines:
        if hydro.plant.pump:
            may_pump = ~(rules.must_run | rules.is_out)[hydro.row]
            low[hydro.row, may_pump] = -hydro.plant.pump.p_max
    if system.has_ramps:
        low[generators], high[generators] = within_reach(
            low[generators], high[generators], *ramp_steps(system)
        )
    # A market's limit is often a huge number that stands for none. Twice leaves room for losses.
    uptake = system.demand + abs(system.b00) - np.minimum(low, 0.0).sum(axis=0)
    high[markets] = np.minimum(high[markets], 2 * (uptake + low[markets]))
    low[markets] = np.maximum(
        low[markets], 2 * (high[markets] - high.sum(axis=0) - abs(system.b00))
    )
    return np.minimum(low, high), high


class Ramps:
    """One plant's ramps, for a stack of its schedules."""

    def __init__(self, system: System, row: int) -> None:
        self._fall, self._rise = (steps[row] for steps in ramp_steps(system))
        self._initial = float(np.nan_to_num(system.p_initial[row, 0]))

    def followed(self, output: Array, low: Array, high: Array) -> Array:
        """The outputs as nearly as the ramps and the window allow, in order of time."""
        low, high = within_reach(low, high, self._fall, self._rise)
        kept, before = np.clip(output, low, high), np.full(len(output), self._initial)
        for now, fall, rise in zip(kept.T, self._fall, self._rise, strict=True):
            before = np.clip(now, before - fall, before + rise, out=now)
        return kept

    def tube(self, output: Array, low: Array, high: Array) -> Range:
        """A window around outputs that keep the ramps, within which any choice keeps them."""
        step = output - at_start(output, self._initial)
        # Two neighbours share the slack of the ramp between them.
        down, up = np.maximum(self._fall + step, 0.0) / 2, np.maximum(self._rise - step, 0.0) / 2
        below, above = down.copy(), up.copy()
        below[:, :-1] = np.minimum(down[:, :-1], up[:, 1:])
        above[:, :-1] = np.minimum(up[:, :-1], down[:, 1:])
        return np.clip(output - below, low, high), np.clip(output + above, low, high)
