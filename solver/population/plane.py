"""A population's decisions by name, and the cost over two of them."""

import numpy as np

from solver.arrays import Array
from solver.physics.constraints import infeasibility
from solver.repair.encoding import Encoding
from systems.model.entry.clock import clock_times

_SIDE, _ROUNDS, _NEAR = 90, 60, 4e-3
_MOST_DECISIONS = 40


def decision_names(encoding: Encoding) -> list[str]:
    """One for each value of a position, with its unit."""
    system, case = encoding.system, encoding.system.case
    flow = f"{case.water_unit}/h"
    rows = [(name, "MW") for name in system.names]
    for hydro in (hydro for hydro in system.machines if hydro.is_by_discharge):
        rows[hydro.row] = f"{hydro.plant.name} discharge", flow
    rows += [
        (f"{lake.owner.name} spill", flow)
        for lake in system.lakes
        if lake.river.spillway.most.any()
    ]
    rows += [(f"{line.name} flow", "MW") for line in case.lines if line.reactance is None]
    times = [f" at {time}" for time in clock_times(case)] if len(case.hours) > 1 else [""]
    return [f"{name}{time} ({unit})" for name, unit in rows for time in times]


def free_decisions(encoding: Encoding) -> int:
    """How many are left once the balances, water budgets and final storages have fixed the rest."""
    case = encoding.system.case
    stores = [plant.storage for plant in case.hydro] + [bank.energy for bank in case.batteries]
    totals = sum(plant.water is not None for plant in case.hydro)
    totals += sum(store is not None and store.final is not None for store in stores)
    return int((encoding.high > encoding.low).sum()) - len(case.hours) - totals


def costs_over(encoding: Encoding, across: int, up: int) -> Array | None:
    """At the middles of a grid's cells, the lowest row first; NaN where no schedule is feasible.

    None unless the case has two free decisions, and these two settle the others.
    """
    pair, width = [across, up], encoding.high - encoding.low
    if len(width) > _MOST_DECISIONS or free_decisions(encoding) != 2 or not width[pair].all():
        return None
    shares = (np.arange(_SIDE) + 0.5) / _SIDE
    grid = np.stack(np.meshgrid(shares, shares), axis=-1).reshape(-1, 2)
    wanted = encoding.low[pair] + grid * width[pair]
    positions = np.tile(encoding.low + width / 2, (len(wanted), 1))
    # Each repair moves the others a part of the way to where these two need them.
    for _ in range(_ROUNDS):
        positions[:, pair] = wanted
        positions = encoding.repaired(positions)
    operation = encoding.operation(positions)
    is_there = (np.abs(positions[:, pair] - wanted) <= _NEAR * width[pair]).all(axis=1)
    costs = np.where(is_there & (infeasibility(operation)[0] == 0), operation.objective, np.nan)
    # Two decisions that fix each other give only a line.
    return costs.reshape(_SIDE, _SIDE) if np.isfinite(costs).sum() > 3 * _SIDE else None
