"""A reservoir, its ways out and their turbines, on the exact law."""

from itertools import accumulate, pairwise
from typing import Any

from benchmarks.peers.generator import Generator
from benchmarks.peers.terms import Engine, Json, Term, at, curve_size, interpolated, piecewise
from benchmarks.peers.water import gains_of, levels, pumping
from systems.model.water_units import cubic_metres_in

_FAR = 1e4
"""Metres: more than any head."""
_USUAL_FLOW = 0.6


class Turbine(Generator):
    def __init__(self, engine: Engine, case: Json, plant: Json) -> None:
        super().__init__(engine, case, plant, gives_reserve=True)
        self.flows = plant.get("q_min", 0), plant["q_max"]
        self.turbined = [engine.switched(on, *self.flows) for on in self.on]
        pumped = [pumping(self, k) for k in range(len(self.on))]
        self.output = [p - draw for p, (draw, _) in zip(self.power, pumped, strict=True)]
        self.discharge = [q - lifted for q, (_, lifted) in zip(self.turbined, pumped, strict=True)]
        volume = cubic_metres_in(case["water_unit"])
        assert volume
        self._factor = 9.81e-3 * plant.get("efficiency", 1) * volume / 3600
        self._curves: dict[float, list[list[float]]] = {}
        for flow, share, *head in plant.get("efficiency_points") or [[0, 1]]:
            self._curves.setdefault(head[0] if head else 0, []).append([flow, share])

    def _weights(self, head: Term, span: tuple[float, float]) -> dict[float, Term]:
        """Of each head's curve."""
        heads = sorted(self._curves)
        if len(heads) == 1:
            return {heads[0]: 1.0}
        ends = [-_FAR, *heads, _FAR]
        return {
            own: piecewise(
                self.engine,
                [[h, min(max(h, heads[0]), heads[-1]) == own] for h in ends],
                span,
                head,
            )
            for own in heads
        }

    def _outputs_at(self, head: float, weights: dict[float, float]) -> list[list[float]]:
        def output(flow: float) -> float:
            share = sum(w * interpolated(self._curves[own], flow) for own, w in weights.items())
            return float(self._factor * share * head * flow)

        flows = {*self.flows, *(flow for points in self._curves.values() for flow, _ in points)}
        return [[flow, output(flow)] for flow in sorted(flows)]

    def keep_law(self, k: int, head: Term, span: tuple[float, float]) -> None:
        engine, plant, on, flow = self.engine, self.plant, self.on[k], self.turbined[k]
        engine.avoid(self.power[k], on, plant["p_min"], plant["p_max"], plant.get("zones", ()))
        engine.avoid(flow, on, *self.flows, plant.get("discharge_zones", ()))
        weights = self._weights(head, span)

        def law(flow: Term, on: Term) -> Term:
            if engine.has_fixed_heads:
                return piecewise(engine, self._outputs_at(head, weights), self.flows, flow, on)
            curves = (
                weight * piecewise(engine, self._curves[own], self.flows, flow, on)
                for own, weight in weights.items()
            )
            share = engine.variable(0, 1.5)
            engine.require(share == sum(curves))
            return self._factor * share * head * flow

        engine.require(self.power[k] == law(flow, on))
        if not isinstance(self.reserve[k], float):
            engine.require(self.power[k] + self.reserve[k] <= law(self.flows[1], on))
            engine.require(self.power[k] - self.reserve_down[k] >= law(self.flows[0], on))


def _rated(points: list[list[float]]) -> list[list[float]]:
    """A table of flows by level gives 0 below its first point."""
    return [[points[0][0] - _FAR, 0], *points]


class Way:
    """An outlet, or a reservoir's own river."""

    def __init__(self, engine: Engine, case: Json, plant: Json, turbines: list[Turbine]) -> None:
        self.engine, self.plant, self.hours = engine, plant, case["hours"]
        own = [t for t in turbines if t.plant.get("outlet", t.plant["reservoir"]) == plant["name"]]
        self.turbines = [turbine for turbine in own if turbine.flows[1]]
        self.begins, every = [0.0, *accumulate(self.hours)], range(len(self.hours))
        self.discharge = [sum(turbine.discharge[k] for turbine in own) for k in every]
        self.spill = [engine.variable(0, None) for _ in every]
        self.release = [q + spill for q, spill in zip(self.discharge, self.spill, strict=True)]
        self._least = -sum(
            curve_size(t.plant["pump"]["flow"], t.plant["pump"]["p_max"])
            for t in own
            if "pump" in t.plant
        )
        self.levels: list[Term] = []
        self.heights: list[float] = []

    def keep_spill(self, lake: Any) -> None:
        engine, plant, self._most_spill = self.engine, self.plant, 0.0
        if isinstance(lake, Reservoir):
            self.levels, self.heights = lake.levels, lake.heights
        for k, spill in enumerate(self.spill):
            if "release_min" in plant:
                engine.require(self.release[k] >= at(plant, "release_min", k))
            flows, most = {}, {}
            for field in plant.keys() & {"overflow", "gate_capacity"}:
                table, (low, high) = _rated(plant[field]), self.heights
                flows[field] = piecewise(engine, table, (low, high), self.levels[k])
                most[field] = interpolated(table, high)
            gate = spill - flows.get("overflow", 0)
            limit = at(plant, "spill_max", k, most.get("gate_capacity", 0))
            engine.require(gate >= 0)
            engine.require(gate <= limit)
            engine.require(gate <= flows.get("gate_capacity", limit))
            self._most_spill = max(self._most_spill, limit + most.get("overflow", 0))

    def _tail(self, k: int, below: "Reservoir | None") -> tuple[Term, list[float]]:
        """With the lowest and the highest that it can be."""
        engine, points = self.engine, self.plant.get("tailwater")
        tails, heights = ([below.levels[k]], [below.heights]) if below else ([], [])
        if points is not None:
            points = points if isinstance(points, list) else [[0, points]]
            most = sum(t.flows[1] for t in self.turbines) + self._most_spill
            table = [
                [flow, interpolated(points, flow)]
                for flow in sorted({0, most, *(p[0] for p in points)})
            ]
            table = [[self._least - 1, table[0][1]], *table]
            tails.append(piecewise(engine, table, (self._least, most), self.release[k]))
            heights.append([interpolated(points, flow) for flow in (0, most)])
        span = [max(ends) for ends in zip(*heights, strict=True)]
        if len(tails) == 1:
            return tails[0], span
        tail, is_first = engine.variable(*span), engine.binary()
        for own, (lowest, _), is_other in zip(
            tails, heights, (1 - is_first, is_first), strict=True
        ):
            engine.require(tail >= own)
            engine.require(tail <= own + (span[1] - lowest) * is_other)
        return tail, span

    def _keep_fixed_heads(
        self, below: "Reservoir | None", penstocks: list[tuple[Json, list[Turbine]]]
    ) -> None:
        """At the first levels, with the turbines at a usual share of their flow."""

        def usual(turbines: list[Turbine]) -> float:
            return float(_USUAL_FLOW * sum(turbine.flows[1] for turbine in turbines))

        tails = [below.levels[0]] if below else []
        if (points := self.plant.get("tailwater")) is not None:
            points = points if isinstance(points, list) else [[0, points]]
            tails.append(interpolated(points, usual(self.turbines)))
        for turbine in self.turbines:
            pipes = (pair for pair in penstocks if turbine in pair[1])
            loss = sum(
                pipe["loss"] * (usual(through) / pipe["flow"]) ** 2 for pipe, through in pipes
            )
            head = self.levels[0] - max(tails) - loss
            for k in range(len(self.hours)):
                turbine.keep_law(k, head, (head, head))

    def keep_heads(
        self, below: "Reservoir | None", penstocks: list[tuple[Json, list[Turbine]]]
    ) -> None:
        if self.engine.has_fixed_heads and self.turbines:
            self._keep_fixed_heads(below, penstocks)
            return
        for k in range(len(self.hours)) if self.turbines else ():
            tail, (lowest, highest) = self._tail(k, below)
            for turbine in self.turbines:
                loss, most_loss = 0.0, 0.0
                for pipe, through in (pair for pair in penstocks if turbine in pair[1]):
                    flow, size = (
                        sum(t.turbined[k] for t in through),
                        pipe["loss"] / pipe["flow"] ** 2,
                    )
                    loss = loss + size * flow * flow
                    most_loss += size * sum(t.flows[1] for t in through) ** 2
                span = self.heights[0] - highest - most_loss, self.heights[1] - lowest
                head = self.engine.variable(*span)
                self.engine.require(head == self.levels[k] - tail - loss)
                turbine.keep_law(k, head, span)


class Reservoir(Way):
    def level_at(self, volume: Term) -> Term:
        return piecewise(self.engine, self.plant["levels"], self._span, volume)

    def keep_water(self, above: list[Any], outlets: list[Way]) -> None:
        engine, plant, store = self.engine, self.plant, self.plant["storage"]
        self._span = min(store.get("min", 0), store["initial"]), max(store["max"], store["initial"])
        self.heights = [interpolated(plant["levels"], volume) for volume in self._span]
        self.volumes = levels(engine, store, gains_of(self, above, outlets))
        share = {"start": 0, "mean": 0.5, "end": 1}[plant.get("volume_at", "mean")]
        first = store["initial"] if engine.has_fixed_heads else None
        self.levels = [
            self.level_at(b if share == 1 else a + share * (b - a) if share else a)
            if first is None
            else interpolated(plant["levels"], first)
            for a, b in pairwise(self.volumes)
        ]
