"""The model as plain loops over a case's JSON, to hold the vectorised physics against."""

import math
from itertools import pairwise

GROUPS = ("thermal", "hydro", "renewables", "batteries", "markets")
SAME_TIME = 1e-6


def plants(case, *groups):
    return [plant for group in groups or GROUPS for plant in case.get(group, [])]


def generators(case):
    return plants(case, "thermal", "hydro")


def at(record, field, k, default=0):
    """A field that is one number, or one for each interval."""
    value = record.get(field, default)
    return value[k] if isinstance(value, list) else value


def curve(terms, x):
    return terms.get("const", 0) + terms.get("linear", 0) * x + terms.get("quad", 0) * x**2


def between_points(points, x):
    if len(points) < 2:
        return points[0][1] if points else 0
    lines = list(pairwise(points))
    (x0, y0), (x1, y1) = next((line for line in lines if x <= line[1][0]), lines[-1])
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)


def fuel(unit, p, k=0):
    burnt = curve(unit.get("cost", {}), p) + between_points(unit.get("cost_points", []), p)
    if valve := unit.get("valve"):
        burnt += abs(valve["amplitude"] * math.sin(valve["frequency"] * (unit["p_min"] - p)))
    return at(unit, "fuel_price", k, 1) * burnt + unit.get("variable_cost", 0) * p


def emission(terms, p):
    return curve(terms, p) + terms.get("exp_amplitude", 0) * math.exp(terms.get("exp_rate", 0) * p)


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


def can_stop(plant):
    return "commitment" in plant or "pump" in plant


def is_out(plant, k):
    available = at(plant, "available", k, math.inf)
    return available == 0 or available < plant["p_min"]


def switches(plant, hours, on):
    """Each change of state: the first interval of the new one, and how long the old one lasted."""
    initial = plant.get("commitment", {}).get("initial_hours")
    state, lasted = (on[0], math.inf) if initial is None else (initial > 0, abs(initial))
    for k, length in enumerate(hours):
        if on[k] != state:
            yield k, lasted
            state, lasted = on[k], 0
        lasted += length


def switching_cost(plant, hours, on):
    rules, total = plant.get("commitment", {}), 0
    for k, lasted in switches(plant, hours, on):
        cost = rules.get("start_cost" if on[k] else "stop_cost", 0)
        for lag, colder in rules.get("cold_starts", []):
            if on[k] and lasted >= lag - SAME_TIME:
                cost = colder
        total += cost
    return total


def released_by(plant, hours, releases, time):
    """The volume that has left a plant by this time, counted from some time before the start."""
    earlier = plant.get("release_before", 0)
    if isinstance(earlier, list):
        volume, start = 0, -sum(length for length, _ in earlier)
        for length, rate in earlier:
            volume += rate * min(max(time - start, 0), length)
            start += length
    else:
        volume = earlier * (min(time, 0) + plant.get("delay", 0))
    for length, rate in zip(hours, releases, strict=True):
        volume = volume + rate * min(max(time, 0), length)
        time -= length
    return volume


def arrivals(case, name, release, k):
    """The volumes that reach a plant in an interval, one from each plant above it."""
    hours = case["hours"]
    for above in case["hydro"]:
        if above.get("downstream") == name:
            start = sum(hours[:k]) - above.get("delay", 0)
            history = (above, hours, release[above["name"]])
            yield released_by(*history, start + hours[k]) - released_by(*history, start)


def _flow(plant, chosen, is_on):
    if plant["model"] == "cascade":
        return chosen
    if is_on:
        tabulated = between_points(plant.get("discharge_points", []), chosen)
        return curve(plant.get("discharge", {}), chosen) + tabulated
    return -curve(plant["pump"]["flow"], -chosen) if "pump" in plant and chosen < -1e-6 else 0


def cascade_curve(c, v, flow):
    squares = c["vv"] * v**2 + c["qq"] * flow**2 + c["vq"] * v * flow
    return squares + c["v"] * v + c["q"] * flow + c["const"]


def _run_river(case, decisions, state):
    release = {}
    for plant in plants(case, "hydro"):
        name = plant["name"]
        power, discharge, storage, release[name] = [], [], [], []
        head, volume = plant.get("head_initial"), plant.get("storage", {}).get("initial", 0)
        for k, length in enumerate(case["hours"]):
            chosen, inflow, spill = (
                decisions[name][k],
                at(plant, "inflow", k),
                state["spill"][name][k],
            )
            flow = _flow(plant, chosen, state["on"][name][k])
            if plant["model"] == "variable_head":
                flow *= plant.get("k", 1) * curve(plant["head_factor"], head)
                head += length * (inflow - flow) / plant["area"]
            before = volume
            volume += length * (inflow - flow - spill)
            for arrived in arrivals(case, name, release, k):
                volume += arrived
            if plant["model"] == "cascade":
                v = before if plant.get("volume_at") == "start" else volume
                made = max(0, cascade_curve(plant["power"], v, flow))
                chosen = made if state["on"][name][k] else 0
            power.append(chosen)
            discharge.append(flow)
            storage.append(volume)
            release[name].append(flow + spill)
        state["power"][name], state["discharge"][name] = power, discharge
        state["storage"][name] = storage


def _energies(battery, hours, power):
    energy = battery["energy"]["initial"]
    for length, p in zip(hours, power, strict=True):
        if p > 0:
            energy -= length * p / battery.get("discharge_efficiency", 1)
        else:
            energy += length * -p * battery.get("charge_efficiency", 1)
        yield energy


def totals(case, state):
    """The cost and each gas, and the cost's four parts."""
    hours, power, gases = case["hours"], state["power"], {}
    costs = dict.fromkeys(("fuel", "starts", "purchases", "stored"), 0.0)
    for unit in plants(case, "thermal"):
        gases = dict.fromkeys(unit.get("emissions", {}), 0) | gases
        for k, (length, p) in enumerate(zip(hours, power[unit["name"]], strict=True)):
            if state["on"][unit["name"]][k]:
                costs["fuel"] += length * fuel(unit, p, k)
                for gas, terms in unit.get("emissions", {}).items():
                    gases[gas] += length * emission(terms, p)
    for plant in generators(case):
        costs["starts"] += switching_cost(plant, hours, state["on"][plant["name"]])
    for plant in plants(case, "renewables", "markets"):
        for k, length in enumerate(hours):
            costs["purchases"] += length * at(plant, "price", k) * power[plant["name"]][k]
    for plant in plants(case, "hydro", "batteries"):
        if store := plant.get("storage") or plant.get("energy"):
            gained = state["storage"][plant["name"]][-1] - store["initial"]
            costs["stored"] -= store.get("value", 0) * gained
    return {"totals": {"cost": sum(costs.values()), **gases}, "costs": costs}


def simulate(case, decisions, spills, on=None):
    """Power, discharge, storage and totals. Hydro plants must be listed upstream first."""
    usual = {
        plant["name"]: [
            chosen > 0 if can_stop(plant) else not is_out(plant, k)
            for k, chosen in enumerate(decisions[plant["name"]])
        ]
        for plant in generators(case)
    }
    power = {plant["name"]: list(decisions[plant["name"]]) for plant in plants(case)}
    state = {"power": power, "discharge": {}, "storage": {}, "spill": spills, "on": on or usual}
    _run_river(case, decisions, state)
    for battery in plants(case, "batteries"):
        name = battery["name"]
        state["storage"][name] = list(_energies(battery, case["hours"], power[name]))
    return state | totals(case, state)


def output_before(plant, on, power, k):
    """What a ramp into an interval starts from; None if no ramp binds there."""
    if not on[k]:
        return None
    if k:
        return power[k - 1] if on[k - 1] else None
    was_off = plant.get("commitment", {}).get("initial_hours", 1) < 0
    return None if was_off else plant.get("p_initial")


def upper_limits(plant, hours, on, k):
    """Those of a plant that is on, by name. Its ramp is not among them."""
    rules, changes = plant.get("commitment", {}), dict(switches(plant, hours, on))
    limits = {"output": plant["p_max"]}
    if at(plant, "available", k, math.inf) < plant["p_max"]:
        limits["available"] = at(plant, "available", k)
    if k in changes and "start_limit" in rules:
        limits["start_limit"] = rules["start_limit"]
    if k + 1 in changes and not is_out(plant, k + 1) and "stop_limit" in rules:
        limits["stop_limit"] = rules["stop_limit"]
    return limits


def reserve_givers(case):
    thermal = [unit for unit in plants(case, "thermal") if unit.get("gives_reserve", True)]
    return thermal + [plant for plant in plants(case, "hydro") if plant.get("gives_reserve")]


def reserve(case, state, k):
    held, hours = 0, case["hours"]
    for plant in reserve_givers(case):
        on, power = state["on"][plant["name"]], state["power"][plant["name"]]
        if on[k]:
            ceiling = min(upper_limits(plant, hours, on, k).values())
            ramp, before = plant.get("ramp_up", math.inf), output_before(plant, on, power, k)
            if before is not None:
                ceiling = min(ceiling, before + ramp * hours[k])
            held += min(ceiling - power[k], ramp * case.get("reserve_minutes", 10) / 60)
    return held
