"""Made-up systems of the size and mix that users have. Each seed gives another.

Rivers start in a steady state and fleets have spare capacity, so a draw is feasible as a rule.
"""

import math
import random
from collections.abc import Callable
from typing import Any

Json = dict[str, Any]
HOURLY = 0.0036  # hm³ an hour, for each m³/s


class Draw(random.Random):
    def __init__(self, seed: int, count: int, step: float) -> None:
        super().__init__(seed)
        self.clock, self.step = [k * step for k in range(count)], step

    def between(self, low: float, high: float, digits: int = 1) -> float:
        return round(self.uniform(low, high), digits)

    def case(self, name: str, peak: float, **lists: Any) -> Json:
        hours = [self.step] * len(self.clock)
        units = {"currency": "€", "water_unit": "hm³", "flow_unit": "m³/s"}
        start = {"format": 2, "name": name, "source": "Made up for Headrace"}
        return start | units | {"hours": hours, "demand": self.load(peak)} | lists

    def load(self, peak: float) -> list[float]:
        def shape(t: float) -> float:
            day = (
                0.75
                + 0.16 * math.sin((t - 9) * math.pi / 12)
                + 0.08 * math.sin((t - 4) * math.pi / 6)
            )
            return (
                day
                * (0.88 if t // 24 % 7 > 4 else 1)
                * (0.93 + 0.07 * math.cos(t * math.pi / 4380))
            )

        return [round(peak * shape(t) * self.uniform(0.99, 1.01), 1) for t in self.clock]

    def prices(self, mean: float) -> list[float]:
        return [
            round(mean * (3.2 * x / 100 - 1.35) + self.gauss(0, 0.05 * mean), 2)
            for x in self.load(100)
        ]

    def wind(self, size: float) -> list[float]:
        share, series = self.uniform(0.2, 0.7), []
        for _ in self.clock:
            share += self.gauss(0, 0.07 * math.sqrt(self.step)) + 0.02 * self.step * (0.35 - share)
            share = min(1, max(0, share))
            series.append(round(size * share, 1))
        return series

    def sun(self, size: float) -> list[float]:
        heights = (max(0, math.sin((t - 6) * math.pi / 12)) for t in self.clock)
        return [round(size * height * self.uniform(0.7, 1), 1) for height in heights]

    def inflow(self, mean: float) -> list[float]:
        phase = self.uniform(0, 6)
        return [round(mean * HOURLY * (1 + 0.1 * math.sin(t / 20 + phase)), 6) for t in self.clock]


def thermal(r: Draw, count: int, scale: float = 1, *, points: bool = False) -> list[Json]:
    """Base, middle and peaking units in turn."""
    units = []
    for n in range(count):
        size, least, price, ramp, stay, start = (
            ((300, 600), 0.4, (16, 24), 0.4, 8, 60),
            ((150, 350), 0.35, (30, 45), 0.8, 4, 35),
            ((40, 120), 0.2, (60, 95), 3, 1, 10),
        )[n % 3]
        top, slope = round(r.uniform(*size) * scale, 1), r.between(*price, 2)
        low = round(top * least, 1)
        cost = {
            "const": round(top * r.uniform(1.5, 3), 1),
            "linear": slope,
            "quad": round(0.08 * slope / top, 6),
        }
        unit: Json = {"name": f"G{n + 1}", "p_min": low, "p_max": top, "cost": cost}
        if points:
            outputs = (low, round((low + top) / 2, 1), top)
            unit["cost_points"] = [
                [p, round(cost["const"] + slope * p + cost["quad"] * p * p, 1)] for p in outputs
            ]
            del unit["cost"]
        unit |= {"ramp_up": round(top * ramp, 1), "ramp_down": round(top * ramp, 1)}
        unit["commitment"] = {"min_up": stay, "min_down": stay, "start_cost": round(top * start)}
        unit["commitment"]["initial_hours"] = 24 if n % 3 < 2 else -8
        units.append(unit | ({"p_initial": round(0.55 * top, 1)} if n % 3 < 2 else {}))
    return units


def always_on(unit: Json) -> Json:
    kept = {
        field: value for field, value in unit.items() if field not in ("commitment", "p_initial")
    }
    return kept | {"p_min": round(unit["p_min"] / 2, 1)}


def lakes(r: Draw, count: int, first_flow: float) -> list[tuple[Json, float, float]]:
    """A chain of lakes and ponds, each with its mean flow in m³/s and its head when full."""
    chain, flow = [], 0.0
    for n in range(count):
        local = r.uniform(0.05, 0.2) * first_flow if n else first_flow
        flow += local
        size = round(flow * HOURLY * (1200, 12, 5, 150)[n % 4] * r.uniform(0.8, 1.3), 3)
        start = round(0.7 * size, 4)
        lake = {
            "name": f"H{n + 1}",
            "inflow": r.inflow(local),
            "spill_max": round(10 * flow * HOURLY, 3),
        }
        lake["storage"] = {
            "initial": start,
            "min": round(0.25 * size, 4),
            "max": size,
            "final": start,
        }
        if n + 1 < count:
            lake |= {"downstream": f"H{n + 2}", "delay": r.choice([0, 0.5, 0.75, 1.5, 3])}
            lake |= {"release_before": round(flow * HOURLY, 6)} if lake["delay"] else {}
        chain.append((lake, flow, r.between(90, 200) if n % 4 == 0 else r.between(25, 70)))
    return chain


def river(r: Draw, count: int, first_flow: float) -> list[Json]:
    """Plants whose output follows the head, which start and stop, some with a rough zone."""
    plants = []
    for n, (lake, flow, head) in enumerate(lakes(r, count, first_flow)):
        most, slope = round(flow * HOURLY * r.uniform(1.7, 2.3), 4), 9.81e-3 * 0.9 * head / HOURLY
        curve = {
            "q": 0.9 * slope,
            "vq": 0.12 * slope / lake["storage"]["max"],
            "qq": -0.06 * slope / most,
        }
        plant = {
            "model": "cascade",
            "p_min": 0,
            "p_max": round(slope * most, 1),
            "gives_reserve": n == 0,
        }
        plant |= {
            "q_min": round(0.2 * most, 4),
            "q_max": most,
            "power": {k: round(v, 5) for k, v in curve.items()},
        }
        plant["commitment"] = {
            "initial_hours": 5,
            "start_cost": round(2 * slope * most),
            "min_up": r.choice([0, 1, 2]),
        }
        zones = (
            {"discharge_zones": [[round(0.26 * most, 4), round(0.37 * most, 4)]]}
            if n % 3 == 0
            else {}
        )
        plants.append(lake | plant | zones)
    return plants


def gas_plants(r: Draw) -> list[Json]:
    """A combined cycle and two like engines, in GJ an hour."""
    size = r.between(100, 140, 0)
    cycle: Json = {
        "name": "CCGT",
        "p_min": round(0.45 * size),
        "p_max": size,
        "fuel_price": r.between(8, 11),
    }
    cycle["cost_points"] = [
        [p, round(1.1 * size + 5.5 * p + 0.2 * p * p / size, 1)]
        for p in (cycle["p_min"], round(0.75 * size), size)
    ]
    cycle |= {"ramp_up": size, "ramp_down": size, "p_initial": round(0.6 * size)}
    cycle["commitment"] = {"initial_hours": 20, "min_up": 4, "min_down": 3, "start_cost": 50 * size}
    engine = {
        "p_min": 6,
        "p_max": 18,
        "cost_points": [[6, 55.2], [12, 102], [18, 147.6]],
        "fuel_price": 12.5,
    }
    stops = {"initial_hours": -8, "min_up": 1, "min_down": 0.5, "start_cost": 120}
    return [cycle, *({"name": f"Engine {n}", **engine, "commitment": dict(stops)} for n in (1, 2))]


def utility(seed: int) -> Json:
    """A day in quarter hours: a short river with a run-of-river plant, gas, wind and a tie."""
    r = Draw(seed, 96, 0.25)
    plants = river(r, r.choice([3, 4]), r.uniform(22, 34))
    last = plants[-1]
    flow, top = last["q_max"], last["p_max"]
    for field in ("power", "q_min", "q_max", "discharge_zones"):
        last.pop(field, None)
    last |= {
        "model": "fixed_head",
        "p_min": round(0.12 * top, 1),
        "release_min": round(0.2 * flow, 4),
    }
    last |= {
        "discharge_points": [[last["p_min"], round(0.14 * flow, 4)], [top, flow]],
        "commitment": {},
    }
    last["storage"] = {"initial": 0, "min": 0, "max": 0}
    units = gas_plants(r)
    peak = 0.45 * sum(plant["p_max"] for plant in plants) + units[0]["p_max"] + 45
    wind = {"name": "Wind", "available": r.wind(50)}
    tie = {"name": "Tie", "price": r.prices(70), "buy_max": 50, "sell_max": 50}
    return r.case(
        f"Utility {seed}",
        peak,
        reserve=[15] * 96,
        thermal=units,
        hydro=plants,
        renewables=[wind],
        markets=[tie],
    )


def fleet(seed: int) -> Json:
    """A day in quarter hours: 20 to 40 units that may stop, water budgets, reserve and losses."""
    r = Draw(seed, 96, 0.25)
    units, plants = thermal(r, r.randint(20, 40)), []
    for n in range(4):
        top, law = r.randint(100, 300), {"linear": 0.004, "quad": 2e-6}
        plants.append(
            {
                "name": f"H{n + 1}",
                "model": "fixed_head",
                "p_min": 0,
                "p_max": top,
                "discharge": law,
                "water": round(top * 0.046, 2),
            }
        )
    names, peak = [x["name"] for x in units + plants], 0.8 * sum(x["p_max"] for x in units + plants)
    places = [[r.gauss(0, 1) for _ in range(3)] for _ in names]
    near = [
        [
            0.3 + 0.1 * sum(x * y for x, y in zip(a, b, strict=True)) + 0.4 * len(names) * (a is b)
            for b in places
        ]
        for a in places
    ]
    losses = {"units": names, "b": [[round(0.025 * x / peak, 10) for x in row] for row in near]}
    case = r.case(f"Fleet {seed}", peak, thermal=units, hydro=plants, losses=losses)
    return case | {"reserve": [round(0.04 * demand, 1) for demand in case["demand"]]}


def river_week(seed: int) -> Json:
    """A week in hours: 6 to 10 head-dependent plants that may stop, and three thermal units."""
    r = Draw(seed, 168, 1)
    plants = river(r, r.randint(6, 10), r.uniform(60, 100))
    units = [always_on(u) for u in thermal(r, 3)]
    peak = 0.55 * sum(x["p_max"] for x in plants) + 0.8 * sum(x["p_max"] for x in units)
    return r.case(f"River week {seed}", peak, thermal=units, hydro=plants)


def year(seed: int) -> Json:
    """A year in hours: six units that stay on, wind, sun, two batteries and a market."""
    r = Draw(seed, 8760, 1)
    units = [always_on(u) for u in thermal(r, 6)]
    batteries = [
        {"name": f"B{hours}", "p_max": 100, "charge_efficiency": 0.93, "discharge_efficiency": 0.93}
        | {"energy": {"initial": 50 * hours, "min": 0, "max": 100 * hours, "final": 50 * hours}}
        for hours in (2, 4)
    ]
    renewables = [
        {"name": "Wind", "available": r.wind(500)},
        {"name": "Sun", "available": r.sun(600)},
    ]
    markets = [{"name": "Spot", "price": r.prices(45), "buy_max": 200, "sell_max": 200}]
    markets.append({"name": "Unserved", "price": 10000, "buy_max": 5000})
    peak = 0.95 * sum(u["p_max"] for u in units)
    return r.case(
        f"Year {seed}",
        peak,
        thermal=units,
        renewables=renewables,
        batteries=batteries,
        markets=markets,
    )


def stations(r: Draw, count: int, first_flow: float, price: float) -> Json:
    """Reservoirs with one to three turbines. The large ones have a water value, not a target."""
    reservoirs, turbines, penstocks, chain = [], [], [], lakes(r, count, first_flow)
    full = 40 + sum(head + 3 for *_, head in chain)
    for n, (lake, flow, head) in enumerate(chain):
        store, depth = lake["storage"], 0.2 * head if n % 4 == 0 else 4
        shares = (0, 0.15, 0.4, 0.7, 1)
        lake["levels"] = [
            [round(x * store["max"], 4), round(full - depth * (1 - x**0.7), 2)] for x in shares
        ]
        most, tail = flow * HOURLY * r.uniform(1.9, 2.4), round(full - head, 2)
        lake["tailwater"] = [
            [0, tail],
            [round(most, 4), round(tail + 0.9, 2)],
            [round(10 * most, 4), round(tail + 4, 2)],
        ]
        if n % 4 == 0:
            worth = round(price * sum(9.81e-3 * 0.85 * h / HOURLY for *_, h in chain[n:]), -1)
            store |= {
                "value": 1.08 * worth,
                "value_steps": [[round(0.997 * store.pop("final"), 4), worth]],
            }
        sizes = r.choice(
            [(0.6, 0.4), (0.5, 0.5), (0.35, 0.35, 0.3)] if n % 4 != 2 else [(1,), (0.5, 0.5)]
        )
        names = [f"{lake['name']}{letter}" for letter in "abc"[: len(sizes)]]
        for name, share in zip(names, sizes, strict=True):
            top, best = round(most * share, 4), r.between(0.91, 0.94, 3)
            curve = [
                (0.3, best - 0.13),
                (0.5, best - 0.045),
                (0.7, best - 0.008),
                (0.85, best),
                (1, best - 0.02),
            ]
            heads = ((round(0.8 * head), 0.012), (head, 0)) if n % 4 == 0 else ((None, 0),)
            points = [
                [round(x * top, 4), round(e - drop, 3), h][: 3 if h else 2]
                for h, drop in heads
                for x, e in curve
            ]
            rating = round(9.81e-3 * 0.87 * head * top / HOURLY, 1)
            turbine = {
                "name": name,
                "reservoir": lake["name"],
                "p_min": round(0.2 * rating, 1),
                "p_max": rating,
            }
            turbine |= {
                "q_min": points[0][0],
                "q_max": top,
                "efficiency": 0.98,
                "efficiency_points": points,
            }
            turbine["commitment"] = {
                "initial_hours": 5,
                "start_cost": round(3 * rating),
                "start_minutes": 5,
            }
            turbines.append(
                turbine
                | ({"zones": [[round(0.4 * rating, 1), round(0.55 * rating, 1)]]} if n == 0 else {})
            )
        penstocks.append(
            {
                "name": f"{lake['name']} penstock",
                "turbines": names,
                "flow": round(most, 4),
                "loss": round(0.03 * head, 1),
            }
        )
        reservoirs.append(lake)
        full -= head + r.between(-0.5, 3)
    return {"reservoirs": reservoirs, "turbines": turbines, "penstocks": penstocks}


def valley(seed: int, count: int = 96, step: float = 0.25) -> Json:
    """The utility's day with stations, a licence, a gas contract, a weak line and reserves."""
    r = Draw(seed, count, step)
    water, units = stations(r, 3, r.uniform(22, 34), 70), gas_plants(r)
    for engine in units[1:]:
        engine["bus"], engine["commitment"]["start_minutes"] = "Town", 8
    flow = round(sum(lake["inflow"][0] for lake in water["reservoirs"][:2]), 6)
    water["reservoirs"][2]["release_min"] = round(0.4 * flow, 4)

    def terms(quantity: str, *names: str) -> list[Json]:
        return [{"of": name, "quantity": quantity} for name in names]

    ramp, size = round(0.6 * flow, 4), units[0]["p_max"]
    rules = [
        {
            "name": "Outflow ramp",
            "kind": "change",
            "terms": terms("release", "H2"),
            "min": -ramp,
            "max": ramp,
            "before": flow,
        },
        {
            "name": "Level ramp",
            "kind": "change",
            "terms": terms("level", "H2"),
            "min": -0.15,
            "max": 0.15,
            "penalty": 50000,
        },
        {
            "name": "Gas nomination",
            "kind": "total",
            "terms": terms("fuel", "CCGT"),
            "every": 24,
            "min": 100 * size,
            "max": 135 * size,
        },
        {
            "name": "Engine starts",
            "kind": "total",
            "terms": terms("starts", "Engine 1", "Engine 2"),
            "max": 4,
        },
        {
            "name": "Steady output",
            "kind": "change",
            "terms": terms("power", "CCGT"),
            "min": 0,
            "max": 0,
            "penalty": 1,
        },
    ]
    reserves = [
        {"name": "Spinning", "need": 15, "penalty": 500},
        {"name": "Down", "direction": "down", "need": 8, "penalty": 500},
        {
            "name": "Fast start",
            "minutes": 15,
            "standby": True,
            "price": [max(0, round(x / 9, 2)) for x in r.prices(70)],
            "sell_max": 20,
        },
    ]
    buses = [{"name": "Main"}, {"name": "Town", "demand": r.load(72)}]
    lines = [{"name": "Town line", "from": "Main", "to": "Town", "limit": 60}]
    wind = {"name": "Wind", "available": r.wind(50)}
    tie = {"name": "Tie", "price": r.prices(70), "buy_max": 50, "sell_max": 50}
    peak = 0.45 * sum(t["p_max"] for t in water["turbines"]) + size - 35
    rest = {"rules": rules, "reserves": reserves, "buses": buses, "lines": lines}
    return r.case(
        f"Valley {seed}", peak, thermal=units, renewables=[wind], markets=[tie], **water, **rest
    )


def long_river(seed: int) -> Json:
    """A week in hours: 6 to 8 stations that sell on a market."""
    r = Draw(seed, 168, 1)
    water = stations(r, r.randint(6, 8), r.uniform(60, 100), 55)
    return r.case(
        f"Long river {seed}",
        0,
        markets=[{"name": "Spot", "price": r.prices(60), "sell_max": 5000}],
        **water,
    )


def basin(seed: int) -> Json:
    """A day in half hours: up to nine stations of like, narrow turbines meet a load alone."""
    r = Draw(seed, 48, 0.5)
    water = stations(r, r.choice([1, 3, 6, 9]), r.uniform(300, 700), 55)
    turbines: list[Json] = []
    for lake, penstock in zip(water["reservoirs"], water["penstocks"], strict=True):
        model = next(
            turbine for turbine in water["turbines"] if turbine["reservoir"] == lake["name"]
        )
        count, least = r.randint(4 if len(water["reservoirs"]) == 1 else 2, 6), r.uniform(0.5, 0.8)
        scale = penstock["flow"] / count / model["q_max"]
        top, rating = round(model["q_max"] * scale, 4), round(model["p_max"] * scale, 1)
        points = [[round(q * scale, 4), *rest] for q, *rest in model["efficiency_points"]]
        limits = {
            "p_min": round(0.8 * least * rating, 1),
            "p_max": rating,
            "q_min": round(least * top, 4),
            "q_max": top,
        }
        penstock["turbines"] = [f"{lake['name']}{letter}" for letter in "abcdef"[:count]]
        turbine = {
            "reservoir": lake["name"],
            "efficiency": 0.98,
            "efficiency_points": points,
            **limits,
        }
        turbines += [
            turbine | {"name": name, "commitment": {"start_cost": r.choice([0, 3]) * rating}}
            for name in penstock["turbines"][:1]
        ]
        turbines += [turbines[-1] | {"name": name} for name in penstock["turbines"][1:]]
    ratings = [each["p_max"] for each in turbines]
    peak = r.uniform(0.45, 0.7) * sum(ratings)
    short = {"name": "Unserved", "price": 3000, "buy_max": round(peak)}
    return r.case(f"Basin {seed}", peak, markets=[short], **water | {"turbines": turbines})


def branches(seed: int) -> Json:
    """Three days of a river that forks: weirs, a bypass, a side lake with a pump, and cuts."""
    r = Draw(seed, 72, 1)
    water = stations(r, r.randint(5, 6), r.uniform(60, 100), 55)
    top, second, third = (chain := water["reservoirs"])[:3]
    flow, full = top["inflow"][0], top["levels"][-1][1]
    for pond in (second, third):
        crest = round(pond["levels"][-1][1] - 0.4, 2)
        pond["overflow"] = [
            [crest, 0],
            [round(crest + 0.2, 2), round(0.3 * flow, 4)],
            [round(crest + 0.4, 2), flow],
        ]
    second |= {"delay": [[1, 0.3], [2, 0.5], [4, 0.2]], "release_before": flow}
    size, rise = round(150 * flow, 3), r.between(120, 220)
    side = {
        "name": "Side",
        "inflow": r.inflow(0.12 * flow / HOURLY),
        "spill_max": flow,
        "downstream": "H2",
        "delay": 2,
    }
    side |= {
        "levels": [[0, full + rise - 15], [size, full + rise]],
        "storage": {"initial": round(0.5 * size, 3), "min": 0, "max": size},
    }
    most = round(0.5 * flow, 4)
    rating = round(9.81e-3 * 0.9 * rise * most / HOURLY, 1)
    machine = {
        "name": "Reversible",
        "reservoir": "Side",
        "outlet": "Shaft",
        "p_min": round(0.3 * rating, 1),
        "p_max": rating,
    }
    machine |= {
        "q_max": most,
        "efficiency": 0.89,
        "commitment": {"initial_hours": -5, "start_cost": round(4 * rating)},
    }
    water["turbines"].append(
        machine
        | {
            "pump": {
                "p_min": rating,
                "p_max": rating,
                "flow": {"linear": round(0.75 * most / rating, 7)},
            }
        }
    )
    bypass = {
        "name": "Bypass",
        "from": "H1",
        "downstream": "H3",
        "delay": 5,
        "release_before": round(0.05 * flow, 4),
    }
    bypass |= {
        "release_min": round(0.05 * flow, 4),
        "gate_capacity": [[round(full - 40, 1), 0], [full, round(3 * flow, 4)]],
    }
    farms = {
        "name": "Irrigation",
        "from": "H4",
        "spill_max": flow,
        "release_min": [round(0.04 * flow * (6 <= t % 24 < 18), 4) for t in r.clock],
    }
    outlets = [{"name": "Shaft", "from": "Side", "downstream": "H1"}, bypass, farms]
    worth = {
        lake["name"]: lake["storage"].pop("value_steps")[0][1]
        for lake in chain
        if "value" in lake["storage"]
    }
    worth["Side"] = worth["H1"] + round(55 * rating / most, -1)
    stores = {lake["name"]: lake["storage"] for lake in (*chain, side) if lake["name"] in worth}
    cuts = []
    for _ in range(12):
        moved = {name: r.uniform(-25, 25) * flow for name in worth}
        total = sum(worth[name] * moved[name] for name in worth)
        stiffness = 0.003 / (flow * worth["H1"])
        values = {name: round(worth[name] * (1 - stiffness * total), 2) for name in worth}
        height = (
            sum(values[name] * (stores[name]["initial"] + moved[name]) for name in worth)
            - total
            + stiffness * total**2 / 2
        )
        cuts.append({"cost": round(height, 2), "values": values})
    for store in stores.values():
        store.pop("value", None)
    chain.append(side)
    spot = {"name": "Spot", "price": r.prices(60), "buy_max": 500, "sell_max": 5000}
    return r.case(f"Branches {seed}", 0, markets=[spot], outlets=outlets, cuts=cuts, **water) | {
        "format": 4
    }


KINDS: dict[str, Callable[[int], Json]] = {
    "utility": utility,
    "fleet": fleet,
    "river-week": river_week,
    "year": year,
    "valley": valley,
    "long-river": long_river,
    "basin": basin,
    "branches": branches,
}
