"""Moves values into their windows, out of zones, and onto limits on their running total."""

import numpy as np

from solver.arrays import Array

ROUNDING = 1e-13


def share_of_room(step: Array) -> Array:
    """A step held within 0 and 1. With no room it comes as NaN or an infinity of either sign."""
    return np.fmin(np.fmax(step, 0.0), 1.0)


def _from_the_end(accumulate: np.ufunc, values: Array) -> Array:
    reached: Array = accumulate.accumulate(values[..., ::-1], axis=-1)[..., ::-1]
    return reached


def fit_flows(
    flow: Array, low: Array, high: Array, hours: Array, least: Array, most: Array
) -> Array:
    """Flows within [low, high] whose running volume stays within [least, most], if any do."""
    flow = np.minimum(np.maximum(flow, low), high)
    total = flow @ hours
    missing = (np.minimum(np.maximum(total, least[..., -1]), most[..., -1]) - total)[:, None]
    room = np.where(missing > 0, high, low) - flow
    flow += room * share_of_room(missing / (room @ hours)[:, None])
    volumes = flow * hours
    passed = np.cumsum(volumes, axis=-1)
    slack = ROUNDING * np.abs(total).max()
    if not ((passed < least - slack) | (passed > most + slack)).any():
        return flow
    # Backward: the running volumes from which every later limit can still be kept.
    slowest, fastest = np.cumsum(low * hours, axis=-1), np.cumsum(high * hours, axis=-1)
    floors = fastest + _from_the_end(np.maximum, least - fastest)
    ceilings = slowest + _from_the_end(np.minimum, most - slowest)
    so_far = np.zeros(len(flow))
    for now, volume, floor, ceiling in zip(passed.T, volumes.T, floors.T, ceilings.T, strict=True):
        so_far = np.minimum(np.maximum(so_far + volume, floor), ceiling, out=now)
    volumes[:, 0], volumes[:, 1:] = passed[:, 0], passed[:, 1:] - passed[:, :-1]
    return np.minimum(np.maximum(volumes / hours, low), high)
