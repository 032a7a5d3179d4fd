"""An outage, given as "out from … to …"."""

from __future__ import annotations

from systems.model.case import Draft
from systems.model.case.access import as_number, list_at, number_at, value_at
from systems.model.drafts import interval_count, with_values
from systems.model.problems import InputError, Place


def _with_tie_out(draft: Draft, market: Place, intervals: range, left: float) -> Draft:
    changes: dict[Place, object] = {}
    for at in ((*market, "buy_max"), (*market, "sell_max")):
        usual = list_at(draft, *at) or [number_at(draft, *at) or 0.0] * interval_count(draft)
        changes[at] = [min(x, left) if k in intervals else x for k, x in enumerate(usual)]
    return with_values(draft, changes)


def limits_of(plant: Place) -> list[Place]:
    """The fields that an outage lowers."""
    return [
        (*plant, x) for x in (("buy_max", "sell_max") if plant[0] == "markets" else ("available",))
    ]


def outage_of(draft: Draft, plant: Place) -> list[bool]:
    """For each interval, whether a generator or a tie is out. Wind may merely be still."""
    count = interval_count(draft)
    limits = [list_at(draft, *at) or [value_at(draft, at)] * count for at in limits_of(plant)]
    if plant[0] == "markets":
        return [not any(pair) for pair in zip(*limits, strict=True)]
    least = number_at(draft, *plant, "p_min") or 0.0
    return [plant[0] != "renewables" and x is not None and (x == 0 or x < least) for x in limits[0]]


def without_outage(draft: Draft, plant: Place, usual: Draft) -> Draft:
    """Where it was out, it gets the most that it has at any time, here or in the `usual` case."""
    is_out, changes = outage_of(draft, plant), dict[Place, object]()
    for at in limits_of(plant):
        own = list_at(draft, *at) or [value_at(draft, at)] * len(is_out)
        known = [*own, *(list_at(usual, *at) or [value_at(usual, at)])]
        most = max(as_number(x) or 0.0 for x in known)
        if plant[0] != "markets" and most <= (number_at(draft, *plant, "p_min") or 0.0):
            most = number_at(draft, *plant, "p_max") or 0.0
        after = [most if out else x for x, out in zip(own, is_out, strict=True)]
        is_whole = {*after} == {number_at(draft, *plant, "p_max")} - {None}
        changes[at] = None if is_whole else after[0] if len({*after}) == 1 else after
    return with_values(draft, changes)


def with_outage(draft: Draft, plant: Place, intervals: range, left: float = 0.0) -> Draft:
    """`left` is the MW that it can still give. Any lower availability stays."""
    if not intervals or left < 0:
        raise InputError("The outage must end after it starts, and leave 0 MW or more.")
    if plant[0] == "markets":
        return _with_tie_out(draft, plant, intervals, left)
    place = (*plant, "available")
    usual = (
        number_at(draft, *place)
        if value_at(draft, place) is not None
        else number_at(draft, *plant, "p_max")
    )
    before = list_at(draft, *place) or [usual] * interval_count(draft)
    if None in map(as_number, before):
        raise InputError("Give the plant its maximum or available output first.")
    after = [min(x, left) if k in intervals else x for k, x in enumerate(before)]
    changes: dict[Place, object] = {place: after}
    if (required := value_at(draft, (*plant, "required"))) and (left or plant[0] == "renewables"):
        floors = required if isinstance(required, list) else [required] * len(after)
        pairs = zip(floors, after, strict=False)
        changes[*plant, "required"] = [min(as_number(x) or 0, most) for x, most in pairs]
    return with_values(draft, changes)
