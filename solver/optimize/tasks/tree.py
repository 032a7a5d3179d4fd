"""Branch and bound on the planes, weakest node first.

On a small system one large unit that is "half on" makes most of the gap, and a few branchings on
the right plant close it. HiGHS's own search spends the same seconds on cuts at its root.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass, field

import numpy as np

from solver.arrays import Array, Range
from solver.optimize.engines.highs import Answer
from solver.optimize.engines.linear import Afresh
from solver.optimize.engines.simplex import Simplex
from solver.optimize.findings import Relaxed
from solver.optimize.problem import bound_of, gaps
from solver.optimize.relaxations.planes import PLANE_TOLERANCE
from solver.optimize.scheduler import Turn
from solver.optimize.state import State
from solver.optimize.tasks.fixing import WHOLE
from solver.optimize.work import work_done

Branchings = tuple[tuple[int, float, float], ...]
"""Columns, each with its new limits."""

_NEIGHBOURS = np.hanning(17)
"""A state in the middle of a long undecided stretch settles many of its neighbours."""
_MEMORY = 0.6
_FIRST_SPELL, _LONGER = 0.7, 1.3
"""After each spell of work, the weakest node is put up to be rounded."""


@dataclass(order=True)
class Node:
    bound: float
    branchings: Branchings = field(compare=False)
    x: Array = field(compare=False)


class _Nodes:
    def __init__(self, turn: Turn, root: Relaxed) -> None:
        self._turn, self.planes, self._states = turn, root.planes.copy(), root.model.switches
        self._program, milp = root.model.program, self.planes.milp
        self.simplex: Simplex | Afresh = Afresh(milp, self.planes.interval)
        if root.simplex:
            self.simplex = root.simplex.copy(milp, turn)
        self._limits = milp.limits
        self._untried = np.argsort(
            root.model.sizes[self._states].max(axis=1), kind="stable"
        ).tolist()
        self._gains = np.zeros(len(self._states))
        """What a branching on each plant has lately added to the bound."""
        self._open = [
            Node(
                milp.bound_from(np.pad(root.duals, (0, milp.height - len(root.duals)))), (), root.x
            )
        ]
        self._closed = math.inf
        """The least bound of the nodes that are branched no further."""

    @property
    def bound(self) -> float:
        return min([self._closed, *(node.bound for node in self._open[:1])])

    @property
    def can_rise(self) -> bool:
        return bool(self._open) and self._open[0].bound < self._closed

    def _limits_after(self, branchings: Branchings) -> Range:
        low, high = (edge.copy() for edge in self._limits)
        for column, least, most in branchings:
            low[column], high[column] = max(low[column], least), min(high[column], most)
        return low, high

    def weakest(self, root: Relaxed) -> Relaxed:
        """The node with the weakest bound is the likeliest to hold a better schedule."""
        node = self._open[0]
        return Relaxed(root.model, self.planes.copy(), node.x, root.duals, is_root=False)

    def _visit(self, branchings: Branchings, bound: float) -> float:
        """Solves a node, whose parent has this bound, and gives its own."""
        (low, high), columns = self._limits_after(branchings), self._states.ravel()
        self.simplex.limit(columns, low[columns], high[columns])
        answer = Answer() if self._turn.should_stop() else self.simplex.solve()
        milp = self.planes.milp.within(low, high)
        if answer.is_infeasible and self.simplex.proves_infeasible(milp):
            return math.inf
        if answer.duals is not None:
            bound = max(bound, milp.bound_from(answer.duals))
        if answer.x is None or not answer.is_finished:
            self._closed = min(self._closed, bound)
            return bound
        heapq.heappush(self._open, Node(bound, branchings, answer.x))
        if self.planes.refine(answer.x, PLANE_TOLERANCE):
            self.simplex.add_rows_of(self.planes.milp)
        return bound

    def _choose(self, node: Node) -> tuple[int, int, float] | None:
        """A plant and an interval, and how undecided it is there. Each plant gets one trial."""
        doubt = np.abs(node.x - np.round(node.x))[self._states]
        doubt[doubt < WHOLE] = 0.0
        if not doubt.any():
            return None
        margin = len(_NEIGHBOURS) // 2
        around = np.array([np.convolve(row, _NEIGHBOURS)[margin:-margin] for row in doubt])
        doubt = np.sqrt(doubt * around)
        most = doubt.max(axis=1)
        plant = int(np.argmax(most * (self._gains + 1e-12)))
        untried = [other for other in self._untried if most[other]]
        # A plant that pays is used up before the next is tried.
        if (
            untried
            and most[plant] * self._gains[plant] < 0.02 * gaps(self._program, self._turn.state)[0]
        ):
            plant = untried[-1]
        return plant, int(doubt[plant].argmax()), float(most[plant])

    def branch(self) -> None:
        node = heapq.heappop(self._open)
        if (chosen := self._choose(node)) is None:
            self._closed = min(self._closed, node.bound)
            return
        plant, k, doubt = chosen
        column = int(self._states[plant, k])
        floor = math.floor(node.x[column])
        sides = (column, -math.inf, floor), (column, floor + 1, math.inf)
        bounds = [self._visit((*node.branchings, side), node.bound) for side in sides]
        less, more = sorted(
            min(bound - node.bound, gaps(self._program, self._turn.state)[0]) for bound in bounds
        )
        gain = (0.85 * less + 0.15 * more) / doubt
        if plant in self._untried:
            self._untried.remove(plant)
            self._gains[plant] = gain
        self._gains[plant] = _MEMORY * self._gains[plant] + (1 - _MEMORY) * gain
        self._turn.report(bound_of(self._program, self.bound))


class Tree:
    def is_ready(self, state: State) -> bool:
        return state.root is not None

    def step(self, turn: Turn) -> None:
        assert turn.state.root
        root, spell, last = turn.state.root, _FIRST_SPELL, work_done()
        nodes = _Nodes(turn, root)
        while nodes.can_rise and not turn.should_stop():
            if work_done() > last + spell:
                turn.report(nodes.weakest(root))
                spell, last = _LONGER * spell, work_done()
            nodes.branch()
