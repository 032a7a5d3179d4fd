"""The cost of a schedule for `random_systems`, by loops that share no code with the product.

Each gives None for a schedule that breaks a limit.
"""

from itertools import pairwise

ROUNDING = 1e-6


def along(points, x):
    if not isinstance(points, list):
        return points
    (a, low), (b, high) = next((p for p in pairwise(points) if x <= p[1][0]), points[-2:])
    return low + (high - low) * (x - a) / (b - a)


def efficiency(turbine, flow, head):
    curves = {}
    for q, share, *at in turbine["efficiency_points"]:
        curves.setdefault(at[0] if at else 0, []).append([q, share])
    shares = [[at, along(curve, flow)] for at, curve in curves.items()]
    share = (
        along(shares, min(max(head, min(curves)), max(curves))) if len(shares) > 1 else shares[0][1]
    )
    return share * turbine.get("efficiency", 1)


def worth(store, amount):
    edge, lower = store.get("value_steps", [[amount, 0]])[0]
    return store["value"] * min(amount, edge) + lower * max(amount - edge, 0)


def start_costs(plant, states):
    rules = plant.get("commitment")
    before = [rules["initial_hours"] > 0, *states] if rules else []
    return sum(rules["start_cost"] for was, now in pairwise(before) if now and not was)


def run_stations(data, flows):
    """The cost, and each turbine's outputs. A turbine is on while it has a flow."""
    lakes = {lake["name"]: lake for lake in data["reservoirs"]}
    held = {name: lake["storage"]["initial"] for name, lake in lakes.items()}
    delay = lakes["Upper"].get("delay", 0)
    earlier = lakes["Upper"].get("release_before", 0)
    outputs, cost, is_lawful = {name: [] for name in flows}, 0, True
    for k, hours in enumerate(data["hours"]):
        released = {
            name: sum(flows[t["name"]][k] for t in data["turbines"] if t["reservoir"] == name)
            for name in lakes
        }
        arrived = {"Upper": 0, "Lower": delay * earlier + (hours - delay) * released["Upper"]}
        earlier, levels = released["Upper"], {}
        for name, lake in lakes.items():
            start = held[name]
            held[name] += arrived[name] + hours * (lake["inflow"] - released[name])
            is_lawful &= 0.5 - ROUNDING <= held[name] <= 2 + ROUNDING
            volumes = {"start": start, "end": held[name], "mean": (start + held[name]) / 2}
            levels[name] = along(lake["levels"], volumes[lake["volume_at"]])
        for turbine in data["turbines"]:
            name, lake = turbine["name"], lakes[turbine["reservoir"]]
            tail = along(lake["tailwater"], released[lake["name"]])
            head = levels[lake["name"]] - max(tail, levels.get(lake.get("downstream"), tail))
            for pipe in (pipe for pipe in data["penstocks"] if name in pipe["turbines"]):
                through = sum(flows[other][k] for other in pipe["turbines"])
                head -= pipe["loss"] * (through / pipe["flow"]) ** 2
            flow = flows[name][k]
            made = 9.81e-3 * efficiency(turbine, flow, head) * head * flow * 1e6 / 3600
            is_lawful &= flow > 0 or "commitment" in turbine
            is_lawful &= not any(
                a + ROUNDING < made < b - ROUNDING for a, b in turbine.get("zones", ())
            )
            outputs[name].append(made)
            cost -= data["markets"][0]["price"][k] * made * hours
    for name, lake in lakes.items():
        way = delay * (name == "Lower")
        first = lake["storage"]["initial"] + way * lakes["Upper"].get("release_before", 0)
        cost -= worth(lake["storage"], held[name] + way * earlier) - worth(lake["storage"], first)
    cost += sum(start_costs(t, [flow > 0 for flow in flows[t["name"]]]) for t in data["turbines"])
    return cost if is_lawful else None, outputs


def _beyond(rule, power, on):
    values = [
        sum(
            term.get("factor", 1) * (on if term["quantity"] == "on" else power)[term["of"]][k]
            for term in rule["terms"]
        )
        for k in range(len(power["C"]))
    ]
    if rule["kind"] == "total":
        values = [sum(values)]
    if rule["kind"] == "change":
        past = [] if rule["before"] is None else [rule["before"]]
        values = [now - was for was, now in pairwise([*past, *values])]
    return sum(max(x - rule["max"], rule.get("min", x) - x, 0) for x in values)


def _most_reserve(data, power, on, k):
    product, most = data["reserves"][0], 0
    for unit in data["thermal"]:
        name, ramp = unit["name"], unit["ramp_up"]
        if on[name][k]:
            most += min(unit["p_max"] - power[name][k], ramp / 6 if ramp else unit["p_max"])
        elif product["standby"]:
            most += unit["p_max"]
    return most


def run_grid(data, power, on):
    """The reserve is shared out at least cost."""
    cost, product = 0, data["reserves"][0]
    for k, demand in enumerate(data["demand"]):
        fed = {"X": power["A"][k], "Y": power["B"][k] - 10, "Z": power["C"][k] - demand}
        if abs(sum(fed.values())) > 1e-4:
            return None
        # On a triangle of equal reactances, a line carries a third of its ends' difference.
        for line in data["lines"]:
            if abs(fed[line["from"]] - fed[line["to"]]) / 3 > (line["limit"] or 1e9) + 1e-4:
                return None
        spare = _most_reserve(data, power, on, k) - product["need"][k]
        if spare < -1e-4 and product["penalty"] is None:
            return None
        cost += (product["penalty"] or 0) * max(-spare, 0)
        cost -= product["price"] * min(max(spare, 0), product["sell_max"])
    for unit in data["thermal"]:
        name = unit["name"]
        for output, is_on in zip(power[name], on[name], strict=True):
            if not unit["p_min"] * is_on - 1e-4 <= output <= unit["p_max"] * is_on + 1e-4:
                return None
        cost += unit["cost"]["linear"] * sum(power[name]) + start_costs(unit, on[name])
    for rule in data["rules"]:
        if (beyond := _beyond(rule, power, on)) > 1e-4 and rule["penalty"] is None:
            return None
        cost += (rule["penalty"] or 0) * beyond
    return cost
