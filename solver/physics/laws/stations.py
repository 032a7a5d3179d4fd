"""The levels of a station, and the net head of each turbine."""

import numpy as np

from solver.arrays import Array, Mask
from solver.physics.arrays.curves import quadratic
from solver.physics.arrays.river import Lake, Runner
from solver.physics.arrays.system import System
from solver.physics.states import PUMPING


def turbine_flow(turbine: Runner, decision: Array, on: Mask) -> Array:
    """While it is off, its decision is its output, which is negative if it pumps."""
    pump = turbine.plant.pump
    lifted = quadratic(pump.flow, -decision) if pump else 0.0
    return np.where(on, decision, np.where(decision < PUMPING, -lifted, 0.0))


def head_level(lake: Lake, storage: Array) -> Array:
    """A reservoir's level that counts for the head, given every lake's storage."""
    assert lake.levels
    return lake.levels(lake.head_storage(storage[..., lake.index, :]))


def tail_level(system: System, lake: Lake, storage: Array, release: Array) -> Array:
    tail = np.full(1, -np.inf)
    if lake.tailwater:
        tail = lake.tailwater(np.maximum(release[..., lake.index, :], 0.0))
    below = system.reservoir_below(lake)
    return np.maximum(tail, head_level(below, storage)) if below else tail


def net_heads(system: System, storage: Array, release: Array, discharge: Array) -> Array:
    """By machine; 0 for a `hydro` plant."""
    heads = np.zeros_like(discharge)
    for lake in system.lakes:
        if lake.levels and lake.machines:
            gross = head_level(lake, storage) - tail_level(system, lake, storage, release)
            heads[..., [machine.index for machine in lake.machines], :] = gross[..., None, :]
    return _less_losses(system, heads, discharge)


def _less_losses(system: System, heads: Array, discharge: Array) -> Array:
    for conduit in system.conduits:
        machines = list(conduit.machines)
        through = np.maximum(discharge[..., machines, :], 0.0).sum(axis=-2, keepdims=True)
        heads[..., machines, :] -= conduit.loss * through**2
    return heads


def station_heads(
    system: System, lake: Lake, storage: Array, k: int, discharge: Array, spill: float
) -> Array:
    """Its net heads at one interval's levels, for each column of `discharge`."""
    tail = np.full(discharge.shape[1], -np.inf)
    if lake.tailwater:
        tail = lake.tailwater(np.maximum(lake.through_machines(discharge) + spill, 0.0))
    if below := system.reservoir_below(lake):
        tail = np.maximum(tail, head_level(below, storage)[k])
    gross = head_level(lake, storage)[k] - tail + np.zeros_like(discharge)
    return _less_losses(system, gross, discharge)
