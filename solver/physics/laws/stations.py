"""The levels of a station, and the net head of each turbine."""

import numpy as np

from solver.arrays import Array, Mask
from solver.physics.arrays.curves import quadratic
from solver.physics.arrays.river import Lake, Runner, Way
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


def tail_level(system: System, way: Way, storage: Array, release: Array) -> Array:
    tail = np.full(1, -np.inf)
    if way.tailwater:
        tail = way.tailwater(np.maximum(release[..., way.index, :], 0.0))
    below = system.reservoir_below(way)
    return np.maximum(tail, head_level(below, storage)) if below else tail


def net_heads(system: System, storage: Array, release: Array, discharge: Array) -> Array:
    """By machine; 0 for a `hydro` plant, or for one that is only a pump."""
    heads = np.zeros_like(discharge)
    for way in system.stations:
        level = head_level(system.lakes[way.lake], storage)
        gross = level - tail_level(system, way, storage, release)
        heads[..., [turbine.index for turbine in way.turbines], :] = gross[..., None, :]
    return _less_losses(system, heads, discharge)


def _less_losses(system: System, heads: Array, discharge: Array) -> Array:
    for conduit in system.conduits:
        machines = list(conduit.machines)
        through = np.maximum(discharge[..., machines, :], 0.0).sum(axis=-2, keepdims=True)
        heads[..., machines, :] -= conduit.loss * through**2
    return heads


def station_heads(
    system: System, way: Way, storage: Array, k: int, discharge: Array, spill: float
) -> Array:
    """Its net heads at one interval's levels, for each column of `discharge`."""
    tail = np.full(discharge.shape[1], -np.inf)
    if way.tailwater:
        tail = way.tailwater(np.maximum(way.through_machines(discharge) + spill, 0.0))
    if below := system.reservoir_below(way):
        tail = np.maximum(tail, head_level(below, storage)[k])
    gross = head_level(system.lakes[way.lake], storage)[k] - tail + np.zeros_like(discharge)
    return _less_losses(system, gross, discharge)
