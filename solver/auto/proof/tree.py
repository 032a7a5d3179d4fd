"""Branch and bound on the planes, weakest node first.

On a small system one large unit that is "half on" makes most of the gap, and a few branchings on
the right plant close it. HiGHS's own search spends the same seconds on cuts at its root.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass, field

import numpy as np

from solver.arrays import Array, Indexes, Range
from solver.auto.board import Board
from solver.auto.proof.standing import Standing
from solver.optimize.engines.linear import Afresh
from solver.optimize.engines.simplex import Simplex
from solver.optimize.relaxations.dive import WHOLE
from solver.optimize.relaxations.planes import Planes

Branchings = tuple[tuple[int, float, float], ...]
"""Columns, each with its new limits."""

_NEIGHBOURS = np.hanning(17)
"""A state in the middle of a long undecided stretch settles many of its neighbours."""
_MEMORY = 0.6


@dataclass(order=True)
class Node:
    bound: float
    branchings: Branchings = field(compare=False)
    x: Array = field(compare=False)


class Tree(Standing):
    def __init__(
        self,
        board: Board,
        planes: Planes,
        simplex: Simplex | Afresh,
        states: Indexes,
        sizes: Array,
        root: Array | None = None,
    ) -> None:
        """`states` is (plant, interval), and `sizes` has one value a plant. `root` is the solution
        of the whole relaxation, if that is known."""
        super().__init__(board)
        self.planes, self.simplex, self._states = planes, simplex, states
        self._limits = planes.milp.limits
        self._untried = np.argsort(sizes, kind="stable").tolist()
        self._gains = np.zeros(len(states))
        """What a branching on each plant has lately added to the bound."""
        self._open: list[Node] = []
        self._closed = math.inf
        """The least bound of the nodes that are branched no further."""
        if root is None:
            self._visit((), -math.inf)
        else:
            self._open = [Node(self.scaled(board.bound), (), root)]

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

    @property
    def weakest(self) -> Array | None:
        return self._open[0].x if self._open else None

    def _visit(self, branchings: Branchings, bound: float) -> float:
        """Solves a node, whose parent has this bound, and gives its own."""
        (low, high), columns = self._limits_after(branchings), self._states.ravel()
        self.simplex.limit(columns, low[columns], high[columns])
        answer = self.simplex.solve(self.board.remaining)
        milp = self.planes.milp.within(low, high)
        if answer.is_infeasible and self.simplex.proves_infeasible(milp):
            return math.inf
        if answer.duals is not None:
            bound = max(bound, milp.bound_from(answer.duals))
        if answer.x is None or not answer.is_finished:
            self._closed = min(self._closed, bound)
            return bound
        heapq.heappush(self._open, Node(bound, branchings, answer.x))
        if self.planes.refine(answer.x, self.plane_tolerance()):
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
        if untried and most[plant] * self._gains[plant] < 0.02 * self.gaps()[0]:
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
        less, more = sorted(min(bound - node.bound, self.gaps()[0]) for bound in bounds)
        gain = (0.85 * less + 0.15 * more) / doubt
        if plant in self._untried:
            self._untried.remove(plant)
            self._gains[plant] = gain
        self._gains[plant] = _MEMORY * self._gains[plant] + (1 - _MEMORY) * gain
        self.raise_bound(self.bound)
