"""A relaxation of the stations: straight rows that stand for their law.

Each turbine's output lies below planes in its flow q, and in E, which is q times the head that it
has lost (`planes.py`). Over a station whose flow is Q, those add up to

    Σ E  =  Q · (the level's drop)  +  Q · (the tail's rise)  +  Σ k · (a shared penstock's flow)³

The last is convex, and the tailwater's part of the second lies above its hull. So only the levels
are left in products. A relaxation holds those by their ranges. An estimate takes the levels from a
known point, and puts a price on moving them.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from solver.arrays import Array, Indexes, Range
from solver.formulation.curves.hulls import lines_above, lines_below
from solver.formulation.curves.stretches import Sum
from solver.formulation.rules.stations import may_fall_with_flow
from solver.formulation.statement import Near, Statement
from solver.formulation.stations import energy, heads
from solver.formulation.stations.planes import TOLERANCE, Heads, Plane, Samples
from solver.keys import Key
from solver.optimize.program import OBJECTIVE
from solver.physics.arrays.river import Lake, Runner, Way
from solver.physics.laws.stations import head_level, tail_level
from solver.physics.operation import Operation
from solver.physics.ranges import output_range
from systems.model.case.stations import wave_of

_MOST_LINES, _MOST_OWN_LINES, _CELLS = 8, 3, 256


def _level(model: Statement, lake: Lake) -> Sum:
    """Between the two sides of its curve's hull."""
    assert lake.levels
    program, storage = model.program, heads.head_storage(model, lake)
    low, high = storage.range(model)
    edges = lake.levels.edges(float(low.min()), float(high.max()))
    values, key = lake.levels(edges), Key("head level", lake.owner)
    if len(edges) == 2:
        return storage.along(edges[0], values[0], lake.levels.slope(edges[0]))
    scale = max(float(np.ptp(values)), 0.01)
    span = np.subtract(heads.level_range(model, lake), values[0])
    level = program.variables(key, model.every, scale, tuple(span))
    model.follow(level, lambda it: head_level(lake, it.storage) - values[0])
    for sign, lines in ((1.0, lines_above), (-1.0, lines_below)):
        for slope, intercept in lines(edges, values - values[0], 2e-3 * scale, _MOST_LINES):
            rows = model.inequalities(key, scale, (level, sign))
            storage.add_to(model, rows, -sign * slope)
            program.add_constant(rows, -sign * intercept)
    return Sum([(level, 1.0)], values[0])


def _lines_below_loss(
    loss: Callable[[Array], Array], flows: tuple[float, float], shares: Array
) -> list[Plane]:
    """Below flow · loss(flow), for a loss in metres that never falls as the flow rises.

    Each runs along the curve between two neighbouring `shares` of the range of flows.
    """
    low, high = flows
    grid = np.linspace(low, high, _CELLS + 1)[:, None]
    knots = (low + (high - low) * shares)[:, None]
    slopes = np.diff(knots * loss(knots), axis=0) / (np.diff(knots, axis=0) + (low == high))
    # Within a cell the loss is at least that at its start, which leaves a straight line.
    at_start = loss(grid[:-1])
    return [
        Plane(
            slope, np.minimum(grid[:-1] * (at_start - slope), grid[1:] * (at_start - slope)).min(0)
        )
        for slope in slopes
    ]


class _Station:
    """What a relaxation and an estimate share."""

    def __init__(self, model: Statement, way: Way, levels: Range, tails: Range) -> None:
        """`tails` is the range of the tail, and `levels` that of the lake's own level."""
        self._model, self._way, self._tails = model, way, tails
        self._lake = model.system.lakes[way.lake]
        self._turbines = way.turbines
        self._all = tuple(turbine.index for turbine in self._turbines)
        self._most = heads.most_through(model, self._all)
        self._gross = levels[0] - tails[1], levels[1] - tails[0]
        self._head = max(float(np.abs(self._gross[1]).mean()), 0.01)
        self._scale = way.flow_scale * self._head
        self._conduits: dict[tuple[int, ...], float] = {}
        for conduit in model.system.conduits:
            if own := tuple(index for index in conduit.machines if index in self._all):
                self._conduits[own] = self._conduits.get(own, 0.0) + conduit.loss
        self._flow = heads.flow_through(model, self._all)
        self._rows = model.inequalities(Key("lost head", way.owner), self._scale)
        """What the station loses is at most the turbines' E together."""

    def _least_tail(self, flow: Array) -> Array:
        """For a column of the station's flows, in each interval. It never falls with the flow."""
        raise NotImplementedError

    def _add_loss(
        self, name: str, most: Array | float, read: Callable[[Operation], Array]
    ) -> Indexes:
        model, key = self._model, Key(name, self._way.owner)
        loss = model.program.variables(key, model.every, self._scale, (0, most))
        model.program.add_linear(self._rows, loss, 1.0)
        model.follow(loss, read)
        return loss

    def _at_least(self, loss: Indexes, *terms: tuple[Indexes, Array | float]) -> Indexes:
        key = Key("lost head", self._way.owner)
        return self._model.inequalities(key, self._scale, (loss, -1.0), *terms)

    def _count_of_lines(self, rise: float, share: float, most: int) -> int:
        """For a loss that rises by so many metres, over a share of its range of flows."""
        return int(np.clip(np.ceil(share * np.sqrt(0.75 * rise / self._head / TOLERANCE)), 1, most))

    def _state_rising_loss(
        self, loss: Indexes, machines: tuple[int, ...], metres: Callable[[Array], Array]
    ) -> None:
        """It is at least the machines' flow times `metres` of that flow."""
        model, most = self._model, heads.most_through(self._model, machines)
        turbines = [turbine for turbine in self._turbines if turbine.index in machines]
        largest = max(turbine.q_limits[1] for turbine in turbines)
        flow = self._flow if machines == self._all else heads.flow_through(model, machines)
        if len(turbines) > 1:
            least = min(turbine.q_limits[1] for turbine in turbines) / (most or 1.0)
            rise = float(metres(np.array([[most]])).max())
            shares = np.linspace(least, 1, 1 + self._count_of_lines(rise, 1 - least, _MOST_LINES))
            for line in _lines_below_loss(metres, (0.0, most), shares):
                model.program.add_constant(self._at_least(loss, (flow, line.slope)), line.intercept)
        # Each turbine loses at least what it would alone, however short the time that it is on.
        rise = float(metres(np.array([[largest]])).max())
        if rise < TOLERANCE * self._head:
            return
        shares = np.linspace(0.3, 1, 1 + self._count_of_lines(rise, 0.5, _MOST_OWN_LINES))
        each = [_lines_below_loss(metres, turbine.q_limits, shares) for turbine in turbines]
        for lines in zip(*each, strict=True):
            rows = self._at_least(loss)
            for turbine, line in zip(turbines, lines, strict=True):
                model.program.add_linear(rows, model.turbined[turbine.index], line.slope)
                model.add_while_on(rows, turbine.row, line.intercept)

    def _state_penstocks(self) -> None:
        for machines, k in self._conduits.items():
            if len(machines) > 1:
                most = k * heads.most_through(self._model, machines) ** 3
                loss = self._add_loss("penstock loss", most, partial(_penstock_loss, machines, k))
                self._state_rising_loss(loss, machines, lambda flow, k=k: k * flow**2)  # type: ignore[misc]

    def _state_tail(self) -> Indexes | None:
        (low, high), way = self._tails, self._way
        if (high - low).max() < TOLERANCE * self._head:
            return None

        def read(operation: Operation) -> Array:
            tail = tail_level(operation.system, way, operation.storage, operation.release)
            return heads.total_flow(self._all, operation) * (tail - low)

        loss = self._add_loss("tail loss", self._most * (high - low), read)
        self._state_rising_loss(loss, self._all, lambda flow: self._least_tail(flow) - low)
        return loss

    def _heads_of(self, turbine: Runner) -> Heads:
        (low, high), own = self._gross, self._conduits.get((turbine.index,), 0.0)
        alone = sum(k for machines, k in self._conduits.items() if turbine.index in machines)
        low = low - heads.most_loss(self._model, turbine.index)
        # No output is negative, and so no head of a turbine that makes power of its water.
        low = np.maximum(low, 0.0) if turbine.q_limits[0] > heads.most_idle_flow(turbine) else low
        return Heads(high, own, low, high - alone * turbine.q_limits[0] ** 2)

    def _line_below(self, _turbine: Runner, samples: Samples) -> Plane:
        return samples.line_below()

    def _state_turbine(self, turbine: Runner) -> None:
        model, row, own = self._model, turbine.row, self._heads_of(turbine)
        flow = model.turbined[turbine.index]
        power = model.generation[row]
        samples = Samples(turbine, own)
        most = turbine.q_limits[1] * np.maximum(own.highest_gross - own.low, 0.0)
        lost = model.program.variables(
            model.key("lost head", row), model.every, turbine.flow_scale * self._head, (0, most)
        )
        model.follow(lost, partial(_lost_head, turbine, own))
        model.program.add_linear(self._rows, lost, -1.0)

        def state(plane: Plane, sign: float, *terms: tuple[Indexes, Array | float]) -> None:
            terms = (*terms, (power, sign), (flow, -sign * plane.slope), (lost, plane.weight))
            rows = model.inequalities(model.key("law", row), model.power_scale(row), *terms)
            model.add_while_on(rows, row, -sign * plane.intercept)
            model.soften(rows, "plant")

        for plane in samples.planes_above():
            state(plane, 1.0)
        below = self._line_below(turbine, samples)
        state(below, -1.0)
        if may_fall_with_flow(turbine, float(own.low.min()), float(own.high.max())):
            return
        if (up := model.reserve.get(row)) is not None:
            state(samples.plane_above_full_flow(), 1.0, (up, 1.0))
        if (down := model.reserve_down.get(row)) is not None:
            floor = below.intercept + below.slope * turbine.q_limits[0]
            state(Plane(np.zeros(1), floor), -1.0, (down, 1.0))

    def state_turbines(self) -> None:
        self._state_penstocks()
        for turbine in self._turbines:
            self._state_turbine(turbine)


def _penstock_loss(machines: tuple[int, ...], k: float, operation: Operation) -> Array:
    return k * heads.total_flow(machines, operation) ** 3


def _lost_head(turbine: Runner, own: Heads, operation: Operation) -> Array:
    flow = heads.total_flow((turbine.index,), operation)
    lost: Array = flow * (
        own.highest_gross - own.own_loss * flow**2 - operation.net_head[turbine.index]
    )
    return lost


class _Relaxed(_Station):
    def __init__(self, model: Statement, way: Way) -> None:
        self._levels = heads.level_range(model, model.system.lakes[way.lake])
        self._below = heads.below_range(model, way)
        low, high = np.maximum(heads.tailwater_range(model, way), self._below)
        super().__init__(model, way, self._levels, (low, high))
        self._most_flow = self._flow_within_the_load()
        if self._most_flow is not None:
            model.program.narrow(self._flow, self._most_flow)

    def _flow_within_the_load(self) -> Array | None:
        """The most that it can pass, where it alone could make more than is wanted."""
        model, system, way = self._model, self._model.system, self._way
        has_losses = system.has_losses or system.b0.any() or system.b00
        is_odd = way.tailwater and (way.tailwater.slopes < 0).any()
        if model.elastic or has_losses or is_odd or way.has_pumps:
            return None
        others = np.delete(output_range(system)[0], [t.row for t in self._turbines], axis=0)
        load = system.demand - others.sum(axis=0)
        if len(self._turbines) < 2 or load.min() > sum(t.plant.p_max for t in self._turbines):
            return None
        yields = [Samples(t, self._heads_of(t)).least_yield() for t in self._turbines]
        if np.min(yields) <= 0:
            return None
        most: Array = np.clip(load / np.min(yields, axis=0) * (1 + 1e-9), 0.0, self._most)
        return most

    def state_minimum_output(self, level: Sum) -> None:
        """With little flow the head is high, and so is the output of a turbine at its minimum.

        That decides whether a load lies between what n turbines can make, and n + 1.
        """
        model, way, most = self._model, self._way, self._most_flow
        if most is None:
            return
        tail = np.maximum(way.tailwater(most) if way.tailwater else -np.inf, self._below[1])
        planes = [
            Samples(turbine, self._heads_of(turbine)).plane_below(
                self._levels[1] - tail - heads.most_loss(model, turbine.index, self._all, most)
            )
            for turbine in self._turbines
        ]
        per_metre = most * np.max([np.asarray(plane.weight) for plane in planes], axis=0)
        for slope, intercept in self._rises_from_spill(most):
            rows = model.inequalities(Key("minimum output", way.owner), model.system.power_scale)
            for turbine, plane in zip(self._turbines, planes, strict=True):
                model.program.add_linear(rows, model.generation[turbine.row], -1.0)
                model.program.add_linear(rows, model.turbined[turbine.index], plane.slope)
                model.add_while_on(rows, turbine.row, plane.intercept)
            level.along(self._levels[1], -intercept, 1.0).add_to(model, rows, per_metre)
            if slope:
                model.program.add_linear(rows, model.spill[way.index], -per_metre * slope)

    def _rises_from_spill(self, flow: Array) -> list[tuple[float, Array]]:
        """Lines above what spill adds to the tailwater of that flow, as slopes and intercepts."""
        points, spill = self._way.tailwater, self._model.spill.get(self._way.index)
        if not points or spill is None:
            return [(0.0, 0 * flow)]
        most = float((flow + self._model.program.range_of(spill)[1]).max())
        edges = points.edges(float(flow.min()), most)
        lines = lines_above(edges, points(edges), TOLERANCE * self._head / 10, _MOST_OWN_LINES)
        return [(slope, slope * flow + intercept - points(flow)) for slope, intercept in lines]

    def _least_tail(self, flow: Array) -> Array:
        points, way = self._way.tailwater, self._way
        if not points or (points.slopes < 0).any() or way.has_pumps:
            return self._tails[0] + 0 * flow
        return np.maximum(points(flow), self._tails[0])

    def _state_product(self, loss: Indexes, metres: Sum, most: Array) -> None:
        """McCormick's planes below the flow times some metres, which are from 0 to `most`."""
        model, (low, high) = self._model, self._model.program.range_of(self._flow)
        rows = self._at_least(loss, (self._flow, most))
        metres.add_to(model, rows, high)
        model.program.add_constant(rows, -high * most)
        if low.any():
            metres.add_to(model, self._at_least(loss), low)

    def state_levels(self, levels: dict[int, Sum], balances: dict[int, energy.Balance]) -> None:
        model, lake, (low, high) = self._model, self._lake, self._levels
        if (high - low).max() > TOLERANCE * self._head:
            drop = self._add_loss(
                "level loss",
                self._most * (high - low),
                lambda it: heads.total_flow(self._all, it) * (high - head_level(lake, it.storage)),
            )
            self._state_product(drop, levels[lake.index].along(high, 0.0, -1.0), high - low)
            if balance := balances.get(lake.index):
                drawn = Sum([(self._flow, high - low), (drop, -1.0)])
                drawn.add_to(model, balance.rows, model.system.hours)
        if (rise := self._state_tail()) is not None:
            self._state_high_tail(rise, levels, balances)

    def _state_high_tail(
        self, rise: Indexes, levels: dict[int, Sum], balances: dict[int, energy.Balance]
    ) -> None:
        """Spill raises the tail too, and so may the lake below."""
        model, way, (low, high) = self._model, self._way, self._tails
        if way.tailwater and way.index in model.spill:
            release = model.release[way.index]
            _, most = model.program.range_of(release)
            edges = way.tailwater.edges(0.0, float(most.max()))
            least = float(model.program.range_of(release)[0].min())
            edges = np.append(min(least, 0.0), edges)
            values = way.tailwater(np.maximum(edges, 0.0))
            for slope, intercept in lines_below(edges, values, TOLERANCE * self._head, 1):
                self._state_product(rise, Sum([(release, slope)], intercept - low), high - low)
        below = model.system.reservoir_below(way)
        if not below or (self._below[1] - low).max() < TOLERANCE * self._head:
            return
        most = np.maximum(self._below[1] - low, 0.0)
        self._state_product(rise, levels[below.index].along(low, 0.0, 1.0), most)
        is_direct = not max(wave_of(model.system.basin.ways[way.index]))[0]
        if (lower := balances.get(below.index)) and is_direct and not way.has_pumps:
            # The water that leaves here at the lower lake's level arrives there at that level.
            arrived = lower.arrived[way.index], 1 / model.system.hours
            self._at_least(rise, arrived, (self._flow, lower.least - low))


class _Estimated(_Station):
    def __init__(self, model: Statement, way: Way) -> None:
        assert model.near
        self._near, below = model.near, model.system.reservoir_below(way)
        self._way, level = way, head_level(model.system.lakes[way.lake], model.near.storage)
        self._below = (
            head_level(below, model.near.storage) if below else np.full(model.count, -np.inf)
        )
        most = sum(machine.q_limits[1] for machine in way.machines)
        low, high = self._least_tail(np.array([[0.0], [most]]))
        super().__init__(model, way, (level, level), (low, np.maximum(low, high)))

    def _tail(self, release: Array) -> Array:
        points = self._way.tailwater
        return np.maximum(points(release) if points else release - np.inf, self._below)

    def _least_tail(self, flow: Array) -> Array:
        return self._tail(flow + self._near.spill[self._way.index])

    def _line_below(self, turbine: Runner, samples: Samples) -> Plane:
        return self._line_with(self._near.spill[self._way.index], turbine, samples)

    def _line_with(self, spill: Array, turbine: Runner, samples: Samples) -> Plane:
        """At its least flow it has the head of the known point, or its minimum would be too low."""
        flows, (least, most) = np.maximum(self._near.discharge, 0.0), turbine.q_limits

        def through(machines: tuple[int, ...]) -> Array:
            flow: Array = flows[list(machines)].sum(axis=0) + (least - flows[turbine.index])
            return flow

        head = self._gross[1] + self._tails[0] - self._tail(through(self._all) + spill)
        for machines, k in self._conduits.items():
            head -= k * through(machines) ** 2 * (turbine.index in machines)
        line = samples.line_below()
        lift = turbine.law.power(least, head) - turbine.law.power(
            least, self._heads_of(turbine).low
        )
        lift = np.maximum(lift, 0.0) / (most - least) if most > least else 0 * lift
        return Plane(line.slope - lift, line.intercept + lift * most)

    def state_minimum_output(self) -> None:
        """Spill raises the tail, and so lowers the minimum output. A point may spill for no other
        reason, and then that minimum must not be had without the spill."""
        model, way, spill = self._model, self._way, self._near.spill[self._way.index]
        is_spilling = spill > TOLERANCE * way.flow_scale
        if not (way.tailwater and is_spilling.any()):
            return
        rows = model.inequalities(Key("minimum output", way.owner), model.system.power_scale)
        lowered = np.zeros(model.count)
        for turbine in self._turbines:
            samples, least = Samples(turbine, self._heads_of(turbine)), turbine.q_limits[0]
            dry, wet = (self._line_with(flow, turbine, samples) for flow in (0 * spill, spill))
            model.program.add_linear(rows, model.generation[turbine.row], -1.0)
            model.program.add_linear(rows, model.turbined[turbine.index], dry.slope)
            model.add_while_on(rows, turbine.row, dry.intercept)
            fall = dry.intercept - wet.intercept + (dry.slope - wet.slope) * least
            lowered += fall * (self._near.discharge[turbine.index] > 0)
        slope = np.divide(lowered, spill, out=np.zeros(model.count), where=is_spilling)
        model.program.add_linear(rows, model.spill[way.index], -slope)

    def state_levels(self) -> None:
        """What a metre more of head would give at the known point, at the price of energy."""
        model, lake, way, near = self._model, self._lake, self._way, self._near
        self._state_tail()
        gross, flows = self._gross[1], np.maximum(near.discharge, 0.0)
        worth = near.energy_price * model.system.hours
        worth = worth * sum(
            flows[t.index] * t.law.per_metre(t.q_limits[1], gross) / (t.q_limits[1] or 1.0)
            for t in self._turbines
        )
        flow = flows[list(self._all)].sum(axis=0)
        is_drowned = self._below >= self._least_tail(flow)
        for other, factor in (
            (lake, -worth),
            (model.system.reservoir_below(way), worth * is_drowned),
        ):
            if other and other.levels:
                known = other.head_storage(near.storage[other.index])
                rise = heads.head_storage(model, other).along(known, 0.0, other.levels.slope(known))
                rise.add_to(model, np.full(model.count, OBJECTIVE), factor)
        if way.tailwater and way.index in model.spill:
            spill = near.spill[way.index]
            rise = Sum([(model.spill[way.index], 1.0)]).along(
                spill, 0.0, way.tailwater.slope(flow + spill)
            )
            rise.add_to(model, np.full(model.count, OBJECTIVE), worth * ~is_drowned)


def state_relaxation(model: Statement) -> None:
    lakes = [lake for lake in model.system.lakes if lake.levels]
    levels = {lake.index: _level(model, lake) for lake in lakes}
    balances = {
        lake.index: energy.Balance(model, lake, levels[lake.index])
        for lake in lakes
        if model.has_energy_balances and energy.is_worth_stating(model, lake)
    }
    for way in model.system.stations:
        station = _Relaxed(model, way)
        station.state_levels(levels, balances)
        station.state_minimum_output(levels[way.lake])
        station.state_turbines()


def state_estimate(model: Statement) -> None:
    for way in model.system.stations:
        station = _Estimated(model, way)
        station.state_levels()
        station.state_minimum_output()
        station.state_turbines()


def level_slack(model: Statement, near: Near, values: Callable[[Key], Array]) -> dict[Key, float]:
    """By each lake's storage: the money that a relaxed point has made of head that it lacks."""
    slack: dict[Key, float] = {}
    for way in model.system.stations:
        if len(counted := values(Key("level loss", way.owner))):
            lake, constant = model.system.lakes[way.lake], way.turbines[0].law.constant
            drop = heads.level_range(model, lake)[1] - head_level(lake, near.storage)
            missing = way.through_machines(np.maximum(near.discharge, 0.0)) * drop - counted
            money = constant * np.abs(near.energy_price * model.system.hours * missing)
            key = Key("storage", lake.owner)
            slack[key] = slack.get(key, 0.0) + float(money.sum())
    return slack
