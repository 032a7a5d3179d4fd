"""A plant as one that runs from 0 on a convex curve, wherever it is not such a one already."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from solver.arrays import Array
from solver.formulation.curves.hulls import lines_below
from solver.formulation.curves.points import is_concave_at
from solver.formulation.stations.concave import USUAL_FILLING
from solver.physics.arrays.curves import OutputCurve, Points, quadratic
from solver.physics.arrays.river import Hydro
from systems.model.case import (
    Commitment,
    Curve,
    EmissionCurve,
    Generator,
    HydroPlant,
    ThermalUnit,
    Turbine,
)

Note = Callable[[str, str], None]
"""Takes a simplification, and the name of something that it bears on."""
Plant = TypeVar("Plant", bound=Generator)

_SAMPLES, _MOST_PIECES, _TOLERANCE = 41, 6, 1e-3
_FROM_0 = "These run from 0, with no starts, minimum outputs or minimum times"
_CONVEX = "These have their curves made of a few straight, convex pieces, with no prohibited zones"
_USUAL_HEAD = "These are taken at one head, the first or a usual one"
_STRAIGHT_GAS = "These emit in proportion to their output"
_STRAIGHT_PUMP = "These pump in proportion to their draw, from 0"
_STATIONS = (
    "These stations make power by a few planes in flow and storage, at the best of their "
    "efficiency and with the lake below at a usual level"
)


def _is_convex(curve: OutputCurve, plant: Generator) -> bool:
    points = curve.points
    bends = points and is_concave_at(points, points.edges(plant.p_min, plant.p_max)).any()
    return not (curve.terms.quad or bends)


def _outputs(plant: Generator, curve: OutputCurve, usual_most: float) -> Array:
    """A limit far above the load says nothing of where the plant runs."""
    most = min(plant.p_max, max(usual_most, plant.p_min) if usual_most else np.inf)
    corners = curve.points.edges(plant.p_min, plant.p_max) if curve.points else [plant.p_max]
    return np.union1d(np.linspace(plant.p_min, most, _SAMPLES), corners)


def _hull(power: Array, amount: Array, *, from_0: bool) -> tuple[tuple[float, float], ...]:
    """A few corners of the points' lower hull."""
    if from_0:
        power, amount = np.append(0.0, power), np.append(0.0, amount)
    first = power.min(), amount[power == power.min()].min()
    tolerance = _TOLERANCE * np.median(np.abs(amount))
    lines = lines_below(power, amount, tolerance, _MOST_PIECES)
    if (later := power > first[0]).any():  # It starts exactly where the points do.
        slope = float(((amount - first[1])[later] / (power - first[0])[later]).min())
        lines = [
            (slope, first[1] - slope * first[0]),
            *(x for x in lines if x[0] > slope + 1e-9 * abs(slope)),
        ]
    slopes, heights = np.array(sorted(lines)).T
    corners = np.clip(-np.diff(heights) / np.diff(slopes), first[0], power.max())
    across = np.unique(np.round([first[0], *corners, power.max()], 9))
    up = (slopes * across[:, None] + heights).max(axis=1)
    return tuple(zip(across.tolist(), up.tolist(), strict=True))


def _running_freely(plant: Plant, note: Note) -> Plant:
    changes: dict[str, Any] = {}
    if plant.commitment:
        note(_FROM_0, plant.name)
        changes = {"commitment": None, "p_min": 0.0}
        changes |= {"q_min": 0.0} if getattr(plant, "q_min", None) else {}
    if pump := getattr(plant, "pump", None):
        if plant.p_min and not plant.commitment:
            note(_FROM_0, plant.name)
        if pump.p_min or pump.flow.const or pump.flow.quad:
            note(_STRAIGHT_PUMP, plant.name)
        lifted = float(quadratic(pump.flow, np.array(pump.p_max))) / (pump.p_max or 1.0)
        changes["pump"] = pump.model_copy(update={"p_min": 0.0, "flow": Curve(linear=lifted)})
        changes["commitment"] = plant.commitment and Commitment()
    return plant.model_copy(update=changes)


def convex_unit(
    unit: ThermalUnit, usual_most: float, note: Note, *, has_gas_limit: bool
) -> ThermalUnit:
    curve, changes = OutputCurve(unit.cost, Points.of(unit.cost_points)), dict[str, Any]()
    power = _outputs(unit, curve, usual_most)
    is_curved = bool(unit.valve or unit.zones or not _is_convex(curve, unit))
    if is_curved:
        note(_CONVEX, unit.name)
    if is_curved or unit.commitment:
        points = _hull(power, curve(power), from_0=bool(unit.commitment))
        changes = {"cost": Curve(), "cost_points": points, "valve": None, "zones": ()}
    changes["emissions"] = dict(unit.emissions)
    for name, gas in unit.emissions.items():
        if has_gas_limit and (gas.quad or gas.exp_amplitude or (unit.commitment and gas.const)):
            note(_STRAIGHT_GAS, unit.name)
            emitted = quadratic(gas, power) + gas.exp_amplitude * np.exp(gas.exp_rate * power)
            changes["emissions"][name] = EmissionCurve(linear=emitted.sum() / (power.sum() or 1.0))
    return _running_freely(unit, note).model_copy(update=changes)


def _by_discharge(plant: HydroPlant) -> tuple[Array, Array]:
    """A cascade plant's outputs and discharges, at its usual storage."""
    curve, store = plant.power, plant.storage
    assert curve and store
    volume = store.min + USUAL_FILLING * (store.max - store.min)
    flow = np.linspace(plant.q_min or 0.0, plant.q_max or 0.0, _SAMPLES)
    power = curve.const + volume * (curve.v + curve.vv * volume)
    return np.clip(
        power + flow * (curve.q + curve.vq * volume + curve.qq * flow), 0, plant.p_max
    ), flow


def convex_hydro(hydro: Hydro, usual_most: float, note: Note) -> HydroPlant:
    plant, curve, freed = hydro.plant, hydro.curve, _running_freely(hydro.plant, note)
    is_plain = (
        curve and not (plant.head_factor or plant.discharge_zones) and _is_convex(curve, plant)
    )
    if is_plain and not plant.commitment:
        return freed
    if curve:
        power = _outputs(plant, curve, usual_most)
        flow = curve(power)
        if plant.head_factor:
            flow = flow * plant.k * quadratic(plant.head_factor, np.array(plant.head_initial))
    else:
        power, flow = _by_discharge(plant)
    if not is_plain:
        note(_CONVEX, plant.name)
    if plant.model != "fixed_head":
        note(_USUAL_HEAD, plant.name)
    points = _hull(power, flow, from_0=bool(plant.commitment))
    changes: dict[str, Any] = dict.fromkeys(("discharge", "power", "head_factor", "area", "q_min"))
    changes |= {"model": "fixed_head", "discharge_points": points, "discharge_zones": ()}
    changes |= {"p_min": max(points[0][0], freed.p_min), "p_max": points[-1][0]}
    if not curve:  # The flow beyond that of its highest output makes no more.
        changes |= {"q_max": None, "spill_max": plant.spill_max + max(flow[-1] - points[-1][1], 0)}
    elif not plant.commitment:
        changes["q_min"] = plant.q_min
    return freed.model_copy(update=changes)


def convex_turbine(turbine: Turbine, note: Note) -> Turbine:
    if not turbine.is_only_a_pump:
        note(_STATIONS, turbine.way)
    if turbine.zones or turbine.discharge_zones:
        note(_CONVEX, turbine.name)
    return _running_freely(turbine, note).model_copy(update={"zones": (), "discharge_zones": ()})
