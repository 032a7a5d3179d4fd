"""The figures of a result, for its tabs and its report."""

from collections.abc import Sequence

import numpy as np

from gui.state.view import View
from gui.widgets.plots.figure import Figure, Series, stairs
from gui.widgets.theme import DISTINCT, INK, plant_colours
from solver import Result
from solver.audit.explanation import Incremental
from solver.physics.arrays.basics import Array
from solver.physics.operation import Operation
from solver.result import Sample

_TIME = "Time (h)"
_NO_HYDRO = "This case has no hydro plants."


def trace(samples: Sequence[Sample], name: str, *, by_time: bool) -> tuple[Array, Array]:
    points = [(s.seconds if by_time else s.iteration, getattr(s, name)) for s in samples]
    x, y = (
        np.array([point for point in points if point[1] is not None], dtype=float).reshape(-1, 2).T
    )
    return x, y


def held(x: Array, y: Array, until: float) -> tuple[Array, Array]:
    return stairs(np.append(x, max(until, x[-1])), y)


def close_up(curves: Sequence[Array]) -> tuple[float, float] | None:
    """A range for curves that converge. A first wild guess would flatten all that follows."""
    settled = np.concatenate([y[len(y) // 10 + (len(y) > 3) :] for y in curves])
    low, high = float(settled.min()), float(settled.max())
    spread = max(high - low, 1e-5 * abs(high), 1e-9)
    return low - 0.15 * spread, high + 0.4 * spread


def objective_label(view: View) -> str:
    system = view.operation.system if view.operation else None
    if system is None:
        return "Cost"
    return f"Cost ({system.case.currency})" if system.weights.get("cost") == 1 else "Weighted sum"


def convergence(view: View) -> Figure:
    samples = view.samples
    if not samples:
        return Figure(
            message="This schedule has no search to show." if view.result else view.placeholder
        )
    by_time = samples[0].iteration is None
    series = []
    for field, name, colour in (
        ("mean", "Mean", DISTINCT[1]),
        ("bound", "Lower bound", DISTINCT[2]),
        ("best", "Best", DISTINCT[0]),
    ):
        x, y = trace(samples, field, by_time=by_time)
        if len(x):
            x, y = held(x, y, samples[-1].seconds) if by_time else (x, y)
            series.append(Series(name, x, y, colour, "line" if np.ptp(x) else "points"))
    if not series:
        return Figure(
            message="No feasible schedule was found." if view.result else "Looking for a schedule…"
        )
    y_range = close_up(
        [trace(samples, field, by_time=by_time)[1] for field in ("best", "bound", "mean")]
    )
    return Figure(
        "Time (s)" if by_time else "Iteration",
        objective_label(view),
        series,
        x_range=(0, samples[-1].seconds) if by_time else None,
        y_range=y_range,
    )


def search_state(view: View, field: str, name: str) -> Figure:
    x, y = trace(view.samples, field, by_time=False)
    is_shown = len(x) and view.samples[0].iteration is not None
    return Figure(
        "Iteration", name, [Series(name, x, y, DISTINCT[3])] if is_shown else (), has_legend=False
    )


def dispatch(view: View) -> Figure:
    if not (operation := view.operation):
        return Figure(message=view.placeholder)
    system, power = operation.system, operation.power
    colours = plant_colours(system.case)
    if len(system.hours) == 1 and len(system.names) > 3:
        return _single_interval(operation)
    tops = np.cumsum(power, axis=0)
    series = [
        Series(name, *stairs(system.edges, top), colours[name], "area", np.repeat(own, 2))
        for name, top, own in zip(system.names, tops, power, strict=True)
    ]
    demand = Series("Demand", *stairs(system.edges, system.demand), INK)
    return Figure(_TIME, "Power (MW)", [*reversed(series), demand], x_range=(0, system.edges[-1]))


def _single_interval(operation: Operation) -> Figure:
    """One stack of forty units says little, so each gets its own bar within its limits."""
    system, colours = operation.system, plant_colours(operation.system.case)
    series = [
        Series(name, [n - 0.4, n + 0.4], [output] * 2, colours[name], "area")
        for n, (name, output) in enumerate(zip(system.names, operation.power[:, 0], strict=True))
    ]
    across = (np.arange(len(system.names))[:, None] + [-0.4, 0.4, np.nan]).ravel()
    series += [
        Series("", across, np.repeat(limit, 3), INK) for limit in (system.p_min, system.p_max)
    ]
    step = 1 + len(system.names) // 14
    ticks = [(float(n), name[:10]) for n, name in enumerate(system.names)][::step]
    caption = f"Plant, with its limits; demand is {system.demand[0]:,.6g} MW"
    return Figure(caption, "Power (MW)", series, x_ticks=ticks, has_legend=False)


def discharges(view: View) -> Figure:
    if not (operation := view.operation) or not operation.system.hydro:
        return Figure(message=_NO_HYDRO if operation else view.placeholder)
    system, colours, series = operation.system, plant_colours(operation.system.case), []
    for hydro in system.hydro:
        name, spill = hydro.plant.name, operation.spill[hydro.index]
        series.append(
            Series(name, *stairs(system.edges, operation.discharge[hydro.index]), colours[name])
        )
        if spill.max() > 1e-6 * hydro.flow_scale:
            series.append(
                Series(f"{name} spill", *stairs(system.edges, spill), colours[name], "dashed")
            )
    return Figure(_TIME, f"Discharge ({system.case.water_unit}/h)", series)


def storages(view: View) -> Figure:
    """A plant with a budget and no reservoir shows the water that it has left."""
    if not (operation := view.operation):
        return Figure()
    system, colours, series = operation.system, plant_colours(operation.system.case), []
    for hydro in system.hydro:
        plant, used = hydro.plant, np.cumsum(operation.discharge[hydro.index] * system.hours)
        if plant.storage:
            name = plant.name
            volumes = np.append(plant.storage.initial, operation.storage[hydro.index])
        else:
            name, volumes = f"{plant.name} water left", (plant.water or 0) - np.append(0, used)
        series.append(Series(name, system.edges, volumes, colours[plant.name]))
    return Figure(_TIME, f"Storage ({system.case.water_unit})", series)


def heads(view: View) -> Figure:
    if not (operation := view.operation):
        return Figure()
    system, colours = operation.system, plant_colours(operation.system.case)
    series = [
        Series(
            hydro.plant.name, system.edges[:-1], operation.head(hydro), colours[hydro.plant.name]
        )
        for hydro in system.hydro
        if hydro.plant.area
    ]
    return Figure(_TIME, "Head", series)


def edges_of(result: Result) -> Array:
    return np.append(0, np.cumsum(result.case.hours))


def _readable(series: Sequence[Series]) -> tuple[float, float] | None:
    """Keeps the rounding in a constant price from filling the plot."""
    values = np.concatenate([np.ravel(own.y) for own in series]) if series else np.zeros(1)
    values = values[np.isfinite(values)]
    middle = float(values.mean())
    is_flat = np.ptp(values) < 1e-3 * abs(middle) + 1e-9
    return (
        (middle - 0.1 * abs(middle) - 1e-6, middle + 0.1 * abs(middle) + 1e-6) if is_flat else None
    )


def _price_series(
    name: str, result: Result, prices: Sequence[float | None], colour: str
) -> list[Series]:
    """With a gap at each interval that has no price, and no series if none has one."""
    values = np.array(prices, dtype=float)
    if np.isnan(values).all():
        return []
    return [Series(name, *stairs(edges_of(result), values), colour)]


def marginal_costs(view: View) -> Figure:
    if not (result := view.result) or result.marginal_cost is None:
        why = "This result has no prices. auto and the λ methods give them, and so does polish."
        return Figure(message=why if result else view.placeholder)
    series = _price_series("Marginal cost λ", result, result.marginal_cost, DISTINCT[1])
    if not series:
        return Figure(message="No interval has a marginal cost.")
    return Figure(_TIME, f"λ ({result.case.currency}/MWh)", series, y_range=_readable(series))


def water_values(view: View) -> Figure:
    if not (result := view.result) or not result.water_value:
        return Figure()
    case, colours = result.case, plant_colours(result.case)
    series = []
    for name, values in result.water_value.items():
        series += _price_series(f"{name} water value γ", result, values, colours.get(name, INK))
    return Figure(
        _TIME, f"γ ({case.currency}/{case.water_unit})", series, y_range=_readable(series)
    )


def incremental_cost(result: Result, curves: Sequence[Incremental], interval: int) -> Figure:
    colours = plant_colours(result.case)
    series = [
        Series(own.name, own.outputs, own.costs, colours[own.name])
        for own in curves
        if np.isfinite(own.costs).any()
    ]
    running = [own for own in curves if own.cost is not None]
    levels = [own.cost or 0.0 for own in running]
    series.append(Series("Operating point", [own.output for own in running], levels, INK, "points"))
    price: float | None = result.marginal_cost[interval] if result.marginal_cost else None
    if price is not None:
        widest = max(np.nanmax(own.outputs) for own in curves)
        series.append(Series("λ", [0, widest], [price, price], INK, "dashed"))
        levels = [*levels, price]
    # A cascade plant's curve runs off to infinity where more water gives no more power.
    thermal = [own.costs for own in curves[: len(result.case.thermal)]]
    # Among many units, a few steep ones would flatten the rest.
    reach = np.percentile(thermal, [0, 100] if len(thermal) < 10 else [5, 90])
    shown = np.nan_to_num(np.concatenate([reach, levels]))
    spare = max(0.15 * float(np.ptp(shown)), 0.02 * float(np.abs(shown).max()), 1e-9)
    y_label = f"Incremental cost ({result.case.currency}/MWh)"
    return Figure(
        "Output (MW)", y_label, series, y_range=(shown.min() - spare, shown.max() + spare)
    )
