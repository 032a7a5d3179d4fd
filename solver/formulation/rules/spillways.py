"""Spill that follows the level: what runs over a crest, and the most that gates can pass."""

import numpy as np

from solver.arrays import Array
from solver.formulation.curves.stretches import Sum, along_points, around
from solver.formulation.statement import Statement
from solver.formulation.stations.heads import head_storage
from solver.keys import Key
from solver.physics.arrays.curves import Points
from solver.physics.arrays.river import Lake, Way
from solver.physics.operation import Operation


def _flow(model: Statement, lake: Lake, key: Key, curve: Points, wants: float) -> Sum:
    storage = head_storage(model, lake)
    edges = curve.edges(*around(storage.range(model), 1e-3 * model.system.volume_scale(lake)))

    def read(operation: Operation) -> Array:
        return lake.head_storage(operation.storage[lake.index])

    return along_points(model, key, storage, edges, curve, read, wants=wants, least=lake.flow_scale)


def _capped(curve: Points, most: float) -> Points:
    """Far above what the gates may pass, their capacity is only a huge number for none."""
    if curve.y[-1] <= most:
        return curve
    is_below = curve.y < most
    end = float(np.interp(most, curve.y[is_below.sum() - 1 :], curve.x[is_below.sum() - 1 :]))
    points = [*zip(curve.x[is_below], curve.y[is_below], strict=True), (end, most)]
    return Points.of([*points, (end + np.ptp(curve.x), most)]) or curve


def _state_way(model: Statement, way: Way) -> None:
    spillway, lake, program = way.spillway, model.system.lakes[way.lake], model.program
    gate = Sum([(model.spill[way.index], 1.0)])
    if spillway.overflow:
        key = Key("overflow", way.owner)
        over = _flow(model, lake, key, spillway.overflow, -1.0).along(0.0, 0.0, -1.0)
        gate = Sum([*gate.terms, *over.terms], over.constant)
        rows = program.rows(Key("gate", way.owner), model.every, way.flow_scale, 0, spillway.limit)
        gate.add_to(model, rows)
        model.soften(rows, "plant")
    if spillway.capacity and (most := float(spillway.limit.max())):
        key = Key("gate capacity", way.owner)
        capacity = _flow(model, lake, key, _capped(spillway.capacity, 2 * most), 1.0)
        rows = model.inequalities(Key("full gate", way.owner), way.flow_scale)
        gate.add_to(model, rows)
        capacity.add_to(model, rows, -1.0)
        model.soften(rows, "plant")


def state(model: Statement) -> None:
    for way in model.system.ways:
        if way.spillway.follows_the_level and way.index in model.spill:
            _state_way(model, way)
