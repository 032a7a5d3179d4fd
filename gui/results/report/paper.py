"""Lays the report out on pages. It touches no widget, so any thread may do it."""

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QPointF, QRectF, QSizeF, QUrl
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

from gui.results.report.markup import STYLE, with_smaller_images
from gui.widgets.looks.theme import palette
from solver.result import VERSION
from systems.files.disk import FilePath, write_bytes

_DOTS_PER_INCH = 96
_FOOTER = 28
_NEARLY_EMPTY, _WELL_FILLED = 0.25, 0.45
SUMMARY = "Summary"


def _writer(buffer: QBuffer) -> QPdfWriter:
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setResolution(_DOTS_PER_INCH)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(16, 16, 16, 12), QPageLayout.Unit.Millimeter)
    return writer


def page_width() -> int:
    buffer = QBuffer()
    return _writer(buffer).width()


class Paper:
    def __init__(self, html: str, images: dict[str, QImage], writer: QPdfWriter) -> None:
        self.document, self._images = QTextDocument(), images
        self._width, self._height = writer.width(), writer.height() - _FOOTER
        self.document.documentLayout().setPaintDevice(writer)
        self.document.setDefaultFont(QApplication.font())
        self.document.setDefaultStyleSheet(STYLE)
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
                is_apart = block.text() == SUMMARY and (page == 0 or filled > _WELL_FILLED)
                if is_stranded or is_apart:
                    style = block.blockFormat()
                    style.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
                    QTextCursor(block).setBlockFormat(style)
            block = block.next()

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
                footer = f"Headrace {VERSION} · page {page + 1} of {pages}"
                painter.drawText(QPointF(4, height + _FOOTER - 6), footer)


def write_pdf(title: str, html: str, images: dict[str, QImage], path: FilePath) -> None:
    buffer = QBuffer()
    writer = _writer(buffer)
    writer.setTitle(title)
    Paper(html, images, writer).paint(writer)
    write_bytes(path, bytes(buffer.data().data()))
