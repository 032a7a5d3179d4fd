"""A hydro plant: its turbines, its pump and its lake."""

import math
from itertools import accumulate, pairwise, product
from typing import Any

from benchmarks.peers.generator import Generator
from benchmarks.peers.terms import (
    Engine,
    Json,
    Term,
    at,
    curve,
    curve_size,
    is_zero,
    tabulated,
)

Span = tuple[float, float]
_CASCADE_TERMS = ("vv", "qq", "vq", "v", "q", "const")


def _cascade_curve(terms: Json, volume: Term, flow: Term) -> Term:
    factors = (volume * volume, flow * flow, volume * flow, volume, flow, 1)
    return sum(terms.get(name, 0) * x for name, x in zip(_CASCADE_TERMS, factors, strict=True))


def _cascade_span(terms: Json, volumes: Span, flows: Span) -> Span:
    """A quadratic's extremes are at corners, or where it is level along an edge or inside."""
    vv, qq, vq, v, q, _ = (terms.get(name, 0) for name in _CASCADE_TERMS)
    places = list(product(volumes, flows))
    if qq:
        places += [(volume, -(q + vq * volume) / (2 * qq)) for volume in volumes]
    if vv:
        places += [(-(v + vq * flow) / (2 * vv), flow) for flow in flows]
    if determinant := 4 * vv * qq - vq**2:
        places.append(((vq * q - 2 * qq * v) / determinant, (vq * v - 2 * vv * q) / determinant))
    values = [
        _cascade_curve(terms, volume, flow)
        for volume, flow in places
        if volumes[0] <= volume <= volumes[1] and flows[0] <= flow <= flows[1]
    ]
    return min(values), max(values)


def levels(engine: Engine, store: Json, gains: list[Term]) -> list[Term]:
    """What a lake or a battery holds at first, and at the end of each interval."""
    held = [store["initial"]]
    for gain in gains:
        held.append(engine.variable(store.get("min", 0), store["max"]))
        engine.require(held[-1] == held[-2] + gain)
    if "final" in store:
        engine.require(held[-1] == store["final"])
    return held


def _worth(store: Json, amount: Term) -> list[Term]:
    """The lines of which the lowest is the content's worth."""
    steps = [[0, store.get("value", 0)], *store.get("value_steps", ())]
    starts = accumulate((v * (b - a) for (a, v), (b, _) in pairwise(steps)), initial=0)
    return [start + value * (amount - a) for start, (a, value) in zip(starts, steps, strict=True)]


def stored_cost(engine: Engine, store: Json, first: float, last: Term) -> Term:
    if not store.get("value_steps"):
        return -store.get("value", 0) * (last - first)
    worth = engine.variable(None, None)
    for line in _worth(store, last):
        engine.require(worth <= line)
    return min(_worth(store, first)) - worth


def arriving(way: Any, start: float, end: float, *, is_running: bool = True) -> Term:
    """The volume that reaches the lake below between two times."""
    wave, earlier = way.plant.get("delay", 0), way.plant.get("release_before", 0)
    volume = 0.0
    for delay, share in wave if isinstance(wave, list) else [[wave, 1]]:
        releases = [*zip(way.begins, way.begins[1:], way.release, strict=False)] * is_running
        until = 0.0
        for hours, rate in reversed(earlier if isinstance(earlier, list) else [[delay, earlier]]):
            releases.append((until - hours, until, rate))
            until -= hours
        for left, right, rate in releases:
            if (overlap := min(right + delay, end) - max(left + delay, start)) > 0:
                volume = volume + share * overlap * rate
    return volume


def gains_of(lake: Any, above: list[Any], outlets: list[Any]) -> list[Term]:
    return [
        (end - start) * (at(lake.plant, "inflow", k) - sum(x.release[k] for x in (lake, *outlets)))
        + sum(arriving(way, start, end) for way in above)
        for k, (start, end) in enumerate(pairwise(lake.begins))
    ]


def contents(lake: Any, above: list[Any]) -> tuple[float, Term]:
    """At first and at last, with the water on its way from reservoirs and outlets."""
    rivers = [way for way in above if not isinstance(way, Hydro)]
    return (
        lake.volumes[0] + sum(arriving(way, 0, math.inf, is_running=False) for way in rivers),
        lake.volumes[-1] + sum(arriving(way, way.begins[-1], math.inf) for way in rivers),
    )


def pumping(unit: Generator, k: int) -> tuple[Term, Term]:
    """The power drawn, and the flow lifted."""
    pump, engine = unit.plant.get("pump"), unit.engine
    if pump is None or unit.out[k]:
        return 0.0, 0.0
    is_pumping = engine.binary()
    engine.require(is_pumping <= 1 - unit.on[k])
    draw = engine.switched(is_pumping, pump.get("p_min", 0), pump["p_max"])
    return draw, curve(pump["flow"], draw, is_pumping)


class Hydro(Generator):
    def __init__(self, engine: Engine, case: Json, plant: Json) -> None:
        super().__init__(engine, case, plant, gives_reserve=False)
        every = range(len(self.hours))
        self.inflow = [at(plant, "inflow", k) for k in every]
        most = self._most_flow()
        self.flows = plant.get("q_min", 0), plant.get("q_max", most)
        self.turbined = [engine.switched(on, *self.flows) for on in self.on]
        self.spill = [engine.variable(0, plant.get("spill_max", 0)) for _ in every]
        pumped = [pumping(self, k) for k in every]
        self.output = [p - draw for p, (draw, _) in zip(self.power, pumped, strict=True)]
        self.discharge = [q - lifted for q, (_, lifted) in zip(self.turbined, pumped, strict=True)]
        self.release = [q + spill for q, spill in zip(self.discharge, self.spill, strict=True)]

    def _heads(self) -> Span:
        plant = self.plant
        if storage := plant.get("storage"):
            moved = max(abs(storage.get(edge, 0) - storage["initial"]) for edge in ("min", "max"))
        else:
            inflows = zip(self.hours, self.inflow, strict=True)
            moved = abs(plant["water"]) + sum(hours * abs(inflow) for hours, inflow in inflows)
        reach = moved / plant["area"]
        return plant["head_initial"] - reach, plant["head_initial"] + reach

    def _most_flow(self) -> float:
        plant = self.plant
        most = curve_size(plant.get("discharge", {}), plant["p_max"])
        # Twice, since the points may fall short of the limits by rounding.
        most += 2 * max((abs(q) for _, q in plant.get("discharge_points", ())), default=0)
        if plant["model"] == "variable_head":
            most *= plant.get("k", 1) * curve_size(plant["head_factor"], self._heads()[1])
        return most

    def keep_water(self, above: list[Any], outlets: list[Any]) -> None:
        """States the plant's laws and limits."""
        engine, plant, releases = self.engine, self.plant, self.release
        gains = gains_of(self, above, outlets)
        volumes = levels(engine, plant["storage"], gains) if "storage" in plant else []
        self.volumes = volumes
        head = plant.get("head_initial")
        for k, on in enumerate(self.on):
            if "release_min" in plant:
                engine.require(releases[k] >= at(plant, "release_min", k))
            if not is_zero(on):
                engine.avoid(self.turbined[k], on, *self.flows, plant.get("discharge_zones", ()))
                if plant["model"] == "cascade":
                    self._keep_cascade_law(k, volumes)
                else:
                    self._keep_discharge_law(k, head)
            if plant["model"] == "variable_head":
                head, last = engine.variable(*self._heads()), head
                engine.require(head == last + gains[k] / plant["area"])
        if "water" in plant:
            used = sum(hours * q for hours, q in zip(self.hours, self.discharge, strict=True))
            engine.require(used == plant["water"])

    def _keep_discharge_law(self, k: int, head: Term) -> None:
        plant, power, on = self.plant, self.power[k], self.on[k]
        flow = curve(plant.get("discharge", {}), power, on)
        flow = flow + tabulated(self.engine, plant, "discharge_points", power, on)
        if plant["model"] == "variable_head":
            flow = plant.get("k", 1) * curve(plant["head_factor"], head) * flow
        self.engine.require(self.turbined[k] == flow)

    def _keep_cascade_law(self, k: int, volumes: list[Term]) -> None:
        terms, storage, on = self.plant["power"], self.plant["storage"], self.on[k]
        volume, span = volumes[k + 1], (storage.get("min", 0), storage["max"])
        if self.plant.get("volume_at") == "start":
            volume = volumes[k]
            span = min(span[0], storage["initial"]), max(span[1], storage["initial"])
        # While the plant is off, this takes up whatever the curve gives with no flow.
        idle = self.engine.switched(1 - on, *_cascade_span(terms, span, (0, 0)))
        made = _cascade_curve(terms, volume, self.turbined[k]) - idle
        self.engine.floor_at_zero(self.power[k], made, on, *_cascade_span(terms, span, self.flows))
