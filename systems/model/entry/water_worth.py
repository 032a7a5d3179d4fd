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
    ways = records_of(draft, "reservoirs", "outlets")
    return next((way for _, way in ways if way.get("name") == name), None)


def way_of(turbine: Any) -> Any:
    return value_at(turbine, ("outlet",)) or value_at(turbine, ("reservoir",))


def gross_head(draft: Draft, name: Any, field: str = "initial") -> float | None:
    """Of a reservoir's own river or an outlet, at one of the storage's fields, with the lowest
    tailwater and the lake below as it starts."""
    way = _named(draft, name) or {}
    tails = [number_at(way, "tailwater"), *(p[1] for p in points_at(way, "tailwater")[:1])]
    if way.get("backwater", True):
        tails.append(level_shown(_named(draft, way.get("downstream")), "initial"))
    level = level_shown(_named(draft, way.get("from", name)), field)
    known = [tail for tail in tails if tail is not None]
    return level - max(known) if known and level is not None else None


def best_efficiency(turbine: Any) -> float:
    shares = [point[1] for point in points_at(turbine, "efficiency_points")]
    return (number_at(turbine, "efficiency") or 1.0) * max(shares, default=1.0)


def energy_in_water(draft: Draft, index: int) -> float | None:
    """The MWh that a unit of water makes in its station and in those below, at their best
    efficiencies and their first gross heads, by the way that makes most. None if it makes none."""
    known: dict[str, float] = {}

    def metres_from(lake: str) -> float:
        if lake not in known and _named(draft, lake):
            known[lake] = 0.0  # A draft may have a loop.
            ways = records_of(draft, "reservoirs", "outlets")
            own = [way for _, way in ways if way.get("from", way.get("name")) == lake]
            known[lake] = max(map(metres_down, own), default=0.0)
        return known.get(lake, 0.0)

    def metres_down(way: dict[str, Any]) -> float:
        turbines = (t for _, t in records_of(draft, "turbines") if way_of(t) == way.get("name"))
        best = max((best_efficiency(t) for t in turbines if t.get("q_max") != 0), default=0)
        head = gross_head(draft, way.get("name")) or 0
        return best * head + metres_from(str(way.get("downstream")))

    metres = metres_from(str(value_at(draft, ("reservoirs", index, "name"))))
    volume = cubic_metres_in(str(draft.get("water_unit", Case.model_fields["water_unit"].default)))
    return KILOWATTS * metres * volume / 3.6e6 if volume and metres > 0 else None


def flow_rating(draft: Draft, turbine: Any) -> float | None:
    """A little over the MW of a turbine that runs alone, at its best efficiency and full flow."""
    head = gross_head(draft, way_of(turbine), "max")
    flow, volume = number_at(turbine, "q_max"), cubic_metres_in(label_of(draft, "water_unit"))
    if not (head and flow and volume):
        return None
    for _, pipe in records_of(draft, "penstocks"):
        if value_at(turbine, ("name",)) in list_at(pipe, "turbines"):
            head -= (number_at(pipe, "loss") or 0) * (flow / (number_at(pipe, "flow") or flow)) ** 2
    most = KILOWATTS * best_efficiency(turbine) * head * flow * volume / 3.6e6
    return rating_for(most)
