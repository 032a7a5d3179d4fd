"""The PDF report of a result."""

from collections.abc import Iterator, Sequence
from html import escape

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QPointF, QRectF, QSizeF, Qt, QUrl
from PySide6.QtGui import (
    QAbstractTextDocumentLayout,
    QFontMetricsF,
    QPageLayout,
    QPageSize,
    QPainter,
    QPdfWriter,
    QTextDocument,
)
from PySide6.QtWidgets import QApplication

from gui.results import figures
from gui.state.view import View
from gui.widgets.plots.plot import Plot
from gui.widgets.tables.view import two_lines
from gui.widgets.theme import palette
from solver import Result
from solver.audit.summary import cell_text, export_warnings, facts, headline, table_texts
from solver.schedules.table import schedule_rows
from systems.files.disk import FilePath, write_bytes
from systems.tables.cells.grid import text_of
from systems.tables.workbook import case_tables

_DOTS_PER_INCH = 96
_FOOTER, _CELL_PADDING, _TABLE_PIXELS = 28, 3, 10
_PLOT_SIZE = (760, 250)
_MOST_FINDINGS, _MOST_CELLS = 300, 40_000
_STYLE = f"""
    body {{ color: #1c1e21; font-size: 12px; }}
    h1, h2 {{ color: #12395b; }}
    p.warning {{ color: #9c0006; background-color: #ffc7ce; font-weight: bold; }}
    h3 {{ margin-bottom: 2px; }}
    table.data {{ font-size: {_TABLE_PIXELS}px; border-collapse: collapse; margin-bottom: 10px; }}
    table.data td, th {{ border: 1px solid #c9ced6; padding: {_CELL_PADDING}px; }}
    th {{ background-color: #e8eef3; font-weight: normal; }}
"""
_FIGURES = {
    "Dispatch": figures.dispatch,
    "Discharge": figures.discharges,
    "Storage": figures.storages,
    "Head": figures.heads,
    "Marginal cost": figures.marginal_costs,
    "Water value": figures.water_values,
    "Convergence": figures.convergence,
}
_INPUTS = {
    "thermal": "Thermal units",
    "hydro": "Hydro plants",
    "losses": "Losses",
    "demand": "Demand",
}


def _html(text: object) -> str:
    return escape(str(text)).replace("\n", "<br>")


class _Report:
    def __init__(self, result: Result, writer: QPdfWriter, warnings: Sequence[str]) -> None:
        self.result, self.document, self._warnings = result, QTextDocument(), warnings
        self._width = writer.width()
        self.document.documentLayout().setPaintDevice(writer)
        self.document.setDefaultFont(QApplication.font())
        self.document.setDefaultStyleSheet(_STYLE)
        self.document.setHtml(
            "".join(["<body>", *self._summary(), *self._plots(), *self._tables(), "</body>"])
        )
        self.document.setPageSize(QSizeF(writer.width(), writer.height() - _FOOTER))

    def _summary(self) -> Iterator[str]:
        result, case = self.result, self.result.case
        yield from (f"<p class='warning'>{_html(warning)}</p>" for warning in self._warnings)
        yield f"<h1>{_html(case.name)}</h1><p><b>{_html(headline(result))}</b></p>"
        yield "<h2>Summary</h2><table>"
        limits = [(f"{gas} limit", most) for gas, most in case.emission_limits.items()]
        about = [
            (name, text) for name, text in (("Source", case.source), ("Notes", case.notes)) if text
        ]
        for name, value in (*facts(result)[1:], *limits, *about):
            yield f"<tr><td style='white-space: nowrap'>{_html(name)}&nbsp;&nbsp;</td>"
            yield f"<td>{_html(cell_text(value))}</td></tr>"
        yield "</table><h2>Audit</h2>"
        findings = [*result.causes, *(violation.message for violation in result.violations)]
        if not findings:
            yield "<p>The schedule was recomputed from its decisions, and it keeps every limit.</p>"
        yield from (f"<div>{_html(finding)}</div>" for finding in findings[:_MOST_FINDINGS])
        if (more := len(findings) - _MOST_FINDINGS) > 0:
            yield f"<p>and {more:,} more, which the workbook export lists.</p>"

    def _plots(self) -> Iterator[str]:
        view = View.of(self.result)
        yield "<h2>Plots</h2>"
        for name, drawing in _FIGURES.items():
            if not (figure := drawing(view)).series:
                continue
            plot = Plot(name)
            plot.setPalette(palette(dark=False))
            plot.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
            plot.show_figure(figure)
            plot.resize(*_PLOT_SIZE)
            plot.show()
            plot.image()  # The axes find their widths while they are first painted.
            QApplication.sendPostedEvents()
            image = plot.image()
            plot.close()
            plot.deleteLater()
            self.document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), image)
            width = self._width - 12
            size = f"width='{width}' height='{width * image.height() // image.width()}'"
            yield f"<p style='page-break-inside: avoid'><img src='{name}' {size}></p>"

    def _tables(self) -> Iterator[str]:
        yield "<h2 style='page-break-before: always'>Schedule</h2>"
        yield from self._table(table_texts(schedule_rows(self.result)))
        yield "<h2>Inputs</h2>"
        for name, rows in case_tables(self.result.case).items():
            if name in _INPUTS and len(rows) > 1:
                yield f"<h3>{_INPUTS[name]}</h3>"
                yield from self._table(
                    [
                        [text_of(x) if isinstance(x, float) else cell_text(x) for x in row]
                        for row in rows
                    ]
                )

    def _table(self, rows: Sequence[Sequence[str]]) -> Iterator[str]:
        """In as many blocks of columns as the page's width needs. Empty columns are left out."""
        if len(rows) * len(rows[0]) > _MOST_CELLS:
            yield "<p>This table is too large to print. Export it as a workbook.</p>"
            return
        font = QApplication.font()
        font.setPixelSize(_TABLE_PIXELS)
        measure = QFontMetricsF(font).horizontalAdvance
        cells = [
            [two_lines(title) for title in rows[0]],
            *([*row, *[""] * (len(rows[0]) - len(row))] for row in rows[1:]),
        ]
        widths = {
            n: max(measure(line) for cell in column for line in cell.split("\n"))
            + 2 * _CELL_PADDING
            + 5
            for n, column in enumerate(zip(*cells, strict=True))
            if any(column[1:])
        }
        blocks = [[0]]
        for n in list(widths)[1:]:
            if len(blocks[-1]) > 1 and sum(widths[c] for c in (*blocks[-1], n)) > self._width - 12:
                blocks.append([0])
            blocks[-1].append(n)
        for block in blocks:
            yield (
                "<table class='data'><thead><tr>"
                + "".join(f"<th>{_html(cells[0][n])}</th>" for n in block)
                + "</tr></thead>"
            )
            for row in cells[1:]:
                yield (
                    "<tr>"
                    + "".join(f"<td align='right'>{_html(row[n])}</td>" for n in block)
                    + "</tr>"
                )
            yield "</table>"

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


def write_report(result: Result, path: FilePath, *, is_out_of_date: bool = False) -> None:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setResolution(_DOTS_PER_INCH)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(16, 16, 16, 12), QPageLayout.Unit.Millimeter)
    writer.setTitle(result.case.name)
    _Report(result, writer, export_warnings(result, is_out_of_date=is_out_of_date)).paint(writer)
    write_bytes(path, bytes(buffer.data().data()))
