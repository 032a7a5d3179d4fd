"""The discharges at which turbines give the outputs that someone has set."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from solver.arrays import Array
from solver.physics.arrays.river import Runner
from solver.physics.arrays.system import System
from solver.result import Schedule
from solver.schedules.conversion import operation_of
from systems.model.drafts import with_values
from systems.model.problems import Place

_MOST_ROUNDS, _HALVINGS, _SETTLED = 40, 50, 1e-11
_BEYOND = 1.5
"""Times the maximum discharge, so that the audit can say by how much an output is too high."""
Cells = Mapping[Place, Sequence[float | None]]


def _flow_for(turbine: Runner, power: Array, head: Array) -> Array:
    most = turbine.q_limits[1]
    reaches = turbine.law.power(most, head) >= power
    low, high = np.where(reaches, [[0.0], [most]], [[most], [_BEYOND * most]])
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_enough = turbine.law.power(middle, head) >= power
        low, high = np.where(is_enough, [low, middle], [middle, high])
    return np.where(power > 0, high, 0.0)


def with_turbines_completed(system: System, cells: Cells) -> dict[Place, list[Any]]:
    """In each interval a turbine has an output, a discharge or both. None is worked out.

    `cells` are by a schedule's places. Flows change the heads, so this takes some rounds.
    """
    values = {place: list(series) for place, series in cells.items()}
    given: dict[int, tuple[Array, Array]] = {}
    for turbine in system.turbines:
        name, empty = turbine.plant.name, [None] * len(system.hours)
        power, flow = (np.array(cells.get((x, name), empty), float) for x in ("power", "discharge"))
        given[turbine.index] = power, flow
    found = {index: np.nan_to_num(flow) for index, (_, flow) in given.items()}
    for _ in range(_MOST_ROUNDS if given else 0):
        for turbine in system.turbines:
            (power, _), flow = given[turbine.index], found[turbine.index]
            # Until the law gives it, an output only says whether the turbine runs.
            values["power", turbine.plant.name] = np.where(
                np.isnan(power), flow > 0, power
            ).tolist()
            values["discharge", turbine.plant.name] = flow.tolist()
        operation = operation_of(system, Schedule.model_validate(with_values({}, values)))
        moved = 0.0
        for turbine in system.turbines:
            at, name = turbine.index, turbine.plant.name
            power, flow = given[at]
            lawful = np.where(np.isnan(power), operation.curve_power[at], power)
            values["power", name] = lawful.tolist()
            if np.isnan(flow).any():
                needed = np.minimum(operation.discharge[at], 0.0)
                if not turbine.plant.is_only_a_pump:
                    needed += _flow_for(turbine, lawful, operation.net_head[at])
                flow = np.where(np.isnan(flow), needed, flow)
                moved = max(moved, np.abs(flow - found[at]).max() / (np.abs(flow).max() or 1.0))
                found[at] = flow
        if moved < _SETTLED:
            break
    return values
