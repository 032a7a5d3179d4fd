"""The plants' pictures. Each needs only its own cells to be valid, not the whole case."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError

from gui.editors.demand import hours_of, times_of
from gui.widgets.looks.theme import INK, plant_colour
from gui.widgets.plots.figure import Figure, Series, box, stairs
from gui.widgets.plots.time import over_time
from solver.arrays import Array
from solver.physics.arrays.curves import OutputCurve, Points, quadratic
from solver.physics.arrays.rates import COST, Rate
from solver.physics.laws.water import cascade_curve
from systems.model.case import (
    Battery,
    Curve,
    Draft,
    HydroPlant,
    Market,
    Renewable,
    ThermalUnit,
    Zones,
)
from systems.model.case.access import value_at
from systems.model.fields import column_of, label_of

_R = TypeVar("_R", bound=BaseModel)
_POINTS = 500
_GREY = "#8a8a8a"


def rises(points: Zones) -> bool:
    return bool((np.diff([x for x, _ in points]) > 0).all())


def zone_bands(zones: Zones, heights: Array) -> list[Series]:
    return [
        Series("prohibited zone", *box(*zone, heights.min(), heights.max()), _GREY, "band")
        for zone in zones
    ]


def thermal_figure(draft: Draft, index: int) -> Figure:
    """At its mean fuel price, where that varies."""
    unit = validated(ThermalUnit, draft, "thermal", index)
    if not unit or not rises(unit.cost_points) or unit.fuel_price == ():
        return Figure(message="Add a unit, and fill in its limits and cost to see its curve.")
    unit = unit.model_copy(update={"fuel_price": float(np.mean(unit.fuel_price))})

    def cost_of(variant: ThermalUnit, outputs: Array) -> Array:
        costs: Array = Rate.weighing((variant,), {COST: 1.0})(outputs[None])[0]
        return costs

    outputs, colour = np.linspace(unit.p_min, unit.p_max, _POINTS), plant_colour("thermal", index)
    costs = cost_of(unit, outputs)
    series = [Series(unit.name, outputs, costs, colour)]
    if unit.valve:
        smooth = cost_of(unit.model_copy(update={"valve": None}), outputs)
        series.append(Series("without the ripple", outputs, smooth, INK, "dashed"))
    if unit.cost_points:
        corners = np.array(unit.cost_points)[:, 0]
        series.append(Series("", corners, cost_of(unit, corners), colour, "points"))
    y_label = f"Cost ({label_of(draft, 'currency')}/h)"
    return Figure("Output (MW)", y_label, series + zone_bands(unit.zones, costs))


def _hydro_curves(plant: HydroPlant, colour: str) -> list[Series]:
    """Output against discharge, which is in the water unit per hour."""
    if plant.model == "cascade" and plant.power and plant.storage and plant.q_max is not None:
        flows = np.linspace(plant.q_min or 0, plant.q_max, _POINTS)
        full, empty = (
            np.maximum(cascade_curve(plant.power, np.array(v), flows), 0)
            for v in (plant.storage.max, plant.storage.min)
        )
        return [
            Series(f"{plant.name} full", flows, full, colour),
            Series("at its lowest", flows, empty, colour, "dashed"),
        ]
    if not (plant.discharge or plant.discharge_points) or not rises(plant.discharge_points):
        return []
    outputs = np.linspace(plant.p_min, plant.p_max, _POINTS)
    flows = OutputCurve(plant.discharge or Curve(), Points.of(plant.discharge_points))(outputs)
    if plant.head_factor and plant.head_initial is not None:
        flows *= plant.k * quadratic(plant.head_factor, np.array(plant.head_initial))
    series = [Series(plant.name, flows, outputs, colour)]
    if pump := plant.pump:
        draws = np.linspace(pump.p_min, pump.p_max, _POINTS if pump.p_min < pump.p_max else 1)
        lifted = quadratic(pump.flow, draws)
        series.append(
            Series("pumping", -lifted, -draws, colour, "dashed" if len(draws) > 1 else "points")
        )
    return series


def hydro_figure(draft: Draft, index: int) -> Figure:
    plant = validated(HydroPlant, draft, "hydro", index)
    series = _hydro_curves(plant, plant_colour("hydro", index)) if plant else []
    if not plant or not series:
        return Figure(message="Add a plant, and fill in its limits and curve to see it.")
    series += zone_bands(plant.discharge_zones, np.concatenate([line.y for line in series]))
    flow = column_of(HydroPlant, "q_max").shown(draft)
    series = [replace(line, x=np.multiply(line.x, flow.scale)) for line in series]
    return Figure(f"Discharge ({flow.unit})", "Output (MW)", series)


def validated(record: type[_R], draft: Draft, group: str, index: int) -> _R | None:
    try:
        return record.model_validate(value_at(draft, (group, index)))
    except ValidationError:
        return None


def over_the_horizon(
    draft: Draft, y_label: str, colour: str, values: Mapping[str, float | tuple[float, ...]]
) -> Figure:
    """The first is drawn solid, and the others dashed, if they are ever anything but 0."""
    hours, series = hours_of(draft), []
    if not hours:
        return Figure(message="Add intervals on the Demand tab to see this.")
    edges = np.cumsum([0, *hours])
    for n, (name, numbers) in enumerate(values.items()):
        if np.size(numbers) in (1, len(hours)) and (n == 0 or np.any(numbers)):
            steps = stairs(edges, np.broadcast_to(numbers or 0.0, len(hours)))
            series.append(Series(name, *steps, INK if n else colour, "dashed" if n else "line"))
    return over_time(hours, times_of(draft), y_label, series)


def renewable_figure(draft: Draft, index: int) -> Figure:
    if not (plant := validated(Renewable, draft, "renewables", index)):
        return Figure(message="Add a plant, and give its available output to see it.")
    outputs = {f"{plant.name} available": plant.available, "must run": plant.required}
    return over_the_horizon(draft, "Power (MW)", plant_colour("renewables", index), outputs)


def market_figure(draft: Draft, index: int) -> Figure:
    if not (market := validated(Market, draft, "markets", index)):
        return Figure(message="Add a market, and give its price to see it.")
    y_label, colour = f"Price ({label_of(draft, 'currency')}/MWh)", plant_colour("markets", index)
    return over_the_horizon(draft, y_label, colour, {market.name: market.price})


def battery_figure(draft: Draft, index: int) -> Figure:
    """From empty to full and back, as fast as it can."""
    battery = validated(Battery, draft, "batteries", index)
    if not battery or not battery.p_max or battery.charge_max == 0:
        return Figure(message="Add a battery, and fill in its power and energy to see its cycle.")
    low, high = battery.energy.min, battery.energy.max
    filling = (high - low) / (battery.charge_efficiency * (battery.charge_max or battery.p_max))
    emptying = (high - low) * battery.discharge_efficiency / battery.p_max
    name = f"{battery.name}: {battery.charge_efficiency * battery.discharge_efficiency:.0%} returns"
    colour = plant_colour("batteries", index)
    cycle = Series(name, [0, filling, filling + emptying], [low, high, low], colour)
    return Figure("Fastest cycle (h)", "Energy (MWh)", [cycle])


PICTURES = {
    "thermal": thermal_figure,
    "hydro": hydro_figure,
    "renewables": renewable_figure,
    "batteries": battery_figure,
    "markets": market_figure,
}
