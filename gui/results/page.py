"""The base of the result tabs."""

from dataclasses import replace

from PySide6.QtCore import QEvent
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTabWidget, QWidget

from gui.state.view import View
from gui.widgets.controls import stack
from gui.widgets.overrides import qt_override


class Page(QWidget):
    """Draws only while it is on screen, so a solve pays for one tab and not for all."""

    help_page = "window.md"
    is_live = False
    picks_out_a_plant = False

    def __init__(self, title: str) -> None:
        super().__init__()
        self.title, self.view, self._is_stale = title, View(), True

    def draw(self) -> None:
        raise NotImplementedError

    def applies_to(self, view: View) -> bool:
        """A tab that has nothing to say of a case is not there."""
        return True

    def present(self, view: View) -> None:
        is_same = view.is_running and self.view.is_running and not self.is_live
        self.view, self._is_stale = view, self._is_stale or not is_same
        if self.isVisible():
            self._freshen()

    def select(self, name: str) -> None:
        self.view = replace(self.view, selected=name)
        self._is_stale = self._is_stale or self.picks_out_a_plant
        if self.isVisible():
            self._freshen()

    def _freshen(self) -> None:
        if self._is_stale:
            self._is_stale = False
            self.draw()

    @qt_override
    def showEvent(self, event: QShowEvent) -> None:
        self._freshen()
        super().showEvent(event)

    @qt_override
    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._is_stale = True
            self.present(self.view)
        super().changeEvent(event)


class PageGroup(Page):
    """Pages that share a tab. Where only one applies, it has the tab to itself."""

    def __init__(self, title: str, *pages: Page) -> None:
        super().__init__(title)
        self.pages, self.tabs = pages, QTabWidget(documentMode=True)
        self.tabs.setAccessibleName(title)
        for page in pages:
            self.tabs.addTab(page, page.title)
        stack(self, self.tabs, margin=0)

    @property
    def current(self) -> Page:
        return self.pages[self.tabs.currentIndex()]

    def applies_to(self, view: View) -> bool:
        return any(page.applies_to(view) for page in self.pages)

    def arrange(self, view: View) -> str:
        """Gives the title for its tab."""
        shown = [page for page in self.pages if page.applies_to(view)] or [self.pages[0]]
        for page in sorted(self.pages, key=lambda page: page not in shown):
            if self.tabs.isTabVisible(at := self.pages.index(page)) != (page in shown):
                self.tabs.setTabVisible(at, page in shown)
        if self.current not in shown:
            self.tabs.setCurrentWidget(shown[0])
        self.tabs.tabBar().setVisible(len(shown) > 1)
        return self.title if len(shown) > 1 else shown[0].title

    def draw(self) -> None:
        """Its pages draw themselves."""
