"""An outage, given as "out from … to …"."""

from __future__ import annotations

from systems.model.case import Draft
from systems.model.case.access import as_number, list_at, number_at, value_at
from systems.model.drafts import interval_count, with_values
from systems.model.problems import InputError, Place


def with_outage(draft: Draft, plant: Place, intervals: range, left: float = 0.0) -> Draft:
    """`left` is the MW that it can still give. Any lower availability stays."""
    place = (*plant, "available")
    usual = (
        number_at(draft, *place)
        if value_at(draft, place) is not None
        else number_at(draft, *plant, "p_max")
    )
    before = list_at(draft, *place) or [usual] * interval_count(draft)
    if not intervals or left < 0:
        raise InputError("The outage must end after it starts, and leave 0 MW or more.")
    if None in map(as_number, before):
        raise InputError("Give the plant its maximum or available output first.")
    after = [min(x, left) if k in intervals else x for k, x in enumerate(before)]
    changes: dict[Place, object] = {place: after}
    if (required := value_at(draft, (*plant, "required"))) and (left or plant[0] == "renewables"):
        floors = required if isinstance(required, list) else [required] * len(after)
        pairs = zip(floors, after, strict=False)
        changes[*plant, "required"] = [min(as_number(x) or 0, most) for x, most in pairs]
    return with_values(draft, changes)
