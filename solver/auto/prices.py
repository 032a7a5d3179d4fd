"""Prices from a smooth solve. A multiplier is what is saved when its row's limits rise by one."""

from dataclasses import dataclass

import numpy as np

from solver.audit import Prices
from solver.auto.program import OBJECTIVE, Program, Solution
from solver.physics import delivered_share
from solver.system import Array, Hydro, Indexes, System, column

_WILD = 1e3
"""A price this many times the dearest unit's is an artefact of limits that leave no room."""


@dataclass(frozen=True)
class PricedRows:
    power: Indexes
    """The variables of the outputs, (plant, interval)."""
    balance: Indexes
    water: list[tuple[Hydro, Indexes, float]]
    """Rows whose limits rise with a plant's water, and by how much for each unit of volume."""
    caps: dict[str, int]


def _shift_to_next_plant(system: System, power: Array, pressures: Array) -> Array:
    """Where all plants sit at their lower limits, or all at their upper, any λ beyond the next
    plant's incremental cost fits. That cost is the one that means something."""
    movable = (system.p_min < system.p_max)[:, 0]
    if not movable.any():
        return np.zeros_like(system.hours)
    shifts = (pressures / delivered_share(system, power))[movable]
    shift: Array = np.clip(0.0, shifts.min(axis=0), shifts.max(axis=0))
    return shift


def read_prices(system: System, program: Program, rows: PricedRows, solution: Solution) -> Prices:
    scale, multipliers = program.scale[rows.power], solution.multipliers.copy()
    power = solution.x[rows.power] * scale
    pressures = solution.limit_multipliers[rows.power] * system.power_scale / scale
    multipliers[rows.balance] += _shift_to_next_plant(system, power, pressures)
    saving = multipliers * program.objective_scale / program.row_scale
    saving[OBJECTIVE] = 0.0
    water = np.zeros((len(system.hydro), len(system.hours)))
    for hydro, own, per_volume in rows.water:
        water[hydro.index] += saving[own] * per_volume
    slope = np.abs(system.objective.slope(power[system.thermal])).max()
    dearest = max(1.0, slope * system.power_scale * system.hours.max() / program.objective_scale)
    # A budget and a final storage may pull against each other, so only their sum counts.
    volumes = column(system.volume_scale(hydro) for hydro in system.hydro)
    scaled = np.append(multipliers[rows.balance], water * volumes / program.objective_scale)
    return Prices(
        -saving[rows.balance] / system.hours,
        water,
        {gas: max(0.0, float(saving[row])) for gas, row in rows.caps.items()},
        are_local=bool(program.zones) or bool(program.curves.coefficients[1].any()),
        are_sound=bool(np.abs(scaled).max() < _WILD * dearest),
    )
