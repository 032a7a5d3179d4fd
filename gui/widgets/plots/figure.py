"""A plot as plain data, so that the window, an image file and the report draw the same."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from solver.physics.arrays.basics import Array


@dataclass(frozen=True)
class Series:
    name: str
    """Shown in the legend and on hovering; an empty name leaves it out of both."""
    x: ArrayLike
    y: ArrayLike
    colour: str
    style: Literal["line", "dashed", "area", "band", "points", "star", "cross"] = "line"
    """An area is filled down to 0. A band is a closed outline, filled faintly."""
    readings: ArrayLike | None = None
    """What hovering reads at each x, where that is not y."""


@dataclass(frozen=True)
class Figure:
    x_label: str = ""
    y_label: str = ""
    series: Sequence[Series] = ()
    x_ticks: Sequence[tuple[float, str]] | None = None
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    message: str = ""
    """Shown in place of a figure that has no series."""
    has_legend: bool = True


def stairs(edges: ArrayLike, values: ArrayLike) -> tuple[Array, Array]:
    """Each value held over its interval, so that unequal intervals have unequal widths."""
    return np.repeat(edges, 2)[1:-1].astype(float), np.repeat(values, 2).astype(float)


def box(left: float, right: float, bottom: float, top: float) -> tuple[list[float], list[float]]:
    return [left, right, right, left, left], [bottom, bottom, top, top, bottom]
