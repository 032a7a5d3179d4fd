"""A bound from blocks of adjacent intervals, each solved alone.

The rows that tie blocks together (ramps, storages, minimum times) are priced in the objective
instead of kept. For any prices of the right signs, the blocks' least costs add up to a bound.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from solver.arrays import Array, Mask, sums_by
from solver.optimize.engines.highs import LIGHT, solve_milp
from solver.optimize.relaxations.polygons import Relaxation
from solver.optimize.work import Stoppable

_BROKEN = 1e-6
_DAMPING = 0.25
"""How far two blocks disagree says little of what joining them gains, so its root is taken."""
_BASE_SHARE = 0.1
"""Each pair gets this share of the mean gap, so one with no gap of its own is joined in the end."""
_OPTIONS = {
    **LIGHT,
    "mip_heuristic_effort": 0.0,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
}


@dataclass
class _Block:
    first: int
    last: int
    bound: float = -np.inf
    solved_as: tuple[int, float] = (0, np.inf)
    """The number of columns and the gap of its last solve."""

    @property
    def length(self) -> int:
        return self.last - self.first + 1


class Blocks:
    def __init__(self, relaxation: Relaxation, duals: Array, stop: Stoppable) -> None:
        """`duals` are prices for the relaxation's first rows, which no refinement renumbers."""
        self._relaxation, self._prices, self._stop = relaxation, duals, stop
        self.blocks = [_Block(k, k) for k in range(relaxation.program.interval.max() + 1)]
        self._restate()
        self.x = np.clip(0.0, *self._milp.limits)
        """The blocks' solutions, side by side."""

    def _restate(self) -> None:
        self._milp = milp = self._relaxation.milp()
        self._interval, matrix = self._relaxation.intervals(), milp.matrix()
        when = self._interval[matrix.columns]
        self._earliest, self._latest = np.full((2, milp.height), [[len(self._interval)], [-1]])
        np.minimum.at(self._earliest, matrix.rows[when >= 0], when[when >= 0])
        np.maximum.at(self._latest, matrix.rows, when)
        duals = np.zeros(milp.height)
        duals[: len(self._prices)] = self._prices
        self._duals, self._sides = milp.sides(duals)

    def _inside(self, first: int, last: int) -> Mask:
        is_used = self._earliest <= self._latest
        inside: Mask = is_used & (first <= self._earliest) & (self._latest <= last)
        return inside

    def _ties(self) -> Mask:
        owner = np.repeat(np.arange(len(self.blocks)), [block.length for block in self.blocks])
        ties: Mask = self._earliest < self._latest
        ties[ties] = owner[self._earliest[ties]] != owner[self._latest[ties]]
        return ties

    def _priced(self, rows: Mask) -> float:
        """What pricing some rows adds beside the blocks: their limits, and their constants."""
        matrix = self._milp.matrix()
        is_constant = rows[matrix.rows] & (self._interval[matrix.columns] < 0)
        constants = self._duals[matrix.rows[is_constant]] @ matrix.values[is_constant]
        return float(self._duals[rows] @ self._sides[rows] - constants)

    @property
    def bound(self) -> float:
        constant = self._milp.costs[self._interval < 0].sum()
        return float(
            sum(block.bound for block in self.blocks) + self._priced(self._ties()) + constant
        )

    def _costs(self) -> Array:
        costs = self._milp.reduced_costs(np.where(self._ties(), self._duals, 0.0))
        return np.where(self._interval < 0, 0.0, costs)

    def _owed(self, known: Array) -> list[float]:
        """Roughly how far each block's bound lies below what a known schedule pays there."""
        program = self._relaxation.program
        paid = sums_by(
            program.interval, self._costs()[: len(known)] * known, self.blocks[-1].last + 1
        )
        paid += self._relaxation.curved_costs(known)
        return [
            float(paid[block.first : block.last + 1].sum()) - block.bound for block in self.blocks
        ]

    def solve(self, gap: float, most_work: float, known: Array) -> Iterator[None]:
        """Each block that has changed, the most promising first. It yields after each.

        `gap` and `most_work` are for one interval, and `known` is a point of the program.
        """
        milp, costs, interval = self._milp, self._costs(), self._interval
        choices = np.zeros(milp.width)
        choices[milp.whole_columns] = self._relaxation.choices(known)
        for owed, block in sorted(
            zip(self._owed(known), self.blocks, strict=True),
            key=lambda pair: -pair[0] / pair[1].length,
        ):
            columns = (interval < 0) | ((block.first <= interval) & (interval <= block.last))
            (width, last_gap), allowed = block.solved_as, gap * block.length
            is_as_before = width == columns.sum() and last_gap < 3 * allowed
            if is_as_before or (width and abs(owed) < allowed) or self._stop.should_stop():
                continue
            part = milp.part(columns, self._inside(block.first, block.last), costs)
            answer = solve_milp(
                part,
                self._stop,
                gap=allowed,
                most_work=most_work * block.length,
                choices=choices[columns][part.whole_columns],
                options=_OPTIONS,
            )
            block.bound, block.solved_as = max(block.bound, answer.bound), (part.width, allowed)
            if answer.x is not None:
                self.x[columns] = answer.x
            yield

    def refine(self, tolerance: float) -> None:
        """Tightens the envelopes where the blocks landed."""
        x, before, fixed = self.x, self._interval, self._relaxation.fixed_width
        # A tangent costs the next solve little, and a cut costs it a binary.
        has_tangents = self._relaxation.refine(x, tolerance / 10, may_cut=False)
        if not (self._relaxation.refine(x, tolerance, may_cut=True) or has_tangents):
            return
        self._restate()
        # A block whose envelopes are as they were keeps its solution, under new column numbers.
        self.x = np.append(x[:fixed], np.zeros(self._milp.width - fixed))
        for block in self.blocks:
            old, new = (
                (block.first <= when) & (when <= block.last) for when in (before, self._interval)
            )
            if old.sum() == new.sum():
                self.x[new] = x[old]

    def merge(self, longest: int, known: Array) -> bool:
        """Joins the neighbours that disagree and owe most, up to a length. False if none do."""
        value, (low, high) = self._milp.row_values(self.x), self._milp.row_limits
        broken = np.maximum(np.maximum(low - value, value - high), 0.0)
        ties, owed = self._ties(), np.maximum(self._owed(known), 0.0)
        miss = np.where(ties, broken + np.abs(self._duals * (value - self._sides)), 0.0)
        # The best choice of pairs among the first n blocks, and its worth.
        best: list[tuple[float, list[int]]] = [(0.0, []), (0.0, [])]
        for n, (a, b) in enumerate(pairwise(self.blocks)):
            disagreement = miss[self._inside(a.first, b.last)].sum()
            best.append(best[-1])
            if a.length + b.length <= longest and disagreement > _BROKEN:
                gap_of_pair = owed[n] + owed[n + 1] + _BASE_SHARE * owed.mean() + _BROKEN
                worth = best[n][0] + disagreement**_DAMPING * gap_of_pair
                best[-1] = max(best[-1], (worth, [*best[n][1], n]))
        for n in reversed(best[-1][1]):
            a, b = self.blocks[n : n + 2]
            bound = a.bound + b.bound + self._priced(ties & self._inside(a.first, b.last))
            self.blocks[n : n + 2] = [_Block(a.first, b.last, bound)]
        return bool(best[-1][1])
