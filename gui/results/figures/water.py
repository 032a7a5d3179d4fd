"""Flows, and what reservoirs and batteries hold."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from gui.state.view import View
from gui.widgets.looks.theme import INK, MOST_TOLD_APART, plant_colour
from gui.widgets.plots.figure import Figure, Series, stairs
from gui.widgets.plots.time import over_time
from solver.physics.arrays.river import Lake
from solver.schedules.columns import flow_column
from systems.model.case import Case
from systems.model.problems import figure

_T = TypeVar("_T")
_NOISE = 1e-8
_REACH = 1.0
"""A limit is drawn if it is within so many of a level's own swings."""


def _some_of(every: Sequence[_T], picked: Sequence[_T], most: int) -> list[_T]:
    """The first few, and the picked one among them."""
    later = [item for item in every[most:] if any(item is other for other in picked)][:1]
    return [*every[: most - len(later)], *later]


def lakes_shown(view: View, most: int) -> list[Lake]:
    lakes = view.operation.system.lakes if view.operation else []
    picked = [
        lake
        for lake in lakes
        if view.selected in (lake.owner.name, *(machine.plant.name for machine in lake.machines))
    ]
    return _some_of(lakes, picked, most)


def discharges(view: View) -> Figure:
    if not (operation := view.operation) or not operation.system.lakes:
        return Figure(
            message="This case has no hydro plants." if operation else view.live_placeholder
        )
    system, case, series = operation.system, operation.system.case, []
    flow = flow_column(case)
    for lake in lakes_shown(view, MOST_TOLD_APART):
        for way in lake.ways:
            name, colour = way.owner.name, plant_colour("hydro", way.index)
            turbined, spill = way.through_machines(operation.discharge), operation.spill[way.index]
            if way.machines:
                series.append(Series(name, *stairs(system.edges, flow.scale * turbined), colour))
            if spill.max() > 1e-6 * way.flow_scale or (
                way is not lake.ways[0] and not way.machines
            ):
                steps = stairs(system.edges, flow.scale * spill)
                series.append(Series(f"{name} spill", *steps, colour, "dashed"))
    return over_time(case.hours, case.times, f"Discharge ({flow.unit})", series)


def _levels(case: Case, line: Series, limits: Sequence[float], y_label: str) -> Figure:
    """On the level's own scale. A limit that would flatten it is only named in the legend."""
    levels, ends = np.asarray(line.y), np.asarray(line.x)[[0, -1]]
    low, high = float(levels.min()), float(levels.max())
    series, swing = [line], high - low
    if limits:
        least, most = limits
        is_still = swing <= 1e-6 * (most - least)
        for limit in limits:
            if is_still or levels.min() - _REACH * swing <= limit <= levels.max() + _REACH * swing:
                low, high = min(low, limit), max(high, limit)
        name = f"limits {figure(least)} to {figure(most)}"
        heights = np.array([least, least, np.nan, most, most])
        series.append(
            Series(name, [*ends, ends[1], *ends], heights, INK, "dashed", heights * np.nan)
        )
    spare = 0.05 * (high - low) if high - low > _NOISE * max(1.0, abs(high)) else 1.0
    return over_time(case.hours, case.times, y_label, series, y_range=(low - spare, high + spare))


def storages(view: View, most: int) -> list[Figure]:
    """One for each plant. One with a budget and no reservoir shows the water that it has left."""
    if not (operation := view.operation):
        return []
    system, case, figures = operation.system, operation.system.case, []
    for lake in lakes_shown(view, most):
        name, store, y_label = lake.owner.name, lake.storage, f"Storage ({case.water_unit})"
        if store:
            heights = np.append(store.initial, operation.storage[lake.index])
            limits = np.array([store.min, store.max])
        else:
            used = np.cumsum(lake.through_machines(operation.discharge) * system.hours)
            heights, limits = (lake.budget or 0) - np.append(0, used), np.zeros(0)
            name += " water left"
        if lake.levels and len(lake.levels.x) > 1:
            heights, limits, y_label = lake.levels(heights), lake.levels(limits), "Level (m)"
        line = Series(name, system.edges, heights, plant_colour("hydro", lake.index))
        figures.append(_levels(case, line, limits.tolist(), y_label))
    return figures


def energies(view: View, most: int) -> list[Figure]:
    if not (operation := view.operation):
        return []
    system, case, figures = operation.system, operation.system.case, []
    picked = [battery for battery in case.batteries if battery.name == view.selected]
    for battery in _some_of(case.batteries, picked, most):
        n = case.batteries.index(battery)
        levels = np.append(battery.energy.initial, operation.energy[n])
        line = Series(battery.name, system.edges, levels, plant_colour("batteries", n))
        figures.append(
            _levels(case, line, (battery.energy.min, battery.energy.max), "Energy (MWh)")
        )
    return figures


def heads(view: View) -> Figure:
    if not (operation := view.operation):
        return Figure()
    system, series = operation.system, []
    for hydro in (hydro for hydro in system.hydro if hydro.plant.area):
        colour = plant_colour("hydro", hydro.index)
        series.append(Series(hydro.plant.name, system.edges[:-1], operation.head(hydro), colour))
    return over_time(system.case.hours, system.case.times, "Head (as head_initial)", series)
