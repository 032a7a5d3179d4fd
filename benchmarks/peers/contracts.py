"""The user's rules, kinds of reserve and the network. Only generators hold reserve."""

import math
from collections.abc import Callable, Iterator
from itertools import accumulate

from benchmarks.peers.generator import Generator
from benchmarks.peers.terms import Engine, Json, Term, at

_STORED = ("storage", "level", "energy")
Quantity = Callable[[str, str, int], Term]
"""By owner, name and interval. A stored quantity's initial value is at −1."""


def _limits(rule: Json, k: int, factor: float) -> list[float | None]:
    given = (rule.get(side) for side in ("min", "max"))
    return [x and factor * x for x in (x[k] if isinstance(x, list) else x for x in given)]


def _rows(
    rule: Json, hours: list[float], quantity: Quantity
) -> Iterator[tuple[Term, list[float | None], float]]:
    """Each value, with its limits and the weight of its penalty."""
    terms, kind = rule["terms"], rule.get("kind", "each")

    def x(k: int, length: float = 1.0) -> Term:
        return sum(
            term.get("factor", 1)
            * (1 if term["quantity"] == "starts" else length)
            * quantity(term["of"], term["quantity"], k)
            for term in terms
        )

    if kind == "total":
        every, used = rule.get("every", sum(hours)), rule.get("before", 0)
        for k, end in enumerate(accumulate(hours)):
            used, share = used + x(k, hours[k]), (end + rule.get("elapsed", 0) - 1e-9) / every % 1
            if share > 1 - 1e-6 or k + 1 == len(hours):
                yield used, _limits(rule, k, round(share, 8)), 1.0
                used = 0.0
        return
    before = x(-1) if all(term["quantity"] in _STORED for term in terms) else rule.get("before")
    for k, length in enumerate(hours):
        now = x(k)
        if kind == "each":
            yield now, _limits(rule, k, 1), length
        elif before is not None:
            yield now - before, _limits(rule, k, length), 1.0
        before = now


def keep_rule(engine: Engine, rule: Json, hours: list[float], quantity: Quantity) -> Term:
    """Gives its penalties."""
    cost, penalty = 0.0, rule.get("penalty")
    for value, (low, high), weight in _rows(rule, hours, quantity):
        beyond = engine.variable(0, None) if penalty else 0.0
        cost = cost + (penalty or 0) * weight * beyond
        if low is not None:
            engine.require(value + beyond >= low)
        if high is not None:
            engine.require(value - beyond <= high)
    return cost


def _may_hold(product: Json, plant: Json) -> bool:
    if "plants" in product:
        return plant["name"] in product["plants"]
    return bool(plant.get("gives_reserve", "model" not in plant))


def _held_by(engine: Engine, unit: Generator, products: list[Json], k: int) -> dict[str, Term]:
    plant, held, waiting = unit.plant, dict[str, Term](), dict[str, Term]()
    for direction, room in (("up", unit.reserve[k]), ("down", unit.reserve_down[k])):
        own = [p for p in products if p.get("direction", "up") == direction and _may_hold(p, plant)]
        held |= {product["name"]: engine.variable(0, plant["p_max"]) for product in own}
        engine.require(sum(held[product["name"]] for product in own) <= room)
        for product in own:
            minutes = product.get("minutes", 10)
            quick = (held[other["name"]] for other in own if other.get("minutes", 10) <= minutes)
            if ramp := plant.get(f"ramp_{direction}"):
                engine.require(sum(quick) <= ramp * minutes / 60)
            is_quick = unit.rules.get("start_minutes", math.inf) <= minutes
            if product.get("standby") and is_quick and not unit.out[k]:
                waiting[product["name"]] = engine.variable(0, plant["p_max"])
    most = min(unit.most[k], unit.rules.get("start_limit", math.inf))
    engine.require(sum(waiting.values()) <= most * (1 - unit.on[k]))
    return {name: amount + waiting.get(name, 0) for name, amount in held.items()}


def keep_reserves(engine: Engine, case: Json, generators: list[Generator]) -> Term:
    """Gives the penalties less the sales."""
    cost, products = 0.0, case.get("reserves", [])
    for k, hours in enumerate(case["hours"] if products else ()):
        held = [_held_by(engine, unit, products, k) for unit in generators]
        for product in products:
            sold = engine.variable(0, at(product, "sell_max", k))
            short = engine.variable(0, at(product, "need", k) if "penalty" in product else 0)
            total = sum(amounts.get(product["name"], 0) for amounts in held)
            engine.require(total + short >= at(product, "need", k) + sold)
            cost = cost + hours * (
                product.get("penalty", 0) * short - at(product, "price", k) * sold
            )
    return cost


def loads_at(case: Json, load: Term, k: int) -> dict[str, Term]:
    """`load` is spread by the shares."""
    shares = [bus.get("share", 0) for bus in case["buses"]]
    shares = shares if any(shares) else [1, *shares[1:]]
    return {
        bus["name"]: load * share / sum(shares) + at(bus, "demand", k)
        for bus, share in zip(case["buses"], shares, strict=True)
    }


def _line_limits(line: Json, k: int, field: str = "limit") -> tuple[float | None, float | None]:
    limit, back = (_limits({"min": line.get(x)}, k, 1)[0] for x in (field, f"{field}_back"))
    back = limit if back is None else back
    return None if back is None else -back, limit


def _is_joined(lines: list[Json], start: str, end: str) -> bool:
    reached = [start]
    for bus in reached:
        ends = ({line["from"], line["to"]} for line in lines)
        reached += {other for pair in ends if bus in pair for other in pair} - {*reached}
    return end in reached


def _keep_flows(
    engine: Engine, lines: list[Json], flows: dict[str, Term], surplus: dict[str, Term]
) -> None:
    angles, left = {bus: engine.variable(None, None) for bus in surplus}, dict(surplus)
    for line in lines:
        flow = flows[line["name"]]
        if "reactance" in line:
            apart = angles[line["from"]] - angles[line["to"]] - math.radians(line.get("shift", 0))
            engine.require(flow * line["reactance"] == 100 * apart)
        left[line["from"]], left[line["to"]] = left[line["from"]] - flow, left[line["to"]] + flow
    for amount in left.values():
        engine.require(amount == 0)


def keep_network(
    engine: Engine, case: Json, made: dict[str, Term], load: Term, k: int
) -> dict[str, Term]:
    """`made` is by bus. Gives each line's flow. Each loss of a line has a power flow of its own."""
    surplus = {bus: made.get(bus, 0) - own for bus, own in loads_at(case, load, k).items()}
    flows = {
        line["name"]: engine.variable(*_line_limits(line, k)) for line in case.get("lines", ())
    }
    working = [line for line in case.get("lines", ()) if _line_limits(line, k) != (0, 0)]
    _keep_flows(engine, working, flows, surplus)
    for lost in (line for line in working if line.get("may_trip")):
        left = [line for line in working if line is not lost]
        bound, after = [line for line in left if "reactance" in line], dict(flows)
        if _is_joined(bound, lost["from"], lost["to"]):
            for line in bound:
                limits = _line_limits(line, k, "emergency_limit")
                limits = _line_limits(line, k) if limits[1] is None else limits
                after[line["name"]] = engine.variable(*limits)
            _keep_flows(engine, left, after, surplus)
    return flows
