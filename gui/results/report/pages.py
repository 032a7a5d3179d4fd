"""What the report says, page by page: first for the control room, then for the record."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np
from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QPointF, QRectF, QSizeF, Qt, QUrl
from PySide6.QtGui import (
    QAbstractTextDocumentLayout,
    QImage,
    QPageLayout,
    QPageSize,
    QPainter,
    QPdfWriter,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFormat,
)
from PySide6.QtWidgets import QApplication

from gui.results.figures import outputs, prices, search, water
from gui.results.report.markup import STYLE, as_html, items, long_table, with_smaller_images
from gui.state.view import View
from gui.widgets.plots.figure import Figure
from gui.widgets.plots.plot import Plot
from gui.widgets.theme import MOST_TOLD_APART, palette
from solver import Result
from solver.audit.summary import cell_text, export_warnings, facts, money_text, table_texts
from solver.audit.totals import curtailment
from solver.export.contracts import contract_tables, rule_sentences
from solver.export.control_room import heading_rows, set_point_rows, switching_list, title_of
from solver.export.tables import Rows
from solver.export.totals import TOTAL_DIGITS, plant_rows, system_rows, turbine_rows, water_rows
from solver.physics.limit import TOLERANCE
from solver.physics.operation import Operation
from solver.schedules.conversion import result_operation
from solver.schedules.table import schedule_rows
from systems.files.disk import FilePath, write_bytes
from systems.model.case import LISTS, Case
from systems.model.fields import interval_columns, plant_columns
from systems.tables.cells.grid import text_of
from systems.tables.workbook import case_tables

_DOTS_PER_INCH = 96
_FOOTER = 28
_PLOT_WIDTH, _PLOT_HEIGHT, _SMALL_PLOT_HEIGHT = 760, 220, 180
_MOST_FINDINGS, _MOST_STORES = 300, 12
_MOST_CELLS_TWICE = 800
"""Past this, the schedule leaves out the outputs that the control room's table has."""
_LONGEST_CELL, _MOST_INPUT_CELLS = 60, 2500
_BESIDE_OUTPUTS = (
    "hours",
    "demand",
    "storage",
    "head",
    "level",
    "energy",
    "total",
    "marginal_cost",
)
_NEARLY_EMPTY, _WELL_FILLED = 0.25, 0.45
_INPUTS = {
    "thermal": "Thermal units",
    "hydro": "Hydro plants",
    **{group: group.capitalize() for group in ("reservoirs", "turbines", "penstocks")},
    "renewables": "Wind and solar",
    "batteries": "Batteries",
    "markets": "Markets",
    **{group: group.capitalize() for group in ("buses", "lines", "reserves", "rules")},
    "losses": "Losses",
    "demand": "Demand",
}
_SUMMARY = "Summary"


def _input_text(cell: object) -> str:
    text = text_of(cell) if isinstance(cell, float) else cell_text(cell)
    text = re.sub(r"\d+\.\d{11,}", lambda digits: f"{float(digits[0]):.10g}", text)
    return text.replace("; ", ";\n") if len(text) > _LONGEST_CELL else text


def _headings(case: Case, table: str) -> dict[object, str]:
    """An engineer's words for the headers of the case's tables."""
    draft = case.to_dict()
    columns = plant_columns(table, case.gases) if table in LISTS else interval_columns(draft)
    labelled = (
        version for column in columns for version in (column.labelled(draft), column.shown(draft))
    )
    return {column.title: column.heading for column in labelled} | {
        "interval": "Interval",
        "time": "Time",
    }


def _without(rows: Rows, names: Iterable[str]) -> Rows:
    titles = {f"{name} (MW)" for name in names}
    kept = [column for column in zip(*rows, strict=True) if column[0] not in titles]
    return [list(row) for row in zip(*kept, strict=True)]


def _needing_no_set_point(operation: Operation) -> dict[str, list[str]]:
    """Plants that one line can stand for. A few renewable plants keep their columns."""
    system, runs = operation.system, (operation.on | operation.is_pumping).any(axis=1)
    groups = {"Off throughout": [system.names[row] for row in np.flatnonzero(~runs)]}
    if len(system.case.renewables) > MOST_TOLD_APART:
        is_free = curtailment(operation).max(axis=1) < TOLERANCE * system.power_scale
        pairs = zip(system.case.renewables, is_free, strict=True)
        groups["Never curtailed"] = [plant.name for plant, is_named in pairs if is_named]
    return {title: names for title, names in groups.items() if names}


def _image_of(figure: Figure, width: int, height: int) -> QImage:
    plot = Plot("")
    plot.setPalette(palette(dark=False))
    plot.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    plot.show_figure(figure)
    plot.resize(width, height)
    plot.show()
    plot.image()  # The axes find their widths while they are first painted.
    QApplication.sendPostedEvents()
    image = plot.image()
    plot.close()
    plot.deleteLater()
    return image


class _Report:
    def __init__(
        self, result: Result, writer: QPdfWriter, warnings: Sequence[str], file_name: str
    ) -> None:
        self.result, self.document, self._warnings = result, QTextDocument(), warnings
        self._operation, self._file_name = result_operation(result), file_name
        self._view = View(self._operation, result.history, result)
        self._width, self._height = writer.width(), writer.height() - _FOOTER
        self._images: dict[str, QImage] = {}
        self.document.documentLayout().setPaintDevice(writer)
        self.document.setDefaultFont(QApplication.font())
        self.document.setDefaultStyleSheet(STYLE)
        parts = [*self._control_room(), *self._summary(), *self._plots(), *self._tables()]
        html = "".join(["<body>", *parts, "</body>"])
        pages = self._lay_out(html)
        is_barely_begun = self._pages_to(self.document.lastBlock()) % 1 < _NEARLY_EMPTY
        if pages > 1 and is_barely_begun and self._lay_out(with_smaller_images(html)) >= pages:
            self._lay_out(html)

    def _lay_out(self, html: str) -> int:
        """Gives the number of pages."""
        self.document.setHtml(html)
        for name, image in self._images.items():
            self.document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), image)
        self.document.setPageSize(QSizeF(self._width, self._height))
        self._break_pages()
        return self.document.pageCount()

    def _pages_to(self, block: QTextBlock) -> float:
        """How far down the document a block's first line is."""
        self.document.pageCount()  # Qt lays out lazily, and this makes it finish.
        top, lines = self.document.documentLayout().blockBoundingRect(block).top(), block.layout()
        return (top + (lines.lineAt(0).y() if lines.lineCount() else 0)) / self._height

    def _break_pages(self) -> None:
        """Keeps each heading with what follows it, and the control room's pages to themselves,
        unless that would leave one of them nearly empty."""
        block = self.document.begin()
        while block.isValid():
            if block.blockFormat().headingLevel() > 1:
                page, filled = divmod(self._pages_to(block), 1)
                below = block.next()
                while below.blockFormat().headingLevel():
                    below = below.next()
                room = (1 - filled) * self._height
                is_stranded = room < 110 or int(self._pages_to(below)) > page
                is_apart = block.text() == _SUMMARY and (page == 0 or filled > _WELL_FILLED)
                if is_stranded or is_apart:
                    style = block.blockFormat()
                    style.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
                    QTextCursor(block).setBlockFormat(style)
            block = block.next()

    def _control_room(self) -> Iterator[str]:
        result, (title, *about) = self.result, heading_rows(self.result, self._file_name)
        yield from (f"<p class='warning'>{as_html(warning)}</p>" for warning in self._warnings)
        yield f"<h1>{as_html(title[1])}</h1>"
        yield from items([*about, ["Cost", money_text(result)]])
        yield from self._plot(outputs.dispatch(self._view))
        if switching := switching_list(self._operation):
            yield "<h2>Starts and stops</h2>"
            yield from long_table(table_texts(switching), self._width)
        named = _needing_no_set_point(self._operation)
        points = _without(set_point_rows(self._operation), chain(*named.values()))
        yield "<h2>Set-points</h2>"
        if self._operation.power.min() < -1e-4:
            yield "<p>Below 0 a plant pumps, charges or sells.</p>"
        if len(points) == 2:
            listed = [["Plant", "Set-point"], *zip(*table_texts(points), strict=True)]
            yield from long_table([listed[0], *listed[2:]], self._width)
        else:
            yield from long_table(table_texts(points), self._width)
        for state, names in named.items():
            yield f"<p>{state}: {as_html(', '.join(names))}.</p>"

    def _summary(self) -> Iterator[str]:
        result, case = self.result, self.result.case
        yield f"<h2>{_SUMMARY}</h2>"
        limits = [(f"{gas} limit", most) for gas, most in case.emission_limits.items()]
        about = [
            (name, text) for name, text in (("Source", case.source), ("Notes", case.notes)) if text
        ]
        yield from items([*facts(result)[1:], *system_rows(self._operation), *limits, *about])
        totals = [rows(self._operation) for rows in (plant_rows, water_rows, turbine_rows)]
        contracts = contract_tables(result, self._operation)
        yield from items([*rule_sentences(case).items()]) if case.rules else ()
        for rows in filter(None, (*totals, *contracts)):
            yield from long_table(table_texts(rows, TOTAL_DIGITS), self._width)
        yield "<h2>Audit</h2>"
        findings = [*result.causes, *(violation.message for violation in result.violations)]
        if not findings:
            yield "<p>The schedule was recomputed from its decisions, and it keeps every limit.</p>"
        yield from (f"<div>{as_html(finding)}</div>" for finding in findings[:_MOST_FINDINGS])
        if (more := len(findings) - _MOST_FINDINGS) > 0:
            yield f"<p>and {more:,} more, which the workbook export lists.</p>"

    def _plot(self, *figures: Figure, height: int = _PLOT_HEIGHT) -> Iterator[str]:
        """Side by side."""
        tags = []
        for figure in (figure for figure in figures if figure.series):
            image = _image_of(figure, _PLOT_WIDTH // len(figures), height)
            name, width = f"plot{len(self._images)}", (self._width - 16) // len(figures)
            self._images[name] = image
            size = f"width='{width}' height='{width * image.height() // image.width()}'"
            tags.append(f"<img src='{name}' {size}>")
        if tags:
            yield f"<p style='page-break-inside: avoid'>{''.join(tags)}</p>"

    def _plots(self) -> Iterator[str]:
        view = self._view
        states = outputs.on_and_off(view)
        rows = len(states.y_names.full) if states.y_names else 0
        stores = [*water.storages(view, _MOST_STORES), *water.energies(view, _MOST_STORES)]
        plots = [*self._plot(states, height=min(110 + 16 * rows, 800))]
        plots += self._plot(water.discharges(view), height=_SMALL_PLOT_HEIGHT)
        for n in range(0, len(stores), 2):
            plots += self._plot(*stores[n : n + 2], height=_SMALL_PLOT_HEIGHT)
        for drawing in (
            water.heads,
            prices.marginal_costs,
            prices.water_values,
            search.convergence,
        ):
            plots += self._plot(drawing(view), height=_SMALL_PLOT_HEIGHT)
        if plots:
            yield from ["<h2>Plots</h2>", *plots]

    def _by_time(self, rows: Rows) -> Rows:
        """Where there are times, they lead each row in place of its number."""
        return [row[1:] for row in rows] if self.result.case.times else rows

    def _tables(self) -> Iterator[str]:
        schedule = schedule_rows(self.result)
        if len(schedule) * len(schedule[0]) > _MOST_CELLS_TWICE or len(schedule) == 2:
            loss = ("loss",) if self.result.case.losses else ()
            schedule = schedule_rows(self.result, (*_BESIDE_OUTPUTS, *loss))
        yield "<h2>Schedule</h2>"
        yield from long_table(table_texts(self._by_time(schedule)), self._width)
        yield "<h2>Inputs</h2>"
        for name, rows in case_tables(self.result.case).items():
            if name in _INPUTS and len(rows) > 1:
                rows = self._by_time(rows) if name == "demand" else rows
                headings = _headings(self.result.case, name)
                header = rows[0] if name == "losses" else [headings.get(x, x) for x in rows[0]]
                texts = [list(map(_input_text, row)) for row in (header, *rows[1:])]
                yield f"<h3>{_INPUTS[name]}</h3>"
                if len(rows) * len(header) > _MOST_INPUT_CELLS:
                    yield "<p>This table is too large to print. The case's file has it.</p>"
                else:
                    yield from long_table(texts, self._width)

    def paint(self, writer: QPdfWriter) -> None:
        pages, height = self.document.pageCount(), self.document.pageSize().height()
        context = QAbstractTextDocumentLayout.PaintContext()
        context.palette = palette(dark=False)
        with QPainter(writer) as painter:
            for page in range(pages):
                if page:
                    writer.newPage()
                context.clip = QRectF(0, page * height, self._width, height)
                painter.save()
                painter.translate(0, -page * height)
                painter.setClipRect(context.clip)
                self.document.documentLayout().draw(painter, context)
                painter.restore()
                footer = f"Headrace {self.result.version} · page {page + 1} of {pages}"
                painter.drawText(QPointF(4, height + _FOOTER - 6), footer)


def write_report(
    result: Result, path: FilePath, *, is_out_of_date: bool = False, file_name: str = ""
) -> None:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setResolution(_DOTS_PER_INCH)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(16, 16, 16, 12), QPageLayout.Unit.Millimeter)
    writer.setTitle(title_of(result.case, file_name))
    warnings = export_warnings(result, is_out_of_date=is_out_of_date)
    _Report(result, writer, warnings, file_name).paint(writer)
    write_bytes(path, bytes(buffer.data().data()))
