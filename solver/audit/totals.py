"""What each plant does over the whole horizon."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.physics.arrays.rates import COST
from solver.physics.limit import TOLERANCE
from solver.physics.operation import Operation

KINDS = {
    "thermal": "Thermal",
    "hydro": "Hydro",
    "turbines": "Turbines",
    "renewables": "Wind and solar",
    "batteries": "Batteries",
    "markets": "Markets",
    "unserved": "Unserved",
}


@dataclass(frozen=True)
class Totals:
    """One value for each plant; NaN where a plant of its kind has no such thing."""

    given: Array
    """MWh generated, discharged or bought."""
    taken: Array
    """MWh pumped, charged or sold."""
    hours_on: Array
    starts: Array
    cost: Array
    """Fuel, starts and stops, or purchases less sales; not the worth of what is stored."""
    curtailed: Array

    @classmethod
    def of(cls, operation: Operation) -> "Totals":
        system, power = operation.system, operation.power
        hours, generators, wind = system.hours, system.generators, system.rows["renewables"]
        hours_on, starts, curtailed = np.full((3, len(power)), np.nan)
        hours_on[generators] = operation.on @ hours
        starts[generators] = operation.switches.starts.sum(axis=1)
        curtailed[wind] = curtailment(operation) @ hours
        cost = operation.trading_costs @ hours
        cost[system.thermal] += operation.unit_amounts(system.rates[COST]) @ hours
        if system.commitments.can_stop.any():
            cost[generators] += operation.switches.costs(system).sum(axis=1)
        given, taken = np.maximum(power, 0) @ hours, np.maximum(-power, 0) @ hours
        return cls(given, taken, hours_on, starts, cost, curtailed)


def curtailment(operation: Operation) -> Array:
    """The MW that each renewable plant leaves unused in each interval."""
    rows = operation.system.rows["renewables"]
    unused: Array = np.maximum(operation.system.ceiling[rows] - operation.power[rows], 0.0)
    return unused


def kind_outputs(operation: Operation) -> dict[str, Array]:
    """The summed output of each kind of plant that the case has."""
    return {
        KINDS[group]: operation.power[rows].sum(axis=0)
        for group, rows in operation.system.rows.items()
        if rows.stop > rows.start
    }


def rows_to_show(operation: Operation) -> list[int]:
    """Every plant's, and those of the buses at which some demand is not served."""
    system = operation.system
    is_shown = operation.power.max(axis=1) > 10 * TOLERANCE * system.power_scale
    is_shown[: system.unserved.start] = True
    rows: list[int] = np.flatnonzero(is_shown).tolist()
    return rows
