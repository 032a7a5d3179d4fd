"""A comparison's box plots and median curves."""

import numpy as np

import solver
from gui.results.figures.search import close_up
from gui.widgets.looks.theme import DISTINCT, INK
from gui.widgets.plots.figure import Figure, Series, box
from solver.arrays import Array
from solver.studies.comparing.comparison import MethodSummary


def _unmagnified(series: list[Series]) -> tuple[float, float]:
    """A range in which costs that differ only by rounding look equal."""
    costs = np.concatenate([line.y for line in series])
    low, high = float(np.nanmin(costs)), float(np.nanmax(costs))
    margin = max(0.05 * (high - low), 1e-6 * abs(high), 1e-6)
    return low - margin, high + margin


def box_plots(comparison: solver.Comparison) -> Figure:
    series = []
    for n, summary in enumerate(comparison.methods.values()):
        if costs := [trial.cost for trial in summary.trials if trial.cost is not None]:
            least, lower, median, upper, most = np.percentile(costs, [0, 25, 50, 75, 100])
            colour, gap = DISTINCT[n % len(DISTINCT)], np.nan
            series.append(Series("", *box(n - 0.3, n + 0.3, lower, upper), colour, "band"))
            whiskers = (
                [n, n, gap, n, n, gap, n - 0.3, n + 0.3],
                [least, lower, gap, upper, most, gap, median, median],
            )
            series.append(Series("", *whiskers, colour))
    failed = [
        (n, trial.infeasible_cost)
        for n, summary in enumerate(comparison.methods.values())
        for trial in summary.trials
        if trial.infeasible_cost is not None
    ]
    if failed:
        places, amounts = zip(*failed, strict=True)
        series.append(Series("Not feasible", places, amounts, INK, "cross"))
    if comparison.lower_bound is not None:
        series.append(
            Series(
                "Lower bound",
                [-0.5, len(comparison.methods) - 0.5],
                [comparison.lower_bound] * 2,
                INK,
                "dashed",
            )
        )
    # Every other name is set lower, so that neighbours never touch.
    names = [name.replace("lambda", "λ") for name in comparison.methods]
    ticks = [(float(n), f"\n{name}" if n % 2 else f"{name}\n") for n, name in enumerate(names)]
    y_range = _unmagnified(series) if series else None
    return Figure(
        "",
        "Trials (cost)",
        series,
        x_ticks=ticks,
        y_range=y_range,
        message="No trial was feasible.",
    )


def _quartiles(summary: MethodSummary, budget: Array) -> Array:
    """Of the trials that end feasible, as in the box plot. NaN until each has a feasible cost."""
    curves = []
    for trial in (trial for trial in summary.trials if trial.cost is not None):
        spent, costs = np.array([(0, np.nan), *trial.curve]).T
        curves.append(costs[np.searchsorted(spent, budget, "right") - 1])
    return np.quantile(curves or [budget * np.nan], [0.25, 0.5, 0.75], axis=0)


def median_curves(comparison: solver.Comparison) -> Figure:
    budget, series, medians = np.linspace(0, comparison.evaluations, 201)[1:], [], []
    for n, (name, summary) in enumerate(comparison.methods.items()):
        lower, median, upper = _quartiles(summary, budget)
        known, colour = np.isfinite(upper), DISTINCT[n % len(DISTINCT)]
        if known.any():
            outline = (
                np.append(budget[known], budget[known][::-1]),
                np.append(lower[known], upper[known][::-1]),
            )
            series += [Series("", *outline, colour, "band"), Series(name, budget, median, colour)]
            medians.append(median[known])
    y_range = close_up(medians) if medians else None
    return Figure("Evaluations", "Median, quartiles (cost)", series, y_range=y_range)
