"""Cuts that say: while a plant is off, the rest of its row must do without it.

A relaxation likes to run a large unit "half on", at its best efficiency. But for the half that it
is off, each other plant can give only half of its own maximum, which is often not enough.

Take a row Σ a·x ≥ b, and a switch that holds some of its variables at 0. Let y be how far each
other term is above its minimum, and U its range. For any set S of those terms,

    Σ over S of y  ≥  (1 − switch) · (b − Σ minimums − Σ outside S of U).

With the switch at 0 that follows from the row, and at 1 from y ≥ 0.
"""

from __future__ import annotations

import numpy as np

from solver.arrays import Array, Indexes, sums_by
from solver.optimize.engines.milp import Milp
from solver.optimize.program import ALWAYS

_WORTH_A_CUT = 1e-3
_ROUNDING = 1e-9


class Covers:
    def __init__(self, milp: Milp, height: int, switches: Indexes) -> None:
        """For the first `height` rows. `switches` has each variable's."""
        matrix, (low, high), (row_low, row_high) = milp.matrix(), milp.limits, milp.row_limits
        # Each row is taken twice: as it is, and negated, so that both its limits are lower ones.
        sides = np.append(row_low[:height], -row_high[:height])
        plain = matrix.rows < height
        row = np.append(matrix.rows[plain], matrix.rows[plain] + height)
        order = np.argsort(row, kind="stable")
        order = order[np.isfinite(sides[row[order]])]
        row, self._column = row[order], np.tile(matrix.columns[plain], 2)[order]
        self._factor = np.append(matrix.values[plain], -matrix.values[plain])[order]
        ends = self._factor * low[self._column], self._factor * high[self._column]
        self._least, self._range = np.minimum(*ends), np.abs(ends[1] - ends[0])
        self._starts = np.searchsorted(row, np.arange(len(sides) + 1))

        switch_of = np.append(switches, np.full(milp.width - len(switches), ALWAYS))
        switched = np.flatnonzero(switch_of[self._column] != ALWAYS)
        pairs = np.unique(row[switched] * milp.width + switch_of[self._column[switched]])
        every = np.unique(switches[switches != ALWAYS])
        switch_of[every] = every
        self._switch_of = switch_of[self._column]
        pair = row * milp.width + self._switch_of
        is_own = (self._switch_of != ALWAYS) & np.isin(pair, pairs)
        of_the_plant = sums_by(
            np.searchsorted(pairs, pair[is_own]), self._least[is_own], len(pairs)
        )
        rows, switch = np.divmod(pairs, milp.width)
        need = sides[rows] - (sums_by(row, self._least, len(sides))[rows] - of_the_plant)
        # A switch that counts twins is no binary.
        is_useful = np.isfinite(need) & (need > _WORTH_A_CUT) & (high[switch] == 1)
        self._row, self._switch, self._need = rows[is_useful], switch[is_useful], need[is_useful]

    def add_broken(self, milp: Milp, x: Array) -> None:
        """For each row and switch, the set S that x breaks most."""
        off = 1 - x[self._switch]
        chosen = np.flatnonzero(np.minimum(off, 1 - off) > _WORTH_A_CUT)
        off, switch, rows = off[chosen], self._switch[chosen], self._row[chosen]
        lengths = self._starts[rows + 1] - self._starts[rows]
        pair = np.repeat(np.arange(len(chosen)), lengths)
        entry = np.arange(len(pair)) + (self._starts[rows] - np.cumsum(lengths) + lengths)[pair]
        is_other = self._switch_of[entry] != switch[pair]
        pair, entry = pair[is_other], entry[is_other]
        above = self._factor[entry] * x[self._column[entry]] - self._least[entry]
        in_set = above < off[pair] * self._range[entry]
        need = self._need[chosen] - sums_by(pair[~in_set], self._range[entry[~in_set]], len(off))
        is_broken = off * need - sums_by(pair[in_set], above[in_set], len(off)) > _WORTH_A_CUT
        minimums = sums_by(pair[in_set], self._least[entry[in_set]], len(off))
        margin = _ROUNDING * (1 + np.abs(need) + np.abs(minimums))
        cuts = np.zeros(len(off), dtype=np.intp)
        cuts[is_broken] = milp.rows((need + minimums - margin)[is_broken], np.inf)
        kept = in_set & is_broken[pair]
        milp.add(cuts[pair[kept]], self._column[entry[kept]], self._factor[entry[kept]])
        milp.add(cuts[is_broken], switch[is_broken], need[is_broken])
