"""Load shedding, as a market that is dear to buy from."""

import math

import numpy as np

from solver.physics.arrays.system import System
from solver.result import Result
from systems.model.case import OWNER_LISTS, Case, Draft
from systems.model.case.access import list_at

_NAME = "Load shedding"
_TIMES_THE_DEAREST = 30
_PRICE_WHERE_ALL_IS_FREE = 1000.0


def lacks_power(result: Result) -> bool:
    """Whether it is infeasible, and shedding load may cure that."""
    is_short = any(v.constraint.endswith("balance") and v.amount < 0 for v in result.violations)
    is_short |= any(v.constraint in ("line", "outage") for v in result.violations)
    return (
        result.status == "infeasible"
        and not result.case.shed_price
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
    """`case` is the draft's own. In a network, each bus that has load gets a market."""
    system = System(case)
    taken = {record.name for group in OWNER_LISTS for record in getattr(case, group)}
    peaks: dict[str | None, float] = {None: max(case.demand)}
    if system.network:
        loads = system.network.loads.max(axis=1).tolist()
        peaks = {bus.name: load for bus, load in zip(case.buses, loads, strict=True) if load > 0}
    markets, price = list(list_at(draft, "markets")), _price(system)
    for bus, peak in peaks.items():
        stem = f"{_NAME} at {bus}" if bus else _NAME
        names = (f"{stem} {n}" if n > 1 else stem for n in range(1, len(taken) + 2))
        name = next(name for name in names if name not in taken)
        markets.append(
            {"name": name, "price": price, "buy_max": peak, **({"bus": bus} if bus else {})}
        )
    return {**draft, "markets": markets}
