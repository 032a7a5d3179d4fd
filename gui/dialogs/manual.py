"""The manual, offline: the pages of `docs`, as they are."""

from collections.abc import Sequence
from itertools import product

from PySide6.QtCore import QMimeData
from PySide6.QtGui import QTextBlockFormat, QTextLength, QTextTable
from PySide6.QtWidgets import QComboBox, QDockWidget, QTextBrowser, QWidget

from gui.widgets import prompts
from gui.widgets.controls import stack
from gui.widgets.overrides import qt_override
from resources import help_folder

PAGES = (
    "first-schedule.md",
    "day.md",
    "rivers.md",
    "rules.md",
    "water-values.md",
    "scenarios.md",
    "labs.md",
    "answers.md",
    "installing.md",
    "window.md",
    "command-line.md",
    "model.md",
    "methods.md",
    "tables.md",
    "files.md",
    "reference.md",
)
_LAST_PAGE = "architecture.md"
_WIDTH = 400


def _page_names() -> list[str]:
    """Every page there is, so that no link is dead. The one for programmers comes last."""
    found = sorted(path.name for path in help_folder().glob("*.md"))
    others = [name for name in found if name not in (*PAGES, _LAST_PAGE)]
    return [name for name in (*PAGES, *others, _LAST_PAGE) if name in found]


def _table_text(table: QTextTable, rows: Sequence[int], columns: Sequence[int]) -> str:
    cells = (
        [table.cellAt(r, c).firstCursorPosition().block().text() for c in columns] for r in rows
    )
    return "".join("\t".join(line) + "\n" for line in cells)


def _keep_short_cells_whole(table: QTextTable) -> None:
    """Qt would rather break a number in two than let the page scroll sideways."""
    whole = QTextBlockFormat()
    whole.setNonBreakableLines(True)
    for row, column in product(range(table.rows()), range(table.columns())):
        cursor = table.cellAt(row, column).firstCursorPosition()
        if " " not in cursor.block().text():
            cursor.mergeBlockFormat(whole)


class _Browser(QTextBrowser):
    def _selected_table(self) -> str | None:
        cursor = self.textCursor()
        if cursor.hasComplexSelection() and (table := cursor.currentTable()):
            ends = [table.cellAt(at) for at in (cursor.anchor(), cursor.position())]
            (top, bottom) = sorted(x.row() for x in ends)
            (left, right) = sorted(x.column() for x in ends)
            return _table_text(table, range(top, bottom + 1), range(left, right + 1))
        frames = self.document().rootFrame().childFrames()
        start, end = cursor.selectionStart(), cursor.selectionEnd()
        within = [x for x in frames if start <= x.firstPosition() and x.lastPosition() <= end]
        if len(within) == 1 and isinstance(whole := within[0], QTextTable):
            return _table_text(whole, range(whole.rows()), range(whole.columns()))
        return None

    @qt_override
    def createMimeDataFromSelection(self) -> QMimeData:
        """Qt gives each cell of a table a line of its own, which pastes as one column."""
        data = QMimeData()
        data.setText(self._selected_table() or self.textCursor().selection().toPlainText())
        return data


class Manual(QDockWidget):
    """A lecturer hides the labs' answers by deleting their page."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__("Manual", parent)
        self.setObjectName("manual")
        self.page = ""
        self.pages, folder = _page_names(), help_folder()
        self._texts = {name: (folder / name).read_text(encoding="utf-8") for name in self.pages}
        self._contents, self.browser = QComboBox(), _Browser()
        self._contents.setAccessibleName("Pages of the manual")
        self._contents.setMaxVisibleItems(len(self.pages))
        self._contents.addItems(
            [text.partition("\n")[0].lstrip("# ") for text in self._texts.values()]
        )
        self._contents.currentIndexChanged.connect(self._show_row)
        self.browser.setAccessibleName("Page")
        self.browser.setOpenLinks(False)
        self.browser.setSearchPaths([str(folder)])
        self.browser.anchorClicked.connect(lambda url: self.open_page(url.path()))
        self.browser.setMinimumWidth(_WIDTH)
        self.setWidget(stack(QWidget(), self._contents, self.browser, margin=2))
        self._show_row(0)

    def _show_row(self, at: int) -> None:
        self.page = self.pages[at]
        self.browser.setMarkdown(self._texts[self.page])
        self.browser.document().setDocumentMargin(10)
        self._fit_pictures()
        for frame in self.browser.document().rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                style = frame.format()
                style.setCellPadding(4)
                frame.setFormat(style)
                _keep_short_cells_whole(frame)

    def _fit_pictures(self) -> None:
        document, start = self.browser.document(), 0
        while not (cursor := document.find("\N{OBJECT REPLACEMENT CHARACTER}", start)).isNull():
            picture = cursor.charFormat().toImageFormat()
            picture.setMaximumWidth(QTextLength(QTextLength.Type.PercentageLength, 100))
            cursor.setCharFormat(picture)
            start = cursor.position()

    def open_page(self, name: str) -> None:
        if name in self.pages:
            self._contents.setCurrentIndex(self.pages.index(name))
        elif name in PAGES:
            prompts.show_error(self.window(), "That page is hidden on this computer.")
        self.show()
        self.raise_()
