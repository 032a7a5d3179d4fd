"""The result tabs that only show."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtGui import QColor
from PySide6.QtWidgets import QGridLayout, QWidget

from gui.results.figures import outputs, prices, search, water
from gui.results.page import Page
from gui.state.methods import in_screen_words
from gui.state.view import View
from gui.widgets import prompts
from gui.widgets.controls import button, label, row, scrolled, split, stack
from gui.widgets.findings import FindingList
from gui.widgets.looks.theme import BAD, DOUBTFUL, GOOD
from gui.widgets.plots.figure import Figure
from gui.widgets.plots.plot import Plot
from gui.widgets.tables.models import RowsModel
from gui.widgets.tables.view import TableView
from solver.audit.summary import cell_text, facts, price_caveats, violations_to_show
from solver.export.tables import iteration_rows
from solver.schedules.columns import violation_cell
from solver.schedules.table import price_rows, schedule_series
from systems import Problem

_MOST_STORES, _MOST_IN_A_STRIP = 4, 9


class PlotPage(Page):
    """Plots from the top down. All but the first go away when they have nothing to show."""

    first_share = 1
    picks_out_a_plant = True

    def __init__(
        self, title: str, drawings: Mapping[str, Callable[[View], Figure]], *, is_live: bool = True
    ) -> None:
        super().__init__(title)
        self.is_live, self._drawings = is_live, list(drawings.values())
        self.plots = [Plot(name, is_main=not n) for n, name in enumerate(drawings)]
        self.note = label()
        shares = [self.first_share, *[1] * (len(self.plots) - 1)]
        self._panes = split(*self.plots, shares=shares)
        scrolled(self, stack(QWidget(), self._panes, self.note, grows=0))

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


class StoresPage(PlotPage):
    """Below its plots, a small one for each reservoir or battery, on a scale of its own."""

    shares: tuple[int, ...] = (5, 4)

    def __init__(
        self,
        title: str,
        drawings: Mapping[str, Callable[[View], Figure]],
        stores: Callable[[View, int], list[Figure]],
        share: int,
    ) -> None:
        super().__init__(title, drawings)
        self._stores, self._holder = stores, QWidget()
        self._grid = QGridLayout(self._holder)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(4)
        self.levels: list[Plot] = []
        self._panes.addWidget(self._holder)
        self._share, self._count, self._most_drawn = share, -1, 0

    def draw(self) -> None:
        super().draw()
        figures = self._stores(self.view, _MOST_STORES)
        for n in range(len(self.levels), len(figures)):
            self.levels.append(Plot(f"{self.title}, store {n + 1}"))
            self._grid.addWidget(self.levels[n], 0, n)
        # A plot's first drawing is slow, so a running solve gains one of them with each frame.
        drawn = figures[: self._most_drawn + 1] if self.view.is_running else figures
        self._most_drawn = max(self._most_drawn, len(drawn))
        for n, plot in enumerate(self.levels):
            plot.show_figure(drawn[n] if n < len(drawn) else Figure())
            plot.setVisible(n < len(figures))
        self._holder.setVisible(bool(figures))
        if len(figures) != self._count:
            self._count, shares = len(figures), [*self.shares, self._share]
            for n, share in enumerate(shares):
                self._panes.setStretchFactor(n, share)
            self._panes.setSizes([1000 * share for share in shares])


def _has_states(view: View) -> bool:
    return bool(view.operation and view.operation.system.commitments.has_states)


def _has_few_plants(view: View) -> bool:
    return bool(view.operation and len(view.operation.on) <= _MOST_IN_A_STRIP)


def _states_strip(view: View) -> Figure:
    is_shown = _has_states(view) and _has_few_plants(view) and view.operation
    if not (is_shown and view.operation and len(view.operation.system.hours) > 1):
        return Figure()
    return replace(outputs.on_and_off(view), has_legend=False)


def _price_strip(view: View) -> Figure:
    if not (view.result and len(view.result.case.hours) > 1):
        return Figure()
    figure = prices.marginal_costs(view)
    return replace(figure, series=figure.series[-1:], has_legend=False)


class DispatchPage(StoresPage):
    """Outputs, states and price, on one time axis."""

    shares = (7, 3, 3)

    def __init__(self) -> None:
        drawings = {"Dispatch": outputs.dispatch, "States": _states_strip, "Price": _price_strip}
        super().__init__("Dispatch", drawings, water.energies, 3)
        self.plots[2].setMinimumHeight(100)

    def draw(self) -> None:
        super().draw()
        first, states, _ = self.plots
        rows = states.figure.y_names.full if states.figure.y_names else ()
        states.setMinimumHeight(len(rows) * (self.fontMetrics().height() - 1) + 18)
        shown = [plot for plot in self.plots if plot.figure.series]
        for plot in shown:
            plot.share_time(first, is_lowest=plot is shown[-1])


class OnOffPage(PlotPage):
    """For more plants than fit below the dispatch."""

    def __init__(self) -> None:
        super().__init__("On/off", {"On and off": outputs.on_and_off})

    def applies_to(self, view: View) -> bool:
        return _has_states(view) and not _has_few_plants(view)


class WaterPage(StoresPage):
    def __init__(self) -> None:
        drawings = {"Discharge": water.discharges, "Head": water.heads}
        super().__init__("Water", drawings, water.storages, 4)

    def applies_to(self, view: View) -> bool:
        return bool(view.operation and view.operation.system.lakes)

    def remark(self) -> str:
        operation = self.view.operation
        count = len(operation.system.lakes) if operation else 0
        if count <= _MOST_STORES:
            return ""
        return f"{_MOST_STORES} of {count} reservoirs are shown. Select a plant to see its own."


class ConvergencePage(PlotPage):
    help_page = "methods.md"
    first_share = 2

    def __init__(self) -> None:
        empires = partial(search.search_state, field="empires", name="Empires")
        super().__init__(
            "Convergence",
            {
                "Convergence": search.convergence,
                "Remaining violation": search.remaining_violation,
                "Empires": empires,
            },
        )


class PricesPage(PlotPage):
    def __init__(self) -> None:
        drawings = {"Marginal cost": prices.marginal_costs, "Water value": prices.water_values}
        super().__init__("Prices", drawings, is_live=False)
        self.table = TableView("Prices")
        self._panes.addWidget(self.table)
        self.table.setMinimumHeight(130)

    def applies_to(self, view: View) -> bool:
        return bool(view.result is None or view.result.marginal_cost)

    def draw(self) -> None:
        super().draw()
        result = self.view.result
        self.table.show_rows(price_rows(result) if result and result.marginal_cost else [])
        self.table.setVisible(self.table.table.rowCount() > 0)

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
        self._model = RowsModel()
        self.table, self._note = TableView("Schedule", self._model), label()
        self.table.keep_first_column_in_view()
        stack(self, self._note, self.table)

    def draw(self) -> None:
        result = self.view.result
        self._note.setText(self.view.placeholder)
        self._note.setVisible(result is None)
        if result is None:
            self.table.show_rows([])
            return
        series = schedule_series(result)
        columns = {column.path: n for n, column in enumerate(series)}
        cells = (
            violation_cell(result.case, violation)
            for violation in result.violations
            if not violation.scenario
        )
        broken = [(k, columns[path]) for path, k in cells if path in columns]
        titles = [column.title for column in series]
        self._model.digits = 6 if len(result.case.hours) > 1 else None
        if self._model.digits:
            rows = [titles, *zip(*series.values(), strict=True)]
            self.table.show_rows(rows, dict.fromkeys(broken, BAD))
            return
        # One interval reads better down the page.
        listed = [[title, *values] for title, values in zip(titles, series.values(), strict=True)]
        shades = {(n - 1, 1): BAD for _, n in broken}
        self.table.show_rows([["Quantity", "Value"], *listed[1:]], shades)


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
        for name, value in facts(result):
            said = cell_text(value) if name == "Case" else in_screen_words(cell_text(value))
            found.append((Problem(f"{name}: {said}"), None))
        found += [(Problem(violation.message), BAD) for violation in violations_to_show(result)]
        self.findings.show_findings(found)


class IterationsPage(Page):
    help_page = "methods.md"

    def __init__(self) -> None:
        super().__init__("Iterations")
        self.table = TableView("Outer iterations")
        stack(self, row(button("Export…", self.export)), self.table)

    def applies_to(self, view: View) -> bool:
        return bool(view.result and view.result.iterations)

    def draw(self) -> None:
        self.table.show_rows(iteration_rows(self.view.result) if self.view.result else [])

    def export(self) -> None:
        if self.view.result:
            prompts.export_csv(
                self, "Export iterations", "iterations", iteration_rows(self.view.result)
            )
