"""What a program's rows ask of the states alone, and the nearest states that keep it.

Rounding knows nothing of a limit on starts, or of a town behind a full line. With every amount
at its most helpful value, each row leaves a condition on the switches, and those are few.
"""

import numpy as np

from solver.arrays import Array, sums_by
from solver.formulation.problem import Formulation
from solver.formulation.structure import owners_of
from solver.optimize.engines.milp import Milp
from solver.optimize.linearisation import curved_rows
from solver.optimize.program import ALWAYS, OBJECTIVE
from solver.optimize.work import Stoppable

_ROUNDING, _WHOLE, _MOST_WORK = 1e-8, 1e-6, 2.0
_DEARER_TO_STOP = 3.0
"""One more plant on seldom makes a schedule impossible."""


class StateRules:
    def __init__(self, model: Formulation) -> None:
        program, self._on = model.program, model.switches.ravel()
        changes = [x for states in model.states.values() for x in (states.start, states.stop)]
        self._kept = np.concatenate([self._on, *changes])
        owners = owners_of(program)[1]
        self._plants = owners[program.variable_key[self._kept]]
        column = np.full(len(program.lower), -1)
        column[self._kept] = np.arange(len(self._kept))
        self._milp = milp = Milp()
        milp.rows(-np.inf, np.inf)
        milp.columns(program.lower[self._kept], program.upper[self._kept], whole=True)
        terms = ~np.isin(program.linear.row, [OBJECTIVE, *curved_rows(program)])
        row, x = program.linear.row[terms], program.linear.variable[terms]
        is_state, is_switched = column[x] >= 0, program.switch[x] != ALWAYS
        low = np.where(
            is_switched, np.maximum(program.on_low, program.box_low)[x], program.box_low[x]
        )
        high = np.where(
            is_switched, np.minimum(program.on_high, program.box_high)[x], program.box_high[x]
        )
        target = np.where(is_state, column[x], np.where(is_switched, column[program.switch[x]], -1))
        count = len(program.row_low)
        for sign, side in ((1.0, program.row_low), (-1.0, -program.row_high)):
            factor = sign * program.linear.coefficients[0, terms]
            most = np.where(is_state, factor, np.maximum(factor * low, factor * high))
            need = side - sums_by(row[target < 0], most[target < 0], count) - _ROUNDING
            can_fail = sums_by(row[target >= 0], np.minimum(most, 0.0)[target >= 0], count) < need
            can_fail &= np.isfinite(sums_by(row, most, count)) & np.isin(range(count), row)
            new_row = np.zeros(count, dtype=np.intp)
            new_row[can_fail] = milp.rows(need[can_fail], np.inf)
            entries = can_fail[row] & (target >= 0)
            milp.add(new_row[row[entries]], target[entries], most[entries])

    def nearest(self, x: Array, stop: Stoppable) -> Array:
        """The point with as few states changed as may be."""
        from solver.optimize.engines.highs import solve_lp, solve_milp

        if (self._milp.row_values(x[self._kept]) >= self._milp.row_limits[0]).all():
            return x
        costs = np.zeros(self._milp.width)
        costs[: len(self._on)] = np.where(x[self._on] > 0.5, -_DEARER_TO_STOP, 1.0)
        milp, changed = self._milp.aiming_at(costs), x.copy()
        if (found := solve_lp(milp, stop).x) is None:
            return changed
        is_open = np.abs(found - found.round()) > _WHOLE
        # First only the plants that the relaxation leaves undecided, which is far quicker.
        for is_free in (np.isin(self._plants, self._plants[is_open]), is_open | True):
            if is_open.any():
                part = milp.part(is_free, milp.rows_with(is_free), costs, found.round())
                own = solve_milp(part, stop, gap=0.5, most_work=_MOST_WORK, may_presolve=True).x
                if own is None:
                    continue
                found[is_free] = own
            changed[self._kept] = found.round()
            break
        return changed
