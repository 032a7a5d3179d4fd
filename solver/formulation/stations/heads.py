"""How far a station's levels and heads can range, and the storage that counts for its head."""

from functools import partial

import numpy as np

from solver.arrays import Array, Indexes, Range
from solver.formulation.curves.stretches import Sum
from solver.formulation.statement import Statement
from solver.keys import Key
from solver.physics.arrays.river import Lake, Runner, Way
from solver.physics.operation import Operation

_NO_EFFICIENCY = 1e-9


def head_storage(model: Statement, lake: Lake) -> Sum:
    assert lake.storage
    volume, early = model.volume[lake.index], np.where(model.every > 0, 1 - lake.head_at, 0.0)
    return Sum([(volume, lake.head_at), (np.roll(volume, 1), early)], lake.storage.initial)


def level_range(model: Statement, lake: Lake) -> Range:
    assert lake.levels
    return lake.levels.range(*head_storage(model, lake).range(model))


def tailwater_range(model: Statement, way: Way) -> Range:
    if not way.tailwater:
        return np.full(model.count, -np.inf), np.full(model.count, -np.inf)
    return way.tailwater.range(*np.maximum(model.program.range_of(model.release[way.index]), 0.0))


def below_range(model: Statement, way: Way) -> Range:
    """Of the level of the reservoir downstream."""
    below = model.system.reservoir_below(way)
    return level_range(model, below) if below else (np.full(model.count, -np.inf),) * 2


def gross_head_range(model: Statement, way: Way) -> Range:
    low, high = level_range(model, model.system.lakes[way.lake])
    tails = np.maximum(tailwater_range(model, way), below_range(model, way))
    return low - tails[1], high - tails[0]


def most_idle_flow(turbine: Runner) -> float:
    """The most that it can pass with no efficiency, and so even at a negative head."""
    flows = turbine.law.flow_edges(*turbine.q_limits)
    return max(
        float(flows[curve(flows) < _NO_EFFICIENCY].max(initial=0.0)) for curve in turbine.law.curves
    )


def most_through(model: Statement, machines: tuple[int, ...]) -> float:
    return sum(model.system.machines[index].q_limits[1] for index in machines)


def most_loss(
    model: Statement, machine: int, some: tuple[int, ...] = (), most: Array | float = np.inf
) -> Array:
    """In a machine's penstocks, if `some` machines together pass no more than `most`."""
    loss = np.zeros(model.count)
    for conduit in (c for c in model.system.conduits if machine in c.machines):
        capped = tuple(index for index in conduit.machines if index in some)
        flow = most_through(model, conduit.machines) - most_through(model, capped)
        loss += conduit.loss * (flow + np.minimum(most_through(model, capped), most)) ** 2
    return loss


def total_flow(machines: tuple[int, ...], operation: Operation) -> Array:
    """Pumped water does not count."""
    flow: Array = np.maximum(operation.discharge[list(machines)], 0.0).sum(axis=0)
    return flow


def flow_through(model: Statement, machines: tuple[int, ...]) -> Indexes:
    """Variables for the same."""
    flows, system = np.array([model.turbined[index] for index in machines]), model.system
    if len(machines) == 1:
        return model.turbined[machines[0]]
    way = system.ways[system.machines[machines[0]].way]
    is_station = machines == tuple(turbine.index for turbine in way.turbines)
    name = "station flow" if is_station else f"flow of {machines}"
    scale = sum(system.machines[index].flow_scale for index in machines)
    low, high = (edge.sum(axis=0) for edge in model.program.range_of(flows))
    flow, rows = model.defined(
        Key(name, way.owner), scale, (low, high), partial(total_flow, machines)
    )
    model.program.add_linear(rows, flows, 1.0)
    return flow
