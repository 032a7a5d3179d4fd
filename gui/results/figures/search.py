"""How a solve closed in on its result."""

from collections.abc import Sequence

import numpy as np

from gui.state.view import View
from gui.widgets.looks.theme import DISTINCT
from gui.widgets.plots.figure import Figure, Series, stairs
from solver.arrays import Array
from solver.result import Sample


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
    settled = np.concatenate([y[1 + len(y) // 10 :] if len(y) > 3 else y for y in curves])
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
            message="This schedule has no search to show." if view.result else view.live_placeholder
        )
    by_time = samples[0].iteration is None
    series, is_iterate = [], samples[0].error is not None
    for field, name, colour in (
        ("mean", "Mean", DISTINCT[1]),
        ("bound", "Lower bound", DISTINCT[2]),
        ("best", "Iterate" if is_iterate else "Best", DISTINCT[0]),
    ):
        x, y = trace(samples, field, by_time=by_time)
        if len(x):
            x, y = held(x, y, samples[-1].seconds) if by_time else (x, y)
            series.append(Series(name, x, y, colour, "line" if np.ptp(x) else "points"))
    if not series:
        return Figure(
            message="No feasible schedule was found." if view.result else view.live_placeholder
        )
    y_range = close_up(
        [trace(samples, field, by_time=by_time)[1] for field in ("best", "bound", "mean")]
    )
    return Figure(
        "Time (s)" if by_time else "Iteration",
        objective_label(view),
        series,
        x_range=(0, samples[-1].seconds) if by_time else None,
        y_range=None if is_iterate else y_range,
    )


def search_state(view: View, field: str, name: str) -> Figure:
    x, y = trace(view.samples, field, by_time=False)
    is_shown = len(x) and view.samples[0].iteration is not None
    return Figure(
        "Iteration", name, [Series(name, x, y, DISTINCT[3])] if is_shown else (), has_legend=False
    )


def remaining_violation(view: View) -> Figure:
    """For a λ method, its iterate's error in the user's own unit."""
    if not (view.operation and view.samples and view.samples[0].error is not None):
        return search_state(view, "violation", "Violation")
    case = view.operation.system.case
    name = f"Water error ({case.water_unit})" if case.hydro else "Balance error (MW)"
    return search_state(view, "error", name)
