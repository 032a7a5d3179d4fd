"""An axis that writes its numbers in full, or shows names: as many as fit."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import QApplication

import pyqtgraph as pg  # isort: skip - after PySide6, so that it uses that binding

from gui.widgets.overrides import qt_override
from gui.widgets.plots.figure import Names

_STRIDES = (1, 2, 4, 6, 12, 24, 48, 96, 288, 672, 2016, 8064)
"""Hours, half-hours and quarter-hours all fall on round times with these."""
_GAP_PIXELS = 14


class Axis(pg.AxisItem):  # type: ignore[misc]
    def __init__(self, side: str) -> None:
        self._texts: dict[float, str] = {}
        super().__init__(side)
        self.enableAutoSIPrefix(False)
        self.setStyle(maxTickLevel=1)

    def show_names(self, names: Names | None) -> None:
        self._texts = dict(zip(names.ticks, names.short, strict=True)) if names else {}
        if self.orientation == "bottom":
            # Else the first time is left out, where it reaches a little past the axis.
            self.setStyle(hideOverlappingLabels=not names)
        self.picture = None
        self.update()

    def _room_for(self, texts: Iterable[str]) -> float:
        metrics = QFontMetrics(self.style["tickFont"] or QApplication.font())
        if self.orientation == "left":
            return metrics.height() - 4
        lines = (line for text in texts for line in text.split("\n"))
        return metrics.horizontalAdvance(max(lines, key=len)) + _GAP_PIXELS

    def _uncrowded(self, levels: Any, pixels_a_unit: float) -> Any:
        """The library writes every major tick's number, however short the axis is."""
        spacing, values = levels[0]
        if len(values) < 2:
            return levels
        room = self._room_for(self.tickStrings(values, 1, spacing))
        stride = math.ceil(room / (spacing * pixels_a_unit))
        return levels if stride <= 1 else [(spacing, values[::stride])]

    @qt_override
    def tickValues(self, low: float, high: float, pixels: float) -> Any:
        low, high = sorted((low, high))
        if not self._texts or not pixels:
            levels = super().tickValues(low, high, pixels)
            return self._uncrowded(levels, pixels / (high - low)) if levels and pixels else levels
        places = list(self._texts)
        room = self._room_for(self._texts.values()) * (high - low) / pixels
        needed = sum(low <= place <= high for place in places) * room / (high - low or 1)
        stride = next((stride for stride in _STRIDES if stride >= needed), _STRIDES[-1])
        shown: list[float] = []
        for place in places[::stride]:
            if low <= place <= high and (not shown or place - shown[-1] >= room):
                shown.append(place)
        return [(1.0, shown)]

    @qt_override
    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        """In full, since costs differ in their fifth digit and 9.22e+05 would hide that."""
        if self._texts:
            return [self._texts.get(value, "") for value in values]
        places = max(0, int(np.ceil(-np.log10(spacing))))
        is_extreme = places > 8 or max(map(abs, values), default=0) >= 1e12
        return [f"{x:.6g}" if is_extreme else f"{x + 0.0:,.{places}f}" for x in values]
