"""Saving a plot for a thesis or a paper: at a chosen size and font, with its data."""

from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QPoint, QSize, QSizeF, Qt
from PySide6.QtGui import QFont, QPageSize, QPainter, QPdfWriter, QPixmap
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QDialog,
    QFontComboBox,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from gui.widgets import prompts
from gui.widgets.controls import decimal_sign, dialog_buttons, row, spin, split, stack
from gui.widgets.looks.theme import palette
from gui.widgets.overrides import qt_override
from gui.widgets.plots.figure import Figure
from gui.widgets.plots.patterns import for_print
from gui.widgets.preferences import preferences
from solver.export.tables import Rows, write_csv
from systems.files.disk import write_bytes

_SCREEN_DPI, _PRINT_DPI, _MM_AN_INCH, _POINTS_AN_INCH = 96, 300, 25.4, 72
_PREVIEW = QSize(640, 360)
_KINDS = ("PDF drawing (*.pdf)", "SVG drawing (*.svg)", "PNG image (*.png)")


def figure_rows(figure: Figure) -> Rows:
    """Two columns for each series. A layer of a stack has its own values, not the stack's top."""
    columns: Rows = []
    across = (figure.x_names and figure.x_names.measure) or figure.x_label or "x"
    for n, series in enumerate(figure.series, 1):
        name, values = series.name or f"Series {n}", series.y
        if series.style == "area" and series.readings is not None:
            values = np.nan_to_num(np.asarray(series.readings))
        for axis, some in ((across, series.x), (figure.y_label or "y", values)):
            numbers = np.asarray(some, dtype=float).tolist()
            columns.append([f"{name}: {axis}", *(None if np.isnan(x) else x for x in numbers)])
    return [list(cells) for cells in zip_longest(*columns)]


def _labels_of(figure: Figure) -> list[str]:
    texts = [figure.x_label, figure.y_label, *(series.name for series in figure.series)]
    texts += [text.strip() for _, text in figure.x_ticks or ()]
    return list(dict.fromkeys(filter(None, texts)))


def _relabelled(figure: Figure, new: dict[str, str]) -> Figure:
    def changed(text: str) -> str:
        return text.replace(text.strip(), new.get(text.strip(), text.strip()))

    return replace(
        figure,
        x_label=changed(figure.x_label),
        y_label=changed(figure.y_label),
        series=[replace(series, name=changed(series.name)) for series in figure.series],
        x_ticks=figure.x_ticks and [(at, changed(text)) for at, text in figure.x_ticks],
    )


def lay_out(plot: Any, figure: Figure, size: QSize, font: QFont | None = None) -> None:
    """Draws a plot that is on no screen, in the light theme."""
    plot.setPalette(palette(dark=False))
    plot.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    for widget in (plot, plot.legend) if font else ():
        widget.setFont(font)
    plot.show_figure(figure)
    plot.resize(size)
    plot.show()
    plot.image()  # The axes find their widths while they are first painted.
    QApplication.sendPostedEvents()


def write_plot(plot: Any, path: Path) -> None:
    from PySide6.QtSvg import QSvgGenerator

    buffer, suffix = QBuffer(), path.suffix.lower()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    device: QSvgGenerator | QPdfWriter
    if suffix == ".png":
        image = plot.image(_PRINT_DPI / _SCREEN_DPI)
        image.setDotsPerMeterX(round(1000 * _PRINT_DPI / _MM_AN_INCH))
        image.setDotsPerMeterY(image.dotsPerMeterX())
        image.save(buffer, "PNG")
    else:
        if suffix == ".svg":
            device = QSvgGenerator()
            device.setOutputDevice(buffer)
            device.setSize(plot.size())
            device.setViewBox(plot.rect())
        else:
            device = QPdfWriter(buffer)
            inches = QSizeF(plot.size()) / _SCREEN_DPI
            exactly = QPageSize.SizeMatchPolicy.ExactMatch
            device.setPageSize(QPageSize(inches, QPageSize.Unit.Inch, "", exactly))
            device.setPageMargins(QMarginsF())
        device.setResolution(_SCREEN_DPI)
        with QPainter(device) as painter:
            plot.render(painter, QPoint())
    write_bytes(path, bytes(buffer.data().data()))


class SavePlotDialog(QDialog):
    def __init__(self, parent: QWidget, figure: Figure, plot: Any) -> None:
        """`plot` is a spare one, to draw on."""
        super().__init__(parent)
        self.setWindowTitle("Save plot")
        self._original, self._plot, kept = figure, plot, preferences()
        plot.setParent(self, Qt.WindowType.Tool)
        self.sizes = {
            name: spin(name, int(str(kept.value(f"plot/{name}", usual))), least, most, unit)
            for name, usual, least, most, unit in (
                ("Width", 160, 50, 420, " mm"),
                ("Height", 90, 40, 420, " mm"),
                ("Font size", 9, 5, 24, " pt"),
            )
        }
        self.family = QFontComboBox()
        self.family.setAccessibleName("Font")
        self.family.setCurrentFont(QFont(str(kept.value("plot/font", self.font().family()))))
        self.in_grey, self.with_data = QCheckBox("In grey"), QCheckBox("With its data, as CSV")
        self.preview = QLabel(alignment=Qt.AlignmentFlag.AlignCenter)
        self.preview.setMinimumSize(_PREVIEW)
        for tick in (self.in_grey, self.with_data):
            tick.setChecked(True)
        buttons, self.save_button = dialog_buttons(self, "Save…")
        width, height, points = self.sizes.values()
        sizes = row("Width", width, "Height", height, "Font", self.family, points)
        self.labels = QListWidget()
        self.labels.setAccessibleName("Labels")
        self.labels.setToolTip("Double-click a label to change it.")
        for text in _labels_of(figure):
            item = QListWidgetItem(text, self.labels)
            item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
        self.labels.itemChanged.connect(self._draw)
        labels = stack(QWidget(), QLabel("Labels: double-click to edit"), self.labels, margin=0)
        shown = split(self.preview, labels, across=True, shares=(3, 1))
        stack(self, sizes, row(self.in_grey, self.with_data), shown, buttons, grows=2)
        changes = (self.family.currentFontChanged, self.in_grey.toggled)
        for change in (*changes, width.valueChanged, height.valueChanged, points.valueChanged):
            change.connect(self._draw)
        self._draw()

    @property
    def _figure(self) -> Figure:
        typed = (self.labels.item(n).text() for n in range(self.labels.count()))
        return _relabelled(
            self._original, dict(zip(_labels_of(self._original), typed, strict=True))
        )

    def _draw(self) -> None:
        width, height, points = (control.value() for control in self.sizes.values())
        font = QFont(self.family.currentFont().family())
        font.setPixelSize(round(points * _SCREEN_DPI / _POINTS_AN_INCH))
        size = (QSizeF(width, height) * _SCREEN_DPI / _MM_AN_INCH).toSize()
        lay_out(self._plot, for_print(self._figure, in_grey=self.in_grey.isChecked()), size, font)
        picture = QPixmap.fromImage(self._plot.image())
        picture.setDevicePixelRatio(
            max(picture.width() / _PREVIEW.width(), picture.height() / _PREVIEW.height(), 2)
        )
        self.preview.setPixmap(picture)

    def _write(self, path: Path) -> None:
        write_plot(self._plot, path)
        data = path.with_name(f"{path.stem} data.csv")
        if self.with_data.isChecked() and (
            not data.exists() or prompts.ask(self, f"{data} already exists.", ["Replace it"])
        ):
            separator = ";" if decimal_sign() == "," else ","
            write_csv(data, figure_rows(self._figure), separator, decimal_sign())

    @qt_override
    def accept(self) -> None:
        writers = dict.fromkeys(_KINDS, self._write)
        if prompts.save_as(self, "Save plot", self._plot.accessibleName(), writers):
            for name, control in self.sizes.items():
                preferences().setValue(f"plot/{name}", control.value())
            preferences().setValue("plot/font", self.family.currentFont().family())
            super().accept()
