"""The case that starts where a result stands."""

import math
import re
from typing import Any

import numpy as np

from solver.physics.arrays.commitment import TIME_TOLERANCE
from solver.physics.arrays.river import Hydro
from solver.physics.limit import TOLERANCE
from solver.physics.operation import Operation
from solver.result import Result
from solver.schedules.conversion import result_operation
from systems.files.decoding import Notify
from systems.model.case import Case, Commitment, Storage
from systems.model.checks.validation import from_dict
from systems.model.drafts import with_intervals, with_values
from systems.model.entry.clock import times_moved
from systems.model.problems import InputError, Place
from systems.tables.cells.grid import ignore

Changes = dict[Place, Any]

_MOVED_ON = re.compile(r"(.*), (\d+(?:\.\d+)?) h on", re.DOTALL)


def _edge_at(edges: list[float], after: float | None) -> int:
    if after is None:
        return len(edges) - 1
    if not math.isfinite(after):
        raise InputError(f"The hours to go on by are {after}, but must be a number")
    distances = np.abs(np.subtract(edges, after))
    if distances.min() <= TIME_TOLERANCE:
        return int(distances.argmin())
    nearest = [*[e for e in edges if e < after][-1:], *[e for e in edges if e > after][:1]]
    said = " and ".join(f"{edge:.10g} h" for edge in nearest)
    raise InputError(
        f"No interval starts or ends after {after:.10g} h. "
        f"The nearest {'edges are' if len(nearest) > 1 else 'edge is'} {said}"
    )


def _snapped(value: float, *limits: float | None) -> float:
    """A value that passed a limit by no more than rounding must not start the next case there."""
    for limit in limits:
        if limit is not None and abs(value - limit) <= 0.01 * TOLERANCE * max(1.0, abs(limit)):
            return limit
    return float(value)


def _held(level: float, store: Storage, *, is_feasible: bool) -> float:
    return min(max(float(level), store.min), store.max) if is_feasible else float(level)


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


def _states(operation: Operation, k: int) -> Changes:
    system, changes = operation.system, Changes()
    for row, plant in enumerate(system.case.generators):
        at, rules = system.place_of(row), plant.commitment or Commitment()
        output = _snapped(operation.power[row, k - 1], plant.p_min, plant.p_max, rules.stop_limit)
        changes[*at, "p_initial"] = output if operation.on[row, k - 1] else None
        if system.commitments.can_stop[row, 0]:
            changes[*at, "commitment", "initial_hours"] = _hours_in_state(operation, row, k, rules)
    return changes


def _in_the_river(operation: Operation, hydro: Hydro, k: int) -> float | list[list[float]]:
    """What was released in the last `delay` hours: one rate, or stretches with the oldest first."""
    plant, hours = hydro.plant, operation.system.hours
    earlier = plant.release_before
    release = np.maximum(operation.discharge + operation.spill, 0)[hydro.index]
    stretches = [*earlier] if isinstance(earlier, tuple) else [(plant.delay, earlier)]
    stretches += zip(hours[:k].tolist(), release[:k].tolist(), strict=True)
    kept: list[list[float]] = []
    left = plant.delay
    for length, rate in reversed(stretches):
        if left <= 1e-9:
            break
        if kept and kept[0][1] == rate:
            kept[0][0] += min(length, left)
        else:
            kept.insert(0, [min(length, left), rate])
        left -= length
    return kept[0][1] if len(kept) == 1 and left <= 1e-9 else kept


def _stores(operation: Operation, k: int, *, is_feasible: bool) -> Changes:
    system, changes = operation.system, Changes()
    for hydro in system.hydro:
        plant, at = hydro.plant, ("hydro", hydro.index)
        if plant.storage:
            level = operation.storage[hydro.index, k - 1]
            changes[*at, "storage", "initial"] = _held(
                level, plant.storage, is_feasible=is_feasible
            )
        if plant.area and plant.head_initial is not None:
            gained = (hydro.inflow - operation.discharge[hydro.index])[:k] @ system.hours[:k]
            changes[*at, "head_initial"] = plant.head_initial + float(gained) / plant.area
        if plant.downstream and plant.delay > 1e-9:
            changes[*at, "release_before"] = _in_the_river(operation, hydro, k)
    for n, battery in enumerate(system.case.batteries):
        level = _held(operation.energy[n, k - 1], battery.energy, is_feasible=is_feasible)
        changes["batteries", n, "energy", "initial"] = level
    return changes


def _what_is_left(operation: Operation, k: int, *, is_feasible: bool) -> Changes:
    """Of water budgets and emission limits.

    What a feasible schedule goes on to use differs from the remainder only by rounding. It is
    taken instead, so that the rounding of a large total cannot make a small remainder impossible.
    """
    system, changes = operation.system, Changes()
    for hydro in system.hydro:
        if (budget := hydro.plant.water) is not None:
            used = operation.discharge[hydro.index] * system.hours
            left = float(used[k:].sum() if is_feasible else budget - used[:k].sum())
            changes["hydro", hydro.index, "water"] = left if hydro.plant.pump else max(left, 0.0)
    for gas, limit in system.case.emission_limits.items():
        emitted = operation.by_interval(system.rates[gas])
        left = limit - float(emitted[:k].sum())
        changes["emission_limits", gas] = (
            max(left, float(emitted[k:].sum())) if is_feasible else left
        )
    return changes


def _targets(case: Case) -> list[str]:
    targets = [f"{plant.name} water budget" for plant in case.hydro if plant.water is not None]
    stores = [(plant.name, plant.storage, "storage") for plant in case.hydro]
    stores += [(battery.name, battery.energy, "energy") for battery in case.batteries]
    targets += [
        f"{name} final {what}" for name, own, what in stores if own and own.final is not None
    ]
    return targets + [f"{gas} limit" for gas in case.emission_limits]


def _another_horizon(case: Case, notify: Notify) -> Changes:
    times = times_moved(case.times, case.hours) if case.times else None
    copied = "The times, the demand" if case.times and not times else "The demand"
    notify(f"{copied} and every other series are copies of the last horizon's: replace them.")
    if targets := _targets(case):
        notify(
            f"These targets are still the last horizon's, so set them again: {', '.join(targets)}."
        )
    return {("times",): times} if times else {}


def _name_after(name: str, hours: float) -> str:
    if before := _MOVED_ON.fullmatch(name):
        name, hours = before[1], hours + float(before[2])
    return f"{name}, {round(hours, 4):.10g} h on"


def next_case(result: Result, after: float | None = None, *, notify: Notify = ignore) -> Case:
    """The case that starts where a result stands after so many hours; by default, at its end.

    Within the horizon, its series, budgets and emission limits are what is left of the old ones.
    At the end they are copies, and `notify` is told what to replace. Raises `InputError` if no
    interval starts or ends there.
    """
    operation, case, is_feasible = result_operation(result), result.case, result.is_feasible
    edges, count = operation.system.edges.tolist(), len(case.hours)
    if not (k := _edge_at(edges, after)):
        return case
    if not is_feasible:
        notify("The schedule is not feasible, so the state that it leads to may be impossible.")
    draft = case.to_dict()
    changes = _states(operation, k) | _stores(operation, k, is_feasible=is_feasible)
    if k < count:
        draft = with_intervals(draft, range(k, count))
        changes |= _what_is_left(operation, k, is_feasible=is_feasible)
    else:
        changes |= _another_horizon(case, notify)
    return from_dict(with_values(draft, {**changes, ("name",): _name_after(case.name, edges[k])}))
