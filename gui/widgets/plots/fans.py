"""Many outcomes of one quantity as a fan."""

import numpy as np
from numpy.typing import ArrayLike

from gui.widgets.looks.theme import DISTINCT, INK
from gui.widgets.plots.figure import Series


def fan(
    x: ArrayLike, outcomes: ArrayLike, picked: tuple[str, ArrayLike] | None = None
) -> list[Series]:
    """`outcomes` is (outcome, x). Two bands and the median stand for all but the one picked."""
    across, series = np.concatenate([np.ravel(x), np.ravel(x)[::-1]]), []
    least, low, middle, high, most = np.quantile(np.asarray(outcomes), np.linspace(0, 1, 5), axis=0)
    for name, bottom, top, colour in (("All", least, most, 5), ("Middle half", low, high, 0)):
        series.append(Series(name, across, np.append(bottom, top[::-1]), DISTINCT[colour], "band"))
    series.append(Series("Median", x, middle, DISTINCT[0]))
    return series + ([Series(picked[0], x, picked[1], INK, "dashed")] if picked else [])


def fan_of_stairs(
    edges: ArrayLike, outcomes: ArrayLike, picked: tuple[str, ArrayLike] | None = None
) -> list[Series]:
    """Each value is held over its interval."""
    held = picked and (picked[0], np.repeat(picked[1], 2))
    return fan(np.repeat(edges, 2)[1:-1], np.repeat(outcomes, 2, axis=1), held)
