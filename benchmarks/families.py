"""Families of seeded random cases. Each gives a case's JSON, and a schedule drawn with it."""

import copy
import math
import random
from collections.abc import Callable
from functools import partial
from typing import Any

from tests import plain_model
from tests.format_3.random_systems import grid, stations
from tests.format_4.random_futures import with_futures
from tests.format_4.random_systems import MAKERS
from tests.random_cases import random_case
from tests.random_real_cases import random_real_case, schedule_of

Json = dict[str, Any]
Drawn = tuple[Json, Json | None]


def _some(rng: random.Random, fields: Json, share: float) -> Json:
    return {name: value for name, value in fields.items() if rng.random() < share}


def _costs(rng: random.Random, low: int, high: int, *, quadratic: bool) -> Json:
    const, slope = rng.choice([0, 50, 200, 400]), rng.randint(8, 30)
    if quadratic or rng.random() < 0.4:
        quad = rng.choice([0, 0.005, 0.02, 0.05]) if quadratic else 0
        return {"cost": {"const": const, "linear": slope, "quad": quad}}
    points = [[low, const + slope * low]]
    for output in [*sorted(rng.sample(range(low + 5, high, 5), rng.randint(1, 2))), high]:
        points.append([output, points[-1][1] + slope * (output - points[-1][0])])
        slope += rng.choice([0, 2, 7])
    return {"cost_points": points}


def _unit(rng: random.Random, intervals: int, *, quadratic: bool, ramps: bool) -> Json:
    low = rng.choice([0, 10, 20, 40, 60])
    high = low + rng.choice([20, 40, 60, 100])
    start_cost, lag = rng.choice([0, 50, 300]), rng.choice([0.5, 1, 2, 3.5])
    colder = [[lag, start_cost + 150], [lag + rng.choice([0.25, 2]), start_cost + 500]]
    optional = {
        "min_up": rng.choice([0.5, 1, 1.75, 2, 3, 5]),
        "min_down": rng.choice([0.5, 1, 1.75, 2, 3, 5]),
        "cold_starts": colder[: rng.randint(1, 2)],
        "stop_cost": rng.choice([0, 40]),
    }
    rules = {"start_cost": start_cost, **_some(rng, optional, 0.7)}
    unit = {"p_min": low, "p_max": high, **_costs(rng, low, high, quadratic=quadratic)}
    if ramps:
        limits = {name: low + rng.choice([0, 5, 15, 40]) for name in ("start_limit", "stop_limit")}
        rules |= _some(rng, limits, 0.6)
        rates = {name: rng.choice([10, 20, 30, 60]) for name in ("ramp_up", "ramp_down")}
        unit |= _some(rng, rates, 0.7)
    if rng.random() < 0.85:
        rules["initial_hours"] = rng.choice([-6, -2, -0.5, 0.25, 1, 6])
    if rules.get("initial_hours", 1) > 0 and rng.random() < 0.7:
        unit["p_initial"] = rng.randrange(low, high + 1, 5)
    if rng.random() < 0.1:
        unit["available"] = [rng.choice([0, high, high, high, high]) for _ in range(intervals)]
    return unit | {"commitment": rules}


def _twin(rng: random.Random, unit: Json) -> Json:
    """Some differ only in their past, which must keep them from being taken for the same."""
    twin = copy.deepcopy(unit)
    if rng.random() < 0.2:
        twin.pop("p_initial", None)
        twin["commitment"]["initial_hours"] = rng.choice([-6, -0.5, 0.25, 6])
    return twin


def _walk(rng: random.Random, unit: Json, hours: list[float]) -> tuple[list[bool], list[float]]:
    """Random states and outputs that keep the unit's own rules."""
    rules, states, outputs = unit["commitment"], [], []
    initial = rules.get("initial_hours", math.inf)
    was_on, lasted, before = initial > 0, abs(initial), unit.get("p_initial")
    for k, length in enumerate(hours):
        may_switch = lasted >= rules.get("min_up" if was_on else "min_down", 0)
        if was_on and (before or 0) > rules.get("stop_limit", math.inf):
            may_switch = False
        is_on = was_on
        if may_switch and rng.random() < (0.25 if was_on else 0.5):
            is_on = not was_on
        if plain_model.is_out(unit, k):
            is_on = False
        low, high = unit["p_min"], unit["p_max"]
        if not was_on:
            high = min(high, rules.get("start_limit", high))
        elif before is not None:
            low = max(low, before - unit.get("ramp_down", math.inf) * length)
            high = min(high, before + unit.get("ramp_up", math.inf) * length)
        before = rng.choice([low, high, (low + high) / 2]) if is_on else 0
        lasted = lasted + length if is_on == was_on else length
        was_on = is_on
        states.append(is_on)
        outputs.append(before)
    return states, outputs


def _commitment(seed: int, *, twins: bool = False, quadratic: bool = False) -> Drawn:
    rng = random.Random(f"{seed} {twins} {quadratic}")
    # Most are small, since a few large cases take as long as all the rest.
    intervals = min(rng.randint(6, 12), rng.randint(6, 12))
    count = min(rng.randint(3, 8) for _ in range(3))
    hours = [rng.choice([0.25, 0.5, 1, 1, 1, 2]) for _ in range(intervals)]
    units: list[Json] = []
    while len(units) < count:
        # Twins can be counted only where no ramp binds, so many of them have none.
        ramps = rng.random() < (0.5 if twins else 0.9)
        units.append(_unit(rng, intervals, quadratic=quadratic, ramps=ramps))
        if twins:
            units += [_twin(rng, units[-1]) for _ in range(rng.randint(1, 2))]
    thermal = [{"name": f"T{n}", **unit} for n, unit in enumerate(units[:count])]
    on, power = {}, {}
    for unit in thermal:
        on[unit["name"]], power[unit["name"]] = _walk(rng, unit, hours)
    demand: list[float] = [sum(now) for now in zip(*power.values(), strict=True)]
    case: Json = {"name": f"Random {seed}", "hours": hours, "demand": demand, "thermal": thermal}
    state = plain_model.simulate(case, power, {}, on)
    if rng.random() < 0.7:
        case["reserve_minutes"] = rng.choice([10, 60, 600])
        held = [plain_model.reserve(case, state, k) for k in range(intervals)]
        case["reserve"] = [rng.choice([0, 0.5, 0.5, 1]) * most for most in held]
    if rng.random() < 0.15:  # This may leave no feasible schedule.
        demand[rng.randrange(intervals)] *= rng.choice([0.5, 0.8, 1.2, 1.5])
        return case, None
    return case, schedule_of(state)


def _real(seed: int, *, linear: bool) -> Drawn:
    case, state = random_real_case(seed, linear=linear)
    return case, schedule_of(state)


def _format_1(seed: int) -> Drawn:
    case, schedule, _ = random_case(seed)
    return case, schedule


def _undrawn(make: Callable[[int], Json], seed: int) -> Drawn:
    return make(seed), None


def _futures(seed: int) -> Drawn:
    kinds = ("linear", "stores", "quadratic-twins", "real-linear", "stores", "stations", "trips")
    # The seeds that a family is given may all leave the same remainder.
    own = random.Random(seed).randrange(10**6)
    return with_futures(FAMILIES[kinds[own % len(kinds)]](own)[0], seed), None


FAMILIES: dict[str, Callable[[int], Drawn]] = {
    "linear": _commitment,
    "linear-twins": partial(_commitment, twins=True),
    "quadratic": partial(_commitment, quadratic=True),
    "quadratic-twins": partial(_commitment, twins=True, quadratic=True),
    "real-linear": partial(_real, linear=True),
    "real": partial(_real, linear=False),
    "format-1": _format_1,
    "stations": lambda seed: (stations(seed, 1 + seed % 3, 1 + seed // 3 % 3), None),
    "grid": lambda seed: (grid(seed, 2 + seed % 3), None),
    **{name: partial(_undrawn, make) for name, make in MAKERS.items()},
    "scenarios": _futures,
}
