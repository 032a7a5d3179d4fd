"""A figure that can be read without its colours."""

from collections import Counter
from dataclasses import replace

import numpy as np
from PySide6.QtGui import QColor

from gui.widgets.looks.theme import INK
from gui.widgets.plots.figure import Figure, Series

_DASHES: tuple[list[float], ...] = (
    [],
    [4, 2],
    [1, 1.5],
    [6, 2, 1, 2],
    [9, 3],
    [5, 1.5, 1, 1.5, 1, 1.5],
    [2, 3.5],
)
_SYMBOLS = {"o": "●", "s": "■", "t1": "▲", "d": "◆", "t": "▼", "+": "✚"}
_AREA_GREYS = ("#606060", "#e0e0e0", "#909090", "#f6f6f6", "#383838", "#bbbbbb")
_LINE_GREYS = ("#000000", "#666666")


def dashes_of(series: Series) -> list[float]:
    """Lengths of dashes and gaps, in widths of the pen. Empty for a full line."""
    if series.style == "line" and series.pattern:
        return _DASHES[(series.pattern - 1) % len(_DASHES)]
    return [4.0, 2.0] if series.style == "dashed" else []


def symbol_of(series: Series) -> str:
    return list(_SYMBOLS)[max(series.pattern - 1, 0) % len(_SYMBOLS)]


def glyph_of(series: Series) -> str:
    return _SYMBOLS[symbol_of(series)]


def _grey_of(series: Series) -> str:
    if series.style == "area":
        return _AREA_GREYS[(series.pattern - 1) % len(_AREA_GREYS)]
    if series.style == "band":
        lightness = QColor(series.colour).lightness() if series.colour != INK else 0
        return QColor(lightness, lightness, lightness).name()
    return _LINE_GREYS[(series.pattern - 1) % len(_LINE_GREYS)] if series.name else _LINE_GREYS[1]


def for_print(figure: Figure, *, in_grey: bool) -> Figure:
    """Each named line gets its own dashes, and each set of points its own symbol."""
    counts, patterns, marked = Counter[str](), dict[tuple[str, str], int](), []
    for series in figure.series:
        if series.name and (series.style, series.name) not in patterns:
            counts[series.style] += 1
            patterns[series.style, series.name] = counts[series.style]
        patterned = replace(series, pattern=patterns.get((series.style, series.name), 0))
        marked.append(replace(patterned, colour=_grey_of(patterned)) if in_grey else patterned)
    if in_grey and figure.cells:
        greys = figure.cells.colours.copy()
        greys[..., :3] = np.mean(greys[..., :3], axis=-1, keepdims=True)
        figure = replace(figure, cells=replace(figure.cells, colours=greys))
    return replace(figure, series=marked)
