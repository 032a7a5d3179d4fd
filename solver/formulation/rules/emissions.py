"""The limit on each gas's total."""

import numpy as np

from solver.formulation.statement import Statement
from solver.keys import EMISSION_PRICE, GAS, Key, Owner
from solver.optimize.program import HORIZON
from solver.optimize.terms import Worth


def state(model: Statement) -> None:
    for gas, most in model.system.case.emission_limits.items():
        rate, owner = model.system.rates[gas], Owner(GAS, gas)
        typical = model.system.total_scale(rate)
        scale = float(np.clip(10 * abs(most) or typical, 1e-6 * typical, typical)) / model.count
        rows = model.program.rows(Key("total", owner), HORIZON, scale, -np.inf, most)
        model.add_total(int(rows[0]), rate)
        model.program.price(Key(EMISSION_PRICE, owner), "{currency} a unit", Worth.WIDENING, rows)
        model.soften(rows, "target")
