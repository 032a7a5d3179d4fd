"""Stations in outline: a small relaxation of their law, for the bound and the search.

A turbine's net head is h = H − Σ L, where each conduit loses L = k·Q² + t·Q of the flow Q through
it. The tailwater counts as a conduit too. For any κ, the loss of power is about D = κ·q·L, and

    P + Σ D  ≤  w(q) · (H − offset)

holds for a curve w that is sampled here from the exact law, with a margin for what lies between the
samples. Over a conduit Σ D = κ·Q·L(Q), which is convex, so its tangents need no binaries. Only the
product of w and H is left, and H moves little.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from solver.arrays import Array, Indexes
from solver.formulation.curves.enclosure import Enclosure
from solver.formulation.curves.hulls import lines_above, lines_below
from solver.formulation.curves.stretches import Sum
from solver.formulation.rules.stations import PRODUCT, may_fall_with_flow
from solver.formulation.statement import Statement, StationsAs
from solver.formulation.stations import energy, heads
from solver.keys import Key
from solver.physics.arrays.river import Lake, Runner
from solver.physics.laws.stations import head_level
from solver.physics.operation import Operation

_TOLERANCE = 4e-4
"""Of an output or a head: an error that is not worth another row."""
_MOST_LINES, _MOST_TANGENTS, _MOST_DRAWS = 6, 4, 3
Terms = list[tuple[Indexes, Array | float]]


@dataclass(frozen=True)
class _Loss:
    """square · Q² + slope · Q metres, for the flow Q of some turbines of one lake."""

    machines: tuple[int, ...]
    square: float
    slope: float

    def __call__(self, flow: Array | float) -> Array:
        return np.asarray(flow * (self.square * flow + self.slope))

    def tangent(self, flow: float) -> tuple[float, float]:
        """The slope and intercept of Q · L(Q)."""
        slope = flow * (3 * self.square * flow + 2 * self.slope)
        return slope, float(flow * (self(flow) - slope))


def _level(model: Statement, lake: Lake) -> Sum:
    """Between the two sides of its curve's hull."""
    assert lake.levels
    program, storage = model.program, heads.head_storage(model, lake)
    low, high = storage.range(model)
    edges = lake.levels.edges(float(low.min()), float(high.max()))
    values, key = lake.levels(edges), Key("head level", lake.owner)
    scale = max(float(np.ptp(values)), 0.01)
    span = np.subtract(heads.level_range(model, lake), values[0])
    level = program.variables(key, model.every, scale, tuple(span))
    model.follow(level, lambda it: head_level(lake, it.storage) - values[0])
    is_tail = any(model.system.reservoir_below(other) is lake for other in model.system.lakes)
    for sign, lines in ((1.0, lines_above), (-1.0, lines_below))[: 1 + is_tail]:
        for slope, intercept in lines(edges, values - values[0], 5e-3 * scale, _MOST_LINES):
            rows = model.inequalities(key, scale, (level, sign))
            storage.add_to(model, rows, -sign * slope)
            program.add_constant(rows, -sign * intercept)
    return Sum([(level, 1.0)], values[0])


class _Station:
    def __init__(
        self,
        model: Statement,
        lake: Lake,
        levels: dict[int, Sum],
        balances: dict[int, energy.Balance],
    ) -> None:
        system, self._model, self._lake, self._balances = model.system, model, lake, balances
        self._turbines = [turbine for turbine in system.turbines if turbine.lake == lake.index]
        self._all = tuple(turbine.index for turbine in self._turbines)
        self._most, self._levels = heads.most_through(model, self._all), levels
        self._tail, self._rise = self._tailwater_line()
        squares = {self._all: 0.0} if self._rise else {}
        for conduit in system.conduits:
            if own := tuple(index for index in conduit.machines if index in self._all):
                squares[own] = squares.get(own, 0.0) + conduit.loss
        self._losses = [
            _Loss(own, k, self._rise * (own == self._all)) for own, k in squares.items()
        ]
        level, below = heads.level_range(model, lake), heads.below_range(model, lake)
        self._low = level[0] - np.maximum(self._tail, below[1])
        self._high = np.minimum(
            level[1] - self._tail, level[1] - below[0] + self._rise * self._most
        )
        """The limit on H lies between these."""
        self._gross = heads.gross_head_range(model, lake)
        middle = float(np.mean(self._high))
        flows = [np.linspace(*turbine.q_limits, 12)[1:] for turbine in self._turbines]
        self._kappa = max(
            0.0,
            *(
                float(
                    np.max(
                        (t.law.power(q, middle) - t.law.power(q, middle - 1))
                        / np.maximum(q, 1e-300)
                    )
                )
                for t, q in zip(self._turbines, flows, strict=True)
            ),
        )

    def _tailwater_line(self) -> tuple[float, float]:
        """The tailwater is at least the first, plus the second times the turbines' flow."""
        lake, points = self._lake, self._lake.tailwater
        least = float(heads.tailwater_range(self._model, lake)[0].min())
        if not points or (points.slopes < 0).any() or any(t.plant.pump for t in self._turbines):
            return least, 0.0
        below = self._model.system.reservoir_below(lake)
        if not self._most or (
            below
            and below.storage
            and below.levels
            and below.levels(np.array(below.storage.initial)) > points(np.array(self._most / 2))
        ):
            return least, 0.0
        edges = points.edges(0.0, self._most)
        values = points(edges)
        return float(values[0]), float(((values[1:] - values[0]) / edges[1:]).min())

    def _flow(self, operation: Operation, machines: tuple[int, ...]) -> Array:
        flow: Array = np.maximum(operation.discharge[list(machines)], 0.0).sum(axis=0)
        return flow

    def _read_spare(self, turbine: Runner, operation: Operation) -> Array:
        own = (
            loss(self._flow(operation, loss.machines))
            for loss in self._losses
            if turbine.index in loss.machines
        )
        spare = operation.net_head[turbine.index] + sum(own) - self._low
        return np.where(operation.on[turbine.row], np.clip(spare, 0.0, self._high - self._low), 0.0)

    def _spare_head(self, turbine: Runner) -> Indexes:
        """H above its least, while the turbine is on."""
        model, system, row, lake = self._model, self._model.system, turbine.row, self._lake
        key, span = model.key("head", row), self._high - self._low
        scale, states = max(float(span.max()), 0.01), model.states.get(row)
        spare = model.program.variables(key, model.every, scale, (0, span))
        tails = [Sum([], self._tail)] if lake.tailwater else []
        below = system.reservoir_below(lake)
        if below and (heads.below_range(model, lake)[1] > self._tail).any():
            flows = [(model.turbined[index], -self._rise) for index in self._all]
            level = self._levels[below.index]
            tails.append(Sum([*level.terms, *flows], level.constant))
        for tail in tails:
            rows = model.inequalities(key, scale, (spare, 1.0))
            self._levels[lake.index].add_to(model, rows, -1.0)
            tail.add_to(model, rows)
            model.program.add_constant(rows, self._low)
        if states:
            model.program.put_on_switch(spare, states.on, (0.0, span))
            model.inequalities(key, scale, (spare, 1.0), (states.on, -span))
        model.follow(spare, partial(self._read_spare, turbine))
        return spare

    def _tangents(
        self, loss: _Loss, low: float, high: float, size: float
    ) -> list[tuple[float, float]]:
        """From the top down, where a station mostly runs."""
        bend = self._kappa * (6 * loss.square * high + 2 * loss.slope)
        step = np.sqrt(8 * _TOLERANCE * size / bend) if bend > 0 else np.inf
        count = int(np.clip(np.ceil((high - low) / step), 1, _MOST_TANGENTS))
        shares = ((np.arange(count) + 0.5) / count) ** 1.4
        return [loss.tangent(flow) for flow in high - (high - low) * shares]

    def _lost_power(self) -> dict[int, list[Indexes]]:
        model, kappa, lost = (
            self._model,
            self._kappa,
            {index: list[Indexes]() for index in self._all},
        )
        for loss in self._losses:
            turbines = [turbine for turbine in self._turbines if turbine.index in loss.machines]
            most, size = (
                heads.most_through(model, loss.machines),
                sum(t.plant.p_max for t in turbines),
            )
            for turbine in turbines:
                key, scale, (low, high) = (
                    model.key("lost power", turbine.row),
                    model.power_scale(turbine.row),
                    turbine.q_limits,
                )
                x = model.program.variables(key, model.every, scale, (0, kappa * high * loss(most)))
                model.follow(x, partial(self._lost_in, loss, turbine.index))
                lost[turbine.index].append(x)
                for slope, intercept in self._tangents(
                    loss, (low + high) / 2, high, turbine.plant.p_max
                ):
                    rows = model.inequalities(
                        key, scale, (model.turbined[turbine.index], kappa * slope), (x, -1.0)
                    )
                    model.add_while_on(rows, turbine.row, kappa * intercept)
            flows = np.array([model.turbined[index] for index in loss.machines])
            every = np.array([lost[index][-1] for index in loss.machines])
            alone = min(turbine.q_limits[1] for turbine in turbines)
            for slope, intercept in (
                self._tangents(loss, alone, most, size / 2) if len(turbines) > 1 else ()
            ):
                key, scale = Key("lost power", self._lake.owner), model.power_scale(turbines[0].row)
                rows = model.inequalities(key, scale, (flows, kappa * slope), (every, -1.0))
                model.program.add_constant(rows, kappa * intercept)
        return lost

    def _lost_in(self, loss: _Loss, index: int, operation: Operation) -> Array:
        return (
            self._kappa
            * self._flow(operation, (index,))
            * loss(self._flow(operation, loss.machines))
        )

    def _net_range(self, turbine: Runner) -> tuple[float, float]:
        least = float(self._gross[0].min()) - heads.most_loss(self._model, turbine.index)
        return least, max(float(self._gross[1].max()), least + 0.01)

    def _state_turbine(self, turbine: Runner, lost: list[Indexes]) -> None:
        model, program, row = self._model, self._model.program, turbine.row
        flow, power, scale = (
            model.turbined[turbine.index],
            model.generation[row],
            model.power_scale(row),
        )
        own = [loss for loss in self._losses if turbine.index in loss.machines]
        deepest = sum(float(loss(heads.most_through(model, loss.machines))) for loss in own)
        hull = Enclosure.of(
            turbine, self._net_range(turbine), deepest, self._kappa, (self._low, self._high)
        )
        key, states = model.key("law", row), model.states.get(row)
        least, most = float(hull.per_metre.min()), float(hull.per_metre.max())
        made = program.variables(key, model.every, most or 1.0, (0 if states else least, most))
        lines = lines_above(hull.flows, hull.per_metre, _TOLERANCE * most, _MOST_LINES)
        for slope, intercept in lines:
            model.add_while_on(
                model.inequalities(key, most or 1.0, (made, 1.0), (flow, -slope)), row, -intercept
            )
        model.follow(
            made,
            lambda it: (
                it.on[row]
                * np.clip(
                    np.min([a * it.discharge[turbine.index] + b for a, b in lines], axis=0),
                    least,
                    most,
                )
            ),
        )
        spare, base = self._spare_head(turbine), self._low - hull.offset
        used = [(x, 1.0) for x in (power, *lost)]
        rows = model.inequalities(key, scale, *used, (made, -base))
        program.add_form(rows, np.array([made, spare]), -PRODUCT, has_slow_factor=bool(states))
        if states:
            program.put_on_switch(made, states.on, (least, most))
            program.row_switch.update(zip(rows.tolist(), states.on.tolist(), strict=True))
        if self._lake.index in self._balances:
            self._state_draw(turbine, hull, spare, [*used, (made, -base)])
        for slope, intercept in lines_below(
            hull.flows, hull.least_power, 100 * _TOLERANCE * scale, 2
        ):
            model.add_while_on(
                model.inequalities(key, scale, (flow, slope), (power, -1.0)), row, intercept
            )
        if may_fall_with_flow(turbine, *self._net_range(turbine)):
            return
        if (up := model.reserve.get(row)) is not None:
            rows = model.inequalities(key, scale, *used, (up, 1.0), (spare, -hull.per_metre[-1]))
            model.add_while_on(rows, row, -hull.per_metre[-1] * base)
        if (down := model.reserve_down.get(row)) is not None:
            model.add_while_on(
                model.inequalities(key, scale, (down, 1.0), (power, -1.0)), row, hull.least_power[0]
            )

    def _state_draw(self, turbine: Runner, hull: Enclosure, spare: Indexes, rest: Terms) -> None:
        """The product of w and the spare head needs as much of q times that, from the lake."""
        model, row, span = self._model, turbine.row, self._high - self._low
        key, scale = model.key("drawn energy", row), turbine.flow_scale * float(span.max())
        drawn = model.program.variables(key, model.every, scale, (0, turbine.q_limits[1] * span))
        model.follow(
            drawn, lambda it: self._flow(it, (turbine.index,)) * self._read_spare(turbine, it)
        )
        # These lines are the first of those that hold w, so they stay above it.
        tolerance = 10 * _TOLERANCE * float(hull.per_metre.max())
        for slope, intercept in lines_above(hull.flows, hull.per_metre, tolerance, _MOST_DRAWS):
            terms = (drawn, -slope), (spare, -intercept)
            model.inequalities(key, model.power_scale(row), *rest, *terms)
        model.program.add_linear(self._balances[self._lake.index].rows, drawn, model.system.hours)

    def _state_tail_energy(self, balance: energy.Balance) -> None:
        """The spare head is at most the lake's ℓ, and what a low tail adds to it."""
        model, lake, hours = self._model, self._lake, self._model.system.hours
        added = self._high - self._low - balance.span
        below = model.system.reservoir_below(lake)
        lower = self._balances.get(below.index) if below else None
        is_direct = not (
            model.system.case.lakes[lake.index].delay
            or self._rise
            or any(t.plant.pump for t in self._turbines)
        )
        if lower and is_direct and (lower.least >= self._tail).all():
            # The water that leaves here at the lower lake's level arrives there at that level.
            model.program.add_linear(balance.rows, lower.arrived[lake.index], 1.0)
        flows = np.array([model.turbined[index] for index in self._all])
        model.program.add_linear(balance.rows, flows, -hours * added)

    def state(self) -> None:
        if balance := self._balances.get(self._lake.index):
            self._state_tail_energy(balance)
        lost = self._lost_power()
        for turbine in self._turbines:
            self._state_turbine(turbine, lost[turbine.index])


def state(model: Statement) -> None:
    lakes = [lake for lake in model.system.lakes if lake.levels]
    levels = {lake.index: _level(model, lake) for lake in lakes}
    balances = {
        lake.index: energy.Balance(model, lake, levels[lake.index])
        for lake in lakes
        if model.stations is StationsAs.TIGHT_OUTLINE and energy.is_worth_stating(model, lake)
    }
    for lake in lakes:
        if lake.machines:
            _Station(model, lake, levels, balances).state()
