"""A turbine's output follows from its discharge and its net head."""

from collections.abc import Iterator

import numpy as np

from solver.physics.limit import Limit, Rule, relax
from solver.physics.operation import Operation

LAW = Rule(
    "turbine_law",
    "output",
    "MW",
    "what its discharge and head give,",
    relax("efficiency", "efficiency"),
)
IDLE = Rule(
    "idle_discharge",
    "it is off, and its discharge",
    "{water}/h",
    "what it then passes,",
    relax("q_min", "q_max"),
    "discharge",
)
RULES = (LAW, IDLE)


def limits(operation: Operation, trusted: bool) -> Iterator[Limit]:
    system = operation.system
    for turbine in () if trusted else system.turbines:
        row, at = slice(turbine.row, turbine.row + 1), slice(turbine.index, turbine.index + 1)
        on, power = operation.on[..., row, :], operation.power[..., row, :]
        made = np.where(on, operation.curve_power[..., at, :], power)
        yield Limit(LAW, system.owners[row], power, made, made, system.power_scale)
        if operation.stated_discharge is not None:
            stated, flow = operation.stated_discharge[at], operation.discharge[at]
            stated = np.where(np.isnan(stated), flow, stated)
            yield Limit(IDLE, system.owners[row], stated, flow, flow, turbine.flow_scale)
