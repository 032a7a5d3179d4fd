"""Draws a figure with pyqtgraph."""

from html import escape
from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QPointF, QSize, Qt, Signal
from PySide6.QtGui import QImage, QPalette, QResizeEvent, QStatusTipEvent
from PySide6.QtWidgets import QApplication, QSizePolicy, QWidget

from gui.widgets.plots.labels import spread_out
from gui.widgets.plots.patterns import dashes_of, symbol_of
from gui.widgets.plots.pixels import cell_pixels, contour_pixels
from gui.widgets.plots.readings import read_off
from gui.widgets.plots.saving import SavePlotDialog

import pyqtgraph as pg  # isort: skip - after PySide6, so that it uses that binding

from gui.widgets.controls import action, label, stack
from gui.widgets.looks.theme import colour_in
from gui.widgets.overrides import qt_override
from gui.widgets.plots.axis import Axis
from gui.widgets.plots.figure import Figure, Series
from gui.widgets.plots.legend import Legend

_SYMBOLS = {"points": ("o", 9), "star": ("star", 20), "cross": ("x", 13), "arrow": ("t2", 9)}
_MOST_SMOOTH_POINTS = 1200
_CLICK_PIXELS = 14
MAIN_HEIGHT = 300


def _thinned(x: Any, y: Any) -> tuple[Any, Any]:
    """Far more points than pixels are cut to each stretch's least and most."""
    step = len(x) // _MOST_SMOOTH_POINTS
    if step < 3:
        return x, y
    starts = np.arange(0, len(x), step)
    extremes = np.column_stack([np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)])
    return np.append(np.repeat(x[starts], 2), x[-1]), np.append(extremes, y[-1])


class Plot(QWidget):
    picked = Signal(int)
    """The number of a clicked point, within the first series of points."""
    row_picked = Signal(str)
    """The name of a clicked row of cells."""

    def __init__(self, name: str, *, is_main: bool = False) -> None:
        """A main plot keeps its height, and its page scrolls if it must."""
        super().__init__()
        self.setAccessibleName(name)
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.figure, self._decor = Figure(), object()
        self._items: list[Any] = []
        self._texts: list[Any] = []
        self._pen_scale, self._is_lowest = 1.0, True
        self.legend, self._message = Legend(), label()
        self._message.setMargin(12)
        self._message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._message.setForegroundRole(QPalette.ColorRole.PlaceholderText)
        self._view: Any = None
        self._layout: Any = stack(self, self.legend, self._message, margin=3, grows=1).layout()
        self.setMinimumHeight(MAIN_HEIGHT if is_main else 125)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.addAction(action(self, "Save plot…", self.save_as))

    def prepare(self) -> None:
        """Makes the axes on first use: most plots are behind tabs, and each costs a moment."""
        if self._view is not None:
            return
        axes = {side: Axis(side) for side in ("left", "bottom")}
        self._view = pg.PlotWidget(axisItems=axes, enableMenu=False)
        self._view.setAccessibleName(self.accessibleName())
        self._view.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._view.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self._view.hideButtons()
        self._view.getPlotItem().setContentsMargins(2, 6, 14, 2)
        self._view.showGrid(y=True, alpha=0.15)
        self._image = pg.ImageItem(axisOrder="row-major")
        self._view.addItem(self._image)
        self._view.scene().sigMouseMoved.connect(self._hover)
        self._view.scene().sigMouseClicked.connect(self._click)
        self._view.getViewBox().sigTransformChanged.connect(self._spread_labels)
        self._layout.insertWidget(1, self._view, 1)
        self._view.hide()

    def share_time(self, first: "Plot", *, is_lowest: bool) -> None:
        """Lines it up below `first`, to pan and zoom with it. Only the lowest writes the times."""
        if self._view is None or first._view is None:
            return
        self._view.getAxis("left").setWidth(5 * self.fontMetrics().height())
        if is_lowest != self._is_lowest:
            self._is_lowest, self._decor = is_lowest, object()
            self._view.getAxis("bottom").setStyle(showValues=is_lowest)
            self._decorate(self.figure)
        if first is not self and self._view.getViewBox().linkedView(0) is None:
            self._view.setXLink(first._view)

    def _item_for(self, n: int, series: Series) -> Any:
        kind = pg.ScatterPlotItem if series.style in _SYMBOLS else pg.PlotCurveItem
        if n == len(self._items) or not isinstance(self._items[n], kind):
            self._drop_items_from(n)
            self._items.append(kind())
            self._view.addItem(self._items[n])
        return self._items[n]

    def _drop_items_from(self, n: int) -> None:
        while len(self._items) > n:
            self._view.removeItem(self._items.pop())

    def _draw(self, item: Any, series: Series) -> None:
        x, y = np.asarray(series.x, dtype=float), np.asarray(series.y, dtype=float)
        colour = colour_in(self.palette(), series.colour)
        if series.style in _SYMBOLS:
            symbol, size = _SYMBOLS[series.style]
            symbol = symbol_of(series) if series.style == "points" else symbol
            item.setData(
                x=x, y=y, symbol=symbol, size=size, brush=colour, pen=self.palette().base().color()
            )
            return
        is_curve = series.style != "band" and not np.isnan(x).any()
        x, y = _thinned(x, y) if is_curve else (x, y)
        is_smooth = len(x) <= _MOST_SMOOTH_POINTS and series.style != "area"
        # Pens wider than a pixel are slow on long curves.
        scale = max(self._pen_scale, self.devicePixelRatioF()) if is_smooth else 1
        pen = pg.mkPen(colour, width=scale * (2 if is_smooth and series.style == "line" else 1))
        pen.setStyle(Qt.PenStyle.DashLine if series.style == "dashed" else Qt.PenStyle.SolidLine)
        if series.pattern and series.style == "area":
            pen = pg.mkPen(self.palette().text().color(), width=self._pen_scale / 2)
        elif dashes := dashes_of(series):
            pen.setDashPattern(dashes)
        level = {"area": 0.0, "band": "enclosed"}.get(series.style)
        colour.setAlpha(70 if series.style == "band" else 255)
        item.setData(
            x, y, pen=pen, brush=colour, fillLevel=level, antialias=is_smooth, connect="finite"
        )

    def _write_labels(self, figure: Figure) -> None:
        while self._texts:
            self._view.removeItem(self._texts.pop())
        ink, ground = self.palette().text().color(), self.palette().base().color()
        ground.setAlpha(200)
        for mark in (mark for mark in figure.labels if mark.text):
            self._texts.append(pg.TextItem(mark.text, ink, fill=ground))
            self._texts[-1].setFont(self.font())
            self._texts[-1].setPos(mark.x, mark.y)
            self._view.addItem(self._texts[-1], ignoreBounds=True)
        for side in ("left", "bottom"):
            self._view.showAxis(side, not figure.labels)

    def _spread_labels(self) -> None:
        spread_out(self._texts, self._view.getViewBox())

    def _fitting(self, y_label: str) -> str:
        """On a short plot the label gives way to its unit alone, or is cut short."""
        metrics, room = self.fontMetrics(), self.height() - 3 * self.fontMetrics().height()
        if metrics.horizontalAdvance(y_label) > room and y_label.endswith(")"):
            y_label = y_label.partition("(")[2][:-1]
        return metrics.elidedText(y_label, Qt.TextElideMode.ElideRight, room)

    def _decorate(self, figure: Figure) -> None:
        ink, y_label = self.palette().text().color(), self._fitting(figure.y_label)
        keys = [(series.name, series.colour, series.style) for series in figure.series]
        marks = (figure.x_ticks, figure.x_names, figure.y_names)
        decor = (figure.x_label, y_label, marks, ink.name(), keys, self.size(), self.font())
        if decor == self._decor:
            return
        self._decor = decor
        self.legend.show_series(figure.series, self.size(), self.palette())
        self._view.setBackground(self.palette().base().color())
        for side, text in (("bottom", figure.x_label * self._is_lowest), ("left", y_label)):
            axis = self._view.getAxis(side)
            axis.setPen(self.palette().placeholderText().color())
            axis.setTextPen(ink)
            axis.setTickFont(self.font())
            axis.label.setFont(self.font())
            axis.setLabel(escape(text), color=ink.name())
            axis.resizeEvent()  # Only this centres a label whose text has changed.
        bottom, ticks = self._view.getAxis("bottom"), list(figure.x_ticks or ())
        bottom.setTicks([ticks] if ticks else None)
        bottom.show_names(figure.x_names)
        self._view.getAxis("left").show_names(figure.y_names)
        self._view.invertY(figure.y_names is not None)
        self._view.showGrid(y=figure.y_names is None)
        texts = figure.x_names.short if figure.x_names else [text for _, text in ticks]
        has_two_lines = any("\n" in text for text in texts)
        height = 2 * self.fontMetrics().height() + 8 if has_two_lines else None
        bottom.setHeight(height if self._is_lowest else 2)

    def show_figure(self, figure: Figure) -> None:
        self.figure, is_drawn = figure, bool(figure.series)
        self._message.setText(figure.message)
        self._message.setVisible(not is_drawn)
        self.legend.setVisible(is_drawn and figure.has_legend)
        if is_drawn:
            self.prepare()
        if self._view is None:
            return
        self._view.setVisible(is_drawn)
        for n, series in enumerate(figure.series):
            self._draw(self._item_for(n, series), series)
        self._drop_items_from(len(figure.series))
        self._write_labels(figure)
        self._image.setVisible(bool(figure.cells or figure.contours))
        if figure.contours and figure.x_range and figure.y_range:
            (left, right), (bottom, top) = figure.x_range, figure.y_range
            self._image.setImage(contour_pixels(figure.contours), levels=(0, 255))
            self._image.setRect(left, bottom, right - left, top - bottom)
        if cells := figure.cells:
            self._image.setImage(cell_pixels(cells), levels=(0, 255))
            self._image.setRect(0, -0.5, cells.edges[-1], len(cells.colours))
        self._decorate(figure)
        self._view.enableAutoRange()
        if figure.x_range or figure.y_range:
            self._view.setRange(xRange=figure.x_range, yRange=figure.y_range)
        self._spread_labels()

    @qt_override
    def changeEvent(self, event: QEvent) -> None:
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.FontChange) and getattr(
            self, "_view", None
        ):
            self.show_figure(self.figure)
        super().changeEvent(event)

    @qt_override
    def sizeHint(self) -> QSize:
        return self.minimumSize()

    @qt_override
    def resizeEvent(self, event: QResizeEvent) -> None:
        if self._view is not None:
            self._decorate(self.figure)
        super().resizeEvent(event)

    def read_off(self, x: float, y: float) -> str:
        return read_off(self.figure, x, y)

    def _hover(self, position: QPointF) -> None:
        point = self._view.getViewBox().mapSceneToView(position)
        QApplication.sendEvent(self, QStatusTipEvent(self.read_off(point.x(), point.y())))

    def pixel_of(self, x: float, y: float) -> QPoint:
        """Where a value is drawn, within `canvas`."""
        pixel: QPoint = self._view.mapFromScene(
            self._view.getViewBox().mapViewToScene(QPointF(x, y))
        )
        return pixel

    @property
    def canvas(self) -> QWidget:
        viewport: QWidget = self._view.viewport()
        return viewport

    def _click(self, event: Any) -> None:
        if event.double():
            self.show_figure(self.figure)  # Undoes any zoom.
        if names := self.figure.y_names:
            y = self._view.getViewBox().mapSceneToView(event.scenePos()).y()
            self.row_picked.emit(names.full[names.index_at(y)])
        series = next((series for series in self.figure.series if series.style == "points"), None)
        if series and event.button() == Qt.MouseButton.LeftButton:
            clicked = self._view.mapFromScene(event.scenePos())
            spots = zip(np.ravel(series.x).tolist(), np.ravel(series.y).tolist(), strict=True)
            distances = [(self.pixel_of(x, y) - clicked).manhattanLength() for x, y in spots]
            if distances and min(distances) <= _CLICK_PIXELS:
                self.picked.emit(int(np.argmin(distances)))

    def image(self, scale: float = 2.0) -> QImage:
        image = QImage(self.size() * scale, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(scale)
        # pyqtgraph's pens are as wide in a large image as on the screen, unless they are told.
        self._pen_scale = scale
        self.show_figure(self.figure)
        self.render(image)
        self._pen_scale = 1.0
        self.show_figure(self.figure)
        return image

    def save_as(self) -> None:
        dialog = SavePlotDialog(self, self.figure, Plot(self.accessibleName()))
        dialog.exec()
        dialog.deleteLater()
