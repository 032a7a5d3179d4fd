"""A lake: the release of each way out, its budget, and its storage."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from solver.arrays import Array, at_start
from solver.physics.arrays.river import Lake
from solver.physics.arrays.system import System
from solver.physics.limit import TOLERANCE, Breach, Limit, Rule, StoreLimit, relax
from solver.physics.operation import Operation
from solver.physics.ranges import discharge_range, storage_ranges
from solver.physics.wording import Spell, column_at
from systems.model.problems import Problem, with_unit

_ROUNDING = 1e-11
"""Of the volume that a spillway could pass. One that stands for no limit dwarfs its lake."""


def _in_water(system: System, amount: float) -> str:
    return with_unit(abs(amount), system.case.water_unit)


def _budget(system: System, lake: Lake, amount: float, change: str) -> Problem:
    """`amount` is the water used less the budget."""
    need, verb = (
        ("less than it must pass", "Raise") if amount > 0 else ("more than it can use", "Lower")
    )
    return Problem(
        f"{lake.owner.name}'s water budget is {_in_water(system, amount)} {need}. "
        f"{verb} the budget by {change}.",
        (*lake.place, "water"),
    )


def _final_storage(system: System, lake: Lake, amount: float, change: str) -> Problem:
    side, verb = ("over", "Raise") if amount > 0 else ("short", "Lower")
    return Problem(
        f"{lake.owner.name} cannot reach its final storage: it is {_in_water(system, amount)} "
        f"{side}. {verb} the final storage by {change}, or change its inflow.",
        (*lake.place, "storage", "final"),
    )


def _starts_outside(lake: Lake, amounts: Array) -> bool:
    store = lake.storage
    return bool(store and amounts[0] and not store.min <= store.initial <= store.max)


def _storage(system: System, lake: Lake, amounts: Array) -> Problem:
    """The amounts are all above the maximum, or all below the minimum."""
    assert lake.storage
    name, storage, spell = lake.owner.name, lake.storage, Spell.of(system.case, amounts)
    side, limit, advice = (
        ("above", "max", "Raise that limit, or allow more spill or discharge")
        if amounts[spell.worst] > 0
        else ("below", "min", "Lower that limit, or give it more water")
    )
    if _starts_outside(lake, amounts):
        return Problem(
            f"{name}'s initial storage of {_in_water(system, storage.initial)} is too far {side} "
            f"its {limit}imum of {_in_water(system, getattr(storage, limit))} to be within it "
            "after the first interval. It must be a volume, not a level.",
            (*lake.place, "storage", "initial"),
        )
    return Problem(
        f"{name}, {spell.when}: storage is forced {_in_water(system, amounts[spell.worst])} "
        f"{side} its {limit}imum. {advice}.",
        (*lake.place, "storage", limit),
    )


def _flood(system: System, lake: Lake, amounts: Array) -> Problem:
    """`amounts` are what it cannot hold, though it passes all that it can."""
    case, spell, place = system.case, Spell.of(system.case, amounts), (*lake.place, "inflow")
    passed = discharge_range(system, lake)[1] + sum(way.spillway.most for way in lake.ways)
    k = int(np.argmax((lake.inflow - passed)[: spell.worst + 1]))
    if lake.inflow[k] <= passed[k] or _starts_outside(lake, amounts):
        return _storage(system, lake, amounts)
    column = column_at(case, place)
    inflow, most = (with_unit(x[k] * column.scale, column.unit) for x in (lake.inflow, passed))
    if column.scale != 1:
        inflow += f" ({with_unit(lake.inflow[k], f'{case.water_unit}/h')} in a case file)"
    return Problem(
        f"{lake.owner.name}, {spell.when}: a flood forces its storage "
        f"{_in_water(system, amounts[spell.worst])} above its maximum. Its inflow reaches "
        f"{inflow}, and it can pass {most}. Check the inflow and its unit, or allow more spill.",
        (*place, k),
    )


def _fix_budget(system: System, breach: Breach) -> Problem:
    return _budget(system, system.lake_named(breach.owner), breach.amount, "that much")


def _fix_final_storage(system: System, breach: Breach) -> Problem:
    return _final_storage(system, system.lake_named(breach.owner), breach.amount, "that much")


def _fix_storage(system: System, breach: Breach) -> Problem:
    return _storage(system, system.lake_named(breach.owner), breach.amounts)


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
RELEASE = Rule(
    "release",
    "discharge plus spill",
    "{water}/h",
    "its least release of",
    relax("release_min", "release_min"),
    "discharge",
    ("least release", "least release"),
)
RULES = (RELEASE, STORAGE, FINAL_STORAGE, WATER)


def _turnover(operation: Operation, lake: Lake) -> Array:
    assert lake.storage
    at = slice(lake.index, lake.index + 1)
    volume, ways = operation.storage[..., at, :], [way.index for way in lake.ways]
    release = operation.release[..., ways, :].sum(axis=-2, keepdims=True)
    moved = np.abs(volume - at_start(volume, lake.storage.initial))
    total: Array = (moved + operation.system.hours * np.abs(release)).sum(axis=-1, keepdims=True)
    return total


def limits(operation: Operation, trusted: bool) -> Iterator[Limit]:
    system = operation.system
    for lake in system.lakes:
        owners, at = [lake.owner], slice(lake.index, lake.index + 1)
        volume_scale = system.volume_scale(lake)
        for way in lake.ways:
            if way.release_min is not None:
                release = operation.release[..., way.index : way.index + 1, :]
                yield Limit(RELEASE, [way.owner], release, way.release_min, np.inf, way.flow_scale)
        if storage := lake.storage:
            volume = operation.storage[..., at, :]
            limit = partial(StoreLimit, turnover=partial(_turnover, operation, lake))
            yield limit(STORAGE, owners, volume, storage.min, storage.max, volume_scale)
            if (final := storage.final) is not None:
                last = volume[..., -1:]
                yield limit(FINAL_STORAGE, owners, last, final, final, volume_scale, True)
        if lake.budget is not None:
            flow = lake.through_machines(operation.discharge)[..., None, :]
            used = (flow * system.hours).sum(axis=-1, keepdims=True)
            yield Limit(WATER, owners, used, lake.budget, lake.budget, volume_scale, True)


def causes(system: System) -> Iterator[Problem]:
    hours, volumes = system.hours, storage_ranges(system)
    for lake in system.lakes:
        low, high = discharge_range(system, lake)
        margin = 2 * TOLERANCE * max(1.0, lake.flow_scale * system.edges[-1])
        if lake.budget is not None:
            miss = float(np.clip(lake.budget, low @ hours, high @ hours) - lake.budget)
            if abs(miss) > margin:
                yield _budget(system, lake, miss, "at least that much")
        if not (storage := lake.storage):
            continue
        margin += 2 * TOLERANCE**2 * max(abs(storage.min), abs(storage.max))
        emptiest, fullest = volumes[lake.index]
        # It cannot make room for a flood below its minimum, nor save for a drought above its top.
        below, above = (
            np.maximum.accumulate(np.maximum((1 - _ROUNDING) * beyond - margin, 0.0))
            for beyond in (storage.min - emptiest, fullest - storage.max)
        )
        emptiest, fullest = emptiest + below, fullest - above
        over, short = (
            np.where(excess > margin, excess, 0.0)
            for excess in (emptiest - storage.max, storage.min - fullest)
        )
        if over.any():
            yield _flood(system, lake, over)
        if short.any():
            yield _storage(system, lake, -short)
        # From outside its limits, a missed target would only be the same fault again.
        is_outside = over.any() or short.any()
        if storage.final is not None and not is_outside:
            miss = float(np.clip(storage.final, emptiest[-1], fullest[-1]) - storage.final)
            if abs(miss) > margin:
                yield _final_storage(system, lake, miss, "at least that much")
