"""Runs a system on its decisions."""

import numpy as np

from solver.arrays import Array, Mask
from solver.physics.arrays.system import System
from solver.physics.laws.stations import net_heads, turbine_flow
from solver.physics.laws.water import cascade_power, discharge_for, releases
from solver.physics.operation import Operation, losses
from solver.physics.states import usual_states


def _discharges(system: System, decisions: Array, on: Mask) -> Array:
    discharge = decisions[..., system.machine_rows, :].copy(order="K")
    for hydro in system.hydro:
        if hydro.curve:
            output, is_on = decisions[..., hydro.row, :], on[..., hydro.row, :]
            discharge[..., hydro.index, :] = discharge_for(system, hydro, output, is_on)
    for turbine in system.turbines:
        decision, is_on = decisions[..., turbine.row, :], on[..., turbine.row, :]
        discharge[..., turbine.index, :] = turbine_flow(turbine, decision, is_on)
    return discharge


def _storages(system: System, release: Array) -> Array:
    storage = np.zeros_like(release[..., : len(system.lakes), :])
    for lake in system.lakes:
        if lake.storage:
            change = lake.gain(release)
            storage[..., lake.index, :] = lake.storage.initial + np.cumsum(change, axis=-1)
    return storage


def _flows(system: System, power: Array, given: Array | None, steers_ties: bool) -> Array:
    if not (network := system.network):
        return np.zeros((0, len(system.hours)))
    surplus = network.by_bus(power) - network.loads_with(losses(system, power))
    if given is None:
        given, steers_ties = np.full_like(network.high, np.nan), True
    return network.flows(surplus, given, steers_ties=steers_ties)


def operate(
    system: System,
    decisions: Array,
    spill: Array,
    stated: Array | None = None,
    on: Mask | None = None,
    *,
    flow: Array | None = None,
    steers_ties: bool = False,
    held: Array | None = None,
) -> Operation:
    """The decision of a cascade plant, or of a turbine that is on, is its discharge. That of
    every other plant is its power.

    `stated` holds the power that a schedule claims for each plant, and `flow` each line's flow,
    or NaN where it has none. Ties that are steered are moved from there to balance each area.
    """
    power = decisions.copy(order="K")
    on = usual_states(system, decisions) if on is None else on
    discharge = _discharges(system, decisions, on)
    release = releases(system, discharge, spill)
    storage = _storages(system, release)
    heads = net_heads(system, storage, release, discharge) if system.turbines else discharge[:0]
    for hydro in system.hydro:
        if hydro.plant.power:
            made = cascade_power(hydro, storage[..., hydro.lake, :], discharge[..., hydro.index, :])
            power[..., hydro.row, :] = np.where(on[..., hydro.row, :], made, 0.0)
    for turbine in system.turbines:
        made = turbine.law.power(discharge[..., turbine.index, :], heads[..., turbine.index, :])
        drawn = np.minimum(decisions[..., turbine.row, :], 0.0)
        power[..., turbine.row, :] = np.where(on[..., turbine.row, :], made, drawn)
    curve_power = power[..., system.machine_rows, :]
    if stated is not None:
        power = np.where(np.isnan(stated), power, stated)
    if held is None:
        held = np.zeros((len(system.products), *system.floor.shape))
    flow = _flows(system, power, flow, steers_ties)
    return Operation(system, power, discharge, spill, storage, curve_power, on, heads, flow, held)


def decisions_of(operation: Operation) -> Array:
    decisions = operation.power.copy()
    for machine in operation.system.machines:
        if machine.is_by_discharge:
            row, flow = machine.row, operation.discharge[..., machine.index, :]
            pumps = operation.is_pumping[..., row, :]
            decisions[..., row, :] = np.where(pumps, decisions[..., row, :], flow)
    return decisions
