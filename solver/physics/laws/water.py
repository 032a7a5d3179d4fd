"""Where the water goes, and the laws of `hydro` plants. Arrays are (..., plant, interval)."""

import numpy as np

from solver.arrays import Array, Mask, at_start
from solver.physics.arrays.curves import quadratic
from solver.physics.arrays.river import Hydro, Lake
from solver.physics.arrays.system import System
from solver.physics.states import PUMPING
from systems.model.case import PowerCurve


def cascade_curve(curve: PowerCurve, volume: Array, flow: Array) -> Array:
    by_volume = curve.vv * volume + curve.vq * flow + curve.v
    return volume * by_volume + flow * (curve.qq * flow + curve.q) + curve.const


def curve_volume(hydro: Hydro, storage: Array) -> Array:
    """The storage that a cascade plant's curve reads in each interval."""
    plant = hydro.plant
    assert plant.storage
    return at_start(storage, plant.storage.initial) if plant.volume_at == "start" else storage


def cascade_power(hydro: Hydro, storage: Array, flow: Array) -> Array:
    assert hydro.plant.power
    return np.maximum(cascade_curve(hydro.plant.power, curve_volume(hydro, storage), flow), 0.0)


def releases(system: System, discharge: Array, spill: Array) -> Array:
    """What goes down each way, through its machines and over its spillway."""
    release = spill + np.zeros_like(discharge, shape=(*discharge.shape[:-2], *spill.shape[-2:]))
    for way in system.ways:
        release[..., way.index, :] += way.through_machines(discharge)
    return release


def heads(system: System, hydro: Hydro, flow: Array) -> Array:
    """A variable-head plant's head at the start of each interval."""
    plant = hydro.plant
    assert plant.area and plant.head_initial is not None
    rise = np.cumsum(system.hours * (system.lake_of(hydro).inflow - flow), axis=-1) / plant.area
    return plant.head_initial + at_start(rise, 0.0)


def head_factors(system: System, hydro: Hydro, flow: Array) -> Array:
    """What multiplies the discharge curve in each interval: 1 for a fixed head."""
    curve = hydro.plant.head_factor
    return hydro.plant.k * quadratic(curve, heads(system, hydro, flow)) if curve else np.ones(1)


def discharge_for(system: System, hydro: Hydro, power: Array, on: Mask | None = None) -> Array:
    """With no states given, the plant is on wherever it is not out."""
    plant = hydro.plant
    assert hydro.curve
    flow = hydro.curve(power)
    if system.commitments.has_states:
        lifted = quadratic(plant.pump.flow, -power) if plant.pump else 0.0
        on = ~system.commitments.is_out[hydro.row] if on is None else on
        flow = np.where(on, flow, np.where(power < PUMPING, -lifted, 0.0))
    if plant.head_factor and plant.area:
        head, inflow = np.full(flow.shape[:-1], plant.head_initial), system.lake_of(hydro).inflow
        for k, hours in enumerate(system.hours):
            flow[..., k] *= plant.k * quadratic(plant.head_factor, head)
            head = head + (inflow[k] - flow[..., k]) * (hours / plant.area)
    return flow


def in_transit(system: System, lake: Lake, release: Array) -> tuple[float, Array | float]:
    """Water on its way from reservoirs and outlets: at first, and at each interval's end."""
    first, later = 0.0, np.zeros(1)
    for arc in lake.arcs_in:
        if arc.on_its_way is not None:
            above = release[..., arc.above, :]
            first += arc.on_its_way
            later = later + np.cumsum(system.hours * above - arc.volumes(above), axis=-1)
    return first, first + later
