"""The model as plain loops over a case's JSON, to hold the vectorised physics against."""

import math


def curve(terms, x):
    return terms.get("const", 0) + terms.get("linear", 0) * x + terms.get("quad", 0) * x**2


def fuel(unit, p):
    valve = unit.get("valve")
    if not valve:
        return curve(unit["cost"], p)
    angle = valve["frequency"] * (unit["p_min"] - p)
    return curve(unit["cost"], p) + abs(valve["amplitude"] * math.sin(angle))


def loss(case, outputs):
    losses = case.get("losses")
    if not losses:
        return 0.0
    total = losses.get("b00", 0)
    for i, first in enumerate(losses["units"]):
        total += losses["b0"][i] * outputs[first] if losses.get("b0") else 0
        for j, second in enumerate(losses["units"]):
            total += outputs[first] * losses["b"][i][j] * outputs[second]
    return total


def released_by(plant, hours, releases, time):
    """The volume that has left a plant by this time, counted from `delay` before the start."""
    volume = plant.get("release_before", 0) * (min(time, 0) + plant.get("delay", 0))
    for length, rate in zip(hours, releases, strict=True):
        volume += rate * min(max(time, 0), length)
        time -= length
    return volume


def simulate(case, decisions, spills):
    """Power, discharge, storage and totals. Hydro plants must be listed upstream first."""
    hours = case["hours"]
    power = {unit["name"]: list(decisions[unit["name"]]) for unit in case["thermal"]}
    discharge, storage, release = {}, {}, {}
    for plant in case.get("hydro", []):
        name = plant["name"]
        power[name], discharge[name], storage[name], release[name] = [], [], [], []
        head = plant.get("head_initial")
        volume = plant.get("storage", {}).get("initial", 0)
        clock = 0
        for k, length in enumerate(hours):
            chosen, inflow = decisions[name][k], plant.get("inflow", [0] * len(hours))[k]
            flow = chosen if plant["model"] == "cascade" else curve(plant["discharge"], chosen)
            if plant["model"] == "variable_head":
                flow *= plant.get("k", 1) * curve(plant["head_factor"], head)
                head += length * (inflow - flow) / plant["area"]
            before = volume
            volume += length * (inflow - flow - spills[name][k])
            for above in case["hydro"]:
                if above.get("downstream") == name:
                    start = clock - above.get("delay", 0)
                    history = (above, hours, release[above["name"]])
                    volume += released_by(*history, start + length) - released_by(*history, start)
            if plant["model"] == "cascade":
                v, c = before if plant.get("volume_at") == "start" else volume, plant["power"]
                squares = c["vv"] * v**2 + c["qq"] * flow**2 + c["vq"] * v * flow
                chosen = max(0, squares + c["v"] * v + c["q"] * flow + c["const"])
            power[name].append(chosen)
            discharge[name].append(flow)
            storage[name].append(volume)
            release[name].append(flow + spills[name][k])
            clock += length
    totals = {"cost": 0.0}
    for unit in case["thermal"]:
        for length, p in zip(hours, power[unit["name"]], strict=True):
            totals["cost"] += length * fuel(unit, p)
            for gas, terms in unit.get("emissions", {}).items():
                rate = curve(terms, p) + terms["exp_amplitude"] * math.exp(terms["exp_rate"] * p)
                totals[gas] = totals.get(gas, 0) + length * rate
    return {"power": power, "discharge": discharge, "storage": storage, "totals": totals}
