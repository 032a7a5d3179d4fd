"""The result tabs together."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QTabWidget

from gui.results.chosen import NetworkPage, ReservesPage, RulesPage, TurbinesPage
from gui.results.page import Page, PageGroup
from gui.results.pages import (
    ChecksPage,
    ConvergencePage,
    DispatchPage,
    IterationsPage,
    OnOffPage,
    PricesPage,
    SchedulePage,
    WaterPage,
)
from gui.results.plan import CostsPage, FansPage, NowPage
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
        self.on_off, self.turbines = OnOffPage(), TurbinesPage()
        self.rules, self.reserves, self.network = RulesPage(), ReservesPage(), NetworkPage()
        self.prices, self.schedule, self.checks = PricesPage(), SchedulePage(), ChecksPage()
        self.why, self.convergence, self.iterations = WhyPage(), ConvergencePage(), IterationsPage()
        self.now, self.fans, self.costs = NowPage(), FansPage(), CostsPage()
        self.plan = PageGroup("Plan", self.now, self.fans, self.costs)
        self.tabs: list[Page] = [
            self.plan,
            self.summary,
            self.dispatch,
            self.on_off,
            PageGroup("Water", self.water, self.turbines),
            PageGroup("Limits", self.rules, self.reserves, self.network),
            self.prices,
            self.schedule,
            self.checks,
            self.why,
            PageGroup("Convergence", self.convergence, self.iterations),
        ]
        self.pages = [page for tab in self.tabs for page in getattr(tab, "pages", [tab])]
        for tab in self.tabs:
            self.addTab(tab, tab.title)
        self._watched: Page | None = None
        self._slow_solve = QTimer(self, singleShot=True, interval=_QUICK_SOLVE_MS)
        self._slow_solve.timeout.connect(self._show_a_live_page)
        self.present(View())

    @property
    def current(self) -> Page:
        tab = self.tabs[self.currentIndex()]
        return tab.current if isinstance(tab, PageGroup) else tab

    @property
    def help_page(self) -> str:
        return self.current.help_page

    def show_page(self, page: Page) -> None:
        tab = next(tab for tab in self.tabs if tab is page or tab.isAncestorOf(page))
        if isinstance(tab, PageGroup) and tab is not page:
            tab.tabs.setCurrentWidget(page)
        if self.isTabVisible(self.indexOf(tab)):
            self.setCurrentWidget(tab)

    def present(self, view: View) -> None:
        for at, tab in enumerate(self.tabs if view.operation or not view.is_running else ()):
            applies = tab.applies_to(view)
            if not applies and self.currentWidget() is tab:
                self.setCurrentWidget(self.summary)
            if self.isTabVisible(at) != applies:
                self.setTabVisible(at, applies)
            title = tab.arrange(view) if isinstance(tab, PageGroup) else tab.title
            if applies and title != self.tabText(at):
                self.setTabText(at, title)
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
        self._watched = self.current
        self._slow_solve.start()

    def _show_a_live_page(self) -> None:
        page = self.current
        if page is self._watched and page.view.is_running and not page.is_live:
            self._watched = self.convergence
            self.show_page(self.convergence)

    def solve_ended(self, result: Result) -> None:
        """Opens the Summary, unless the user has turned to another tab in the meantime."""
        if result.is_feasible and self.current is self._watched:
            self.show_page(self.now if result.scenarios else self.summary)
