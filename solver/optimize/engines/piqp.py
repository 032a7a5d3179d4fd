"""Linear and convex quadratic programs by PIQP, an interior-point method.

A river or a battery ties each interval to the next. That makes every pivot of the simplex method
dear, but leaves the interior-point method a narrow band to factorise.
"""

from __future__ import annotations

import threading
from typing import Any

import casadi as ca
import numpy as np

from solver.arrays import Array, Indexes, sums_by
from solver.optimize.engines.casadi_plugins import preload
from solver.optimize.engines.highs import Answer
from solver.optimize.engines.milp import Milp
from solver.optimize.linearisation import Entries
from solver.optimize.work import count_work

_WIDEST_BAND = 250
"""PIQP's work grows with the cube of the band, and it cannot be stopped."""
_MOST_ITERATIONS = 120
"""It takes 15 to 40 where there is a solution."""
_WORK_OF_AN_ENTRY, _ROUGH = 4e-6, 1e-8
_VAST, _GAP_IF_VAST = 60_000, 1e-5
"""With more columns, the last digits would take half of a long solve."""
_SETTING_UP = threading.Lock()


def reaches(milp: Milp, interval: Indexes) -> tuple[Indexes, Indexes]:
    """The first and last interval of each row's columns that can move. A column may have −1."""
    matrix, (low, high) = milp.matrix(), milp.limits
    counts = ((low < high) & (interval >= 0))[matrix.columns]
    rows, when = matrix.rows[counts], interval[matrix.columns[counts]]
    first, last = np.full(milp.height, interval.max()), np.zeros(milp.height, dtype=np.intp)
    np.minimum.at(first, rows, when)
    np.maximum.at(last, rows, when)
    return first, last


def is_narrow(milp: Milp, interval: Indexes, widest: int = _WIDEST_BAND) -> bool:
    """Whether few rows reach across any one moment."""
    (first, last), (low, high) = reaches(milp, interval), milp.row_limits
    counts, ends = (first < last) & (np.isfinite(low) | np.isfinite(high)), interval.max() + 1
    opened, closed = (np.bincount(edge[counts], minlength=ends) for edge in (first, last))
    return bool(np.cumsum(opened - closed).max() <= widest)


def _sparse(shape: tuple[int, int], rows: Indexes, columns: Indexes, values: Array) -> Any:
    keys, places = np.unique(columns * shape[0] + rows, return_inverse=True)
    starts = np.searchsorted(keys, np.arange(shape[1] + 1) * shape[0])
    pattern = ca.Sparsity(*shape, starts.tolist(), (keys % max(shape[0], 1)).tolist())
    # CasADi reads a list far faster than an array.
    return ca.DM(pattern, ca.DM(sums_by(places, values, len(keys)).tolist()))


def solve_qp(
    milp: Milp, hessian: Entries | None = None, tolerance: float = 1e-10, unit: float = 1.0
) -> Answer:
    """With the whole numbers relaxed, and ½ xᵀ · hessian · x added to the objective.

    A column that cannot move is left out. It must be at 0 if it has a part in the Hessian.
    Where the solution is known to be tiny, a `unit` of about its size keeps its digits.
    """
    matrix, (low, high) = milp.matrix(), milp.limits
    is_free = low < high
    x = np.where(is_free, 0.0, low)
    taken = milp.row_values(x)
    row_low, row_high = (edge - taken for edge in milp.row_limits)
    kept = is_free[matrix.columns] & (np.isfinite(row_low) | np.isfinite(row_high))[matrix.rows]
    is_used = np.bincount(matrix.rows[kept], minlength=milp.height) > 0
    duals, width = np.zeros(milp.height), int(is_free.sum())
    if not width or not np.isfinite(matrix.values).all():
        return Answer()
    new_row, new_column = np.cumsum(is_used) - 1, np.cumsum(is_free) - 1
    entries = new_row[matrix.rows[kept]], new_column[matrix.columns[kept]], matrix.values[kept]
    none = np.zeros(0, dtype=np.intp)
    first, second, bends = hessian or (none, none, np.zeros(0))
    bent = is_free[first] & is_free[second] & (bends != 0)
    settings = {
        "kkt_solver": "sparse_ldlt",
        "max_iter": _MOST_ITERATIONS,
        "eps_abs": tolerance,
        "eps_rel": tolerance / 100,
        "eps_duality_gap_abs": 100 * tolerance,
        "eps_duality_gap_rel": tolerance / 100,
    }
    if tolerance > _ROUGH:
        # With less regularisation, the factors of a long horizon lose their digits, and it stalls.
        settings |= dict.fromkeys(("reg_lower_limit", "reg_finetune_lower_limit"), _ROUGH)
    if width > _VAST and hessian is None:
        settings["eps_duality_gap_rel"] = _GAP_IF_VAST
    with _SETTING_UP:
        preload("conic_piqp")
        a = _sparse((int(is_used.sum()), width), *entries)
        places = new_column[first[bent]], new_column[second[bent]]
        h = _sparse((width, width), *places, unit * bends[bent])
        patterns = {"a": a.sparsity(), "h": h.sparsity()}
        solver = ca.conic("step", "piqp", patterns, {"error_on_fail": False, "piqp": settings})
    found = solver(
        a=a,
        h=h,
        g=matrix.costs[is_free].tolist(),
        lbx=(low[is_free] / unit).tolist(),
        ubx=(high[is_free] / unit).tolist(),
        lba=(row_low[is_used] / unit).tolist(),
        uba=(row_high[is_used] / unit).tolist(),
    )
    count_work(_WORK_OF_AN_ENTRY * (200 + width + is_used.sum() + kept.sum() + bent.sum()))
    x[is_free] = unit * np.array(found["x"].nonzeros())
    duals[is_used] = np.negative(found["lam_a"].nonzeros())
    if not (np.isfinite(x).all() and np.isfinite(duals).all()):
        return Answer()
    is_finished = bool(solver.stats()["success"])
    return Answer(
        np.clip(x, low, high), float(matrix.costs @ x), is_finished=is_finished, duals=duals
    )
