"""A station's exact law: P = constant · η(q, head) · head · q.

η is straight between points, so q · η is a parabola over each stretch of discharge, and it
changes in a straight line over each stretch of head.
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from solver.arrays import Array, Indexes, Range
from solver.formulation.curves.points import add_crossing
from solver.formulation.curves.stretches import (
    Curve,
    Stretches,
    Sum,
    along_points,
    around,
    is_concave,
)
from solver.formulation.statement import Statement
from solver.formulation.stations import heads
from solver.keys import RESERVE, Key
from solver.optimize.terms import Kind
from solver.physics.arrays.river import Lake, Runner, Way
from solver.physics.arrays.stations import Conduit
from solver.physics.laws.stations import head_level
from solver.physics.operation import Operation

PRODUCT = np.array([[0, 0.5], [0.5, 0]])
_LEAST_METRES, _SHARE_OF_HEAD = 0.01, 0.1
_SAMPLES, _MARGIN = 17, 0.01
"""Between so many samples, a parabola strays by at most 1/128 of the largest of them."""


def _level(model: Statement, lake: Lake) -> Sum:
    assert lake.levels
    storage, key = heads.head_storage(model, lake), Key("head level", lake.owner)
    edges = lake.levels.edges(*around(storage.range(model), 1e-3 * model.system.volume_scale(lake)))

    def read(operation: Operation) -> Array:
        return lake.head_storage(operation.storage[lake.index])

    return along_points(model, key, storage, edges, lake.levels, read, wants=1.0)


def _tailwater(model: Statement, way: Way) -> Sum:
    assert way.tailwater
    points, release = way.tailwater, Sum([(model.release[way.index], 1.0)])
    low, high = around(release.range(model), 1e-3 * way.flow_scale)
    edges, may_pump = points.edges(low, high), way.has_pumps
    if may_pump and points.slopes.any() and low < 0 < high:
        edges = np.union1d(edges, [0.0])

    def curve(flow: Array) -> Array:
        return points(np.maximum(flow, 0.0) if may_pump else flow)

    key = Key("tailwater", way.owner)
    return along_points(
        model, key, release, edges, curve, lambda it: it.release[way.index], wants=-1.0
    )


def _tail(model: Statement, way: Way, levels: Callable[[Lake], Sum]) -> Sum:
    """The higher of the tailwater and the level below."""
    system = model.system
    own, other = heads.tailwater_range(model, way), heads.below_range(model, way)
    below = system.reservoir_below(way)
    if not below or (own[0] >= other[1]).all():
        return _tailwater(model, way)
    if (other[0] >= own[1]).all():
        return levels(below)
    level, tailwater, key = levels(below), _tailwater(model, way), Key("tail", way.owner)

    def rise(operation: Operation) -> Array:
        assert way.tailwater
        release = np.maximum(operation.release[way.index], 0.0)
        return way.tailwater(release) - head_level(below, operation.storage)

    terms = [*tailwater.terms, *level.along(0.0, 0.0, -1.0).terms]
    least, most = around((own[0] - other[1], own[1] - other[0]), _LEAST_METRES)
    edges, whole = np.array([least, 0.0, most]), Sum(terms, tailwater.constant - level.constant)
    above = along_points(model, key, whole, edges, lambda x: np.maximum(x, 0.0), rise, wants=-1.0)
    return Sum([*above.terms, *level.terms], above.constant + level.constant)


class _Head:
    """A net head, which the turbines of one station on the same penstocks share."""

    def __init__(
        self,
        model: Statement,
        turbine: Runner,
        level: Sum,
        tail: Sum,
        flows: dict[Conduit, Indexes],
    ) -> None:
        way = model.system.ways[turbine.way]
        low, high = heads.gross_head_range(model, way)
        low = low - heads.most_loss(model, turbine.index)
        self.low, self.high = around((low, high), _LEAST_METRES)
        self.middle, self._index = (self.low + self.high) / 2, turbine.index
        implied = low - self.middle, high - self.middle
        key, scale = Key("net head", way.owner), (self.high - self.low) / 2
        if model.has_tables:
            scale = max(_SHARE_OF_HEAD * abs(self.high), _LEAST_METRES)
        self.rise, rows = model.defined(key, scale, implied, lambda it: self.read(it) - self.middle)
        """Above the middle."""
        level.add_to(model, rows)
        tail.add_to(model, rows, -1.0)
        model.program.add_constant(rows, -self.middle)
        for conduit, flow in flows.items():
            if model.has_tables:
                corners = [np.zeros(0)]
                model.program.add_table(
                    rows, [flow], np.square, corners, -conduit.loss, weighs_itself=True
                )
            else:
                model.program.add_curve(rows, flow, -conduit.loss)
        self._model, self._key, self._cut = model, key, dict[bytes, Stretches]()

    def read(self, operation: Operation) -> Array:
        head: Array = operation.net_head[self._index]
        return head

    def corners(self, turbine: Runner) -> Array:
        return turbine.law.head_edges(self.low, self.high)[1:-1] - self.middle

    def stretches(self, turbine: Runner) -> Stretches:
        """Between the heads of a turbine's hill chart."""
        edges = turbine.law.head_edges(self.low, self.high)
        if edges.tobytes() not in self._cut:
            is_lazy = is_concave(partial(turbine.law.power, turbine.q_limits[1]), edges)
            whole = Sum([(self.rise, 1.0)], self.middle)
            self._cut[edges.tobytes()] = Stretches.of(
                self._model, self._key, whole, edges, self.read, is_lazy=is_lazy
            )
        return self._cut[edges.tobytes()]


def _sampled_range(curve: Curve, edges: Array, *, with_zero: bool) -> Range:
    values = curve(np.linspace(edges[:-1], edges[1:], _SAMPLES).ravel())
    margin = _MARGIN * np.abs(values).max()
    low, high = values.min() - margin, values.max() + margin
    return (np.minimum(low, 0.0), np.maximum(high, 0.0)) if with_zero else (low, high)


def _per_metre(model: Statement, turbine: Runner, head: _Head) -> tuple[Indexes, float]:
    """Variables, and the factor that makes them MW for each metre of head."""
    law, row, flow = turbine.law, turbine.row, model.turbined[turbine.index]
    if law.is_constant:
        return flow, float(law.per_metre(1.0, 0.0))
    key = partial(model.key, row=row)
    edges = law.flow_edges(*turbine.q_limits)
    may_stop = row in model.states

    def running(curve: Curve) -> Callable[[Operation], Array]:
        return lambda it: np.where(it.on[row], curve(it.discharge[turbine.index]), 0.0)

    is_lazy = is_concave(partial(law.per_metre, head=head.middle), edges)
    stretches = Stretches.of(
        model,
        key("stretch"),
        Sum([(flow, 1.0)]),
        edges,
        running(np.positive),
        is_lazy=is_lazy,
        plant=row,
    )
    levels = law.head_edges(head.low, head.high)
    span = _sampled_range(lambda q: law.per_metre(q, levels[:, None]), edges, with_zero=may_stop)
    made, rows = model.defined(
        key("per metre"),
        float(span[1]) or 1.0,
        span,
        lambda it: np.where(
            it.on[row], law.per_metre(it.discharge[turbine.index], head.read(it)), 0.0
        ),
    )
    stretches.add(rows, partial(law.per_metre, head=levels[0]))
    for n, (low, high) in enumerate(pairwise(levels)):

        def gain(q: Array, low: float = low, high: float = high) -> Array:
            return (law.per_metre(q, high) - law.per_metre(q, low)) / (high - low)

        span = _sampled_range(gain, edges, with_zero=may_stop)
        if (size := float(np.abs(span).max())) * (high - low) > 1e-13 * model.program.scale[
            made[0]
        ]:
            slope, own_rows = model.defined(key("gain"), size, span, running(gain))
            stretches.add(own_rows, gain)
            model.program.add_form(
                rows, np.array([slope, head.stretches(turbine).parts[n]]), PRODUCT
            )
    return made, 1.0


def may_fall_with_flow(turbine: Runner, low: float, high: float) -> bool:
    """Whether, at some head in this range, an output can lie beyond those at the two limits."""
    law, edges = turbine.law, turbine.law.flow_edges(*turbine.q_limits)
    levels, step = law.head_edges(low, high)[:, None], 1e-6 * np.diff(edges)
    starts = np.append(edges[:-1], edges[1:] - step)
    rises = law.per_metre(starts + np.tile(step, 2), levels) - law.per_metre(starts, levels)
    return low <= 0 or bool((rises < 0).any())


def _state_room(model: Statement, turbine: Runner, head: _Head) -> None:
    """Reserve stays between the outputs at the two limits of discharge."""
    program, row, scale = model.program, turbine.row, model.power_scale(turbine.row)
    key, power = model.key("head room", row), model.generation[row]
    for sign, held, flow in (
        (1.0, model.reserve.get(row), turbine.q_limits[1]),
        (-1.0, model.reserve_down.get(row), turbine.q_limits[0]),
    ):
        if held is None:
            continue
        edge = partial(turbine.law.power, flow)
        rows = model.inequalities(key, scale, (held, 1.0), (power, sign))
        if model.has_tables:
            program.add_table(
                rows,
                [head.rise],
                lambda rise, edge=edge: edge(head.middle + rise),
                [head.corners(turbine)],
                -sign,
                switch=model.switch_of(row),
            )
        elif len(turbine.law.heads) > 1:
            head.stretches(turbine).add(rows, edge, -sign)
        else:
            Sum([(head.rise, 1.0)], head.middle).add_to(model, rows, -sign * float(edge(1.0)))
        ends = _sampled_range(edge, turbine.law.head_edges(head.low, head.high), with_zero=True)
        far = 1.1 * float(np.abs(ends).max() + turbine.plant.p_max)
        if may_fall_with_flow(turbine, head.low, head.high):
            _excuse_no_room(
                model, turbine, rows, held, far, sign, partial(_room_of, turbine, sign, flow)
            )
        elif sign < 0 and row in model.states and not model.has_tables:
            program.add_linear(rows, model.states[row].on, 1.1 * ends[1])
            program.add_constant(rows, -1.1 * ends[1])


def _room_of(turbine: Runner, sign: float, flow: float, operation: Operation) -> Array:
    edge = turbine.law.power(flow, operation.net_head[turbine.index])
    room: Array = sign * (
        edge - np.where(operation.on[turbine.row], operation.power[turbine.row], 0.0)
    )
    return room


def _excuse_no_room(
    model: Statement,
    turbine: Runner,
    rows: Indexes,
    held: Indexes,
    far: float,
    sign: float,
    room: Callable[[Operation], Array],
) -> None:
    """Where the room is negative, a turbine holds none of a product, but less of `reserve`."""
    program, row, scale = model.program, turbine.row, model.power_scale(turbine.row)
    key = model.key("no room", row)
    if model.system.products:
        lack, total = (program.variables(key, model.every, scale, (0, far)) for _ in range(2))
        program.add_linear(rows, lack, -1.0)
        model.inequalities(key, scale, (held, 1.0), (total, -1.0))
        has_none = add_crossing(model, key, Kind.LAZY, lack, total, is_rest_full=False)
        own = [n for n, product in enumerate(model.system.products) if product.is_up == (sign > 0)]
        model.follow(
            lack, lambda it: np.maximum(-room(it), 0.0) * (it.on[row] | (not model.has_tables))
        )
        model.follow(total, lambda it: it.held[own, row].sum(axis=0) * it.on[row])
        model.follow(has_none, lambda it: (room(it) < 0).astype(float))
        return
    lack = program.variables(key, model.every, scale, (0, np.inf), (0, far))
    program.add_linear(rows, lack, -1.0)
    program.add_linear(program.rows_of(RESERVE), lack, -1.0)
    if states := model.states.get(row):
        program.add_linear(rows, states.on, far)
        program.add_constant(rows, -far)
    model.follow(lack, lambda it: np.maximum(-room(it), 0.0) * it.on[row])
    model.follow(held[0], lambda it: np.maximum(it.reserves[row], 0.0))


def _state_law(model: Statement, turbine: Runner, head: _Head) -> None:
    program, row, law = model.program, turbine.row, turbine.law
    rows = program.equations(model.key("law", row), model.every, model.power_scale(row), 0.0)
    program.add_linear(rows, model.generation[row], -1.0)
    if model.has_tables:
        program.add_table(
            rows,
            [model.turbined[turbine.index], head.rise],
            lambda flow, rise: law.power(flow, head.middle + rise),
            [law.flow_edges(*turbine.q_limits)[1:-1], head.corners(turbine)],
            switch=model.switch_of(row),
        )
    else:
        made, factor = _per_metre(model, turbine, head)
        program.add_linear(rows, made, factor * head.middle)
        program.add_form(rows, np.array([made, head.rise]), factor * PRODUCT)
    model.soften(rows, "plant")


def state(model: Statement) -> None:
    system = model.system
    flows = {conduit: heads.flow_through(model, conduit.machines) for conduit in system.conduits}
    known: dict[int, Sum] = {}

    def level(lake: Lake) -> Sum:
        if lake.index not in known:
            known[lake.index] = _level(model, lake)
        return known[lake.index]

    for way in system.stations:
        lake = system.lakes[way.lake]
        tail, shared = _tail(model, way, level), dict[tuple[Conduit, ...], _Head]()
        for turbine in way.turbines:
            own = {conduit: x for conduit, x in flows.items() if turbine.index in conduit.machines}
            if tuple(own) not in shared:
                shared[tuple(own)] = _Head(model, turbine, level(lake), tail, own)
            _state_law(model, turbine, shared[tuple(own)])
            _state_room(model, turbine, shared[tuple(own)])
