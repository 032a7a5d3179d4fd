"""The manual, offline: the pages of `docs`, as they are."""

from PySide6.QtCore import QSize
from PySide6.QtGui import QTextTable
from PySide6.QtWidgets import QDialog, QListWidget, QTextBrowser, QWidget

from gui.widgets.controls import fit_to_screen, split, stack
from resources import help_folder

PAGES = (
    "first-schedule.md",
    "day.md",
    "stations.md",
    "rivers.md",
    "rules.md",
    "window.md",
    "model.md",
    "methods.md",
    "tables.md",
    "files.md",
    "labs.md",
    "answers.md",
    "installing.md",
    "command-line.md",
    "reference.md",
    "benchmarks.md",
)
_LAST_PAGE = "architecture.md"


def _page_names() -> list[str]:
    """Every page there is, so that no link is dead. The one for programmers comes last."""
    found = sorted(path.name for path in help_folder().glob("*.md"))
    others = [name for name in found if name not in (*PAGES, _LAST_PAGE)]
    return [*PAGES, *others, _LAST_PAGE]


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Headrace manual")
        self.page = ""
        self.pages, folder = _page_names(), help_folder()
        self._texts = {name: (folder / name).read_text(encoding="utf-8") for name in self.pages}
        self._contents, self.browser = QListWidget(), QTextBrowser()
        self._contents.setAccessibleName("Pages of the manual")
        self._contents.addItems(
            [text.partition("\n")[0].lstrip("# ") for text in self._texts.values()]
        )
        self._contents.currentRowChanged.connect(self._show_row)
        self.browser.setAccessibleName("Page")
        self.browser.setOpenLinks(False)
        self.browser.setSearchPaths([str(folder)])
        self.browser.anchorClicked.connect(lambda url: self.open_page(url.path()))
        stack(self, split(self._contents, self.browser, across=True, shares=(2, 7)))
        fit_to_screen(self, QSize(940, 540))

    def _show_row(self, at: int) -> None:
        self.page = self.pages[at]
        self.browser.setMarkdown(self._texts[self.page])
        self.browser.document().setDocumentMargin(14)
        for frame in self.browser.document().rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                style = frame.format()
                style.setCellPadding(4)
                frame.setFormat(style)

    def open_page(self, name: str) -> None:
        if name in self.pages:
            self._contents.setCurrentRow(self.pages.index(name))
        self.show()
        self.raise_()
