"""The editors' pictures. Each needs only its own cells to be valid, not the whole case."""

import numpy as np
from pydantic import ValidationError

from gui.widgets.plots.figure import Figure, Series, box, stairs
from gui.widgets.theme import INK, plant_colour
from solver.physics.arrays.basics import Array
from solver.physics.arrays.curves import quadratic
from solver.physics.arrays.rates import COST, Rate
from solver.physics.operation import cascade_curve
from systems.model.case import Case, Draft, HydroPlant, ThermalUnit, Zones
from systems.model.drafts import GROUPS, as_number, list_at, number_at, value_at

_POINTS = 500
_GREY = "#8a8a8a"


def _label(draft: Draft, field: str) -> str:
    return str(draft.get(field, Case.model_fields[field].default))


def _zone_bands(zones: Zones, heights: Array) -> list[Series]:
    return [
        Series("prohibited zone", *box(*zone, heights.min(), heights.max()), _GREY, "band")
        for zone in zones
    ]


def thermal_figure(draft: Draft, index: int) -> Figure:
    try:
        unit = ThermalUnit.model_validate(value_at(draft, ("thermal", index)))
    except ValidationError:
        return Figure(message="Add a unit, and fill in its limits and cost to see its curve.")
    outputs = np.linspace(unit.p_min, unit.p_max, _POINTS)
    costs = Rate.weighing((unit,), {COST: 1.0})(outputs)[0]
    series = [Series(unit.name, outputs, costs, plant_colour("thermal", index))]
    if unit.valve:
        series.append(
            Series("without the ripple", outputs, quadratic(unit.cost, outputs), INK, "dashed")
        )
    return Figure(
        "Output (MW)",
        f"Cost ({_label(draft, 'currency')}/h)",
        series + _zone_bands(unit.zones, costs),
    )


def hydro_figure(draft: Draft, index: int) -> Figure:
    unfilled = Figure(message="Add a plant, and fill in its limits and curve to see it.")
    try:
        plant = HydroPlant.model_validate(value_at(draft, ("hydro", index)))
    except ValidationError:
        return unfilled
    colour = plant_colour("hydro", index)
    flow_label = f"Discharge ({_label(draft, 'water_unit')}/h)"
    if plant.model == "cascade" and plant.power and plant.storage and plant.q_max is not None:
        flows = np.linspace(plant.q_min or 0, plant.q_max, _POINTS)
        full, empty = (
            np.maximum(cascade_curve(plant.power, np.array(v), flows), 0)
            for v in (plant.storage.max, plant.storage.min)
        )
        series = [
            Series(f"{plant.name} full", flows, full, colour),
            Series("at its lowest", flows, empty, colour, "dashed"),
        ]
        series += _zone_bands(plant.discharge_zones, np.append(full, empty))
    elif plant.discharge:
        outputs = np.linspace(plant.p_min, plant.p_max, _POINTS)
        flows = quadratic(plant.discharge, outputs)
        if plant.head_factor and plant.head_initial is not None:
            flows *= plant.k * quadratic(plant.head_factor, np.array(plant.head_initial))
        series = [
            Series(plant.name, flows, outputs, colour),
            *_zone_bands(plant.discharge_zones, outputs),
        ]
    else:
        return unfilled
    return Figure(flow_label, "Output (MW)", series)


def demand_figure(draft: Draft) -> Figure:
    hours, demand, reserve = (
        np.array([as_number(x) for x in list_at(draft, name)], dtype=float)
        for name in ("hours", "demand", "reserve")
    )
    if len(hours) != len(demand) or not (hours > 0).all() or np.isnan(demand).all():
        return Figure(message="Add intervals, or paste a column of demand, to see it.")
    edges = np.append(0, np.cumsum(hours))
    series = [Series("Demand", *stairs(edges, demand), INK)]
    if len(reserve) == len(demand):
        series.append(Series("with reserve", *stairs(edges, demand + reserve), "#1fa37c", "dashed"))
    for name, field, colour in (
        ("All upper limits", "p_max", "#d55e00"),
        ("All lower limits", "p_min", "#2f7fc1"),
    ):
        total = sum(
            number_at(plant, field) or 0 for group in GROUPS for plant in list_at(draft, group)
        )
        series.append(Series(name, edges[[0, -1]], [total, total], colour, "dashed"))
    return Figure("Time (h)", "Power (MW)", series)
