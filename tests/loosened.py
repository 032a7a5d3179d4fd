"""Cases in which every limit that does not bind is made 10 to 10⁹ times looser."""

import copy
import random

import solver
import systems
from systems.model.case.access import value_at
from systems.model.drafts import with_values
from tests.format_3.random_systems import grid, stations
from tests.format_4 import random_systems as format_4
from tests.random_real_cases import random_real_case

LIMITS = {
    "p_max", "q_max", "spill_max", "buy_max", "sell_max", "charge_max", "max", "limit",
    "ramp_up", "ramp_down", "start_limit", "stop_limit", "emergency_limit",
}  # fmt: skip
SPARE = 0.03


def spilling_stations(seed):
    """With spillways, and some turbines of one efficiency. Every other one must meet a load."""
    rng, data = random.Random(seed), stations(seed, 1 + seed % 2, 1 + seed // 2 % 2)
    for lake in data["reservoirs"]:
        lake["spill_max"] = 0.3
    for turbine in data["turbines"]:
        if rng.random() < 0.4:
            turbine |= {"efficiency": 0.9, "efficiency_points": []}
    if rng.random() < 0.5:
        data["demand"] = [rng.choice([10, 16, 30]) for _ in data["hours"]]
        data["markets"] = [{"name": "Unserved", "price": 900, "buy_max": 50}][: rng.choice([0, 1])]
    return data


def fuel_rules(seed):
    rng, data = random.Random(seed), grid(seed, 2 + seed % 2)
    terms = [{"of": name, "quantity": "fuel"} for name in rng.sample("ABC", 2)]
    rule = {"name": "Fuel", "kind": "total", "terms": terms, "max": rng.choice([900, 2000, 9000])}
    data["rules"].append(rule | {"penalty": rng.choice([None, 3])})
    return data


MAKERS = (
    spilling_stations,
    fuel_rules,
    lambda seed: random_real_case(seed, linear=True)[0],
    lambda seed: random_real_case(seed)[0],
    *format_4.MAKERS.values(),
)


def plain_case(seed):
    return MAKERS[seed % len(MAKERS)](seed // len(MAKERS))


def _places(data, place=()):
    for step, value in data.items() if isinstance(data, dict) else enumerate(data):
        if step in LIMITS or place == ("emission_limits",):
            if value and all(x and x > 0 for x in (value if isinstance(value, list) else [value])):
                yield (*place, step)
        elif isinstance(value, dict | list):
            yield from _places(value, (*place, step))


def _scaled(data, place, factor):
    limit = value_at(data, place)
    limit = [x * factor for x in limit] if isinstance(limit, list) else limit * factor
    changed = with_values(copy.deepcopy(data), {place: limit})
    if place[0] == "reservoirs" and place[-1] == "max" and factor > 1:
        levels = changed["reservoirs"][place[1]]["levels"]
        levels.append([limit, levels[-1][1] + 30])
    return changed


def _is_kept(data, result):
    """At the same cost, as a soft limit that is passed binds too."""
    try:
        checked = solver.check(systems.from_dict(data), result.schedule)
    except systems.InputError:
        return False
    return checked.is_feasible and abs(checked.cost - result.cost) < 1e-6


def loosened(data, result, seed):
    """A limit does not bind if the best schedule would also keep it a little tighter."""
    rng, loose = random.Random(seed), data
    for place in _places(data):
        if _is_kept(_scaled(data, place, 1 - SPARE), result):
            looser = _scaled(loose, place, 10.0 ** rng.randint(1, 9))
            loose = looser if _is_kept(looser, result) else loose
    return loose


def _prices(result):
    yield "λ", result.marginal_cost
    for field in ("water_value", "bus_prices", "reserve_prices", "rule_prices"):
        yield from (getattr(result, field) or {}).items()


def _differ(first, second):
    if first is None or second is None:
        return first is not second
    return abs(first - second) > 2e-3 * (1 + abs(first))


def faults(plain, loose):
    """What the result of the loosened case gets wrong, by kind. `plain` is proved optimal."""
    rounding = 1e-6 * (1 + sum(map(abs, plain.costs.values())))
    if loose.status == "infeasible":
        return {"wrong infeasible": "the plain case's schedule is feasible"}
    if loose.lower_bound is not None and loose.lower_bound > plain.cost + rounding:
        return {"wrong bound": f"{loose.lower_bound!r} is above a cost of {plain.cost!r}"}
    if loose.status != "optimal":
        return {"unproved": f"{loose.status}, with a gap of {loose.gap}"}
    if loose.cost < plain.lower_bound - rounding:
        # Where the problem is not convex, a limit that does not bind can still shut out a gain.
        is_old = _is_kept(plain.case.to_dict(), loose)
        return {"wrong bound": "the plain case has a cheaper schedule"} if is_old else {}
    is_same = all(
        not _differ(a, b)
        for name, outputs in plain.schedule.power.items()
        for a, b in zip(outputs, loose.schedule.power[name], strict=True)
    )
    if not is_same or plain.schedule.on != loose.schedule.on:
        return {}
    if plain.marginal_cost and not loose.marginal_cost:
        return {"unpriced": loose.notes[0]}
    after = dict(_prices(loose))
    for name, before in _prices(plain):
        if before and (not after.get(name) or any(map(_differ, before, after[name]))):
            return {"wrong price": f"{name}: {before} became {after.get(name)}"}
    return {}
