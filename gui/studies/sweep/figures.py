"""A sweep's costs and prices, and its steps' schedules side by side."""

import numpy as np

import solver
from gui.results.figures.courses import levels_of, outputs_of
from gui.widgets.looks.theme import DISTINCT, MOST_TOLD_APART, plant_colour
from gui.widgets.plots.figure import Figure, Series, stairs
from gui.widgets.plots.time import over_time
from solver.arrays import Array
from solver.export.tables import start_of
from solver.physics.operation import Operation
from solver.schedules.conversion import result_operation

_WORDS = {
    "water": "water budget",
    "available": "availability",
    "min": "minimum",
    "max": "maximum",
    "outage": "outage",
}
_SAME_COST = 2e-6
"""Twice the gap of a proof, so that proved steps of one cost are no rivals."""
_HINT = "Choose an input and its range, and press Sweep. Each step uses the toolbar's method."


def input_title(vary: str) -> str:
    name, _, field = vary.rpartition(".")
    return (
        f"{name} {_WORDS.get(field, field)}" if name else {"inflow": "every inflow"}.get(vary, vary)
    )


def _cheapest(sweep: solver.Sweep, x: Array, cost: Array) -> Series:
    """A star only where no other step can cost less. Otherwise each that may be the cheapest."""
    best = int(np.nanargmin(cost))
    to_beat = cost[best] - _SAME_COST * abs(cost[best])
    rivals = [
        n
        for n, step in enumerate(sweep.steps)
        if n != best
        and step.status != "infeasible"
        and (step.result.lower_bound is None or step.result.lower_bound < to_beat)
    ]
    if not rivals:
        name = f"Cheapest: from {start_of(sweep.steps[best])}"
        return Series(name, x[[best]], cost[[best]], DISTINCT[1], "star")
    name, marked = "May be the cheapest: allow more time to tell", [best, *rivals]
    return Series(
        name, x[marked], np.nan_to_num(cost[marked], nan=cost[best]), DISTINCT[1], "points"
    )


def over_the_sweep(sweep: solver.Sweep) -> tuple[Figure, Figure, Figure]:
    if not sweep.steps:
        return Figure(message=_HINT), Figure(), Figure()
    case, is_timed = sweep.steps[0].result.case, sweep.is_of_outages
    x_label = "Start of the outage (h)" if is_timed else f"{input_title(sweep.vary)} (%)"
    x = np.array([step.factor * (1 if is_timed else 100) for step in sweep.steps])
    cost = np.array([step.cost for step in sweep.steps], dtype=float)
    failed = np.isnan(cost)
    if failed.all():
        return Figure(message="No step found a feasible schedule."), Figure(), Figure()
    costs = [
        Series("Cost", x[~failed], cost[~failed], DISTINCT[0], "points"),
        Series("", x, cost, DISTINCT[0]),
    ]
    if failed.any():
        floor = np.full(failed.sum(), np.nanmin(cost))
        costs.append(
            Series("No feasible schedule", x[failed], floor, DISTINCT[8], "cross", floor * np.nan)
        )
    if is_timed:
        costs.append(_cheapest(sweep, x, cost))
        bounds = np.array([step.result.lower_bound for step in sweep.steps], dtype=float)
        costs.append(Series("Lower bound", x, bounds, DISTINCT[2], "dashed"))
    price = np.array([step.marginal_cost for step in sweep.steps], dtype=float)
    waters = [
        Series(
            plant.name,
            x,
            np.array([(s.water_value or {}).get(plant.name) for s in sweep.steps], dtype=float),
            plant_colour("hydro", n),
        )
        for n, plant in enumerate(case.lakes[:MOST_TOLD_APART])
    ]
    has_prices = not np.isnan(price).all()
    return (
        Figure(x_label, f"Cost ({case.currency})", costs),
        Figure(
            x_label,
            f"λ ({case.currency}/MWh)",
            [Series("Mean marginal cost", x, price, DISTINCT[1])] if has_prices else [],
        ),
        Figure(x_label, f"γ ({case.currency}/{case.water_unit})", waters if has_prices else []),
    )


def courses_of(operation: Operation) -> dict[str, tuple[Array, Array]]:
    """What can be compared between steps, by its label."""
    edges = operation.system.edges
    levels = {title: (edges, own) for title, own in levels_of(operation).items()}
    return levels | {title: stairs(edges, own) for title, own in outputs_of(operation).items()}


def steps_together(sweep: solver.Sweep, title: str) -> Figure:
    """Of many steps, a few that are evenly spread."""
    steps = [step for step in sweep.steps if step.cost is not None]
    if not steps:
        return Figure()
    shown = np.unique(np.linspace(0, len(steps) - 1, len(DISTINCT) // 2 + 1).round().astype(int))
    series = []
    for step, colour in zip((steps[n] for n in shown), DISTINCT, strict=False):
        name = f"from {start_of(step)}" if sweep.is_of_outages else f"{100 * step.factor:g}%"
        if course := courses_of(result_operation(step.result)).get(title):
            series.append(Series(name, *course, colour))
    case = steps[0].result.case
    return over_time(case.hours, case.times, title, series)
