"""Supply less losses meets the demand."""

import numpy as np

from solver.formulation.statement import Statement
from solver.keys import BALANCE, MARGINAL_COST, Key
from solver.optimize.terms import Worth


def state(model: Statement) -> None:
    system, program = model.system, model.program
    if system.network:
        return  # Each bus has a balance of its own.
    rows = program.equations(BALANCE, model.every, system.power_scale, system.demand + system.b00)
    program.add_linear(rows, model.power, 1 - system.b0)
    lossy = np.flatnonzero(system.b.any(axis=0))
    program.add_form(rows, model.power[lossy], -system.b[np.ix_(lossy, lossy)])
    program.price(Key(MARGINAL_COST), "{currency}/MWh", Worth.COST, rows, 1 / system.hours)
    model.soften(rows, "demand")


def state_capacity(model: Statement) -> None:
    """The plants that are on can cover demand and reserve. The other rows imply it, but stated
    in the switches alone it is a knapsack, from which HiGHS draws strong cuts."""
    system, program = model.system, model.program
    if model.may_pass_limits or system.case.losses or not model.states:
        return
    others = np.delete(system.ceiling, list(model.states), axis=0).sum(axis=0)
    need = system.demand + (0.0 if system.reserve is None else system.reserve) - others
    rows = program.rows(Key("capacity"), model.every, system.power_scale, need, np.inf)
    for states in model.states.values():
        program.add_linear(rows, states.on, states.ceiling)
        program.add_linear(rows, states.start, states.first_ceiling - states.ceiling)
