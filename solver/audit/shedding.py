"""Load shedding, as a market that is dear to buy from."""

import math

import numpy as np

from solver.physics.arrays.system import System
from solver.result import Result
from systems.model.case import Case, Draft
from systems.model.drafts import list_at

_NAME = "Load shedding"
_TIMES_THE_DEAREST = 30
_PRICE_WHERE_ALL_IS_FREE = 1000.0


def lacks_power(result: Result) -> bool:
    """Whether it is infeasible, and shedding load may cure that."""
    is_short = any(v.constraint == "balance" and v.amount < 0 for v in result.violations)
    return result.status == "infeasible" and (is_short or bool(result.load_to_shed))


def _price(system: System) -> float:
    """A round number, far above the dearest MWh of any plant."""
    most = system.p_max[system.thermal]
    full_load = system.objective(most) / np.maximum(most, 1e-9)
    dearest = max(full_load[most[:, 0] > 0].max(initial=0.0), system.price.max(initial=0.0))
    price = _TIMES_THE_DEAREST * float(dearest) or _PRICE_WHERE_ALL_IS_FREE
    digit = 10.0 ** math.floor(math.log10(price))
    return float(f"{math.ceil(price / digit) * digit:.2g}")


def with_load_shedding(draft: Draft, case: Case) -> Draft:
    """`case` is the draft's own."""
    taken = {plant.name for plant in case.plants}
    names = (f"{_NAME} {n}" if n > 1 else _NAME for n in range(1, len(taken) + 2))
    name = next(name for name in names if name not in taken)
    market = {"name": name, "price": _price(System(case)), "buy_max": max(case.demand)}
    return {**draft, "markets": [*list_at(draft, "markets"), market]}
