"""Prices by their definition: solve again with a little more, or failing that a little less."""

from pytest import approx

import solver
import systems
from systems.model.case.access import value_at
from systems.model.drafts import with_values

STEP = 0.01


def near(price):
    return None if price is None else approx(price, rel=1e-3, abs=5e-3)


def one_sided(data, cost, steps, solved_cost=None):
    """The cost of one more unit, and whether only one less is possible; None if neither is.

    `steps` says how far one unit moves the value at each place.
    """
    for sign in (1, -1):
        moved = {at: value_at(data, at) + sign * STEP * step for at, step in steps.items()}
        try:
            other = (solved_cost or _least_cost)(systems.from_dict(with_values(data, moved)))
        except systems.InputError:
            continue
        if other is not None:
            return sign * (other - cost) / STEP, sign < 0
    return None, False


def _least_cost(case):
    result = solver.solve(case, gap=1e-7, settings={"nodes": 2000})
    assert result.status != "not_found"
    return result.cost if result.is_feasible else None
