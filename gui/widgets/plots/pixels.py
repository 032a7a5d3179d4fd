"""The parts of a figure that are drawn as an image."""

from typing import Any

import numpy as np

from gui.widgets.plots.figure import Cells, Contours

_CELL_COLUMNS, _MOST_SPACED_ROWS = 2000, 40
_LEVELS, _CONTOUR_COLOUR = 9, (120, 135, 150)


def cell_pixels(cells: Cells) -> Any:
    """Columns in proportion to the intervals' hours, and a gap between rows that are few."""
    pixels, hours = cells.colours, np.diff(cells.edges)
    if np.ptp(hours) > 1e-9:
        middles = np.linspace(0, cells.edges[-1], 2 * _CELL_COLUMNS + 1)[1::2]
        pixels = pixels[:, np.searchsorted(cells.edges, middles) - 1]
    if len(pixels) <= _MOST_SPACED_ROWS:
        pixels = np.repeat(pixels, 12, axis=0)
        pixels[::12] = pixels[11::12] = 0
    return pixels


def contour_pixels(contours: Contours) -> Any:
    """Bands that each cover the same area. What has no value is left clear."""
    values, known = contours.values, np.isfinite(contours.values)
    edges = np.quantile(values[known], np.linspace(0, 1, _LEVELS + 1)[1:-1])
    pixels = np.zeros((*values.shape, 4), np.uint8)
    pixels[..., :3] = _CONTOUR_COLOUR
    pixels[known, 3] = np.interp(np.searchsorted(edges, values[known]), [0, _LEVELS - 1], [200, 25])
    return pixels
