"""A plant's water: its budget, its storage limits and its final storage."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from solver.physics.arrays.basics import Array, at_start
from solver.physics.arrays.river import Hydro
from solver.physics.arrays.system import System
from solver.physics.limit import TOLERANCE, Breach, Limit, Rule, StoreLimit
from solver.physics.operation import Operation
from solver.physics.ranges import flow_range, storage_ranges
from systems.model.problems import Problem, with_unit


def _in_water(system: System, amount: float) -> str:
    return with_unit(abs(amount), system.case.water_unit)


def _budget(system: System, hydro: Hydro, amount: float) -> Problem:
    """`amount` is the water used less the budget."""
    need, mend = (
        ("less than it must pass", "Raise") if amount > 0 else ("more than it can use", "Lower")
    )
    return Problem(
        f"{hydro.plant.name}'s water budget is {_in_water(system, amount)} {need}. "
        f"{mend} the budget by at least that much.",
        ("hydro", hydro.index, "water"),
    )


def _final_storage(system: System, hydro: Hydro, amount: float) -> Problem:
    side, mend = ("over", "Raise") if amount > 0 else ("short", "Lower")
    return Problem(
        f"{hydro.plant.name} cannot reach its final storage: it is {_in_water(system, amount)} "
        f"{side}. {mend} the final storage by at least that much, or change its inflow.",
        ("hydro", hydro.index, "storage", "final"),
    )


def _storage(system: System, hydro: Hydro, interval: int, amount: float) -> Problem:
    side, limit, mend = (
        ("above", "max", "Raise that limit, or allow more spill or discharge")
        if amount > 0
        else ("below", "min", "Lower that limit, or give it more water")
    )
    return Problem(
        f"{hydro.plant.name}, interval {interval + 1}: storage is forced "
        f"{_in_water(system, amount)} {side} its {limit}imum. {mend}.",
        ("hydro", hydro.index, "storage", limit),
    )


def _mend_budget(system: System, breach: Breach) -> Problem:
    return _budget(system, system.hydro_in(breach.row), breach.amount)


def _mend_final_storage(system: System, breach: Breach) -> Problem:
    return _final_storage(system, system.hydro_in(breach.row), breach.amount)


def _mend_storage(system: System, breach: Breach) -> Problem:
    return _storage(system, system.hydro_in(breach.row), breach.interval or 0, breach.amount)


STORAGE = Rule(
    "storage",
    "storage",
    "{water}",
    "its limit of",
    _mend_storage,
    "storage",
    ("storage min", "storage max"),
)
FINAL_STORAGE = Rule(
    "final_storage", "final storage", "{water}", "its target of", _mend_final_storage, "storage"
)
WATER = Rule("water", "water used", "{water}", "its budget of", _mend_budget, "discharge")
RULES = (STORAGE, FINAL_STORAGE, WATER)


def _turnover(operation: Operation, hydro: Hydro) -> Array:
    assert hydro.plant.storage
    own = slice(hydro.index, hydro.index + 1)
    volume = operation.storage[..., own, :]
    release = operation.discharge[..., own, :] + operation.spill[..., own, :]
    moved = np.abs(volume - at_start(volume, hydro.plant.storage.initial))
    total: Array = (moved + operation.system.hours * np.abs(release)).sum(axis=-1, keepdims=True)
    return total


def limits(operation: Operation, _trusted: bool) -> Iterator[Limit]:
    system = operation.system
    for hydro in system.hydro:
        plant, rows, own = hydro.plant, [hydro.row], slice(hydro.index, hydro.index + 1)
        flow, volume_scale = operation.discharge[..., own, :], system.volume_scale(hydro)
        if storage := plant.storage:
            volume = operation.storage[..., own, :]
            limit = partial(StoreLimit, turnover=partial(_turnover, operation, hydro))
            yield limit(STORAGE, rows, volume, storage.min, storage.max, volume_scale)
            if (final := storage.final) is not None:
                last = volume[..., -1:]
                yield limit(FINAL_STORAGE, rows, last, final, final, volume_scale, True)
        if plant.water is not None:
            used = (flow * system.hours).sum(axis=-1, keepdims=True)
            yield Limit(WATER, rows, used, plant.water, plant.water, volume_scale, True)


def causes(system: System) -> Iterator[Problem]:
    hours, volumes = system.hours, storage_ranges(system)
    for hydro in system.hydro:
        plant = hydro.plant
        low, high = flow_range(system, hydro)
        margin = 2 * TOLERANCE * max(1.0, hydro.flow_scale * system.edges[-1])
        if plant.water is not None:
            miss = float(np.clip(plant.water, low @ hours, high @ hours) - plant.water)
            if abs(miss) > margin:
                yield _budget(system, hydro, miss)
        if not (storage := plant.storage):
            continue
        margin += 2 * TOLERANCE**2 * max(abs(storage.min), abs(storage.max))
        emptiest, fullest = volumes[hydro.index]
        if storage.final is not None:
            miss = float(np.clip(storage.final, emptiest[-1], fullest[-1]) - storage.final)
            if abs(miss) > margin:
                yield _final_storage(system, hydro, miss)
        for excess, sign in ((emptiest - storage.max, 1), (storage.min - fullest, -1)):
            if excess.max() > margin:
                yield _storage(system, hydro, int(excess.argmax()), sign * excess.max())
