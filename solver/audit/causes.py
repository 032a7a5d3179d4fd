"""Why a case has no schedule, and what change would mend it."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from solver.audit.verdict import Breach, breaches
from solver.physics.constraints import TOLERANCE
from solver.physics.operation import Operation, losses
from solver.physics.ranges import flow_range, output_range, storage_ranges
from solver.physics.system import RESERVE_HOURS, Array, Hydro, System, allowed_spans
from systems.model.problems import Place, Problem, figure, with_unit

_MOST_OF_A_KIND = 12


def _beyond(amounts: Array, sizes: Array | float) -> list[tuple[int, str]]:
    """The intervals in which an amount is more than rounding, each with its amount."""
    where = np.flatnonzero(amounts > TOLERANCE * np.maximum(1.0, np.abs(sizes)))
    return [(int(k), figure(amounts[k])) for k in where[:_MOST_OF_A_KIND]]


def _initial_ramps(system: System) -> Iterator[Problem]:
    hours = system.hours[0]
    below = system.p_min[system.thermal] - system.p_initial - system.ramp_up * hours
    above = system.p_initial - system.ramp_down * hours - system.p_max[system.thermal]
    for row, amount in _beyond(np.fmax(below, above)[:, 0], system.p_max[system.thermal, 0]):
        yield Problem(
            f"{system.names[row]} cannot ramp from its initial output to within its limits in "
            f"interval 1: it stays {amount} MW outside. Change p_initial by at least that much.",
            ("thermal", row, "p_initial"),
        )


def _capacity(system: System) -> Iterator[Problem]:
    low, high = output_range(system)
    # Net supply is extreme at the limits only if more output always means more supply.
    steepest = 2 * (np.maximum(system.b, 0) @ high + np.minimum(system.b, 0) @ low) + system.b0
    if (steepest >= 1).any():
        return
    most, least = (power.sum(axis=0) - losses(system, power) for power in (high, low))
    after = " after losses" if system.case.losses else ""
    for k, amount in _beyond(system.demand - most, system.demand):
        yield Problem(
            f"Interval {k + 1}: demand is {amount} MW above what all plants can give{after}. "
            "Lower it, or add capacity, by at least that much.",
            ("demand", k),
        )
    for k, amount in _beyond(least - system.demand, system.demand):
        yield Problem(
            f"Interval {k + 1}: demand is {amount} MW below the least that all plants can run "
            f"at{after}. Raise it, or cut a lower limit, by at least that much.",
            ("demand", k),
        )


def _demand_steps(system: System) -> Iterator[Problem]:
    if system.case.losses:
        return
    swing, step = system.p_max - system.p_min, np.diff(system.demand)
    for ramp, sign, verb in ((system.ramp_up, 1, "rises"), (system.ramp_down, -1, "falls")):
        thermal = np.minimum(ramp * system.hours[1:], swing[system.thermal]).sum(axis=0)
        excess = sign * step - thermal - swing[system.thermal.stop :].sum()
        for k, amount in _beyond(excess, 4 * system.demand.max()):
            yield Problem(
                f"Interval {k + 2}: demand {verb} {amount} MW more than all plants can ramp. "
                "Ease that step, or raise a ramp limit.",
                ("demand", k + 1),
            )


def _reserve(system: System) -> Iterator[Problem]:
    if system.reserve is not None:
        swing = (system.p_max - system.p_min)[system.thermal]
        most = np.minimum(swing, system.ramp_up * RESERVE_HOURS).sum()
        for k, amount in _beyond(system.reserve - most, system.reserve):
            yield Problem(
                f"Interval {k + 1}: reserve is {amount} MW above what all thermal units can add "
                "in ten minutes. Lower it by at least that much.",
                ("reserve", k),
            )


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


def _water(system: System) -> Iterator[Problem]:
    hours, volumes = system.hours, storage_ranges(system)
    for hydro in system.hydro:
        plant = hydro.plant
        low, high = flow_range(system, hydro)
        margin = 2 * TOLERANCE * max(1.0, hydro.flow_scale * system.edges[-1])
        if not len(allowed_spans(low[0] - margin, high[0] + margin, plant.discharge_zones)):
            yield Problem(
                f"{plant.name}'s discharge_zones cover every discharge within its limits. "
                "Narrow a zone.",
                ("hydro", hydro.index, "discharge_zones"),
            )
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


def arithmetic_causes(system: System) -> tuple[Problem, ...]:
    """Causes that plain arithmetic proves. Any one of them makes the case infeasible."""
    with np.errstate(all="ignore"):
        balance = [*_initial_ramps(system)] or [*_capacity(system)] or [*_demand_steps(system)]
        return (*balance, *_reserve(system), *_water(system))


def _mend_for_plant(system: System, breach: Breach, row: int) -> Problem:
    kind, amount, k = breach.limit.constraint, breach.amount, breach.interval or 0
    hydro = system.hydro[row - system.thermal.stop] if row >= system.thermal.stop else None
    if hydro and kind == "storage":
        return _storage(system, hydro, k, amount)
    if hydro and kind in ("water", "final_storage"):
        return (_budget if kind == "water" else _final_storage)(system, hydro, amount)
    fields = {
        "ramp": ("ramp_down", "ramp_up"),
        "output": ("p_min", "p_max"),
        "discharge": ("q_min", "q_max"),
        "zone": ("zones", "zones"),
        "discharge_zone": ("discharge_zones", "discharge_zones"),
    }
    field = fields.get(kind, ("name", "name"))[amount > 0]
    change = abs(amount) / (system.hours[k] if kind == "ramp" else 1)
    place: Place = ("hydro", hydro.index, field) if hydro else ("thermal", row, field)
    return Problem(
        f"{system.names[row]}, interval {k + 1}: it cannot keep to its {field}. "
        f"Ease that limit by {figure(change)}.",
        place,
    )


def _mend(system: System, breach: Breach) -> Problem:
    if breach.row is not None:
        return _mend_for_plant(system, breach, breach.row)
    amount, k, gas = figure(abs(breach.amount)), breach.interval or 0, breach.limit.gas
    if gas:
        complaint = f"The {gas} limit is {amount} too low. Raise it to {figure(breach.value)}."
        return Problem(complaint, ("emission_limits", gas))
    if breach.limit.constraint == "reserve":
        complaint = f"Interval {k + 1}: reserve is {amount} MW short. Lower it by that much."
        return Problem(complaint, ("reserve", k))
    side, mend = ("below the least that", "Raise") if breach.amount > 0 else ("above what", "Lower")
    return Problem(
        f"Interval {k + 1}: demand is {amount} MW {side} the plants can give within their ramps, "
        f"zones and water. {mend} it by that much.",
        ("demand", k),
    )


def mends(closest_miss: Operation) -> tuple[Problem, ...]:
    """The changes to the case under which this schedule would be feasible."""

    def kind(breach: Breach) -> tuple[str, int | None, bool]:
        return breach.limit.constraint, breach.row, breach.amount > 0

    # A cascade plant's output follows from its water. Where that passes a limit, it upsets the
    # balance too, which is then no fault of the demand.
    every, found = list(breaches(closest_miss)), []
    upset = {breach.interval for breach in every if breach.limit.constraint == "output"}
    own = (b for b in every if b.limit.constraint != "balance" or b.interval not in upset)
    for (_, row, _), group in groupby(own, kind):
        alike = list(group)
        # A plant's limit is one number, so its worst interval sets the change.
        worst = alike if row is None else [max(alike, key=lambda breach: abs(breach.amount))]
        found += [_mend(closest_miss.system, breach) for breach in worst]
    return tuple(found)
