"""What hovering over a figure reads."""

from __future__ import annotations

import numpy as np

from gui.widgets.plots.figure import Figure
from solver.audit.summary import amount

_MOST_READ_OFF = 6


def read_off(figure: Figure, x: float, y: float) -> str:
    """The values at x, those drawn nearest to y first."""
    if figure.labels:
        return min(figure.labels, key=lambda label: np.hypot(label.x - x, label.y - y)).reading
    found = []
    where = f"{figure.x_label or 'x'}: {amount(x)}"
    if figure.x_names:
        where = figure.x_names.full[figure.x_names.index_at(x)]
    if figure.cells and figure.y_names:
        k = int(np.searchsorted(figure.cells.edges[1:-1], x, "right"))
        return f"{where}     {figure.cells.reading(figure.y_names.index_at(y), k)}"
    for series in figure.series:
        xs, ys = np.asarray(series.x, dtype=float), np.asarray(series.y, dtype=float)
        if series.name and len(xs) and series.style != "band":
            at = int(np.abs(xs - x).argmin())
            # A stair has two points at each edge. Past the edge, the second one holds.
            if x > xs[at] and at + 1 < len(xs) and xs[at + 1] == xs[at]:
                at += 1
            value = float(np.asarray(ys if series.readings is None else series.readings)[at])
            if np.isfinite(value):
                found.append((abs(ys[at] - y), f"{series.name}: {amount(value)}"))
    nearest = [text for _, text in sorted(found)[:_MOST_READ_OFF]]
    return "     ".join([where, *nearest])
