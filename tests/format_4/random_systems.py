"""Small seeded cases with what format 4 adds. Their numbers are round, so limits often tie."""

import random
from itertools import combinations

from tests.format_3.random_systems import grid, stations


def _series(rng, count, values):
    return [rng.choice(values) for _ in range(count)] if rng.random() < 0.5 else rng.choice(values)


def _delay(rng, way):
    way["delay"] = rng.choice([0, 0, 1, 1.5, [[0, 0.5], [1, 0.5]], [[0.5, 0.25], [3, 0.75]]])
    if way["delay"]:
        way["release_before"] = rng.choice([0, 0.05, [[1, 0.1], [0.5, 0.02]]])


def _spillway(rng, way, lake, count):
    low, high = lake["levels"][0][1], lake["levels"][-1][1]
    crest = round(low + rng.choice([0.2, 0.5, 0.7]) * (high - low), 3)
    if rng.random() < 0.4:
        way["overflow"] = [[crest, 0], [crest + 1, 0.02], [crest + 2, rng.choice([0.03, 0.1])]]
    if rng.random() < 0.4:
        way["gate_capacity"] = [[low + 1, 0], [crest + 1, 0.1], [crest + 3, rng.choice([0.1, 0.3])]]
    if rng.random() < 0.6:
        way["spill_max"] = _series(rng, count, [0, 0.1, 0.3])


def _pump(rng):
    least = rng.choice([0, 20])
    return {"p_min": least, "p_max": 20, "flow": {"linear": rng.choice([0.002, 0.003])}}


def _cuts(rng, stores, size):
    return [
        {
            "cost": rng.choice([0, 1, 2, 5]) * size,
            "values": {name: rng.choice([0, 0.5, 1, 2]) * worth for name, worth in stores.items()},
        }
        for _ in range(rng.randint(1, 4))
    ]


def _trades(rng, market, count):
    market["spread"] = _series(rng, count, [0, 2, 10])
    market["position"] = _series(rng, count, [0, -10, -30, 10])


def forks(seed):
    """One or two stations, with weirs, gates, a bypass, a second station or a pump."""
    rng, count = random.Random(f"forks {seed}"), 1 + seed % 3
    data = stations(seed, count, 1 + seed // 3 % 2)
    upper, *lower = lakes = data["reservoirs"]
    data["markets"][0]["buy_max"] = 100
    for lake in lakes:
        _spillway(rng, lake, lake, count)
    if lower:
        _delay(rng, upper)
        upper["backwater"] = "tailwater" not in upper or rng.random() < 0.7
    data["outlets"] = []
    for name in rng.sample(["Bypass", "Tunnel 2", "Pipe"], rng.randint(1, 2)):
        way = {"name": name, "from": "Upper"}
        if lower and rng.random() < 0.7:
            way["downstream"] = "Lower"
        if name == "Bypass":
            _spillway(rng, way, upper, count)
            way["release_min"] = rng.choice([None, None, 0.02])
            _delay(rng, way)
        elif name == "Pipe":
            alone = {"name": "Pump", "reservoir": "Upper", "outlet": name, "pump": _pump(rng)}
            data["turbines"].append(alone | {"p_min": 0, "p_max": 0, "q_max": 0})
        else:
            way |= {"tailwater": rng.choice([200, [[0, 215], [0.3, 225]]]), "spill_max": 0.1}
            twin = data["turbines"][0] | {"name": "Second", "reservoir": "Upper", "outlet": name}
            data["turbines"].append(twin | ({"pump": _pump(rng)} if rng.random() < 0.3 else {}))
        data["outlets"].append(way)
    if rng.random() < 0.5:
        data["cuts"] = _cuts(rng, {lake["name"]: 5000 for lake in lakes}, 2000)
    if rng.random() < 0.3:
        _trades(rng, data["markets"][0], count)
    return data


def stores(seed):
    """Linear hydro plants with outlets, a battery and cuts, which meet a load or shed it."""
    rng, count = random.Random(f"stores {seed}"), 2 + seed % 4
    hydro = [
        {"name": name, "model": "fixed_head", "p_min": 0, "p_max": 40}
        | {"discharge": {"linear": 0.005}, "inflow": _series(rng, count, [0, 0.1, 0.2])}
        | {"storage": {"initial": 0.5, "min": 0, "max": 1}, "spill_max": rng.choice([0, 0.3])}
        for name in "AB"
    ]
    hydro[0] |= {"downstream": rng.choice([None, "B"]), "delay": rng.choice([0, 1])}
    outlet = {"name": "Canal", "from": "A", "downstream": rng.choice([None, "B", "B"])}
    outlet |= {
        "spill_max": _series(rng, count, [0.1, 0.3]),
        "release_min": rng.choice([None, 0.05]),
    }
    _delay(rng, outlet)
    market = {
        "name": "Spot",
        "price": _series(rng, count, [20, 40, 70]),
        "buy_max": 10,
        "sell_max": 30,
    }
    _trades(rng, market, count)
    gas = {"name": "Gas", "p_min": 20, "p_max": 40, "cost": {"const": 100, "linear": 50}}
    energy = {"initial": 10, "min": 0, "max": 20}
    return {
        "name": f"Stores {seed}",
        "water_unit": "hm³",
        "hours": [rng.choice([1, 1, 2]) for _ in range(count)],
        "demand": [rng.choice([10, 60, 100, 150]) for _ in range(count)],
        "shed_price": rng.choice([None, 60, 500]),
        "thermal": [gas | {"commitment": {"start_cost": 200, "initial_hours": -1}}],
        "hydro": hydro,
        "outlets": [outlet],
        "batteries": [{"name": "Cell", "p_max": 10, "energy": energy, "charge_efficiency": 0.8}],
        "markets": [market],
        "cuts": _cuts(rng, {"A": 12_000, "B": 6000, "Cell": 30}, 4000),
    }


def trips(seed):
    """Three units on five buses, some of whose lines may trip."""
    rng, count = random.Random(f"trips {seed}"), 2 + seed % 2
    data = grid(seed, count)
    data["buses"] += [{"name": "V", "demand": [10] * count}, {"name": "W", "demand": [0] * count}]
    pairs = [("Z", "V"), ("V", "W"), *rng.sample([*combinations("XYZVW", 2)], rng.randint(1, 3))]
    data["lines"] += [
        {"name": f"L{n}", "from": a, "to": b, "reactance": rng.choice([0.1, 0.1, 0.2, None])}
        | {"limit": _series(rng, count, [20, 40, 60, 60, 0])}
        for n, (a, b) in enumerate(pairs)
    ]
    for line in (line for line in data["lines"] if line["reactance"]):
        line["may_trip"] = rng.random() < 0.6
        line["emergency_limit"] = rng.choice([None, None, 25, 50, [None, *[35] * (count - 1)]])
        line["shift"] = rng.choice([0, 0, 0, 0, 1])
    return data | {"shed_price": rng.choice([None, 200, 200])}


MAKERS = {"forks": forks, "stores": stores, "trips": trips}
