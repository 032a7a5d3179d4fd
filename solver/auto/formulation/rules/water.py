"""A plant's water budget and its storage."""

import numpy as np

from solver.auto.formulation.statement import Statement
from solver.physics.arrays.river import Hydro
from solver.physics.ranges import flow_range


def _release(model: Statement, hydro: Hydro) -> None:
    """It is a variable of its own, so that a minimum flow below narrows its range above."""
    plant, program, index, scale = hydro.plant, model.program, hydro.index, hydro.flow_scale
    model.release[index] = model.discharge[index]
    if not plant.spill_max and plant.release_min is None:
        return
    low, high = flow_range(model.system, hydro, model.leeway)
    least = -np.inf if plant.release_min is None else np.array(plant.release_min)
    release = model.limited(scale, (least, np.inf), (low, high + plant.spill_max), "release")
    rows = program.equations(model.count, scale, 0.0)
    program.add_linear(rows, np.array([release, model.discharge[index]]), np.array([[1], [-1]]))
    model.release[index] = release
    model.follow(release, lambda operation: operation.discharge[index] + operation.spill[index])
    if plant.spill_max:
        model.spill[index] = program.variables(model.count, scale, (0, plant.spill_max))
        program.add_linear(rows, model.spill[index], -1.0)
        model.follow(model.spill[index], lambda operation: operation.spill[index])


def _budget(model: Statement, hydro: Hydro) -> None:
    if hydro.plant.water is not None:
        rows = model.program.equations(1, model.system.volume_scale(hydro), hydro.plant.water)
        model.program.add_linear(rows, model.discharge[hydro.index], model.system.hours)
        model.water_rows.append((hydro, rows, 1.0))
        model.soften(rows, "target")


def _storage(model: Statement, hydro: Hydro) -> None:
    """The variable is the change from the initial storage, which may dwarf any flow."""
    if not (storage := hydro.plant.storage):
        return
    program, hours, scale = model.program, model.system.hours, model.system.volume_scale(hydro)
    limits = (storage.min - storage.initial, storage.max - storage.initial)
    emptiest, fullest = model.storage_ranges[hydro.index]
    implied = emptiest - storage.initial, fullest - storage.initial
    volume = model.volume[hydro.index] = model.limited(scale, limits, implied, "storage")
    model.follow(volume, lambda operation: operation.storage[hydro.index] - storage.initial)
    gained = hours * hydro.inflow + sum(reach.earlier for reach in hydro.reaches)
    rows = program.equations(model.count, scale, gained)
    program.add_linear(rows, volume, 1.0)
    program.add_linear(rows[1:], volume[:-1], -1.0)
    program.add_linear(rows, model.release[hydro.index], hours)
    for reach in hydro.reaches:
        program.add_linear(
            rows[reach.target], model.release[reach.above][reach.source], -reach.overlap
        )
    model.water_rows.append((hydro, rows, 1.0))
    model.stored_values.append((volume[-1:], storage.value))
    if storage.final is not None:
        final = program.equations(1, scale, storage.final - storage.initial)
        program.add_linear(final, volume[-1:], 1.0)
        model.soften(final, "target")


def state(model: Statement, hydro: Hydro) -> None:
    _release(model, hydro)
    _budget(model, hydro)
    _storage(model, hydro)
