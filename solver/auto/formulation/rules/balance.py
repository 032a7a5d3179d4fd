"""Supply less losses meets the demand."""

import numpy as np

from solver.auto.formulation.statement import Statement


def state(model: Statement) -> None:
    system, program = model.system, model.program
    model.balance_rows = rows = program.equations(
        model.count, system.power_scale, system.demand + system.b00
    )
    program.add_linear(rows, model.power, 1 - system.b0)
    lossy = np.flatnonzero(system.b.any(axis=0))
    program.add_form(rows, model.power[lossy], -system.b[np.ix_(lossy, lossy)])
    model.soften(rows, "demand")
