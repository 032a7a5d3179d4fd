"""A lake: what it releases, its water budget and its storage."""

import numpy as np

from solver.arrays import Indexes, sums_by
from solver.formulation.statement import Content, Statement
from solver.formulation.stores import state_final, state_worth
from solver.keys import Key
from solver.optimize.program import HORIZON
from solver.physics.arrays.river import Lake, Way
from solver.physics.ranges import discharge_range
from systems.model.case import Storage


def _discharges(model: Statement, way: Way) -> Indexes:
    return np.array(
        [model.discharge[machine.index] for machine in way.machines], dtype=np.intp
    ).reshape(-1, model.count)


def _release(model: Statement, way: Way) -> None:
    """It is a variable of its own, so that a minimum flow below narrows its range above."""
    program, index, scale, spillway = model.program, way.index, way.flow_scale, way.spillway
    may_spill = spillway.most.any() or spillway.overflow
    if len(way.machines) == 1 and not may_spill and way.release_min is None:
        model.release[index] = _discharges(model, way)[0]
        return
    key, (low, high) = Key("release", way.owner), discharge_range(model.system, way, model.leeway)
    limits = -np.inf if way.release_min is None else way.release_min, np.inf
    if may_spill:
        most = np.inf if spillway.overflow else spillway.limit
        implied = (spillway.least, spillway.most)
        spill = program.variables(Key("spill", way.owner), model.every, scale, (0, most), implied)
        model.spill[index], high = spill, high + program.range_of(spill)[1]
        model.follow(spill, lambda operation: operation.spill[index])
    release = model.limited(key, scale, limits, (low, high), "release")
    rows = program.equations(key, model.every, scale, 0.0)
    program.add_linear(rows, release, 1.0)
    program.add_linear(rows, _discharges(model, way), -1.0)
    model.release[index] = release
    model.follow(release, lambda operation: operation.release[index])
    if may_spill:
        program.add_linear(rows, spill, -1.0)


def _budget(model: Statement, lake: Lake) -> None:
    if lake.budget is not None:
        scale = model.system.volume_scale(lake)
        rows = model.program.equations(Key("water", lake.owner), HORIZON, scale, lake.budget)
        model.program.add_linear(rows, _discharges(model, lake.river), model.system.hours)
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
    model.add_content_before(rows, volume, -1.0)
    for arc in lake.arcs:
        program.add_linear(rows[arc.target], model.release[arc.above][arc.source], -arc.overlap)
    model.price_water(lake, rows, model.every)
    state_final(model, key, volume, storage)
    _worth(model, lake, storage)


def _worth(model: Statement, lake: Lake, storage: Storage) -> None:
    """Water that is still on its way from a reservoir or an outlet counts with the storage."""
    hours, parts = model.system.hours, [(model.volume[lake.index][-1:], np.ones(1))]
    first, arrived = storage.initial, 0.0
    for arc in lake.arcs_in:
        if arc.on_its_way is not None:
            late = np.maximum(hours - sums_by(arc.source, arc.overlap, model.count), 0.0)
            is_late = late > 1e-12 * hours
            parts.append((model.release[arc.above][is_late], late[is_late]))
            first, arrived = first + arc.on_its_way, arrived + float(arc.earlier.sum())

    left = model.contents[lake.index] = Content(first, -arrived, parts)
    state_worth(model, Key("worth", lake.owner), storage, left, lambda it: it.contents(lake))


def state(model: Statement, lake: Lake) -> None:
    for way in lake.ways:
        _release(model, way)
    _budget(model, lake)
    _storage(model, lake)
