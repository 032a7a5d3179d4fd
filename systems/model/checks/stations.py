"""Checks of reservoirs, turbines and penstocks."""

from itertools import pairwise
from typing import Any

from systems.model.case import Draft
from systems.model.case.access import list_at, number_at, points_at, records_of
from systems.model.checks.places import Findings
from systems.model.drafts import plant_names
from systems.model.fields import Column, label_of
from systems.model.problems import Place, figure, quoted, with_unit
from systems.model.water_units import VOLUME_EXAMPLES, cubic_metres_in

_ROUNDING = 1e-6


def _is_short(outer: float, inner: float) -> bool:
    """Whether a table's end lies inside the range that it must span."""
    return outer - inner > _ROUNDING * max(abs(outer), abs(inner))


def _levels(at: Place, reservoir: dict[str, Any]) -> Findings:
    points, place = points_at(reservoir, "levels"), (*at, "levels")
    low, high = (number_at(reservoir, "storage", side) for side in ("min", "max"))
    if reservoir.get("levels") == []:
        yield place, "the level table needs at least one pair, like 0 = 590; 12 = 615"
    for a, b in [(a, b) for a, b in pairwise(points) if b[0] <= a[0] or b[1] <= a[1]][:1]:
        pairs = [" = ".join(map(figure, point)) for point in (b, a)]
        yield place, f"storage and level must both rise, but {pairs[0]} follows {pairs[1]}"
        return
    if len(points) < 2 or low is None or high is None:
        return
    for side, is_short, end in (
        ("minimum", _is_short(points[0][0], low), points[0]),
        ("maximum", _is_short(high, points[-1][0]), points[-1]),
    ):
        if is_short:
            reach = f"it stops at storage {figure(end[0])}, level {figure(end[1])} m"
            yield place, f"the level table does not reach the {side} storage: {reach}"


def _is_only_a_pump(turbine: dict[str, Any]) -> bool:
    return "pump" in turbine and number_at(turbine, "p_max") == number_at(turbine, "q_max") == 0


def _tails(draft: Draft) -> Findings:
    turbines = (t for _, t in records_of(draft, "turbines") if not _is_only_a_pump(t))
    used = {str(turbine.get("outlet", turbine.get("reservoir"))) for turbine in turbines}
    names = plant_names(draft, ["reservoirs"])
    for at, way in records_of(draft, "reservoirs", "outlets"):
        if any(b[0] <= a[0] for a, b in pairwise(points_at(way, "tailwater"))):
            yield (*at, "tailwater"), "the releases of the tailwater table must rise"
        if str(way.get("name")) not in used or way.get("tailwater", []) != []:
            continue
        if way.get("backwater") is False:
            complaint = "its turbines need a tailwater, as the level downstream does not back up"
            yield (*at, "tailwater"), complaint
        elif way.get("downstream") not in names:
            complaint = "its turbines need a tailwater, or a reservoir downstream"
            yield (*at, "tailwater"), f"{complaint}, to measure their head from"


def _fault_of_efficiency(turbine: dict[str, Any], flow: Column) -> str | None:
    def shown(discharge: float) -> str:
        return with_unit(discharge * flow.scale, flow.unit)

    points = points_at(turbine, "efficiency_points")
    if len(points) < len(list_at(turbine, "efficiency_points")) or len({*map(len, points)}) > 1:
        return "must all be like 20 = 0.8, or all like 20 = 0.8 @ 110, which has a head"
    if any(point[1] < 0 for point in points):
        return "have an efficiency below 0"
    curves: dict[str, list[float]] = {}
    for discharge, _, *head in points:
        curves.setdefault(f"at a head of {head[0]:.10g} m " if head else "", []).append(discharge)
    least, most = number_at(turbine, "q_min") or 0.0, number_at(turbine, "q_max")
    for where, flows in curves.items():
        for a, b in pairwise(flows):
            if b <= a:
                return f"{where}must rise in discharge, but {shown(b)} follows {shown(a)}"
        if _is_short(flows[0], least):
            return f"{where}start at {shown(flows[0])}, above the minimum of {shown(least)}"
        if most is not None and _is_short(most, flows[-1]):
            return f"{where}end at {shown(flows[-1])}, below the maximum of {shown(most)}"
    return None


def station_faults(draft: Draft) -> Findings:
    for at, reservoir in records_of(draft, "reservoirs"):
        yield from _levels(at, reservoir)
    yield from _tails(draft)
    volume = label_of(draft, "water_unit")
    if draft.get("turbines") and cubic_metres_in(volume) is None:
        complaint = f"turbines need a known volume as the water unit, and {quoted(volume)} is none"
        yield ("water_unit",), f"{complaint}. Use one of {', '.join(VOLUME_EXAMPLES)}"
    flow = Column((), "", "", "{water}/h").shown(draft)
    for at, turbine in records_of(draft, "turbines"):
        has_efficiency = "efficiency" in turbine or turbine.get("efficiency_points")
        if not (has_efficiency or _is_only_a_pump(turbine)):
            yield (*at, "efficiency"), "it needs an efficiency, or efficiency points"
        elif fault := _fault_of_efficiency(turbine, flow):
            yield (*at, "efficiency_points"), f"efficiency_points {fault}"
    for at, penstock in records_of(draft, "penstocks"):
        if penstock.get("turbines") == []:
            yield (*at, "turbines"), "it needs at least one turbine"
