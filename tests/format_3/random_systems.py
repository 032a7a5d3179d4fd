"""Small systems with stations, rules, reserves and a network, in round numbers."""

import random

from tests.builders import unit


def _turbine(rng, name, lake):
    turbine = {
        "name": name,
        "reservoir": lake,
        "p_min": 0,
        "p_max": 90,
        "q_min": 0.02,
        "q_max": 0.2,
    }
    heads = rng.choice([[[]], [[]], [[60], [95]]])
    turbine["efficiency_points"] = [
        [flow, round(share + rng.uniform(-0.04, 0.04), 3), *head]
        for head in heads
        for flow, share in ((0.02, 0.7), (0.1, 0.88), (0.2, 0.86))
    ]
    if rng.random() < 0.5:
        turbine["efficiency"] = 0.98
    if rng.random() < 0.7:
        turbine["commitment"] = {"start_cost": rng.choice([0, 60]), "initial_hours": -1}
    if rng.random() < 0.3:
        turbine["zones"] = [[20, 26]]
    return turbine


def _reservoir(rng, name, top):
    return {
        "name": name,
        "storage": {"initial": 1, "min": 0.5, "max": 2, "value": rng.choice([4000, 8000])},
        "levels": [[0, top - 20], [0.9, top - rng.choice([7, 13])], [2, top]],
        "tailwater": rng.choice([top - 90, [[0, top - 92], [0.2, top - 89], [0.6, top - 87]]]),
        "inflow": rng.choice([0, 0.05]),
        "volume_at": rng.choice(["start", "mean", "end"]),
    }


def stations(seed, intervals, turbines):
    """One or two lakes that sell to a market."""
    rng = random.Random(seed)
    lakes = [_reservoir(rng, "Upper", 300), _reservoir(rng, "Lower", 218)][: rng.choice([1, 2])]
    if len(lakes) == 2:
        lakes[0] |= {"downstream": "Lower", "delay": rng.choice([0, 0.5]), "release_before": 0.1}
    if rng.random() < 0.5:
        lakes[0]["storage"]["value_steps"] = [[0.8, 2500]]
    machines = [_turbine(rng, f"G{n}", rng.choice(lakes)["name"]) for n in range(turbines)]
    upper = [turbine["name"] for turbine in machines if turbine["reservoir"] == "Upper"]
    tunnel = {"name": "Tunnel", "turbines": upper, "loss": rng.choice([1, 6]), "flow": 0.3}
    prices = [rng.choice([-5, 20, 40, 70]) for _ in range(intervals)]
    return {
        "name": f"Stations {seed}",
        "water_unit": "hm³",
        "hours": [rng.choice([1, 2]) for _ in range(intervals)],
        "demand": [0] * intervals,
        "reservoirs": lakes,
        "turbines": machines,
        "penstocks": [tunnel] if upper else [],
        "markets": [{"name": "Spot", "price": prices, "sell_max": 500}],
    }


def _rule(rng, n, intervals):
    terms = [{"of": rng.choice("AB"), "quantity": rng.choice(["power", "power", "on"])}]
    if terms[0]["quantity"] == "on":
        return {
            "name": f"R{n}",
            "terms": terms,
            "kind": "total",
            "max": intervals - 1,
            "penalty": 90,
        }
    terms += [{"of": "C", "quantity": "power", "factor": -1}] * rng.choice([0, 1])
    kind = rng.choice(["each", "change", "total"])
    rule = {"name": f"R{n}", "terms": terms, "kind": kind, "max": 10 * rng.randint(1, 4)}
    if kind == "change":
        rule |= {"min": -10, "before": rng.choice([None, 20])}
    return rule | {"penalty": rng.choice([None, 8])}


def grid(seed, intervals):
    """Three units on a triangle of lines, with rules and reserves."""
    rng = random.Random(seed)
    units = [
        unit(
            name,
            price,
            0,
            p_min=rng.choice([0, 10]),
            p_max=60,
            bus=bus,
            ramp_up=rng.choice([None, 120]),
        )
        for name, price, bus in zip("ABC", rng.sample([10, 20, 30, 45], 3), "XYZ", strict=True)
    ]
    units[2]["p_min"] = 0
    for each in units[:2]:
        each["commitment"] = {"start_cost": 50, "initial_hours": 1, "start_minutes": 5}
    lines = [
        {"name": a + b, "from": a, "to": b, "reactance": 0.1, "limit": rng.choice([20, 30, None])}
        for a, b in ("XY", "YZ", "XZ")
    ]
    up = {"name": "Up", "need": rng.choice([10, 40, 60]), "penalty": rng.choice([None, 25])}
    up |= {"standby": rng.random() < 0.5, "price": rng.choice([0, 4]), "sell_max": 10}
    return {
        "name": f"Grid {seed}",
        "hours": [1] * intervals,
        "demand": [10 * rng.randint(3, 7) for _ in range(intervals)],
        "thermal": units,
        "buses": [
            {"name": "X", "demand": [0] * intervals},
            {"name": "Y", "demand": [10] * intervals},
            {"name": "Z", "share": 1, "demand": [0] * intervals},
        ],
        "lines": lines,
        "rules": [_rule(rng, n, intervals) for n in range(rng.choice([1, 2]))],
        "reserves": [up | {"need": [up["need"]] * intervals}],
    }
