"""The energy in a reservoir's water, by which its value can be given for a MWh."""

from __future__ import annotations

from typing import Any

from systems.model.case import Case, Draft
from systems.model.case.access import list_at, number_at, points_at, records_of, value_at
from systems.model.entry.efficiency import KILOWATTS, rating_for
from systems.model.entry.levels import level_shown
from systems.model.fields import label_of
from systems.model.water_units import cubic_metres_in


def _named(draft: Draft, name: Any) -> Any:
    return next((r for _, r in records_of(draft, "reservoirs") if r.get("name") == name), None)


def gross_head(draft: Draft, reservoir: Any, field: str = "initial") -> float | None:
    """At one of the storage's fields, with the lowest tailwater and the lake below as it starts."""
    tails = [
        number_at(reservoir, "tailwater"),
        *(p[1] for p in points_at(reservoir, "tailwater")[:1]),
    ]
    tails.append(level_shown(_named(draft, value_at(reservoir, ("downstream",))), "initial"))
    level, known = level_shown(reservoir, field), [tail for tail in tails if tail is not None]
    return level - max(known) if known and level is not None else None


def best_efficiency(turbine: Any) -> float:
    shares = [point[1] for point in points_at(turbine, "efficiency_points")]
    return (number_at(turbine, "efficiency") or 1.0) * max(shares, default=1.0)


def energy_in_water(draft: Draft, index: int) -> float | None:
    """The MWh that a unit of water makes in its station and in those below, at their best
    efficiencies and their first gross heads. None if it makes none."""
    reservoir, metres = value_at(draft, ("reservoirs", index)), 0.0
    for _ in list_at(draft, "reservoirs"):
        if not isinstance(reservoir, dict):
            break
        own = [
            t
            for _, t in records_of(draft, "turbines")
            if t.get("reservoir") == reservoir.get("name")
        ]
        metres += max(map(best_efficiency, own), default=0) * (gross_head(draft, reservoir) or 0)
        reservoir = _named(draft, reservoir.get("downstream"))
    volume = cubic_metres_in(str(draft.get("water_unit", Case.model_fields["water_unit"].default)))
    return KILOWATTS * metres * volume / 3.6e6 if volume and metres > 0 else None


def flow_rating(draft: Draft, turbine: Any) -> float | None:
    """A little over the MW of a turbine that runs alone, at its best efficiency and full flow."""
    head = gross_head(draft, _named(draft, value_at(turbine, ("reservoir",))), "max")
    flow, volume = number_at(turbine, "q_max"), cubic_metres_in(label_of(draft, "water_unit"))
    if not (head and flow and volume):
        return None
    for _, pipe in records_of(draft, "penstocks"):
        if value_at(turbine, ("name",)) in list_at(pipe, "turbines"):
            head -= (number_at(pipe, "loss") or 0) * (flow / (number_at(pipe, "flow") or flow)) ** 2
    most = KILOWATTS * best_efficiency(turbine) * head * flow * volume / 3.6e6
    return rating_for(most)
