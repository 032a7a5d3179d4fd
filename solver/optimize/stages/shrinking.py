"""Makes a stage's programs smaller once, as each is solved many thousand times with no presolve."""

from dataclasses import replace

import numpy as np

from solver.arrays import Array, Indexes, Mask, sums_by
from solver.optimize.stages.chain import NO_GAUGE, Programs

_ROUNDS, _MOST_FILL, _LEAST_PIVOT, _ROUNDING = 6, 24, 1e-3, 1e-12


def sums_by_draw(places: Indexes, values: Array, count: int) -> Array:
    """`sums_by` for each row of the values."""
    flat = (np.arange(len(values))[:, None] * count + places).ravel()
    return sums_by(flat, values.ravel(), len(values) * count).reshape(len(values), count)


def only(some: Programs, rows: Mask, columns: Mask) -> Programs:
    kept = rows[some.rows] & columns[some.columns]
    return replace(
        some,
        rows=(np.cumsum(rows) - 1)[some.rows[kept]],
        columns=(np.cumsum(columns) - 1)[some.columns[kept]],
        values=some.values[kept],
        costs=some.costs[:, columns],
        low=some.low[:, columns],
        high=some.high[:, columns],
        row_low=some.row_low[:, rows],
        row_high=some.row_high[:, rows],
        gauge=some.gauge[columns],
        gauge_factor=some.gauge_factor[columns],
    )


def _with_columns_at(some: Programs, amounts: Array) -> Programs:
    """With these amounts of the columns moved into the rows' limits and the fixed costs."""
    taken = sums_by_draw(some.rows, amounts[:, some.columns] * some.values, some.row_low.shape[1])
    return replace(
        some,
        row_low=some.row_low - taken,
        row_high=some.row_high - taken,
        fixed_costs=some.fixed_costs + (some.costs * amounts).sum(axis=1),
    )


def _without_the_idle(some: Programs, may_go: Mask) -> tuple[Programs, Mask]:
    """Columns that cannot move, and rows that are then empty or have no limits."""
    is_fixed = may_go & (some.low == some.high).all(axis=0)
    some = _with_columns_at(some, np.where(is_fixed, some.low, 0.0))
    rows = np.isin(np.arange(some.row_low.shape[1]), some.rows[~is_fixed[some.columns]])
    rows &= (np.isfinite(some.row_low) | np.isfinite(some.row_high)).any(axis=0)
    return only(some, rows, ~is_fixed), may_go[~is_fixed]


def _defining_entries(some: Programs, may_go: Mask) -> Indexes:
    """Entries whose row, an equation, alone keeps their column within its limits."""
    rows, columns, values, count = some.rows, some.columns, some.values, some.row_low.shape[1]
    ends = np.sort([some.low[:, columns] * values, some.high[:, columns] * values], axis=0)
    least, most = (sums_by_draw(rows, end, count)[:, rows] - end for end in ends)
    side, spare = some.row_low[:, rows], _ROUNDING * (1 + np.abs(ends).max(axis=0))
    is_implied = ((side - most >= ends[0] - spare) & (side - least <= ends[1] + spare)).all(axis=0)
    fill = (np.bincount(rows)[rows] - 1) * (np.bincount(columns)[columns] - 1)
    suits = is_implied & (some.row_low == some.row_high).all(axis=0)[rows] & may_go[columns]
    suits &= (fill <= _MOST_FILL) & (np.abs(values) > _LEAST_PIVOT)
    by_row = np.argsort(rows, kind="stable")
    members = np.split(columns[by_row], np.searchsorted(rows[by_row], np.arange(1, count)))
    chosen, is_in_use, is_going = [], np.zeros(len(may_go), bool), np.zeros(len(may_go), bool)
    for entry in sorted(np.flatnonzero(suits).tolist(), key=lambda entry: fill[entry]):
        own = members[rows[entry]]
        # None may be defined by another that goes in the same round.
        if not (is_in_use[columns[entry]] or is_going[own].any()):
            chosen.append(entry)
            is_in_use[own] = is_going[columns[entry]] = True
    return np.array(chosen, dtype=np.intp)


def _substituted(some: Programs, pivots: Indexes) -> Programs:
    """With each pivot's column replaced, everywhere, by what its row says that it is."""
    rows, columns, values = some.rows, some.columns, some.values
    height, width = some.row_low.shape[1], some.costs.shape[1]
    amounts, defined_in = np.zeros_like(some.low), np.full(height, -1)
    amounts[:, columns[pivots]] = some.row_low[:, rows[pivots]] / values[pivots]
    defined_in[rows[pivots]] = pivots
    moved = _with_columns_at(some, amounts)
    terms = np.flatnonzero(defined_in[rows] >= 0)
    gone = columns[defined_in[rows[terms]]]
    factors = -values[terms] / values[defined_in[rows[terms]]]
    costs = some.costs + sums_by_draw(columns[terms], some.costs[:, gone] * factors, width)
    # Each term, once for every entry of the column that it helps to define.
    by_column, counts = np.argsort(columns, kind="stable"), np.bincount(columns, minlength=width)
    term = np.repeat(np.arange(len(terms)), counts[gone])
    within = np.arange(len(term)) - np.repeat(np.cumsum(counts[gone]) - counts[gone], counts[gone])
    entry = by_column[(np.cumsum(counts) - counts)[gone[term]] + within]
    places = np.append(columns, columns[terms[term]]) * height + np.append(rows, rows[entry])
    places, where = np.unique(places, return_inverse=True)
    parts = np.append(values, values[entry] * factors[term])
    sums, sizes = (sums_by(where, x, len(places)) for x in (parts, np.abs(parts)))
    kept = np.abs(sums) > _ROUNDING * sizes
    new_columns, new_rows = np.divmod(places[kept], height)
    moved = replace(moved, rows=new_rows, columns=new_columns, values=sums[kept], costs=costs)
    return only(moved, defined_in < 0, ~np.isin(np.arange(width), columns[pivots]))


def _with_twins_merged(some: Programs, may_go: Mask) -> tuple[Programs, Mask]:
    """Columns with the same entries and costs, such as a station's turbines, become one."""
    entries: list[list[tuple[int, float]]] = [[] for _ in may_go]
    for row, column, value in sorted(zip(some.rows, some.columns, some.values, strict=True)):
        entries[column].append((row, value))
    firsts: dict[object, int] = {}
    heads, factors = np.arange(len(may_go)), np.ones(len(may_go))
    for column in (column for column in np.flatnonzero(may_go).tolist() if entries[column]):
        size = entries[column][0][1]
        shape = [value for _, value in entries[column]] + some.costs[:, column].tolist()
        rows = tuple(row for row, _ in entries[column])
        alike = np.round(np.divide(shape, size), 13) + 0.0
        head = heads[column] = firsts.setdefault((rows, size > 0, alike.tobytes()), column)
        factors[column] = size / entries[head][0][1]
    low, high = (sums_by_draw(heads, edge * factors, len(heads)) for edge in (some.low, some.high))
    kept, every_row = heads == np.arange(len(heads)), np.ones(some.row_low.shape[1], dtype=bool)
    return only(replace(some, low=low, high=high), every_row, kept), may_go[kept]


def shrunk(some: Programs, states: int) -> Programs:
    """It has the same least cost for every draw and state."""
    may_go = (np.arange(len(some.gauge)) >= 2 * states) & (some.gauge == NO_GAUGE)
    some, may_go = _with_twins_merged(*_without_the_idle(some, may_go))
    for _ in range(_ROUNDS if len(some.rows) else 0):
        with np.errstate(invalid="ignore"):
            if not len(pivots := _defining_entries(some, may_go)):
                break
        may_go = np.delete(may_go, some.columns[pivots])
        some = _substituted(some, pivots)
    return some
