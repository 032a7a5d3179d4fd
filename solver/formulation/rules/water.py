"""A lake: what it releases, its water budget and its storage."""

import numpy as np

from solver.arrays import Array, Indexes, sums_by
from solver.formulation.statement import Statement
from solver.formulation.stores import state_final, state_worth
from solver.keys import Key
from solver.optimize.program import HORIZON
from solver.physics.arrays.river import Lake
from solver.physics.laws.water import in_transit
from solver.physics.operation import Operation
from solver.physics.ranges import discharge_range
from systems.model.case import Storage


def _discharges(model: Statement, lake: Lake) -> Indexes:
    return np.array(
        [model.discharge[hydro.index] for hydro in lake.machines], dtype=np.intp
    ).reshape(-1, model.count)


def _release(model: Statement, lake: Lake) -> None:
    """It is a variable of its own, so that a minimum flow below narrows its range above."""
    program, index, scale = model.program, lake.index, lake.flow_scale
    if len(lake.machines) == 1 and not lake.spill_max and lake.release_min is None:
        model.release[index] = _discharges(model, lake)[0]
        return
    key, (low, high) = Key("release", lake.owner), discharge_range(model.system, lake, model.leeway)
    limits = -np.inf if lake.release_min is None else lake.release_min, np.inf
    if lake.spill_max:
        spill = program.variables(Key("spill", lake.owner), model.every, scale, (0, lake.spill_max))
        model.spill[index], high = spill, high + program.range_of(spill)[1]
        model.follow(spill, lambda operation: operation.spill[index])
    release = model.limited(key, scale, limits, (low, high), "release")
    rows = program.equations(key, model.every, scale, 0.0)
    program.add_linear(rows, release, 1.0)
    program.add_linear(rows, _discharges(model, lake), -1.0)
    model.release[index] = release
    model.follow(release, lambda operation: operation.release[index])
    if lake.spill_max:
        program.add_linear(rows, spill, -1.0)


def _budget(model: Statement, lake: Lake) -> None:
    if lake.budget is not None:
        scale = model.system.volume_scale(lake)
        rows = model.program.equations(Key("water", lake.owner), HORIZON, scale, lake.budget)
        model.program.add_linear(rows, _discharges(model, lake), model.system.hours)
        model.price_water(lake, rows, model.every)
        model.soften(rows, "target")


def _storage(model: Statement, lake: Lake) -> None:
    """The variable is the change from the initial storage, which may dwarf any flow."""
    if not (storage := lake.storage):
        return
    program, scale, key = model.program, model.system.volume_scale(lake), Key("storage", lake.owner)
    limits = storage.min - storage.initial, storage.max - storage.initial
    emptiest, fullest = (
        model.storage_range(lake) if lake.levels else model.storage_ranges[lake.index]
    )
    implied = emptiest - storage.initial, fullest - storage.initial
    volume = model.volume[lake.index] = model.limited(key, scale, limits, implied, "storage")
    model.follow(volume, lambda operation: operation.storage[lake.index] - storage.initial)
    rows = program.equations(Key("water balance", lake.owner), model.every, scale, lake.supply)
    program.add_linear(rows, volume, 1.0)
    program.add_linear(rows[1:], volume[:-1], -1.0)
    for arc in lake.arcs:
        program.add_linear(rows[arc.target], model.release[arc.above][arc.source], -arc.overlap)
    model.price_water(lake, rows, model.every)
    state_final(model, key, volume, storage)
    _worth(model, lake, storage)


def _worth(model: Statement, lake: Lake, storage: Storage) -> None:
    """Water that is still on its way from a reservoir counts with the storage."""
    hours, parts = model.system.hours, [(model.volume[lake.index][-1:], np.ones(1))]
    first, arrived = storage.initial, 0.0
    for arc in lake.arcs_in:
        if arc.on_its_way is not None:
            late = np.maximum(hours - sums_by(arc.source, arc.overlap, model.count), 0.0)
            parts.append((model.release[arc.above], np.where(late > 1e-12 * hours, late, 0.0)))
            first, arrived = first + arc.on_its_way, arrived + float(arc.earlier.sum())

    def left(operation: Operation) -> Array:
        later = in_transit(model.system, lake, operation.release)[1]
        amounts: Array = operation.storage[lake.index] + later
        return amounts

    state_worth(model, Key("worth", lake.owner), storage, first, parts, -arrived, left)


def state(model: Statement, lake: Lake) -> None:
    _release(model, lake)
    _budget(model, lake)
    _storage(model, lake)
