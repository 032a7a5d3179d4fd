"""Flows, and what reservoirs and batteries hold."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from gui.state.view import View
from gui.widgets.plots.figure import Figure, Series, stairs
from gui.widgets.plots.time import over_time
from gui.widgets.theme import INK, MOST_TOLD_APART, plant_colour
from solver.physics.arrays.basics import Array
from solver.schedules.table import flow_column
from systems.model.case import Case, Plant, Storage
from systems.model.problems import figure

_P = TypeVar("_P", bound=Plant)
_REACH = 1.0
"""A limit is drawn if it is within so many of a level's own swings."""


def some_of(plants: Sequence[_P], selected: str, most: int) -> list[_P]:
    """The first few, and the selected one among them."""
    picked = [plant for plant in plants[most:] if plant.name == selected]
    return [*plants[: most - len(picked)], *picked]


def discharges(view: View) -> Figure:
    if not (operation := view.operation) or not operation.system.hydro:
        return Figure(
            message="This case has no hydro plants." if operation else view.live_placeholder
        )
    system, case, series = operation.system, operation.system.case, []
    flow, shown = flow_column(case), some_of(case.hydro, view.selected, MOST_TOLD_APART)
    for hydro in (hydro for hydro in system.hydro if hydro.plant in shown):
        name, colour = hydro.plant.name, plant_colour("hydro", hydro.index)
        turbined, spill = operation.discharge[hydro.index], operation.spill[hydro.lake]
        series.append(Series(name, *stairs(system.edges, flow.scale * turbined), colour))
        if spill.max() > 1e-6 * hydro.flow_scale:
            steps = stairs(system.edges, flow.scale * spill)
            series.append(Series(f"{name} spill", *steps, colour, "dashed"))
    return over_time(case.hours, case.times, f"Discharge ({flow.unit})", series)


def _levels(case: Case, line: Series, store: Storage | None, y_label: str) -> Figure:
    """On the level's own scale. A limit that would flatten it is only named in the legend."""
    levels, ends = np.asarray(line.y), np.asarray(line.x)[[0, -1]]
    low, high = float(levels.min()), float(levels.max())
    series, swing = [line], high - low
    if store:
        is_still = swing <= 1e-6 * (store.max - store.min)
        for limit in (store.min, store.max):
            if is_still or levels.min() - _REACH * swing <= limit <= levels.max() + _REACH * swing:
                low, high = min(low, limit), max(high, limit)
        name = f"limits {figure(store.min)} to {figure(store.max)}"
        heights = np.array([store.min, store.min, np.nan, store.max, store.max])
        series.append(
            Series(name, [*ends, ends[1], *ends], heights, INK, "dashed", heights * np.nan)
        )
    spare = 0.05 * (high - low) or 1.0
    return over_time(case.hours, case.times, y_label, series, y_range=(low - spare, high + spare))


def storages(view: View, most: int) -> list[Figure]:
    """One for each plant. One with a budget and no reservoir shows the water that it has left."""
    if not (operation := view.operation):
        return []
    system, case, figures = operation.system, operation.system.case, []
    shown = some_of(case.hydro, view.selected, most)
    for hydro in (hydro for hydro in system.hydro if hydro.plant in shown):
        plant, used = hydro.plant, np.cumsum(operation.discharge[hydro.index] * system.hours)
        volumes: Array
        if plant.storage:
            name = plant.name
            volumes = np.append(plant.storage.initial, operation.storage[hydro.lake])
        else:
            name, volumes = f"{plant.name} water left", (plant.water or 0) - np.append(0, used)
        line = Series(name, system.edges, volumes, plant_colour("hydro", hydro.index))
        figures.append(_levels(case, line, plant.storage, f"Storage ({case.water_unit})"))
    return figures


def energies(view: View, most: int) -> list[Figure]:
    if not (operation := view.operation):
        return []
    system, case, figures = operation.system, operation.system.case, []
    for battery in some_of(case.batteries, view.selected, most):
        n = case.batteries.index(battery)
        levels = np.append(battery.energy.initial, operation.energy[n])
        line = Series(battery.name, system.edges, levels, plant_colour("batteries", n))
        figures.append(_levels(case, line, battery.energy, "Energy (MWh)"))
    return figures


def heads(view: View) -> Figure:
    if not (operation := view.operation):
        return Figure()
    system, series = operation.system, []
    for hydro in (hydro for hydro in system.hydro if hydro.plant.area):
        colour = plant_colour("hydro", hydro.index)
        series.append(Series(hydro.plant.name, system.edges[:-1], operation.head(hydro), colour))
    return over_time(system.case.hours, system.case.times, "Head (as head_initial)", series)
