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


def _band_edges(contours: Contours) -> Any:
    """Bands that each cover the same area."""
    return np.nanquantile(contours.values, np.linspace(0, 1, _LEVELS + 1)[:-1])


def _opacity(band: Any) -> Any:
    return np.interp(band, [0, _LEVELS - 1], [200, 25])


def contour_pixels(contours: Contours) -> Any:
    """What has no value is left clear."""
    values, known = contours.values, np.isfinite(contours.values)
    pixels = np.zeros((*values.shape, 4), np.uint8)
    pixels[..., :3] = _CONTOUR_COLOUR
    pixels[known, 3] = _opacity(np.searchsorted(_band_edges(contours)[1:], values[known]))
    return pixels


def contour_scale(contours: Contours) -> list[tuple[float, str]]:
    """The least value and the colour of every other band."""
    bands = list(enumerate(_band_edges(contours).tolist()))[::2]
    return [(least, "#" + bytes([int(_opacity(n)), *_CONTOUR_COLOUR]).hex()) for n, least in bands]
