"""A linear case as a chain: each scenario is stated as any case is, and then cut into stages."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Array, Indexes, sums_by
from solver.formulation.problem import Formulation
from solver.formulation.statement import StationsAs
from solver.optimize.program import OBJECTIVE, Program
from solver.optimize.stages.chain import NO_GAUGE, Chain, Programs, Stage
from solver.optimize.stages.shrinking import only, shrunk
from solver.optimize.terms import Kind
from solver.optimize.work import Stoppable
from solver.physics.arrays.system import System
from solver.physics.laws.stores import worth_gained
from solver.studies.water.passing import Limit, Prices
from solver.studies.water.values import FILLINGS
from systems.model.case import Case, Scenario, Storage
from systems.model.problems import InputError
from systems.model.scenarios import as_it_turns_out

_FARTHEST, _MOST_SLACK = 1e12, 1e6
"""Scaled amounts are near 1."""
UNSERVED = 0
"""The first gauge. One for each store's spill follows, and then one for each limit."""


@dataclass(frozen=True)
class Store:
    name: str
    limits: Storage
    scale: float
    lake: int | None
    """None for a battery."""


def stores_of(system: System) -> list[Store]:
    stores = [
        Store(lake.owner.name, lake.storage, system.volume_scale(lake), lake.index)
        for lake in system.lakes
        if lake.storage
    ]
    size = system.power_scale * float(system.hours.mean())
    return stores + [Store(x.name, x.energy, size, None) for x in system.case.batteries]


def classes_by_inflow(volumes: Array, count: int) -> Indexes:
    """Driest first. Volumes that differ only by rounding are a tie."""
    rounded = [float(f"{volume:.12g}") for volume in volumes]
    places: Indexes = np.argsort(np.argsort(rounded, kind="stable"), kind="stable")
    return places * count // len(volumes)


def _is_alike(one: Program, other: Program) -> bool:
    """Whether they have the same matrix, in natural units."""
    a, b = one.linear, other.linear
    rows = [terms.row != OBJECTIVE for terms in (a, b)]
    if list(one.keys) != list(other.keys) or not (
        np.array_equal(one.variable_key, other.variable_key)
        and np.array_equal(one.row_key, other.row_key)
        and np.array_equal(a.row[rows[0]], b.row[rows[1]])
        and np.array_equal(a.variable[rows[0]], b.variable[rows[1]])
    ):
        return False
    return np.allclose(_entries(one)[rows[0]], _entries(other)[rows[1]], rtol=1e-13, atol=0.0)


def _entries(program: Program) -> Array:
    terms = program.linear
    natural: Array = (
        terms.coefficients[0] * program.row_scale[terms.row] / program.scale[terms.variable]
    )
    return natural


def _stated(case: Case) -> Formulation:
    system = System(case)
    if network := system.network:
        lost, lines = (np.flatnonzero(x).tolist() for x in (network.may_trip, ~network.is_tie))
        system = system.watching(frozenset((a, b) for a in lost for b in lines if a != b))
    model = Formulation(system, stations=StationsAs.CONCAVE)
    assert model.program.is_linear
    return model


class Staging:
    def __init__(
        self, case: Case, stages: list[range], classes: int, discount: float, stop: Stoppable
    ) -> None:
        self.system, self._stages = System(case), stages
        self.scenarios = case.scenarios or (Scenario(name=case.name),)
        self.stores = stores_of(self.system)
        self._scales = np.array([store.scale for store in self.stores])
        self._initial = np.array([store.limits.initial for store in self.stores])
        self._stage_of = np.repeat(np.arange(len(stages)), [len(stage) for stage in stages])
        models = []
        for scenario in self.scenarios:
            if stop.should_stop():
                raise InputError("It was stopped, or time ran out, before the stages were stated.")
            models.append(_stated(as_it_turns_out(case, scenario)))
        self.money, self._prices = models[0].program.objective_scale, Prices(models)
        self.limits: dict[str, Limit] = {}
        self.given = self._worth_at_first()
        """What the case's cost gains by the stores' first contents. No stage holds it."""
        by_group = [list(self._cut(models, draws)) for draws in self._groups(models)]
        inflows = [
            sum((x.inflow_volume for x in m.system.lakes), 0 * m.system.hours) for m in models
        ]
        self.volumes = np.add.reduceat(inflows, [stage.start for stage in stages], axis=1).T
        empty, full = self._box()
        self.chain = Chain(
            [
                Stage(list(programs), classes_by_inflow(own, classes))
                for own, *programs in zip(self.volumes, *by_group, strict=True)
            ],
            weights=np.array([scenario.weight for scenario in self.scenarios]),
            start=np.zeros(len(self.stores)),
            grid=empty + FILLINGS[:, None] * (full - empty),
            discount=discount,
            gauges=1 + len(self.stores) + len(self.limits),
        )

    def _box(self) -> Array:
        limits = np.array([(x.limits.min, x.limits.max) for x in self.stores]).reshape(-1, 2).T
        box: Array = (limits - self._initial) / self._scales
        return box

    def stored(self, states: Array) -> Array:
        stored: Array = self._initial + states * self._scales
        return stored

    def cut_of(self, plane: Array) -> tuple[float, Array]:
        """Its cost with empty stores, and each store's value."""
        values = -plane[1:] * self.money / self._scales
        return float(plane[0] * self.money + values @ self._initial), values + 0.0

    def _worth_at_first(self) -> float:
        worth = sum(float(worth_gained(x.limits, 0.0, x.limits.initial)) for x in self.stores)
        initial = {store.name: store.limits.initial for store in self.stores}
        heights = (
            cut.cost - sum(value * initial[name] for name, value in cut.values.items())
            for cut in self.system.case.cuts
        )
        return worth - max(heights, default=0.0)

    @staticmethod
    def _groups(models: list[Formulation]) -> list[list[int]]:
        groups: list[list[int]] = []
        for n, model in enumerate(models):
            alike = (own for own in groups if _is_alike(models[own[0]].program, model.program))
            if group := next(alike, None):
                group.append(n)
            else:
                groups.append([n])
        return groups

    def _contents(self, model: Formulation) -> Indexes:
        """(store, interval)"""
        lakes = [model.volume[store.lake] for store in self.stores if store.lake is not None]
        return np.array([*lakes, *model.energy.values()], dtype=np.intp).reshape(-1, model.count)

    def _gauges(self, model: Formulation, scale: Array) -> tuple[Indexes, Array]:
        system, gauge = model.system, np.full(len(scale), NO_GAUGE)
        first = system.rows["markets"].start
        shed = [
            first + n for n, market in enumerate(system.case.markets) if market.is_load_shedding
        ]
        gauge[model.power[shed]] = gauge[model.power[system.unserved]] = UNSERVED
        for n, store in enumerate(self.stores):
            for way in system.lakes[store.lake].ways if store.lake is not None else ():
                if way.machines and way.index in model.spill:  # A bypass is there to be used.
                    gauge[model.spill[way.index]] = 1 + n
        return gauge, np.where(gauge == NO_GAUGE, 0.0, scale * system.hours[model.program.interval])

    def _whole(self, models: list[Formulation], draws: list[int]) -> Programs:
        """The whole horizon, in the first draw's scales but for the stores and the money."""
        first, programs = models[draws[0]], [models[draw].program for draw in draws]
        program, terms = first.program, first.program.linear
        scale, row_scale = program.scale.copy(), program.row_scale
        scale[self._contents(first)] = self._scales[:, None]
        kept = terms.row != OBJECTIVE
        rows, columns = terms.row[kept], terms.variable[kept]
        costs = [
            sums_by(x.linear.variable, _entries(x) * (x.linear.row == OBJECTIVE), len(scale))
            for x in programs
        ]
        low, high = np.swapaxes([(x.box_low, x.box_high) * x.scale / scale for x in programs], 0, 1)
        sides = np.swapaxes(
            [(x.row_low, x.row_high) * x.row_scale / row_scale for x in programs], 0, 1
        )
        return Programs(
            np.array(draws),
            rows,
            columns,
            _entries(program)[kept] * scale[columns] / row_scale[rows],
            np.array(costs) * scale / self.money,
            low.clip(-_FARTHEST, _FARTHEST),
            high.clip(-_FARTHEST, _FARTHEST),
            sides[0],
            sides[1],
            np.zeros(len(draws)),
            *self._gauges(first, scale),
        )

    def _with_slacks(self, whole: Programs, model: Formulation) -> tuple[Programs, Indexes]:
        """And the interval of each column."""
        program, parts = model.program, []
        for limit, rows, sign, hours in self._prices.slacks(model):
            limit = self.limits.setdefault(limit.name, limit)
            gauge = 1 + len(self.stores) + list(self.limits).index(limit.name)
            amounts = hours * program.row_scale[rows]
            costs = limit.price * amounts / self.money
            parts.append(np.broadcast_arrays(rows, sign, costs, gauge, amounts))
        rows, signs, costs, gauges, amounts = map(np.concatenate, zip(*parts, strict=True))
        none = np.zeros((len(whole.draws), len(rows)))
        wider = replace(
            whole,
            rows=np.append(whole.rows, rows),
            columns=np.append(whole.columns, len(whole.gauge) + np.arange(len(rows))),
            values=np.append(whole.values, signs),
            costs=np.hstack([whole.costs, none + costs]),
            low=np.hstack([whole.low, none]),
            high=np.hstack([whole.high, none + _MOST_SLACK]),
            gauge=np.append(whole.gauge, gauges),
            gauge_factor=np.append(whole.gauge_factor, amounts),
        )
        return wider, np.append(program.interval, program.row_interval[rows])

    def _entering(self, model: Formulation) -> tuple[Indexes, Indexes, Array]:
        """The entries of the stores' first contents: their rows, stores and values."""
        rows, firsts, factors = map(np.array, zip(*model.entering, strict=True))
        stores = (firsts[:, None] == self._contents(model)[:, 0]).argmax(axis=1)
        return rows, stores, factors * self._scales[stores] / model.program.row_scale[rows]

    def _cut(self, models: list[Formulation], draws: list[int]) -> Iterator[Programs]:
        model, count = models[draws[0]], len(self.stores)
        program, contents = model.program, self._contents(model)
        whole, interval = self._with_slacks(self._whole(models, draws), model)
        stage_of, row_stage = self._stage_of[interval], self._stage_of[program.row_interval]
        # Pieces of a curve fill in order unforced wherever water has any worth.
        stage_of[np.flatnonzero(program.kind == Kind.LAZY)] = row_stage[OBJECTIVE] = -1
        fixed = np.array([models[draw].fixed_costs for draw in draws])
        fixed[:, -1] += [models[n].program.offset - math.fsum(models[n].fixed_costs) for n in draws]
        fixed[:, -1] -= self.given
        box = np.array([np.minimum(self._box()[0], 0.0), np.maximum(self._box()[1], 0.0)])
        for n, stage in enumerate(self._stages):
            ends = contents[:, [stage.start - 1, stage.stop - 1]].T
            is_own = stage_of == n
            is_own[ends[1]] = False
            order = np.concatenate([*ends, np.flatnonzero(is_own)])
            place = np.full(len(stage_of), -1)
            place[order[count * (n == 0) :]] = np.arange(count * (n == 0), len(order))
            # A row that reaches further back is about starts and stops, which cost nothing here.
            is_kept = row_stage == n
            is_kept[whole.rows[place[whole.columns] < 0]] = False
            kept = is_kept[whole.rows]
            rows, columns, values = whole.rows[kept], place[whole.columns[kept]], whole.values[kept]
            if n == 0:
                entries = zip((rows, columns, values), self._entering(model), strict=True)
                rows, columns, values = map(np.concatenate, entries)
            costs, low, high = (table[:, order] for table in (whole.costs, whole.low, whole.high))
            costs[:, :count], (low[:, :count], high[:, :count]) = 0.0, box
            part = Programs(
                whole.draws,
                rows,
                columns,
                values,
                costs,
                low,
                high,
                whole.row_low,
                whole.row_high,
                fixed[:, stage.start : stage.stop].sum(axis=1) / self.money,
                whole.gauge[order],
                whole.gauge_factor[order],
            )
            yield shrunk(only(part, is_kept, np.ones(len(order), dtype=bool)), count)
