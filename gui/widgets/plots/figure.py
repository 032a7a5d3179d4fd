"""A plot as plain data, so that the window, an image file and the report draw the same."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver.arrays import Array


@dataclass(frozen=True)
class Series:
    name: str
    """Shown in the legend and on hovering; an empty name leaves it out of both."""
    x: ArrayLike
    y: ArrayLike
    colour: str
    style: Literal["line", "dashed", "area", "band", "points", "star", "cross", "arrow"] = "line"
    """An area is filled down to 0. A band is a closed outline, filled faintly."""
    readings: ArrayLike | None = None
    """What hovering reads at each x, where that is not y."""
    pattern: int = 0
    """Above 0, the dashes or the symbol that tell it apart without colour."""


@dataclass(frozen=True)
class Names:
    """Names for the stretches of an axis: intervals, or plants."""

    edges: Sequence[float]
    ticks: Sequence[float]
    short: Sequence[str]
    full: Sequence[str]
    measure: str = ""
    """What the numbers behind the names are, where they mean something."""

    @classmethod
    def counted(cls, names: Sequence[str]) -> "Names":
        """The first is at 0, the next at 1, and so on."""
        ticks = [float(n) for n in range(len(names))]
        short = [name if len(name) <= 20 else f"{name[:19]}…" for name in names]
        return cls([n - 0.5 for n in range(len(names) + 1)], ticks, short, list(names))

    def index_at(self, place: float) -> int:
        return min(max(bisect_right(self.edges, place) - 1, 0), len(self.full) - 1)


@dataclass(frozen=True)
class Cells:
    """A coloured cell for each of a figure's `y_names` in each interval, the first at the top."""

    edges: Array
    colours: NDArray[np.uint8]
    """Row, interval, and red, green, blue and opacity."""
    reading: Callable[[int, int], str]


@dataclass(frozen=True)
class Contours:
    """Values over the whole of a figure's ranges, the lowest row first. Lower is darker."""

    values: Array


@dataclass(frozen=True)
class Label:
    """A text in a diagram."""

    x: float
    y: float
    text: str
    reading: str
    """What hovering near it reads."""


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
    x_names: Names | None = None
    y_names: Names | None = None
    cells: Cells | None = None
    contours: Contours | None = None
    labels: Sequence[Label] = ()
    """With labels it is a diagram, and has no axes."""


def stairs(edges: ArrayLike, values: ArrayLike) -> tuple[Array, Array]:
    """Each value held over its interval, so that unequal intervals have unequal widths."""
    return np.repeat(edges, 2)[1:-1].astype(float), np.repeat(values, 2).astype(float)


def box(left: float, right: float, bottom: float, top: float) -> tuple[list[float], list[float]]:
    return [left, right, right, left, left], [bottom, bottom, top, top, bottom]


def strokes(x: ArrayLike, y: ArrayLike, to_x: ArrayLike, to_y: ArrayLike) -> tuple[Array, Array]:
    """Separate straight lines as one series. NaN lifts the pen."""
    gap = np.full(np.shape(y), np.nan)
    return np.column_stack([x, to_x, gap]).ravel(), np.column_stack([y, to_y, gap]).ravel()
