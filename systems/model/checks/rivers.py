"""Checks of the ways that water takes: where each leads, its spillway and its delay."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

from systems.model.case import LAKE_GROUPS, WAY_GROUPS, Draft
from systems.model.case.access import points_at, records_of
from systems.model.checks.places import Findings, field_of
from systems.model.problems import Place, figure, quoted, suggestion

Lakes = dict[str, tuple[Place, dict[str, Any]]]
_ROUNDING = 1e-6


def _destinations(draft: Draft, lakes: Lakes) -> Findings:
    for at, way in records_of(draft, *WAY_GROUPS):
        if not isinstance(below := way.get("downstream"), str):
            continue
        place = (*at, "downstream")
        if below not in lakes:
            kinds = "hydro plant or reservoir" if draft.get("reservoirs") else "hydro plant"
            complaint = f"downstream plant {quoted(below)} is not a {kinds} of this case"
            yield place, complaint + suggestion(below, lakes.keys() - {str(way.get("name"))})
        elif lakes[below][1].get("model") == "variable_head":
            complaint = "has a variable head, and so cannot receive water"
            yield place, f"downstream plant {below} {complaint}"
        elif "storage" not in lakes[below][1] and lakes[below][0][0] == "hydro":
            yield place, f"downstream plant {below} has no storage to receive the water"


def _loops(draft: Draft, lakes: Lakes) -> Findings:
    ways = {str(way.get("name")): (at, way) for at, way in records_of(draft, *WAY_GROUPS)}
    above: dict[str, list[str]] = {name: [] for name in ways}
    for name, (_, way) in ways.items():
        if isinstance(below := way.get("downstream"), str) and below in lakes:
            above[below].append(name)
        if isinstance(source := way.get("from"), str) and source in lakes:
            above[name].append(source)
    while True:
        try:
            TopologicalSorter(above).prepare()
            return
        except CycleError as error:
            loop: list[str] = error.args[1][:-1]
        # An outlet is the likelier slip. Otherwise it starts with the lake that is listed first.
        first = loop.index(min(loop, key=lambda name: (name in lakes, list(ways).index(name))))
        at, course = ways[loop[first]][0], " → ".join([*loop[first:], *loop[: first + 1]])
        advice = ". A pump's pipe leads from the upper lake to the lower" * (at[0] == "outlets")
        yield (*at, "downstream"), f"the river runs in a loop: {course}{advice}"
        above = {name: near for name, near in above.items() if name not in loop}


def _fault_of_table(points: list[list[float]]) -> str | None:
    if len(points) < 2:
        return "needs two pairs or more, like 615 = 0; 616 = 40"
    if any(b[0] <= a[0] for a, b in pairwise(points)):
        return "must have levels that rise"
    if points[0][1]:
        return f"must start with a flow of 0: add the level below {figure(points[0][0])} m for that"
    if any(b[1] < a[1] for a, b in pairwise(points)):
        return "must have flows that never fall"
    return None


def _spillways_and_waves(draft: Draft, lakes: Lakes) -> Findings:
    for at, way in records_of(draft, "reservoirs", "outlets"):
        lake_at, lake = lakes.get(str(way.get("from")), (at, way))
        if lake_at[0] == "hydro" and "storage" not in lake:
            yield (*at, "from"), f"{lake['name']} has no storage, and so can have no outlet"
        for place in ((*at, "overflow"), (*at, "gate_capacity")):
            points = points_at(way, place[-1])
            if points and lake_at[0] == "hydro":
                lack = f"needs a lake with levels, and {lake['name']} is a hydro plant"
                yield place, f"{field_of(place)} {lack}"
            elif points and (fault := _fault_of_table(points)):
                yield place, f"{field_of(place)} {fault}"
        wave = points_at(way, "delay")
        is_whole = isinstance(way.get("delay"), list) and len(wave) == len(way["delay"])
        if is_whole and abs((total := sum(point[1] for point in wave)) - 1) > _ROUNDING:
            yield (*at, "delay"), f"the shares of its delay sum to {total:.9g}, and not to 1"


def _outlets_of_turbines(draft: Draft) -> Findings:
    sources = {str(way.get("name")): way.get("from") for _, way in records_of(draft, "outlets")}
    for at, turbine in records_of(draft, "turbines"):
        outlet, own = str(turbine.get("outlet")), turbine.get("reservoir")
        if "outlet" in turbine and sources.get(outlet, own) != own:
            complaint = f"its outlet {outlet} leaves from {sources[outlet]}"
            yield (*at, "outlet"), f"{complaint}, and not from its reservoir, {own}"


def river_faults(draft: Draft) -> Findings:
    lakes = {str(lake.get("name")): (at, lake) for at, lake in records_of(draft, *LAKE_GROUPS)}
    yield from _destinations(draft, lakes)
    yield from _loops(draft, lakes)
    yield from _spillways_and_waves(draft, lakes)
    yield from _outlets_of_turbines(draft)
