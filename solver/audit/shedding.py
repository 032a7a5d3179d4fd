"""Load shedding, as the way out of a shortfall of power."""

import math

import numpy as np

from solver.physics.arrays.system import System
from solver.result import Result
from systems.model.case import Case, Draft
from systems.model.case.access import records_of
from systems.model.drafts import with_reserve_as_product, with_values
from systems.model.links import without_plants
from systems.model.problems import Place

_RESERVE_SHARE = 0.2
"""Of the price of shedding, so that a reserve is given up before any demand is."""
_TIMES_THE_DEAREST = 30
_PRICE_WHERE_ALL_IS_FREE = 1000.0


def can_shed(case: Case) -> bool:
    return bool(case.shed_price) or any(market.is_load_shedding for market in case.markets)


def lacks_power(result: Result) -> bool:
    """Whether it is infeasible, and shedding load may cure that."""
    is_short = any(v.constraint.endswith("balance") and v.amount < 0 for v in result.violations)
    is_short |= any(v.constraint in ("line", "outage") for v in result.violations)
    return (
        result.status == "infeasible"
        and not can_shed(result.case)
        and (is_short or bool(result.load_to_shed))
    )


def _price(system: System) -> float:
    """A round number, far above the dearest MWh of any plant."""
    most = system.p_max[system.thermal]
    full_load = system.objective(most) / np.maximum(most, 1e-9)
    dearest = max(full_load[most[:, 0] > 0].max(initial=0.0), system.price.max(initial=0.0))
    price = _TIMES_THE_DEAREST * float(dearest) or _PRICE_WHERE_ALL_IS_FREE
    digit = 10.0 ** math.floor(math.log10(price))
    return float(f"{math.ceil(price / digit) * digit:.2g}")


def with_load_shedding(draft: Draft, case: Case) -> Draft:
    """`case` is the draft's own. Each reserve that had to be met becomes soft."""
    penalties = [reserve.penalty or 0.0 for reserve in case.reserves]
    price = max(_price(System(case)), max(penalties, default=0.0) / _RESERVE_SHARE)
    draft = with_reserve_as_product(draft) if any(case.reserve or ()) else draft
    changes: dict[Place, object] = {("shed_price",): price}
    for at, reserve in records_of(draft, "reserves"):
        if reserve.get("penalty") is None:
            changes[*at, "penalty"] = _RESERVE_SHARE * price
    return with_values(draft, changes)


def without_load_shedding(draft: Draft, case: Case) -> Draft:
    """The reserves that `with_load_shedding` made soft must be met again."""
    changes: dict[Place, object] = {("shed_price",): None}
    for n, reserve in enumerate(case.reserves):
        if case.shed_price and reserve.penalty == _RESERVE_SHARE * case.shed_price:
            changes["reserves", n, "penalty"] = None
    markets = [n for n, market in enumerate(case.markets) if market.is_load_shedding]
    draft = with_values(draft, changes)
    return without_plants(draft, "markets", markets) if markets else draft
