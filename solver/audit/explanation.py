"""Why a schedule is as it is: equal incremental cost."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.audit.binding import gain_of, nearness
from solver.physics.arrays.river import Hydro, Machine, Runner
from solver.physics.arrays.system import System
from solver.physics.laws.stations import station_heads
from solver.physics.laws.water import cascade_curve, curve_volume, head_factors
from solver.physics.limit import TOLERANCE
from solver.physics.operation import Operation, delivered_share
from solver.result import Result
from systems.model.case import Battery, Plant

_CURVE_POINTS = 400


@dataclass(frozen=True)
class Incremental:
    """What one more MW delivered from a plant costs, over its range and where it runs."""

    name: str
    row: int
    state: str
    """Off, out or pumping; empty for a plant that runs."""
    outputs: Array
    costs: Array
    output: float
    cost: float | None
    """None for a plant that is off, as it cannot give one more MW."""
    penalty_factor: float
    water_value: float | None = None
    """γ, as in the result."""
    net_water_value: float | None = None
    """γ less the water's value at the plant below. The costs follow from this."""


def _water_values(
    result: Result, system: System, hydro: Machine, k: int
) -> tuple[float | None, float | None]:
    """γ, and γ net of the plant below: water that it can still use is not lost by a release."""
    values = result.water_value or {}
    value = net = np.array(values[system.lake_of(hydro).owner.name], dtype=float)[k]
    for below in system.lakes:
        for arc in (arc for arc in below.arcs_in if arc.above == hydro.way):
            leaves = arc.source == k
            later = np.array(values[below.owner.name], dtype=float)[arc.target[leaves]]
            net = net - later @ arc.overlap[leaves] / system.hours[k]
    return _known(value), _known(net)


def _known(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _turbine_curve(operation: Operation, turbine: Runner, k: int) -> tuple[Array, Array]:
    """More flow takes head from the station's other turbines too, and that is counted."""
    system, flow = operation.system, operation.discharge[:, k]
    own = np.append(np.linspace(*turbine.q_limits, _CURVE_POINTS), flow[turbine.index])
    running = [t for t in system.ways[turbine.way].turbines if operation.on[t.row, k]]

    def outputs(discharges: Array) -> tuple[Array, Array]:
        """Of the turbine, and of its station."""
        flows = np.repeat(flow[:, None], len(discharges), axis=1)
        flows[turbine.index] = discharges
        spill = operation.spill[turbine.way, k]
        heads = station_heads(system, system.ways[turbine.way], operation.storage, k, flows, spill)
        made = {t.row: t.law.power(flows[t.index], heads[t.index]) for t in (turbine, *running)}
        return made[turbine.row], np.sum([*made.values()], axis=0)

    step = TOLERANCE * turbine.flow_scale
    power, before = outputs(own)
    gain = (outputs(own + step)[1] - before) / step
    return power, 1 / np.where(gain > 0, gain, np.nan)


def _hydro_curve(operation: Operation, hydro: Machine, k: int) -> tuple[Array, Array]:
    """Outputs, and the water that one more MWh takes at each. The last is the operating point."""
    flow, output = operation.discharge[hydro.index], operation.power[hydro.row, k]
    is_pump = isinstance(hydro, Runner) and hydro.plant.is_only_a_pump
    if (pump := hydro.plant.pump) and (is_pump or operation.is_pumping[hydro.row, k]):
        draws = np.append(np.linspace(pump.p_max, pump.p_min, _CURVE_POINTS), -output)
        return -draws, pump.flow.linear + 2 * pump.flow.quad * draws
    if isinstance(hydro, Runner):
        return _turbine_curve(operation, hydro, k)
    assert isinstance(hydro, Hydro)
    plant = hydro.plant
    if hydro.curve:
        outputs = np.append(np.linspace(plant.p_min, plant.p_max, _CURVE_POINTS), output)
        factor = (head_factors(operation.system, hydro, flow) * np.ones_like(flow))[k]
        return outputs, factor * hydro.curve.slope(outputs)
    assert plant.power
    volume = curve_volume(hydro, operation.storage[hydro.lake])[k]
    flows = np.append(np.linspace(*hydro.q_limits, _CURVE_POINTS), flow[k])
    gain = gain_of(operation.system, hydro, volume, flows)
    outputs = cascade_curve(plant.power, volume, flows)
    return np.maximum(outputs, 0), 1 / np.where((gain > 0) & (outputs > 0), gain, np.nan)


def prices_at_plant(result: Result, plant: Plant) -> tuple[float | None, ...] | None:
    """Those of its bus, where there is a network."""
    case = result.case
    if not result.bus_prices:
        return result.marginal_cost
    return result.bus_prices[plant.bus or case.buses[0].name]


def _energy_value(result: Result, operation: Operation, row: int, k: int) -> float:
    """What a stored MWh is worth; NaN if the prices do not tell.

    It is the same from one full or empty battery to the next, and λ gives it wherever in that
    stretch the battery is off its power limits.
    """
    system, power = operation.system, operation.power[row]
    index = row - system.rows["batteries"].start
    battery, levels, near = system.case.batteries[index], operation.energy[index], nearness(system)
    is_at_limit = np.minimum(levels - battery.energy.min, battery.energy.max - levels) < near
    stretch = np.append(0, np.cumsum(is_at_limit))
    room = np.minimum(power - system.floor[row], system.ceiling[row] - power)
    is_free = (room > near) & (np.abs(power) > near) & (stretch[:-1] == stretch[k])
    prices = np.array(prices_at_plant(result, battery) or [None] * len(power), dtype=float)
    at_plant = prices * delivered_share(system, operation.power)[row]
    values = at_plant * np.where(
        power > 0, battery.discharge_efficiency, 1 / battery.charge_efficiency
    )
    known = values[is_free & np.isfinite(values)]
    if len(known):
        return float(np.median(known))
    is_left_over = stretch[k] == stretch[-1] and battery.energy.final is None
    is_left_over &= not (battery.energy.value_steps or system.cuts)
    return system.objective.money * battery.energy.value if is_left_over else np.nan


def _other_curve(result: Result, operation: Operation, row: int, k: int) -> tuple[Array, Array]:
    """Of a renewable plant, a battery or a market. The last is the operating point."""
    system, output = operation.system, operation.power[row, k]
    outputs = np.linspace(system.floor[row, k], system.ceiling[row, k], _CURVE_POINTS)
    outputs = np.append(outputs, output)
    plant = system.plants[row]
    if not isinstance(plant, Battery):
        sides = np.where(outputs < system.position[row, k] - nearness(system), -1, 1)
        return outputs, system.objective.money * (
            system.price[row, k] + sides * system.spread[row, k]
        )
    is_charging = outputs < -nearness(system)
    spent = np.where(is_charging, plant.charge_efficiency, 1 / plant.discharge_efficiency)
    return outputs, spent * _energy_value(result, operation, row, k)


def state_of(operation: Operation, row: int, k: int) -> str:
    if row >= len(operation.on) or operation.on[row, k]:
        return ""
    if operation.is_pumping[row, k]:
        return "pumping"
    return "out" if operation.system.commitments.is_out[row, k] else "off"


def incremental_costs(result: Result, operation: Operation, k: int) -> list[Incremental]:
    """For every plant. A hydro plant's costs are NaN in a result that has no water values."""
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
        delivered_costs, state = factors[row] * costs, state_of(operation, row, k)
        return Incremental(
            name=system.names[row],
            row=row,
            state=state,
            outputs=outputs[:-1],
            costs=delivered_costs[:-1],
            output=float(power[row]),
            cost=None if state in ("off", "out") else _known(delivered_costs[-1]),
            penalty_factor=float(factors[row]),
            water_value=value,
            net_water_value=net,
        )

    slopes = system.objective.during(k).slope(grid)
    curves = [incremental(row, outputs, slopes[row]) for row, outputs in enumerate(grid)]
    for hydro in system.machines:
        value, net = _water_values(result, system, hydro, k) if result.water_value else (None, None)
        outputs, water = _hydro_curve(operation, hydro, k)
        costs = water * (np.nan if net is None else net)
        curves.append(incremental(hydro.row, outputs, costs, value, net))
    for row in range(system.generators.stop, len(system.names)):
        curves.append(incremental(row, *_other_curve(result, operation, row, k)))
    return curves
