"""Every rule as a plain loop. A breach is (rule, plant, interval from 1), as the audit names it."""

from math import inf

from tests import plain_model as model
from tests.plain_model import SAME_TIME, at, is_out, plants


def _outside(value, low=-inf, high=inf):
    return value < low - 1e-6 * max(1, abs(low)) or value > high + 1e-6 * max(1, abs(high))


def _in_a_zone(value, zones):
    return any(min(value - low, high - value) > 1e-6 * max(1, high) for low, high in zones)


def state_breaches(plant, hours, on):
    """(rule, interval from 0) for the rules that no choice of outputs can mend."""
    rules = plant.get("commitment", {})
    for k, is_on in enumerate(on):
        must_run = not model.can_stop(plant) or at(plant, "required", k) > 0
        if is_on if is_out(plant, k) else must_run and not is_on:
            yield "state", k
    for k, lasted in model.switches(plant, hours, on):
        if on[k] and lasted < rules.get("min_down", 0) - SAME_TIME:
            yield "min_down", k
        if on[k] or is_out(plant, k):
            continue
        if lasted < rules.get("min_up", 0) - SAME_TIME:
            yield "min_up", k
        if k == 0 and _outside(plant.get("p_initial", 0), high=rules.get("stop_limit", inf)):
            yield "stop_limit", 0


def _generator(plant, hours, on, power):
    yield from state_breaches(plant, hours, on)
    for k, p in enumerate(power):
        if not on[k]:
            if "pump" in plant and not is_out(plant, k) and p < -1e-6:
                if _outside(-p, plant["pump"].get("p_min", 0), plant["pump"]["p_max"]):
                    yield "pump", k
            elif _outside(p, 0, 0):
                yield "off", k
            continue
        for rule, most in model.upper_limits(plant, hours, on, k).items():
            if _outside(p, high=most):
                yield rule, k
        if _outside(p, plant["p_min"]):
            yield "output", k
        if at(plant, "required", k) > plant["p_min"] and _outside(p, at(plant, "required", k)):
            yield "required", k
        if _in_a_zone(p, plant.get("zones", [])):
            yield "zone", k
        if (before := model.output_before(plant, on, power, k)) is not None:
            fall, rise = (plant.get(ramp, inf) * hours[k] for ramp in ("ramp_down", "ramp_up"))
            if _outside(p, before - fall, before + rise):
                yield "ramp", k


def _store(store, levels, rule):
    for k, level in enumerate(levels):
        if _outside(level, store["min"], store["max"]):
            yield rule, k
    if store.get("final") is not None and _outside(levels[-1], store["final"], store["final"]):
        yield f"final_{rule}", None


def _hydro(plant, hours, state):
    name = plant["name"]
    flows, spills, on = (state[part][name] for part in ("discharge", "spill", "on"))
    for k, (flow, spill) in enumerate(zip(flows, spills, strict=True)):
        if on[k] and _outside(flow, plant.get("q_min", -inf), plant.get("q_max", inf)):
            yield "discharge", k
        if not on[k] and plant["model"] == "cascade" and _outside(flow, 0, 0):
            yield "discharge", k
        if on[k] and _in_a_zone(flow, plant.get("discharge_zones", [])):
            yield "discharge_zone", k
        if _outside(spill, 0, plant.get("spill_max", 0)):
            yield "spill", k
        if _outside(flow + spill, at(plant, "release_min", k, -inf)):
            yield "release", k
    used = sum(flow * length for flow, length in zip(flows, hours, strict=True))
    if "water" in plant and _outside(used, plant["water"], plant["water"]):
        yield "water", None
    if "storage" in plant:
        yield from _store(plant["storage"], state["storage"][name], "storage")


def other_range(plant, k):
    """The rule on a renewable plant's, a battery's or a market's output, and its limits."""
    if "energy" in plant:
        return "battery", -plant.get("charge_max", plant["p_max"]), plant["p_max"]
    if "available" in plant:
        return "renewable", at(plant, "required", k), at(plant, "available", k)
    return "market", -at(plant, "sell_max", k), at(plant, "buy_max", k)


def _plant(case, plant, state):
    name, hours = plant["name"], case["hours"]
    if name in state["on"]:
        yield from _generator(plant, hours, state["on"][name], state["power"][name])
    else:
        for k, p in enumerate(state["power"][name]):
            rule, low, high = other_range(plant, k)
            if _outside(p, low, high):
                yield rule, k
    if "model" in plant:
        yield from _hydro(plant, hours, state)
    if "energy" in plant:
        yield from _store(plant["energy"], state["storage"][name], "energy")


def breaches(case, state):
    """Of what `plain_model.simulate` gives."""
    found = {
        (rule, plant["name"], None if k is None else k + 1)
        for plant in plants(case)
        for rule, k in _plant(case, plant, state)
    }
    for k, demand in enumerate(case["demand"]):
        outputs = {name: power[k] for name, power in state["power"].items()}
        if _outside(sum(outputs.values()) - model.loss(case, outputs), demand, demand):
            found.add(("balance", None, k + 1))
        if "reserve" in case and _outside(model.reserve(case, state, k), case["reserve"][k]):
            found.add(("reserve", None, k + 1))
    for gas, most in case.get("emission_limits", {}).items():
        if _outside(state["totals"][gas], high=most):
            found.add(("emission_limit", None, None))
    return found
