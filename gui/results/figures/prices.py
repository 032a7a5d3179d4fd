"""Prices over time, and why they are what they are in one interval."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from gui.results.figures.water import lakes_shown
from gui.state.view import View
from gui.widgets.looks.theme import (
    DISTINCT,
    INK,
    MOST_TOLD_APART,
    PICKED,
    plant_colour,
    plant_colours,
)
from gui.widgets.plots.figure import Figure, Series, stairs
from gui.widgets.plots.time import over_time
from solver import Result
from solver.arrays import Array
from solver.audit.explanation import Incremental
from solver.schedules.table import water_values_per_mwh


def edges_of(result: Result) -> Array:
    return np.append(0, np.cumsum(result.case.hours))


def _readable(series: Sequence[Series]) -> tuple[float, float] | None:
    """Keeps the rounding in a constant price from filling the plot."""
    values = np.concatenate([np.ravel(line.y) for line in series]) if series else np.zeros(1)
    values = values[np.isfinite(values)]
    middle = float(values.mean())
    is_flat = np.ptp(values) < 1e-3 * abs(middle) + 1e-9
    spare = 0.1 * abs(middle) if abs(middle) > 1e-9 else 1.0
    return (middle - spare, middle + spare) if is_flat else None


def price_figure(
    result: Result, y_label: str, prices: Iterable[tuple[str, Sequence[float | None], str]]
) -> Figure:
    """Each has a name and a colour, and a gap at each interval that has no price."""
    known = ((name, np.array(some, dtype=float), colour) for name, some, colour in prices)
    series = [
        Series(name, *stairs(edges_of(result), values), colour)
        for name, values, colour in known
        if not np.isnan(values).all()
    ]
    case = result.case
    return over_time(case.hours, case.times, y_label, series, y_range=_readable(series))


def marginal_costs(view: View) -> Figure:
    if not (result := view.result) or result.marginal_cost is None:
        why = "This result has no prices. Automatic, the λ methods and polish give them."
        return Figure(message=why if result else view.placeholder)
    buses = list((result.bus_prices or {}).items())
    others = (colour for colour in DISTINCT if colour != DISTINCT[1])
    prices = [
        (f"At {bus}", some, colour) for (bus, some), colour in zip(buses, others, strict=False)
    ]
    prices = prices if 1 < len(buses) < len(DISTINCT) else []
    prices.append(("Marginal cost λ", result.marginal_cost, DISTINCT[1]))
    figure = price_figure(result, f"λ ({result.case.currency}/MWh)", prices)
    return replace(figure, message="No interval has a marginal cost.")


def water_values(view: View) -> Figure:
    if not (result := view.result) or not (values := result.water_value) or not view.operation:
        return Figure()
    money, unit = result.case.currency, result.case.water_unit
    title = f"γ ({money}/{unit})"
    # A MWh compares with the price of power, and from one lake to the next.
    if not result.case.hydro and (per_mwh := water_values_per_mwh(result)):
        values = {name: tuple(x) for name, x in per_mwh.items()}
        title = f"Water value ({money}/MWh)"
    prices = [
        (
            f"{lake.owner.name} water value γ",
            values[lake.owner.name],
            plant_colour("hydro", lake.index),
        )
        for lake in lakes_shown(view, MOST_TOLD_APART)
        if lake.owner.name in values
    ]
    return price_figure(result, title, prices)


def _around(levels: Sequence[float]) -> tuple[float, float]:
    shown = np.array(levels or [0.0])
    spare = max(0.15 * float(np.ptp(shown)), 0.02 * float(np.abs(shown).max()), 1e-9)
    return float(shown.min() - spare), float(shown.max() + spare)


def _price_line(price: float | None, left: float, right: float) -> list[Series]:
    return [] if price is None else [Series("λ", [left, right], [price, price], INK, "dashed")]


def incremental_cost(result: Result, curves: Sequence[Incremental], price: float | None) -> Figure:
    """Each plant's curve, dashed if it is off, with the point where it runs."""
    colours, thermal = plant_colours(result.case), len(result.case.thermal)
    drawn = [curve for curve in curves if np.isfinite(curve.costs).any() and curve.state != "out"]
    if not drawn:
        return Figure(message="No plant has an incremental cost in this interval.")
    series = [
        Series(f"{curve.name} (off)", curve.outputs, curve.costs, colours[curve.name], "dashed")
        if curve.state == "off"
        else Series(curve.name, curve.outputs, curve.costs, colours[curve.name])
        for curve in drawn
    ]
    running = [curve for curve in curves if curve.cost is not None]
    costs = [curve.cost or 0.0 for curve in running]
    series.append(
        Series("Operating point", [curve.output for curve in running], costs, INK, "points")
    )
    # A cascade plant's curve runs off to infinity, and an idle market may be dear beyond measure.
    levels = [curve.cost or 0.0 for curve in running if abs(curve.output) > 1e-4]
    levels += [
        end(curve.costs) for curve in drawn if curve.row < thermal for end in (np.min, np.max)
    ]
    low, high = _around((levels if price is None else [*levels, price]) or costs)
    seen = (curve.outputs[(low <= curve.costs) & (curve.costs <= high)] for curve in drawn)
    reach = np.concatenate([[0], *seen])
    series += _price_line(price, reach.min(), reach.max())
    return Figure(
        "Output (MW)",
        f"Incremental cost ({result.case.currency}/MWh)",
        series,
        x_range=(reach.min(), reach.max()),
        y_range=(low, high),
    )


def merit_order(
    result: Result, curves: Sequence[Incremental], price: float | None, selected: str
) -> Figure:
    """For many plants: each that generates is a step as wide as its output, the cheapest first."""
    running = [curve for curve in curves if curve.cost is not None and curve.output > 1e-4]
    if not running:
        return Figure(message="No plant that generates has an incremental cost in this interval.")
    running.sort(key=lambda curve: curve.cost or 0.0)
    costs = np.array([curve.cost for curve in running], dtype=float)
    edges = np.cumsum([0, *(curve.output for curve in running)])
    series = [Series("Running plants", *stairs(edges, costs), DISTINCT[0])]
    for n, curve in enumerate(running):
        if curve.name == selected:
            series.append(Series(curve.name, [edges[n : n + 2].mean()], costs[[n]], PICKED, "star"))
    series += _price_line(price, 0, edges[-1])
    # A few steep units would flatten the rest.
    levels = np.percentile(costs, [0, 90]).tolist() + ([] if price is None else [price])
    y_label = f"Incremental cost ({result.case.currency}/MWh)"
    return Figure("Output in merit order (MW)", y_label, series, y_range=_around(levels))
