"""The result tabs that only show."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QColor
from PySide6.QtWidgets import QWidget

from gui.results import figures
from gui.results.page import Page
from gui.state.view import View
from gui.widgets import prompts
from gui.widgets.controls import button, label, row, scrolled, split, stack
from gui.widgets.findings import FindingList
from gui.widgets.plots.figure import Figure
from gui.widgets.plots.plot import Plot
from gui.widgets.tables.view import TableView
from gui.widgets.theme import BAD, DOUBTFUL, GOOD
from solver.audit.summary import cell_text, facts, price_caveats
from solver.export.tables import iteration_rows
from solver.schedules.table import schedule_rows, schedule_series, violation_cell
from systems import Problem


class PlotPage(Page):
    """Plots from the top down. All but the first go away when they have nothing to show."""

    first_share = 1

    def __init__(
        self, title: str, drawings: dict[str, Callable[[View], Figure]], *, is_live: bool = True
    ) -> None:
        super().__init__(title)
        self.is_live, self._drawings = is_live, list(drawings.values())
        self.plots, self.note = [Plot(name) for name in drawings], label()
        shares = [self.first_share, *[1] * (len(self.plots) - 1)]
        scrolled(self, stack(QWidget(), split(*self.plots, shares=shares), self.note, grows=0))

    def remark(self) -> str:
        return ""

    def draw(self) -> None:
        for n, (plot, drawing) in enumerate(zip(self.plots, self._drawings, strict=True)):
            if self.view.is_running:
                plot.prepare()  # Before the solver starts to compete for the interpreter.
            plot.show_figure(drawing(self.view))
            plot.setVisible(n == 0 or bool(plot.figure.series))
        self.note.setText(self.remark())
        self.note.setVisible(bool(self.note.text()))


class ConvergencePage(PlotPage):
    help_page = "methods.md"
    first_share = 2

    def __init__(self) -> None:
        violation = partial(figures.search_state, field="violation", name="Violation")
        empires = partial(figures.search_state, field="empires", name="Empires")
        super().__init__(
            "Convergence",
            {
                "Convergence": figures.convergence,
                "Remaining violation": violation,
                "Empires": empires,
            },
        )


class PricesPage(PlotPage):
    def __init__(self) -> None:
        drawings = {"Marginal cost": figures.marginal_costs, "Water value": figures.water_values}
        super().__init__("Prices", {**drawings}, is_live=False)

    def remark(self) -> str:
        if not (result := self.view.result):
            return ""
        caps = [
            f"The {gas} limit costs {cell_text(price)} {result.case.currency} for each unit of gas."
            for gas, price in (result.emission_prices or {}).items()
        ]
        return " ".join([*caps, *price_caveats(result)])


class SchedulePage(Page):
    help_page = "files.md"

    def __init__(self) -> None:
        super().__init__("Schedule")
        self.table, self._note = TableView("Schedule"), label()
        stack(self, self._note, self.table)

    def draw(self) -> None:
        result = self.view.result
        self._note.setText(self.view.placeholder)
        self._note.setVisible(result is None)
        if result is None:
            self.table.show_rows([])
            return
        paths = [column.path for column in schedule_series(result)]
        cells = (violation_cell(result.case, violation) for violation in result.violations)
        shades = {(k, paths.index(path)): BAD for path, k in cells if path in paths}
        self.table.show_rows(schedule_rows(result), shades)


class ChecksPage(Page):
    help_page = "model.md"

    def __init__(self) -> None:
        super().__init__("Checks")
        self.findings = FindingList("The audit's findings")
        stack(self, self.findings)

    def draw(self) -> None:
        if not (result := self.view.result):
            self.findings.show_findings([(Problem(self.view.placeholder), None)])
            return
        places = [*result.cause_places, *[()] * len(result.causes)]
        found: list[tuple[Problem, QColor | None]] = [
            (Problem(cause, place), DOUBTFUL)
            for cause, place in zip(result.causes, places, strict=False)
        ]
        if result.is_feasible:
            found.append(
                (Problem("The audit recomputed this schedule, and it keeps every limit."), GOOD)
            )
        found += [(Problem(f"{name}: {cell_text(value)}"), None) for name, value in facts(result)]
        self.findings.show_findings(found + [(Problem(v.message), BAD) for v in result.violations])


class IterationsPage(Page):
    help_page = "methods.md"

    def __init__(self) -> None:
        super().__init__("Iterations")
        self.table = TableView("Outer iterations")
        stack(self, row(button("Export…", self.export)), self.table)

    def draw(self) -> None:
        self.table.show_rows(iteration_rows(self.view.result) if self.view.result else [])

    def export(self) -> None:
        if self.view.result:
            prompts.export_csv(
                self, "Export iterations", "iterations", iteration_rows(self.view.result)
            )
