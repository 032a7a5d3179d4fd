"""Seeded random cases, each built around a schedule that is feasible by construction."""

import random

from tests import plain_model


def zone_beside(rng, values, low, high):
    """A zone that holds none of the values, and that may touch a limit or a value."""
    edges = sorted([low, *values, high])
    at = rng.randrange(len(edges) - 1)
    a, b = edges[at], edges[at + 1]
    return [[rng.choice([a, a + 0.2 * (b - a)]), rng.choice([b, b - 0.2 * (b - a)])]]


def _thermal(rng, name, hours):
    low = rng.choice([0, rng.uniform(10, 80)])
    high = low + rng.uniform(60, 250)
    outputs = [rng.choice([low, high, *(rng.uniform(low, high) for _ in range(6))]) for _ in hours]
    quad = rng.choice([rng.uniform(0.001, 0.02), rng.uniform(0.001, 0.02), 0, -0.004])
    cost = {"const": rng.uniform(0, 200), "linear": rng.uniform(4, 12), "quad": quad}
    unit = {"name": name, "p_min": low, "p_max": high, "cost": cost}
    if rng.random() < 0.5:
        unit["valve"] = {"amplitude": rng.uniform(5, 150), "frequency": rng.uniform(0.02, 0.08)}
    if rng.random() < 0.3:
        unit["zones"] = zone_beside(rng, outputs, low, high)
    if rng.random() < 0.4:
        unit["p_initial"] = rng.uniform(0, high + 20)
        steps = [
            (b - a) / h
            for a, b, h in zip([unit["p_initial"], *outputs], outputs, hours, strict=False)
        ]
        unit["ramp_up"] = max(5, *steps) * rng.choice([1, 1.3])
        unit["ramp_down"] = max(5, *(-step for step in steps)) * rng.choice([1, 1.3])
    if rng.random() < 0.4:
        terms = {"const": 20, "linear": rng.uniform(-0.5, 0.5), "quad": rng.uniform(-0.001, 0.01)}
        unit["emissions"] = {
            "NOx": {**terms, "exp_amplitude": rng.uniform(-0.2, 0.6), "exp_rate": 0.015}
        }
    return unit, outputs


def _hydro(rng, name, hours, model):
    plant = {"name": name, "model": model, "p_min": 0, "p_max": 150}
    plant["inflow"] = [rng.uniform(0, 15) for _ in hours]
    if model == "cascade":
        curve = {"vv": rng.choice([-0.0016, 0.0005]), "qq": -0.3, "vq": 0.014, "v": 0.55, "q": 5.5}
        plant |= {"power": {**curve, "const": -40}, "q_min": 10, "q_max": 30, "p_max": 900}
        plant["volume_at"] = rng.choice(["start", "end"])
        return plant, [rng.uniform(10, 30) for _ in hours]
    plant["discharge"] = {"const": 2, "linear": 0.15, "quad": rng.choice([3e-4, 3e-4, 0, -3e-4])}
    if model == "variable_head":
        factor = {"const": 0.9, "linear": -0.003, "quad": rng.choice([1e-5, 2e-5])}
        plant |= {"head_factor": factor, "head_initial": 250, "area": rng.uniform(3, 50), "k": 1.1}
    return plant, [rng.choice([0, 150, *(rng.uniform(0, 150) for _ in range(6))]) for _ in hours]


def _losses(rng, names):
    units = rng.sample(names, rng.randint(1, len(names)))
    spread = rng.choice([0, 1e-5, 2e-4])
    b = [[rng.uniform(-spread, spread) + 1e-4 * (i == j) for j in units] for i in units]
    return {"units": units, "b": b, "b0": [rng.uniform(-0.01, 0.01) for _ in units], "b00": 0.5}


def _fit_water(rng, plant, hours, state):
    name = plant["name"]
    flows, volumes = state["discharge"][name], state["storage"][name]
    if "storage" in plant:
        room = rng.choice([0, 20])
        plant["storage"] |= {"min": min(volumes) - room, "max": max(volumes) + room}
        plant["storage"]["final"] = rng.choice([volumes[-1], volumes[-1], None])
    if "storage" not in plant or rng.random() < 0.2:
        plant["water"] = sum(flow * length for flow, length in zip(flows, hours, strict=True))
    if plant["model"] != "cascade" and rng.random() < 0.3:
        plant |= {"q_min": min(flows) * 0.9, "q_max": max(flows)}
    if rng.random() < 0.25:
        limits = plant.get("q_min", min(flows)), plant.get("q_max", max(flows))
        plant["discharge_zones"] = zone_beside(rng, flows, *limits)


def _reserve(case, power, k):
    held = 0
    for unit in case["thermal"]:
        p, ceiling, ramp = power[unit["name"]], unit["p_max"], unit.get("ramp_up", 1e9)
        if "ramp_up" in unit:
            ceiling = min(ceiling, (p[k - 1] if k else unit["p_initial"]) + ramp * case["hours"][k])
        held += min(ceiling - p[k], ramp / 6)
    return max(held, 0)


def random_case(seed, *, intervals=None, thermal=None, hydro=None):
    """The case's JSON, a feasible schedule for it, and what the plain loops make of that."""
    rng = random.Random(seed)
    hours = [rng.choice([0.5, 1, 1, 2.5]) for _ in range(intervals or rng.randint(1, 4))]
    case = {"name": f"Random {seed}", "hours": hours, "thermal": [], "hydro": []}
    decisions, spills = {}, {}
    for n in range(thermal or rng.randint(1, 3)):
        unit, decisions[f"T{n}"] = _thermal(rng, f"T{n}", hours)
        case["thermal"].append(unit)
    for n in range(rng.randint(0, 3) if hydro is None else hydro):
        model = rng.choice(["fixed_head", "variable_head", "cascade"])
        plant, decisions[f"H{n}"] = _hydro(rng, f"H{n}", hours, model)
        if model == "cascade" or rng.random() < 0.5:
            plant["storage"] = {"initial": rng.uniform(120, 200)}
        if "storage" in plant and model != "variable_head":
            plant["spill_max"] = rng.choice([0, 0, 6])
            if n and rng.random() < 0.7:
                delay = rng.choice([0, 0.75, 1, 20])
                case["hydro"][-1] |= {
                    "downstream": plant["name"],
                    "delay": delay,
                    "release_before": 4,
                }
        spills[f"H{n}"] = [rng.random() * plant.get("spill_max", 0) for _ in hours]
        case["hydro"].append(plant)
    if rng.random() < 0.6:
        case["losses"] = _losses(rng, list(decisions))
    state = plain_model.simulate(case, decisions, spills)
    outputs = [{name: p[k] for name, p in state["power"].items()} for k in range(len(hours))]
    case["demand"] = [sum(now.values()) - plain_model.loss(case, now) for now in outputs]
    if min(case["demand"]) < 1:
        return random_case(seed + 10**6, intervals=intervals, thermal=thermal, hydro=hydro)
    for plant in case["hydro"]:
        _fit_water(rng, plant, hours, state)
    if rng.random() < 0.25:
        case["reserve"] = [
            _reserve(case, state["power"], k) * rng.choice([0.7, 1]) for k in range(len(hours))
        ]
    if "NOx" in state["totals"] and rng.random() < 0.5:
        case["emission_limits"] = {"NOx": state["totals"]["NOx"]}
    return case, {"power": state["power"], "discharge": state["discharge"], "spill": spills}, state
