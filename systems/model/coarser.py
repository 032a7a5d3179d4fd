"""A case in longer intervals."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import Any

from systems.model.case import Case
from systems.model.case.access import list_at, value_at
from systems.model.checks.validation import from_dict
from systems.model.drafts import with_values
from systems.model.fields import interval_columns
from systems.model.fields.scenarios import varied_columns
from systems.model.problems import InputError, Place, figure
from systems.model.scenarios import varied_series

_TIME_TOLERANCE = 1e-6
_TIGHTEST: dict[str, Callable[[list[float]], float]] = {
    **dict.fromkeys(("available", "buy_max", "sell_max", "limit", "limit_back", "max"), min),
    **dict.fromkeys(("spill_max", "emergency_limit"), min),
    **dict.fromkeys(("required", "release_min", "reserve", "need", "min"), max),
}
"""The series that are limits. The rest are rates and prices."""


def steps_of(hours: Sequence[float], step: float) -> list[range]:
    """The intervals of each step. The last step may be shorter."""
    if not 0 < step < math.inf:
        raise InputError(f"The step is {step} h, but must be a number above 0")
    firsts, edges = [0], list(accumulate(hours))
    for k, end in enumerate(edges):
        if end > len(firsts) * step + _TIME_TOLERANCE:
            raise InputError(
                f"A step of {figure(step)} h ends inside interval {k + 1}. "
                "Choose a step that ends where an interval does"
            )
        if end > len(firsts) * step - _TIME_TOLERANCE or k + 1 == len(edges):
            firsts.append(k + 1)
    return [range(first, end) for first, end in pairwise(firsts)]


def _merged(place: Place, values: list[Any], hours: Sequence[float]) -> Any:
    if place == ("hours",):
        return round(sum(values), 12)
    if place == ("times",) or all(value == values[0] for value in values):
        return values[0]
    # What the wind can give is a rate: its tightest value would throw energy away.
    if (tightest := _TIGHTEST.get(str(place[-1]))) and place[0] != "renewables":
        return tightest([value for value in values if value is not None])
    total = sum(value * length for value, length in zip(values, hours, strict=True))
    return float(f"{total / sum(hours):.12g}")


def coarser(case: Case, step: float) -> Case:
    """In steps of so many hours. Rates and prices become their means, and limits their tightest."""
    draft, steps, changes = case.to_dict(), steps_of(case.hours, step), dict[Place, Any]()
    for place in (column.path for column in interval_columns(draft)):
        if not (values := list_at(draft, *place)):
            continue
        if place[0] == "rules" and value_at(draft, (*place[:2], "kind")) == "change":
            # The changes within a step are gone. That at its start is left.
            changes[place] = [values[some.start] for some in steps]
        else:
            changes[place] = [
                _merged(place, values[some.start : some.stop], case.hours[some.start : some.stop])
                for some in steps
            ]
    columns = varied_columns(draft)
    for place, rows in varied_series(case).items():
        for n, values in enumerate(rows.tolist()):
            changes["scenarios", n, *place] = [
                _merged(columns[place].path, values[k.start : k.stop], case.hours[k.start : k.stop])
                for k in steps
            ]
    try:
        return from_dict(with_values(draft, changes))
    except InputError as error:
        raise error.within(f"In steps of {figure(step)} h") from None
