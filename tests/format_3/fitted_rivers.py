"""Awkward rivers, each with its limits drawn closely around one schedule, which is so feasible."""

import random
from functools import cache

import numpy as np

import systems
from solver.physics.arrays.system import System
from solver.physics.operating import operate


def _reservoir(rng, name, top, count):
    steps = np.cumsum([rng.choice([0.2, 2, 6]) for _ in range(5)])
    tail = top - rng.choice([25, 60])
    return {
        "name": name,
        "storage": {"initial": 20, "min": 0, "max": 60, "value": rng.choice([0, 3000])},
        "levels": rng.choice(
            [[[20, top]]]
            + [[[v, top - 8 + x] for v, x in zip((0, 19.5, 20.1, 20.6, 60), steps, strict=True)]]
            * 4
        ),
        "tailwater": rng.choice(
            [tail, *([[0, tail], [0.15, tail + a], [0.5, tail + b]] for a, b in ((4, 5), (3, -2)))]
        ),
        "inflow": [rng.choice([0, 0.3, -0.05]) for _ in range(count)],
        "spill_max": rng.choice([0, 0.3]),
        "volume_at": rng.choice(["start", "mean", "end"]),
    }


def _turbine(rng, lake):
    least = rng.choice([0, 0.02, 0.02, 0.2])
    turbine = {"reservoir": lake["name"], "p_min": 0, "p_max": 90, "q_min": least, "q_max": 0.2}
    turbine["efficiency_points"] = [
        [flow, rng.choice(shares), *head]
        for head in rng.choice([[[]], [[20], [55]], [[22], [26], [70]]])
        for flow, shares in ((0, [0]), (0.02, [0, 0.7]), (0.11, [0.8, 0.9]), (0.2, [0.4, 0.9, 0.9]))
    ]
    if rng.random() < 0.7:
        turbine["commitment"] = {"start_cost": 20, "initial_hours": rng.choice([-1, 1])}
    if rng.random() < 0.25 and not lake.get("delay"):
        turbine["pump"] = {"p_min": 10, "p_max": 30, "flow": {"linear": 0.005}}
    return turbine


def _river(rng):
    """Levels may be below the sea, and a lake may drown the station above it."""
    count, top = rng.choice([1, 3, 4]), rng.choice([300, 10])
    fall = rng.choice([2, 24, 58])
    lakes = [_reservoir(rng, f"L{n}", top - n * fall, count) for n in range(rng.choice([1, 2, 3]))]
    for n, lake in enumerate(lakes[:-1]):
        lake["downstream"] = rng.choice([lakes[n + 1], lakes[-1]])["name"]
        lake |= rng.choice([{}, {}, {"delay": rng.choice([0.5, 2.5]), "release_before": 0.1}])
        lake["tailwater"] = rng.choice([None, lake["tailwater"], lake["tailwater"]])
    kinds = [_turbine(rng, rng.choice(lakes)) for _ in range(rng.choice([1, 2, 3]))]
    groups = [[f"G{n}{twin}" for twin in "ab"[: rng.choice([1, 2])]] for n in range(len(kinds))]
    names = [name for group in groups for name in group]
    shared = [names, *groups, *([name] for name in names)] if rng.random() < 0.5 else groups[:1]
    loss, prices = rng.choice([0.1, 2]), [rng.choice([-5, 20, 70]) for _ in range(count)]
    return {
        "name": "Fitted river",
        "water_unit": "hm³",
        "hours": [rng.choice([0.5, 1, 2]) for _ in range(count)],
        "demand": [0] * count,
        "reservoirs": lakes,
        "turbines": [
            kind | {"name": name}
            for kind, group in zip(kinds, groups, strict=True)
            for name in group
        ],
        "penstocks": [
            {"name": f"P{n}", "turbines": own, "loss": loss, "flow": 0.4}
            for n, own in enumerate(shared)
        ],
        "markets": [{"name": "Spot", "price": prices, "sell_max": 600, "buy_max": 600}],
    }


def _decision(rng, turbine):
    """And whether it is on."""
    least, most = turbine["q_min"], turbine["q_max"]
    choices = [(least, True), (most, True), (rng.uniform(least, most), True)]
    choices += [(0.0, False)] * ("commitment" in turbine)
    return rng.choice(choices + [(-rng.choice([10, 30]), False)] * ("pump" in turbine))


def rerun(system, operation, decisions):
    return operate(system, decisions, operation.spill, on=operation.on, held=operation.held)


def _drawn(rng, data):
    system, hours = System(systems.from_dict(data)), data["hours"]
    table = [[_decision(rng, turbine) for _ in hours] for turbine in data["turbines"]]
    decisions, on = np.moveaxis([*table, [(0.0, True)] * len(hours)], -1, 0)
    spills = [[rng.choice([0, lake["spill_max"]]) for _ in hours] for lake in data["reservoirs"]]
    operation = operate(system, decisions, np.array(spills, dtype=float), on=on[:-1] > 0)
    decisions[-1] = -operation.power[:-1].sum(axis=0)
    return rerun(system, operation, decisions), decisions


def _fit_lakes(rng, data, operation):
    for lake, storage in zip(data["reservoirs"], operation.storage.tolist(), strict=True):
        low, high = min(storage) - rng.choice([0, 0, 1]), max(storage) + rng.choice([0, 0, 1])
        lake["storage"] |= {"min": low, "max": high, "final": rng.choice([None, storage[-1]])}


def _fit_reserves(rng, data, operation):
    """The turbines hold all that they can."""
    (floor, ceiling), power = operation.window, operation.power
    held = np.maximum([ceiling - power, power - floor], 0.0)
    held[:, :-1] *= operation.on
    held[:, -1] = 0.0
    if rng.random() < 0.6:
        return held[:0]
    data["reserves"] = [
        {"name": way, "direction": way, "need": own.sum(axis=0).tolist()}
        for way, own in zip(("up", "down"), held, strict=True)
    ]
    return held


def _soft_rule(rng, data, operation):
    """Which the schedule may keep or pass, by little or by much."""
    lake, turbine = rng.choice(data["reservoirs"]), rng.choice(data["turbines"])
    kind = rng.choice(["each", "change", "total"])
    terms = [(turbine, "power"), (turbine, "on"), (lake, "release"), (lake, "discharge")]
    terms += [(lake, "storage"), (lake, "level"), (lake, "level")] * (kind != "total")
    rule = {"name": "Rule", "kind": kind, "penalty": 7, "max": 0}
    rule["terms"] = [
        {"of": owner["name"], "quantity": quantity, "factor": rng.choice([1, -2])}
        for owner, quantity in rng.sample(terms[:-1], rng.choice([1, 1, 2]))
    ]
    (stated,) = System(systems.from_dict(data | {"rules": [rule]})).user_rules
    value = stated.value(operation.terms_of(stated))
    value = value[-1:] if kind == "total" else value / (data["hours"] if kind == "change" else 1)
    spare = rng.choice([-0.01, 0, 1e4])
    sides = [{"max": value.max() + spare}, {"max": None, "min": value.min() - spare}]
    return rule | rng.choice([*sides, {"max": abs(value).max(), "min": -abs(value).max()}])


@cache
def fitted_river(seed):
    """A case's data, its schedule, and that schedule's decisions. No output is negative."""
    rng = random.Random(seed)
    while True:
        operation, decisions = _drawn(rng, data := _river(rng))
        if (operation.power[:-1][operation.on] >= 0).all():
            break
    _fit_lakes(rng, data, operation)
    data["rules"] = [_soft_rule(rng, data, operation)]
    held = _fit_reserves(rng, data, operation)
    system = System(systems.from_dict(data))
    return data, operate(system, decisions, operation.spill, on=operation.on, held=held), decisions
