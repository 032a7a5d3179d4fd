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
from solver.physics.wording import Spell
from systems.model.problems import Problem, with_unit


def _in_water(system: System, amount: float) -> str:
    return with_unit(abs(amount), system.case.water_unit)


def _budget(system: System, hydro: Hydro, amount: float, change: str) -> Problem:
    """`amount` is the water used less the budget."""
    need, verb = (
        ("less than it must pass", "Raise") if amount > 0 else ("more than it can use", "Lower")
    )
    return Problem(
        f"{hydro.plant.name}'s water budget is {_in_water(system, amount)} {need}. "
        f"{verb} the budget by {change}.",
        ("hydro", hydro.index, "water"),
    )


def _final_storage(system: System, hydro: Hydro, amount: float, change: str) -> Problem:
    side, verb = ("over", "Raise") if amount > 0 else ("short", "Lower")
    return Problem(
        f"{hydro.plant.name} cannot reach its final storage: it is {_in_water(system, amount)} "
        f"{side}. {verb} the final storage by {change}, or change its inflow.",
        ("hydro", hydro.index, "storage", "final"),
    )


def _storage(system: System, hydro: Hydro, amounts: Array) -> Problem:
    """The amounts are all above the maximum, or all below the minimum."""
    assert hydro.plant.storage
    name, storage, spell = hydro.plant.name, hydro.plant.storage, Spell.of(system.case, amounts)
    side, limit, advice = (
        ("above", "max", "Raise that limit, or allow more spill or discharge")
        if amounts[spell.worst] > 0
        else ("below", "min", "Lower that limit, or give it more water")
    )
    if amounts[0] and not storage.min <= storage.initial <= storage.max:
        return Problem(
            f"{name}'s initial storage of {_in_water(system, storage.initial)} is too far {side} "
            f"its {limit}imum of {_in_water(system, getattr(storage, limit))} to be within it "
            "after the first interval. It must be a volume, not a level.",
            ("hydro", hydro.index, "storage", "initial"),
        )
    return Problem(
        f"{name}, {spell.when}: storage is forced {_in_water(system, amounts[spell.worst])} "
        f"{side} its {limit}imum. {advice}.",
        ("hydro", hydro.index, "storage", limit),
    )


def _fix_budget(system: System, breach: Breach) -> Problem:
    return _budget(system, system.hydro_in(breach.row), breach.amount, "that much")


def _fix_final_storage(system: System, breach: Breach) -> Problem:
    return _final_storage(system, system.hydro_in(breach.row), breach.amount, "that much")


def _fix_storage(system: System, breach: Breach) -> Problem:
    return _storage(system, system.hydro_in(breach.row), breach.amounts)


STORAGE = Rule(
    "storage",
    "storage",
    "{water}",
    "its limit of",
    _fix_storage,
    "storage",
    ("storage min", "storage max"),
)
FINAL_STORAGE = Rule(
    "final_storage", "final storage", "{water}", "its target of", _fix_final_storage, "storage"
)
WATER = Rule("water", "water used", "{water}", "its budget of", _fix_budget, "discharge")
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
                yield _budget(system, hydro, miss, "at least that much")
        if not (storage := plant.storage):
            continue
        margin += 2 * TOLERANCE**2 * max(abs(storage.min), abs(storage.max))
        emptiest, fullest = volumes[hydro.index]
        for excess, sign in ((emptiest - storage.max, 1), (storage.min - fullest, -1)):
            if excess.max() > margin:
                yield _storage(system, hydro, sign * np.where(excess > margin, excess, 0.0))
        # From outside its limits, a missed target would only be the same fault again.
        is_outside = max(emptiest[0] - storage.max, storage.min - fullest[0]) > margin
        if storage.final is not None and not is_outside:
            miss = float(np.clip(storage.final, emptiest[-1], fullest[-1]) - storage.final)
            if abs(miss) > margin:
                yield _final_storage(system, hydro, miss, "at least that much")
