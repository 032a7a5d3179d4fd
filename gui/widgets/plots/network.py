"""A network as a diagram that the program lays out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gui.widgets.looks.theme import DISTINCT, INK
from gui.widgets.plots.figure import Figure, Label, Series
from solver.arrays import Array
from solver.audit.summary import amount

MOST_BUSES = 150
_MOST_LABELLED = 12
_ROUNDS = 150
_PRICE_COLOURS = ("#2b5fa8", "#56b4e9", "#d6a000", "#e0731f", "#b02a2a")
_LOADINGS = (
    ("Full", 1 - 1e-5, "#d62828"),
    ("Over 80%", 0.8, "#e09f1f"),
    ("Line", 0.0, DISTINCT[7]),
)

_AFTER_A_LOSS = ("Full after a loss", "#a020c0")


@dataclass(frozen=True)
class Branch:
    name: str
    start: int
    end: int
    flow: float | None = None
    loading: float = 0.0
    is_out: bool = False
    binds_without: tuple[str, ...] = ()
    """The lines after whose loss it would be at its emergency limit."""


@lru_cache(maxsize=4)
def layout(count: int, links: tuple[tuple[int, int], ...]) -> Array:
    """Places whose distances follow the number of lines between buses, by stress majorisation."""
    steps = np.where(np.eye(count), 0.0, np.inf)
    for a, b in links:
        steps[a, b] = steps[b, a] = float(a != b)
    for via in range(count):
        steps = np.minimum(steps, steps[:, [via]] + steps[[via]])
    steps[np.isinf(steps)] = steps[np.isfinite(steps)].max() + 1
    centring = np.eye(count) - 1 / count
    sizes, axes = np.linalg.eigh(-centring @ steps**2 @ centring / 2)
    # Buses that are alike would start on one spot, and stay there.
    places = np.random.default_rng(0).normal(0, 0.01, (count, 2))
    places[:, : min(count, 2)] += (axes * np.sqrt(np.abs(sizes)))[:, ::-1][:, :2]
    weights = 1 / np.where(steps > 0, steps, np.inf) ** 2
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(_ROUNDS):
        pulls = weights * steps / np.maximum(np.linalg.norm(places[:, None] - places, axis=2), 1e-9)
        places = inverse @ (np.diag(pulls.sum(axis=1)) - pulls) @ places
    return places


def _routes(places: Array, branches: Sequence[Branch]) -> list[Array]:
    """A start, a middle and an end. Lines between the same buses bow apart."""
    routes, seen = [], list[set[int]]()
    for branch in branches:
        a, b = places[sorted((branch.start, branch.end))]
        twins = seen.count({branch.start, branch.end})
        seen.append({branch.start, branch.end})
        bow = 0.15 * (-1) ** twins * ((twins + 1) // 2) * np.array([a[1] - b[1], b[0] - a[0]])
        routes.append(np.array([places[branch.start], (a + b) / 2 + bow, places[branch.end]]))
    return routes


def _strokes(route: Array, flow: float | None) -> list[Array]:
    """The line, and an arrowhead along its flow. NaN lifts the pen."""
    gap = np.full((1, 2), np.nan)
    if not flow or abs(flow) < 1e-4:
        return [route, gap]
    ahead = 0.04 * np.sign(flow) * (route[2] - route[0])
    aside, tip = 0.4 * np.array([-ahead[1], ahead[0]]), (route[1] + route[2 * (flow > 0)]) / 2
    return [route, gap, np.array([tip - ahead + aside, tip, tip - ahead - aside]), gap]


def _bus_series(places: Array, prices: Array, unit: str) -> list[Series]:
    """A colour for each band of price."""
    known, series = np.isfinite(prices), []
    if not known.all():
        series.append(Series("", places[~known, 0], places[~known, 1], INK, "points"))
    if not known.any():
        return series
    low, spread = prices[known].min(), np.ptp(prices[known])
    bands = np.rint((prices - low) / (spread or 1) * (len(_PRICE_COLOURS) - 1))
    for band, colour in enumerate(_PRICE_COLOURS):
        if (chosen := bands == band).any():
            ends = dict.fromkeys(amount(float(end(prices[chosen]))) for end in (np.min, np.max))
            name = f"{' to '.join(ends)} {unit}"
            series.append(Series(name, places[chosen, 0], places[chosen, 1], colour, "points"))
    return series


def network_figure(
    buses: Sequence[str],
    branches: Sequence[Branch],
    prices: Sequence[float | None] = (),
    unit: str = "",
) -> Figure:
    if not 0 < len(buses) <= MOST_BUSES:
        too_many = f"{len(buses):,} buses are too many to draw. The tables have them all."
        return Figure(message=too_many if buses else "Add buses and lines to see the network.")
    places = layout(len(buses), tuple((branch.start, branch.end) for branch in branches))
    is_labelled, labels = len(buses) <= _MOST_LABELLED, list[Label]()
    strokes: dict[tuple[str, str], list[Array]] = {}
    for branch, route in zip(branches, _routes(places, branches), strict=True):
        kind = next((name, colour) for name, least, colour in _LOADINGS if branch.loading >= least)
        kind = _AFTER_A_LOSS if branch.binds_without and kind != _LOADINGS[0][::2] else kind
        kind = ("Out", DISTINCT[7]) if branch.is_out else kind
        strokes.setdefault(kind, []).extend(_strokes(route, branch.flow))
        said = branch.name if branch.flow is None else f"{abs(branch.flow):,.1f} MW"
        said += f", {branch.loading:.0%}" if branch.loading else ""
        loss = (
            f"full if {' or '.join(branch.binds_without[:2])} is lost"
            if branch.binds_without
            else ""
        )
        reading = said if branch.flow is None else f"{branch.name}: {said}"
        text = "\n".join(filter(None, (said * is_labelled, loss)))
        label = Label(route[1, 0], route[1, 1], text, f"{reading}, {loss}" if loss else reading)
        labels.insert(0 if loss else len(labels), label)
    series = []
    for (name, colour), parts in strokes.items():
        x, y = np.vstack(parts).T
        series.append(
            Series(name * (name != "Line"), x, y, colour, "dashed" if name == "Out" else "line")
        )
    shown = np.array(prices or [None] * len(buses), dtype=float).round(2)
    for name, (x, y), price in zip(buses, places.tolist(), shown.tolist(), strict=True):
        said = name if np.isnan(price) else f"{name}: {amount(price)}"
        labels.insert(0, Label(x, y, said if is_labelled else "", f"{said} {unit}".strip()))
    (left, bottom), (right, top) = places.min(axis=0), places.max(axis=0)
    margin = max(0.2 * is_labelled * (right - left), 0.25)
    return Figure(
        series=series + _bus_series(places, shown, unit),
        x_range=(left - margin, right + margin),
        y_range=(bottom - margin, top + margin / 2),
        labels=labels,
    )
