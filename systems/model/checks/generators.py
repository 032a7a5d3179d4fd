"""Checks of curves from points, and of the rules for starting and stopping."""

from itertools import pairwise
from typing import Any

from systems.model.case import GENERATOR_GROUPS, Draft
from systems.model.case.access import is_pair, list_at, number_at, records_of
from systems.model.checks.places import Findings
from systems.model.problems import figure

_ROUNDING = 1e-6


def _pairs_at(plant: dict[str, Any], *place: str) -> list[list[float]]:
    """The pairs, or none while any of them is damaged."""
    pairs = list_at(plant, *place)
    return pairs if all(map(is_pair, pairs)) else []


def _fault_of_points(outputs: list[float], least: float | None, most: float | None) -> str | None:
    for before, after in pairwise(outputs):
        if after <= before:
            return f"must rise in output, but {figure(after)} MW follows {figure(before)} MW"
    if least is None or most is None or least > most:
        return None
    if outputs[0] > least + _ROUNDING * max(1, least):
        return f"start at {outputs[0]:.10g} MW, above the minimum output of {least:.10g} MW"
    if outputs[-1] < most - _ROUNDING * max(1, most):
        return f"end at {outputs[-1]:.10g} MW, below the maximum output of {most:.10g} MW"
    return None


def _curves(draft: Draft) -> Findings:
    for at, plant in records_of(draft, "thermal", "hydro"):
        field = "cost_points" if at[0] == "thermal" else "discharge_points"
        if outputs := [output for output, _ in _pairs_at(plant, field)]:
            fault = _fault_of_points(outputs, number_at(plant, "p_min"), number_at(plant, "p_max"))
            if fault:
                yield (*at, field), f"{field} {fault}"
        if at[0] == "thermal" and "cost" not in plant and not plant.get(field):
            yield (*at, "cost"), "cost is missing: give a cost curve or cost_points"


def _fault_of_cold_starts(starts: list[list[float]], hot_cost: float) -> str | None:
    if starts and starts[0][1] < hot_cost:
        return f"begin at {figure(starts[0][1])}, below the start_cost of {figure(hot_cost)}"
    for (hours, cost), (later, dearer) in pairwise(starts):
        if later <= hours:
            return f"must rise in hours, but {figure(later)} h follows {figure(hours)} h"
        if dearer < cost:
            return f"must not fall in cost, but {figure(dearer)} follows {figure(cost)}"
    return None


def _commitments(draft: Draft) -> Findings:
    for at, plant in records_of(draft, *GENERATOR_GROUPS):
        hours = number_at(plant, "commitment", "initial_hours")
        output = number_at(plant, "p_initial")
        if hours == 0:
            advice = "give the hours on (positive) or off (negative), or leave it empty"
            yield (*at, "commitment", "initial_hours"), f"initial_hours is 0: {advice}"
        if hours and output and hours < 0 < output:
            complaint = f"initial output (p_initial) is {figure(output)} MW, but initial_hours"
            yield (
                (*at, "p_initial"),
                f"{complaint} says that it has been off for {figure(-hours)} h",
            )
        hot_cost = number_at(plant, "commitment", "start_cost") or 0
        if fault := _fault_of_cold_starts(_pairs_at(plant, "commitment", "cold_starts"), hot_cost):
            yield (*at, "commitment", "cold_starts"), f"cold_starts {fault}"


def generator_faults(draft: Draft) -> Findings:
    yield from _curves(draft)
    yield from _commitments(draft)
