"""Why a schedule is as it is: the limits that bind, and equal incremental cost."""

from dataclasses import dataclass

import numpy as np

from solver.physics.arrays.basics import Array
from solver.physics.arrays.river import Hydro
from solver.physics.arrays.system import System
from solver.physics.constraints import limits
from solver.physics.limit import TOLERANCE, Zone
from solver.physics.operation import (
    Operation,
    cascade_curve,
    curve_volume,
    delivered_share,
    head_factors,
)
from solver.result import Result

_CURVE_POINTS = 400


def _gain(system: System, hydro: Hydro, volume: Array, flow: Array) -> Array:
    """What one more unit of discharge adds to a cascade plant's output; 0 at the curve's top."""
    curve = hydro.plant.power
    assert curve
    gain = 2 * curve.qq * flow + curve.vq * volume + curve.q
    is_flat = np.abs(gain) * hydro.flow_scale < 10 * TOLERANCE * system.power_scale
    return np.where(is_flat, 0.0, gain)


def binding_limits(operation: Operation) -> dict[tuple[int | None, int], list[str]]:
    """The limits that are met exactly, by plant row (None for the system) and interval."""
    found: dict[tuple[int | None, int], list[str]] = {}
    for limit in limits(operation):
        names = limit.rule.binding
        if names is None:
            continue
        is_upper = np.abs(limit.value - limit.high) < np.abs(limit.value - limit.low)
        touching = np.abs(limit.clearance()) <= 10 * TOLERANCE * limit.scale
        for at, k in np.argwhere(touching).tolist():
            name = names[0] if isinstance(limit, Zone) else names[int(is_upper[at, k])]
            found.setdefault((limit.rows[at] if limit.rows else None, k), []).append(name)
    rate, power = operation.system.objective, operation.thermal_power
    at_rest = np.abs(np.sin(rate.frequency * (power - rate.origin))) < 100 * TOLERANCE
    for row, k in np.argwhere(at_rest & (rate.ripple > 0)).tolist():
        if "lower limit" not in found.setdefault((row, k), []):
            found[row, k].append("valve point")
    for hydro in operation.system.hydro:
        if hydro.plant.power:
            volume = curve_volume(hydro, operation.storage[hydro.index])
            gain = _gain(operation.system, hydro, volume, operation.discharge[hydro.index])
            for k in np.flatnonzero(gain == 0).tolist():
                found.setdefault((hydro.row, k), []).append("top of its curve")
    return found


@dataclass(frozen=True)
class Incremental:
    """What one more MW delivered from a plant costs, over its range and where it runs."""

    name: str
    outputs: Array
    costs: Array
    output: float
    cost: float | None
    penalty_factor: float
    water_value: float | None = None
    """γ, as in the result."""
    net_water_value: float | None = None
    """γ less the water's value at the plant below. The costs follow from this."""


def _water_values(
    result: Result, system: System, hydro: Hydro, k: int
) -> tuple[float | None, float | None]:
    """γ, and γ net of the plant below: water that it can still use is not lost by a release."""
    values = result.water_value or {}
    value = net = np.array(values[hydro.plant.name], dtype=float)[k]
    for below in system.hydro:
        for reach in (reach for reach in below.reaches if reach.above == hydro.index):
            own = reach.source == k
            later = np.array(values[below.plant.name], dtype=float)[reach.target[own]]
            net = net - later @ reach.overlap[own] / system.hours[k]
    return _known(value), _known(net)


def _known(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _hydro_curve(operation: Operation, hydro: Hydro, k: int) -> tuple[Array, Array]:
    """Outputs, and the water that one more MWh takes at each. The last is the operating point."""
    plant, flow = hydro.plant, operation.discharge[hydro.index]
    if plant.discharge:
        outputs = np.append(
            np.linspace(plant.p_min, plant.p_max, _CURVE_POINTS), operation.power[hydro.row, k]
        )
        factor = (head_factors(operation.system, hydro, flow) * np.ones_like(flow))[k]
        return outputs, factor * (plant.discharge.linear + 2 * plant.discharge.quad * outputs)
    assert plant.power
    volume = curve_volume(hydro, operation.storage[hydro.index])[k]
    flows = np.append(np.linspace(*hydro.q_limits, _CURVE_POINTS), flow[k])
    gain = _gain(operation.system, hydro, volume, flows)
    outputs = cascade_curve(plant.power, volume, flows)
    return np.maximum(outputs, 0), 1 / np.where((gain > 0) & (outputs > 0), gain, np.nan)


def incremental_costs(result: Result, operation: Operation, k: int) -> list[Incremental]:
    """Hydro plants are left out of a result that has no water values."""
    system, power = operation.system, operation.power[:, k]
    delivered = delivered_share(system, power[:, None])[:, 0]
    factors = 1 / np.where(delivered > 0, delivered, np.nan)
    grid = np.linspace(
        system.p_min[system.thermal, 0], system.p_max[system.thermal, 0], _CURVE_POINTS
    ).T
    grid = np.hstack([grid, power[system.thermal, None]])

    def incremental(
        row: int, outputs: Array, costs: Array, value: float | None = None, net: float | None = None
    ) -> Incremental:
        delivered_costs = factors[row] * costs
        return Incremental(
            name=system.names[row],
            outputs=outputs[:-1],
            costs=delivered_costs[:-1],
            output=float(power[row]),
            cost=_known(delivered_costs[-1]),
            penalty_factor=float(factors[row]),
            water_value=value,
            net_water_value=net,
        )

    slopes = system.objective.slope(grid)
    curves = [incremental(row, outputs, slopes[row]) for row, outputs in enumerate(grid)]
    for hydro in system.hydro if result.water_value else ():
        value, net = _water_values(result, system, hydro, k)
        outputs, water = _hydro_curve(operation, hydro, k)
        costs = water * (np.nan if net is None else net)
        curves.append(incremental(hydro.row, outputs, costs, value, net))
    return curves
