"""Tightens the variables' ranges from the rows. It never cuts off a feasible point."""

import numpy as np

from solver.arrays import Array, Range
from solver.optimize.program import OBJECTIVE, Program
from solver.optimize.terms import Kind

_PASSES = 40
_MOST_WORK = 2_000_000
"""Passes times terms. A very large program gets few passes, or none."""
_ROUNDING = 1e-10


def tightened(program: Program, low: Array, high: Array) -> Range:
    terms, is_whole = program.linear.row != OBJECTIVE, program.kind == Kind.WHOLE
    row, x = program.linear.row[terms], program.linear.variable[terms]
    factor, count = program.linear.coefficients[0, terms], len(program.row_low)
    row_low = program.row_low.copy()
    # At zero output a clipped row's terms may be anything below its limit.
    row_low[list(program.clipped)] = -np.inf
    for _ in range(min(_PASSES, _MOST_WORK // max(len(row), 1))):
        ends = factor * low[x], factor * high[x]
        own_least, own_most = np.minimum(*ends), np.maximum(*ends)
        least, most = program.curved_range(low, high)
        size = np.bincount(row, np.abs(own_least) + np.abs(own_most), count)
        margin = _ROUNDING * (1 + size + np.abs(least) + np.abs(most))
        above = program.row_high - least - np.bincount(row, own_least, count) + margin
        below = row_low - most - np.bincount(row, own_most, count) - margin
        a, b = (above[row] + own_least) / factor, (below[row] + own_most) / factor
        new_low, new_high = low.copy(), high.copy()
        np.fmax.at(new_low, x, np.minimum(a, b))
        np.fmin.at(new_high, x, np.maximum(a, b))
        new_low[is_whole] = np.ceil(new_low[is_whole] - 1e-6)
        new_high[is_whole] = np.floor(new_high[is_whole] + 1e-6)
        if (new_low > new_high).any():
            break  # No point is feasible. Proving so is the relaxation's job.
        has_settled = (new_high - new_low >= 0.999 * (high - low)).all()
        low, high = new_low, new_high
        if has_settled:
            break
    return low, high
