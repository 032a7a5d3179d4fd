"""How one turbine is run."""

from __future__ import annotations

import numpy as np

from gui.widgets.looks.theme import INK, plant_colour
from gui.widgets.plots.figure import Figure, Series, stairs
from gui.widgets.plots.time import over_time
from solver import Result
from solver.physics.operation import Operation
from solver.schedules.columns import flow_column


def operating_points(result: Result, operation: Operation, index: int) -> Figure:
    """Its curve is drawn at the mean net head while it runs."""
    turbine, column = operation.system.turbines[index], flow_column(result.case)
    on, law = operation.on[turbine.row], turbine.law
    flow, head = operation.discharge[turbine.index], operation.net_head[turbine.index]
    edges, usual = law.flow_edges(*turbine.q_limits), float(head[on if on.any() else ~on].mean())
    name, shares = f"{turbine.plant.name} at {usual:,.1f} m", 100 * law.efficiency(edges, usual)
    series = [Series(name, column.scale * edges, shares, plant_colour("turbines", index))]
    if on.any():
        reached = 100 * law.efficiency(flow[on], head[on])
        series.append(Series("Operating points", column.scale * flow[on], reached, INK, "points"))
    return Figure(f"Discharge ({column.unit})", "Efficiency (%)", series)


def set_points(result: Result, operation: Operation, index: int) -> Figure:
    system, case = operation.system, result.case
    steps = stairs(system.edges, operation.power[system.turbines[index].row])
    series = [Series(case.turbines[index].name, *steps, plant_colour("turbines", index), "area")]
    return over_time(case.hours, case.times, "Output (MW)", series, has_legend=False)


def net_head(result: Result, operation: Operation, index: int) -> Figure:
    system, case, turbine = operation.system, result.case, operation.system.turbines[index]
    heads = np.where(operation.on[turbine.row], operation.net_head[turbine.index], np.nan).round(6)
    series = [Series("Net head", *stairs(system.edges, heads), plant_colour("turbines", index))]
    shown = series if operation.on[turbine.row].any() else []
    return over_time(case.hours, case.times, "Net head (m)", shown, has_legend=False)
