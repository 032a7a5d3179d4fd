"""The result tabs together."""

from PySide6.QtWidgets import QTabWidget

from gui.results import figures
from gui.results.page import Page
from gui.results.pages import (
    ChecksPage,
    ConvergencePage,
    IterationsPage,
    PlotPage,
    PricesPage,
    SchedulePage,
)
from gui.results.why import WhyPage
from gui.state.view import View


class ResultTabs(QTabWidget):
    title = "Result"

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Views of the result")
        self.setDocumentMode(True)
        self.convergence = ConvergencePage()
        self.dispatch = PlotPage("Dispatch", {"Dispatch": figures.dispatch})
        self.water = PlotPage(
            "Water",
            {"Discharge": figures.discharges, "Storage": figures.storages, "Head": figures.heads},
        )
        self.prices, self.schedule, self.checks = PricesPage(), SchedulePage(), ChecksPage()
        self.why, self.iterations = WhyPage(), IterationsPage()
        self.pages: list[Page] = [
            self.convergence,
            self.dispatch,
            self.water,
            self.prices,
            self.schedule,
            self.checks,
            self.why,
            self.iterations,
        ]
        for page in self.pages:
            self.addTab(page, page.title)
        self.present(View())

    @property
    def help_page(self) -> str:
        return self.pages[self.currentIndex()].help_page

    def present(self, view: View) -> None:
        if not view.is_running:
            self.setTabVisible(
                self.indexOf(self.iterations), bool(view.result and view.result.iterations)
            )
        for page in self.pages:
            page.present(view)
