"""The limit on each gas's total."""

import numpy as np

from solver.auto.formulation.statement import Statement


def state(model: Statement) -> None:
    for gas, most in model.system.case.emission_limits.items():
        rate = model.system.rates[gas]
        typical = model.system.total_scale(rate)
        scale = float(np.clip(10 * abs(most) or typical, 1e-6 * typical, typical)) / model.count
        rows = model.program.rows(1, scale, -np.inf, most)
        model.add_total(int(rows[0]), rate)
        model.cap_rows[gas] = int(rows[0])
        model.soften(rows, "target")
