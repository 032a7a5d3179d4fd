"""Where a schedule leaves each plant, reservoir and river after its first k intervals."""

from typing import Any

import numpy as np

from solver.physics.arrays.river import Way
from solver.physics.limit import TOLERANCE
from solver.physics.operation import Operation
from systems.model.case import Case, Commitment, Storage
from systems.model.case.stations import wave_of
from systems.model.problems import Place
from systems.model.rules.periods import counted_edges
from systems.model.rules.terms import STORED

Changes = dict[Place, Any]


def _snapped(value: float, *limits: float | None) -> float:
    """A value that passed a limit by no more than rounding must not start the next case there."""
    for limit in limits:
        if limit is not None and abs(value - limit) <= 0.01 * TOLERANCE * max(1.0, abs(limit)):
            return limit
    return float(value)


def _held(level: float, store: Storage, *, is_feasible: bool) -> float:
    if not is_feasible:
        return float(level)
    return min(max(float(level), store.min), store.max)


def _hours_in_state(operation: Operation, row: int, k: int, rules: Commitment) -> float:
    """Positive for on. A time that the case does not know is one past all that could matter."""
    on, edges = operation.on[row, :k], operation.system.edges
    others = np.flatnonzero(on != on[-1])
    if len(others):
        hours = edges[k] - edges[others[-1] + 1]
    elif rules.initial_hours is None:
        hours = 1 + max(rules.min_up, rules.min_down, *(lag for lag, _ in rules.cold_starts))
    elif (rules.initial_hours > 0) == on[-1]:
        hours = edges[k] + abs(rules.initial_hours)
    else:
        hours = edges[k]
    return round(float(hours if on[-1] else -hours), 9)


def carried_states(operation: Operation, k: int) -> Changes:
    system, changes = operation.system, Changes()
    for row, plant in enumerate(system.case.generators):
        at, rules = system.place_of(system.owners[row]), plant.commitment or Commitment()
        output = _snapped(operation.power[row, k - 1], plant.p_min, plant.p_max, rules.stop_limit)
        changes[*at, "p_initial"] = output if operation.on[row, k - 1] else None
        if system.commitments.can_stop[row, 0]:
            changes[*at, "commitment", "initial_hours"] = _hours_in_state(operation, row, k, rules)
    return changes


def _in_the_river(operation: Operation, way: Way, k: int) -> float | list[list[float]]:
    """What was released in the last `delay` hours: one rate, or stretches with the oldest first."""
    record, hours = operation.system.basin.ways[way.index], operation.system.hours
    earlier, delay = record.release_before, max(wave_of(record))[0]
    release = np.maximum(operation.release[way.index], 0)
    stretches = [*earlier] if isinstance(earlier, tuple) else [(delay, earlier)]
    stretches += zip(hours[:k].tolist(), release[:k].tolist(), strict=True)
    kept: list[list[float]] = []
    left = delay
    for length, rate in reversed(stretches):
        if left <= 1e-9:
            break
        if kept and kept[0][1] == rate:
            kept[0][0] += min(length, left)
        else:
            kept.insert(0, [min(length, left), rate])
        left -= length
    return kept[0][1] if len(kept) == 1 and left <= 1e-9 else kept


def carried_stores(operation: Operation, k: int, *, is_feasible: bool) -> Changes:
    system, changes = operation.system, Changes()
    for lake in system.lakes:
        if lake.storage:
            level = _held(
                operation.storage[lake.index, k - 1], lake.storage, is_feasible=is_feasible
            )
            changes[*lake.place, "storage", "initial"] = level
    for way, record in zip(system.ways, system.basin.ways, strict=True):
        if record.downstream and max(wave_of(record))[0] > 1e-9:
            changes[*way.place, "release_before"] = _in_the_river(operation, way, k)
    for hydro in system.hydro:
        plant, inflow = hydro.plant, system.lake_of(hydro).inflow
        if plant.area and plant.head_initial is not None:
            gained = (inflow - operation.discharge[hydro.index])[:k] @ system.hours[:k]
            head = plant.head_initial + float(gained) / plant.area
            changes["hydro", hydro.index, "head_initial"] = head
    for n, battery in enumerate(system.case.batteries):
        level = _held(operation.energy[n, k - 1], battery.energy, is_feasible=is_feasible)
        changes["batteries", n, "energy", "initial"] = level
    return changes


def carried_rules(operation: Operation, k: int, *, goes_on: bool = False) -> Changes:
    """The value that a change starts from, and what a total's period has used.

    With `goes_on`, the operation's end is not that of the horizon.
    """
    system, changes = operation.system, Changes()
    for n, rule in enumerate(system.user_rules):
        record, series = rule.record, operation.terms_of(rule)
        if record.kind == "change" and not all(term.quantity in STORED for term in record.terms):
            changes["rules", n, "before"] = _snapped(rule.summed(series)[k - 1], 0.0)
        elif record.kind == "total":
            has_ended = any(period.last == k - 1 and period.share == 1 for period in rule.periods)
            has_ended &= bool(record.every) or not goes_on
            changes["rules", n, "before"] = 0.0 if has_ended else float(rule.value(series)[k - 1])
            if record.every:
                edges = counted_edges(system.case.hours, system.case.times, record.every)
                passed = round((record.elapsed + edges[k]) % record.every, 9)
                changes["rules", n, "elapsed"] = 0.0 if has_ended else passed
    return changes


def what_is_left(case: Case, operation: Operation, k: int, *, is_exact: bool) -> Changes:
    """Of the case's water budgets and emission limits. `is_exact` says that the operation is a
    feasible schedule of that very case.

    What a feasible schedule goes on to use differs from the remainder only by rounding. It is
    taken instead, so that the rounding of a large total cannot make a small remainder impossible.
    """
    system, changes = operation.system, Changes()
    for hydro in system.hydro:
        if (budget := case.hydro[hydro.index].water) is not None:
            used = operation.discharge[hydro.index] * system.hours
            left = float(used[k:].sum() if is_exact else budget - used[:k].sum())
            changes["hydro", hydro.index, "water"] = left if hydro.plant.pump else max(left, 0.0)
    for gas, limit in case.emission_limits.items():
        emitted = operation.by_interval(system.rates[gas])
        left = limit - float(emitted[:k].sum())
        changes["emission_limits", gas] = max(left, float(emitted[k:].sum())) if is_exact else left
    return changes
