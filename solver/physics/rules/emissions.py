"""A gas's total over the horizon stays within its limit."""

from collections.abc import Iterator

import numpy as np

from solver.keys import GAS, Owner
from solver.physics.arrays.system import System
from solver.physics.limit import Breach, Limit, Rule
from solver.physics.operation import Operation
from systems.model.problems import Problem, figure


def _fix(_system: System, breach: Breach) -> Problem:
    amount, gas = figure(abs(breach.amount)), breach.owner.name
    complaint = f"The {gas} limit is {amount} too low. Raise it to {figure(breach.value)}."
    return Problem(complaint, ("emission_limits", gas))


EMISSION_LIMIT = Rule("emission_limit", "total {owner}", "", "its limit of", _fix, "total")
RULES = (EMISSION_LIMIT,)


def limits(operation: Operation, _trusted: bool) -> Iterator[Limit]:
    system = operation.system
    for gas, most in system.case.emission_limits.items():
        rate = system.rates[gas]
        total = operation.total(rate)[..., None, None]
        scale = system.total_scale(rate)
        yield Limit(EMISSION_LIMIT, [Owner(GAS, gas)], total, -np.inf, most, scale, is_total=True)
