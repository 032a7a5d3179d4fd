"""Narrows the ranges of the stores, and states the relaxation again for them.

A relaxation holds a product of flow and level only as closely as it knows the level's range. Most
of that range is out of reach for a schedule as cheap as the best one. What is cut off costs more
than a schedule in hand, so a bound on the rest is still a bound. When that gains no more, the
widest range is split in two, and each half is narrowed alone.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from solver.arrays import Array, Indexes, Range
from solver.keys import Key
from solver.optimize.engines.highs import solve_milp
from solver.optimize.engines.linear import solve_relaxed
from solver.optimize.engines.milp import Milp
from solver.optimize.engines.simplex import Simplex
from solver.optimize.findings import Bound, Model, Relaxed
from solver.optimize.problem import Problem, bound_of
from solver.optimize.program import Program
from solver.optimize.relaxations.planes import Planes
from solver.optimize.relaxations.polygons import Relaxation
from solver.optimize.scheduler import Turn
from solver.optimize.state import State
from solver.optimize.tasks.polygons import Polygons

Ranges = dict[Key, Range]
_PROBES = ((0.55, -1.0), (0.55, 1.0), (0.9, -1.0), (0.25, -1.0), (0.9, 1.0), (0.25, 1.0))
"""Where in the horizon a store's highest (−1) or lowest amount is sought in the whole program."""
_WHOLE_PROBES, _WORK_OF_A_PROBE = ((1.0, 1.0), (1.0, -1.0), (0.5, 1.0), (0.5, -1.0)), 0.5
_MOST_SAMPLES = 16
_YIELDS = 0.1
"""A store whose range loses less than this share at the first of them is left as it is."""
_WORTH_TRYING, _WORTH_A_ROUND = 0.1, 0.1
"""Shares of the largest slack of any store, and of the gap."""
_MARGIN, _WORTH_A_PROBE = 1e-3, 0.05
_PASSES, _WORK_OF_A_QUICK_PROBE = 2, 0.03


def _cutoff(program: Program, objective: float) -> float:
    scaled = program.scaled(objective)
    return scaled + 1e-7 * (1 + abs(scaled))


def _ranges_of(model: Model, box: Range | Array) -> Ranges:
    program, count = model.program, len(model.program.lower)
    low, high = model.tightened(box[0][:count], box[1][:count]) * program.scale
    places = {key: program.variables_of(key) for key in model.ranged}
    return {key: (low[at], high[at]) for key, at in places.items()}


class _Projection:
    """The rows among the stores and their flows, and what the other rows imply for those.

    It is small, so it gives the range at every interval from a few solves of the whole.
    """

    def __init__(self, whole: Milp, is_own: Array) -> None:
        self._whole, self._columns = whole, is_own > 0
        self._rows = whole.rows_with(self._columns) & ~whole.rows_with(~self._columns)
        self.milp = whole.part(self._columns, self._rows, np.zeros(whole.width))

    def add_cut(self, duals: Array) -> None:
        """The other rows, added up with these weights, and with each other column at its best."""
        whole, own = self._whole, self._columns
        duals, none = whole.sides(np.where(self._rows, 0.0, duals))[0], np.zeros(whole.width)
        factors = -whole.reduced_costs(duals, none)
        least = whole.bound_from(duals, np.where(own, factors, 0.0))
        if math.isfinite(least) and (size := np.abs(factors[own]).max()):
            row = self.milp.rows(least / size - 1e-7, np.inf)
            self.milp.add(row, np.arange(self.milp.width), factors[own] / size)

    def narrow(self, turn: Turn, columns: Indexes, box: Range) -> None:
        """At evenly spread intervals. The ranges between follow from the limits on the flows."""
        milp, place = self.milp, np.cumsum(self._columns) - 1
        simplex, stride = Simplex(milp, turn), math.ceil(len(columns) / _MOST_SAMPLES)
        for sign, edge in zip((1.0, -1.0), box, strict=True) if simplex.is_loaded else ():
            for column in columns[::-stride]:
                aim = sign * (np.arange(milp.width) == place[column])
                simplex.aim_at(aim)
                if (duals := simplex.solve().duals) is not None:
                    reached = milp.bound_from(duals, aim) - _MARGIN
                    edge[column] = sign * max(reached, sign * edge[column])


@dataclass(order=True)
class _Node:
    bound: float
    ranges: Ranges = field(compare=False)
    relaxed: Relaxed = field(compare=False)
    has_gained: bool = field(compare=False, default=True)


class Narrowing:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._stubborn: set[Key] = set()

    def is_ready(self, state: State) -> bool:
        return state.root is not None and state.best is not None

    def _probe(self, turn: Turn, milp: Milp, planes: Planes, columns: Indexes) -> list[Array]:
        """The multipliers that prove a store's ranges; none if it yields nothing."""
        (low, high), found = milp.limits, list[Array]()
        for share, sign in _PROBES:
            column = columns[int(share * len(columns))]
            aim = sign * (np.arange(milp.width) == column)
            answer = solve_relaxed(milp.aiming_at(aim), planes.interval, turn)
            is_full = high[columns].max() + answer.bound < _YIELDS * (high - low)[column]
            if turn.should_stop() or (is_full and not found):
                return []
            if answer.duals is not None:
                found.append(answer.duals)
        return found

    def _narrowed(self, turn: Turn, node: _Node) -> Ranges:
        """The first time, by the relaxation's own multipliers alone, which rule out much spill."""
        assert turn.state.best
        model, planes = node.relaxed.model, node.relaxed.planes
        program, milp = model.program, planes.milp.copy()
        cutoff = _cutoff(program, turn.state.best.objective)
        duals = np.pad(node.relaxed.duals, (0, milp.height - len(node.relaxed.duals)))
        box = milp.limits_within(duals, cutoff)
        milp.add(milp.rows(-np.inf, cutoff), np.arange(milp.width), milp.costs)
        small = _Projection(milp, np.pad(model.river, (0, milp.width - len(model.river))))
        small.add_cut(np.append(duals, -1.0))
        slack = model.slack_by_store(node.relaxed)
        keys = [key for key in slack if slack[key] > _WORTH_TRYING * max(slack.values())]
        for key in (
            sorted({*keys} - self._stubborn, key=lambda key: -slack[key]) if node.ranges else ()
        ):
            found = self._probe(turn, milp, planes, program.variables_of(key))
            self._stubborn |= set() if found else {key}
            for duals in found:
                small.add_cut(duals)
        for key in (key for key in keys if key not in self._stubborn):
            small.narrow(turn, program.variables_of(key), box)
        return _ranges_of(model, box)

    def _solved(self, turn: Turn, ranges: Ranges, parent: _Node) -> _Node:
        model = self._problem.narrowed(ranges)
        planes = Planes(model.program, model.box)
        answer = solve_relaxed(planes.milp, planes.interval, turn)
        if answer.x is None or answer.duals is None:
            return _Node(parent.bound, parent.ranges, parent.relaxed, has_gained=False)
        assert turn.state.best
        bound = max(bound_of(model.program, answer.bound).value, parent.bound)
        has_gained = bound - parent.bound > _WORTH_A_ROUND * (
            turn.state.best.objective - parent.bound
        )
        return _Node(bound, ranges, Relaxed(model, planes, answer.x, answer.duals), has_gained)

    def _halves(self, node: _Node) -> list[Ranges]:
        model = node.relaxed.model
        slack = {
            k: v for k, v in model.slack_by_store(node.relaxed).items() if k not in self._stubborn
        }
        # There are no ranges if the first narrowed relaxation could not be solved.
        if not (slack and node.ranges):
            return []
        key = max(slack, key=lambda key: slack[key])
        low, high = node.ranges[key]
        k = int(
            np.argmax(np.convolve(high - low, np.hanning(len(low) // 2 + 2), "same")[: len(low)])
        )
        middle = np.where(np.arange(len(low)) == k, (low + high) / 2, np.nan)
        return [
            node.ranges | {key: half}
            for half in ((low, np.fmin(high, middle)), (np.fmax(low, middle), high))
        ]

    def step(self, turn: Turn) -> None:
        root = turn.state.root
        assert root
        waiting = [_Node(turn.state.bound, {}, root)]
        while not turn.should_stop():
            node = heapq.heappop(waiting)
            if node.has_gained:
                children = [self._solved(turn, self._narrowed(turn, node), node)]
                children[0].has_gained |= (
                    not node.ranges and children[0].relaxed is not node.relaxed
                )
                if not waiting:
                    turn.report(children[0].relaxed)
            else:
                children = [self._solved(turn, half, node) for half in self._halves(node)]
                if not children or any(child.relaxed is node.relaxed for child in children):
                    return
                for child in children:
                    child.has_gained = True
            for child in children:
                heapq.heappush(waiting, child)
            assert turn.state.best
            turn.report(Bound(min(waiting[0].bound, turn.state.best.objective)))


def _by_branching(
    turn: Turn, model: Model, probes: Iterable[tuple[int, float]], precision: float, work: float
) -> Ranges:
    """Each probe is a column, and 1 for its least value or −1 for its most."""
    program, box, best = model.program, np.array(model.box), turn.state.best
    assert best
    milp, cutoff = Relaxation(program, *box).milp(), _cutoff(program, best.objective)
    milp.add(milp.rows(-np.inf, cutoff), np.arange(milp.width), milp.costs)
    for column, sign in probes:
        aimed = milp.aiming_at(sign * (np.arange(milp.width) == column))
        width, edge = float(np.ptp(box[:, column])), box[int(sign < 0)]
        if width > _WORTH_A_PROBE and not turn.should_stop():
            found = solve_milp(aimed, turn, gap=precision * width, most_work=work)
            edge[column] = sign * max(found.bound - _MARGIN, sign * edge[column])
    # A schedule that leans on the audit's tolerance may lie outside, and then so may the optimum.
    ranged = np.concatenate([program.variables_of(key) for key in model.ranged])
    x = np.clip(model.point(best.schedule), *model.box)[ranged]
    box[:, ranged] = np.minimum(box[0, ranged], x), np.maximum(box[1, ranged], x)
    return _ranges_of(model, box)


class WholeNarrowing:
    """For a small program: branches on it, narrows the stores' ranges by branching too, and again.

    Where whole numbers make most of the cost, the linear relaxation rules out no range at all.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def is_ready(self, state: State) -> bool:
        return state.root is not None

    def _narrowed(self, turn: Turn, model: Model) -> Ranges:
        probes = [
            (int(columns[int(share * (len(columns) - 1))]), sign)
            for columns in map(model.program.variables_of, model.ranged)
            for share, sign in _WHOLE_PROBES
            if model.stores[columns].all()
        ]
        return _by_branching(turn, model, probes, 0.002, _WORK_OF_A_PROBE)

    def step(self, turn: Turn) -> None:
        assert turn.state.root
        model, before = turn.state.root.model, -math.inf
        while not turn.should_stop():
            Polygons(model).step(turn)
            best, bound = turn.state.best, turn.state.bound
            if not best or bound - before < _WORTH_A_ROUND * (best.objective - bound):
                return
            model, before = self._problem.narrowed(self._narrowed(turn, model)), bound


class NarrowPolygons:
    """For a tiny program: narrows every range by branching, and then encloses the exact one."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def is_ready(self, state: State) -> bool:
        return state.best is not None

    def step(self, turn: Turn) -> None:
        ranges = Ranges()
        for _ in range(_PASSES):
            model = self._problem.narrowed(ranges)
            columns = [x for key in model.ranged for x in model.program.variables_of(key).tolist()]
            probes = [(x, sign) for x in columns for sign in (1.0, -1.0)[not model.stores[x] :]]
            ranges = _by_branching(turn, model, probes, 0.1, _WORK_OF_A_QUICK_PROBE)
        Polygons(self._problem.narrowed(ranges, exactly=True)).step(turn)
