"""The result tabs together."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QTabWidget

from gui.results.figures.outputs import on_and_off
from gui.results.page import Page
from gui.results.pages import (
    ChecksPage,
    ConvergencePage,
    DispatchPage,
    IterationsPage,
    PlotPage,
    PricesPage,
    SchedulePage,
    WaterPage,
)
from gui.results.summary import SummaryPage
from gui.results.why import WhyPage
from gui.state.view import View
from solver import Result

_QUICK_SOLVE_MS = 300


class ResultTabs(QTabWidget):
    title = "Result"

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Views of the result")
        self.setDocumentMode(True)
        self.summary, self.dispatch, self.water = SummaryPage(), DispatchPage(), WaterPage()
        self.on_off = PlotPage("On/off", {"On and off": on_and_off})
        self.prices, self.schedule, self.checks = PricesPage(), SchedulePage(), ChecksPage()
        self.why, self.convergence, self.iterations = WhyPage(), ConvergencePage(), IterationsPage()
        self.pages: list[Page] = [
            self.summary,
            self.dispatch,
            self.on_off,
            self.water,
            self.prices,
            self.schedule,
            self.checks,
            self.why,
            self.convergence,
            self.iterations,
        ]
        for page in self.pages:
            self.addTab(page, page.title)
        self._watched: Page | None = None
        self._slow_solve = QTimer(self, singleShot=True, interval=_QUICK_SOLVE_MS)
        self._slow_solve.timeout.connect(self._show_a_live_page)
        self.present(View())

    @property
    def help_page(self) -> str:
        return self.pages[self.currentIndex()].help_page

    def present(self, view: View) -> None:
        """A tab that has nothing to say of this case is not there."""
        if view.operation or not view.is_running:
            system = view.operation.system if view.operation else None
            for optional, applies in (
                (self.on_off, system and system.commitments.has_states),
                (self.water, system and system.hydro),
                (self.iterations, view.result and view.result.iterations),
            ):
                if not applies and self.currentWidget() is optional:
                    self.setCurrentWidget(self.summary)
                if self.isTabVisible(at := self.indexOf(optional)) != bool(applies):
                    self.setTabVisible(at, bool(applies))
        for page in self.pages:
            page.present(view)

    def leave_the_checks(self) -> None:
        """They were brought up for a case that is no longer open."""
        if self.currentWidget() is self.checks:
            self.setCurrentWidget(self.summary)

    def select(self, name: str) -> None:
        for page in self.pages:
            page.select(name)

    def solve_started(self) -> None:
        self._watched = self.pages[self.currentIndex()]
        self._slow_solve.start()

    def _show_a_live_page(self) -> None:
        page = self.pages[self.currentIndex()]
        if page is self._watched and page.view.is_running and not page.is_live:
            self._watched = self.convergence
            self.setCurrentWidget(self.convergence)

    def solve_ended(self, result: Result) -> None:
        """Opens the Summary, unless the user has turned to another tab in the meantime."""
        if result.is_feasible and self.currentWidget() is self._watched:
            self.setCurrentWidget(self.summary)
