"""The pages of a plan under several scenarios: what to do now, the bid, the fans and the costs."""

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTableView, QWidget

from gui.results.figures.courses import levels_of, outputs_of
from gui.results.page import Page
from gui.state.view import View
from gui.widgets.controls import button, combo, label, refill, row, scrolled, split, stack
from gui.widgets.findings import FindingList
from gui.widgets.looks.theme import BAD, DISTINCT, DOUBTFUL
from gui.widgets.plots.fans import fan, fan_of_stairs
from gui.widgets.plots.figure import Figure, Series, stairs
from gui.widgets.plots.plot import Plot
from gui.widgets.plots.time import over_time
from gui.widgets.tables.view import TableView
from solver.arrays import Array
from solver.audit.summary import unserved_text
from solver.export.plans import cost_rows, decision_rows, what_to_do, worth_of_knowing
from solver.result import Result
from solver.scenarios.audit import NO_PLAN, plan_in
from solver.scenarios.ties import Tree
from systems.model.entry.clock import clock_times
from systems.model.problems import Problem
from systems.model.scenarios import probabilities


class PlanPage(Page):
    help_page = "scenarios.md"

    def applies_to(self, view: View) -> bool:
        return view.plan is not None


def bid_curves(plan: Result, market: str, picked: int) -> Figure:
    """Every interval's faintly, and one in full."""
    curves = {k: np.array(curve) for k, curve in enumerate(plan.bids[market]) if curve}
    others = np.vstack([np.vstack([curve, [np.nan, np.nan]]) for curve in curves.values()])
    (all_prices, all_sold), (prices, sold) = others.T, curves[picked].T
    series = [
        Series("Other intervals", all_prices, all_sold, "#509aa5b1", "dashed", all_sold * np.nan),
        Series(clock_times(plan.case)[picked], prices, sold, DISTINCT[1]),
        Series("", prices, sold, DISTINCT[1], "points"),
    ]
    return Figure(f"Price ({plan.case.currency}/MWh)", "Sold (MW)", series)


class NowPage(PlanPage):
    wanted = Signal(str)
    """The name of a menu's action."""

    def __init__(self) -> None:
        super().__init__("To do now")
        self.orders, self.table = FindingList("What to do now"), TableView("Decisions")
        self.interval, self.curves = combo("Interval of the bid"), Plot("The bid", is_main=True)
        self.send_button = button("Export the bid…", lambda: self.wanted.emit("Bid"))
        self.auction_button = button(
            "After the auction…", lambda: self.wanted.emit("After the auction")
        )
        controls = row("Bid for", self.interval, self.send_button, self.auction_button)
        self._bid = stack(QWidget(), controls, self.curves, margin=0)
        self._bids = list[tuple[str, int]]()
        below = split(self._bid, self.table, across=True)
        scrolled(self, stack(QWidget(), split(self.orders, below, shares=(1, 3))))
        self.interval.currentIndexChanged.connect(self._draw_the_bid)

    def _draw_the_bid(self) -> None:
        if self.view.plan and self._bids:
            self.curves.show_figure(
                bid_curves(self.view.plan, *self._bids[self.interval.currentIndex()])
            )

    def draw(self) -> None:
        if not (plan := self.view.plan):
            return
        found = [(Problem(text), None) for text in what_to_do(plan)]
        warnings = [(Problem(f"{x}."), BAD) for x in [unserved_text(plan)] if x]
        warnings += [(Problem(x, ("decisions",)), DOUBTFUL) for x in plan.notes if x == NO_PLAN]
        self.orders.show_findings([*warnings, *found])
        self.table.show_rows(rows := decision_rows(plan))
        self.table.setVisible(bool(rows))
        self._bids = [(name, k) for name, own in plan.bids.items() for k, x in enumerate(own) if x]
        times = clock_times(plan.case)
        # A flat curve, as at night, says least.
        rises = [np.ptp(np.array(plan.bids[market][k])[:, 1]) for market, k in self._bids]
        names = (f"{market}, {times[k]}" for market, k in self._bids)
        refill(self.interval, names, int(np.argmax(rises or [0])))
        self._bid.setVisible(bool(self._bids))
        self._draw_the_bid()


class FansPage(PlanPage):
    def __init__(self) -> None:
        super().__init__("Levels and outputs")
        self.choices = combo("Level"), combo("Output")
        self.plots = Plot("Levels", is_main=True), Plot("Outputs", is_main=True)
        self._each: list[dict[str, Array]] = []
        self._halves = [
            stack(QWidget(), row(x), plot, margin=0)
            for x, plot in zip(self.choices, self.plots, strict=True)
        ]
        scrolled(self, stack(QWidget(), split(*self._halves, across=True)))
        for choice in self.choices:
            choice.currentIndexChanged.connect(self._draw_fans)

    def _draw_fans(self) -> None:
        if not (plan := self.view.plan):
            return
        edges = np.cumsum([0, *plan.case.hours])
        picked = list(plan.scenarios).index(self.view.scenario)
        for choice, plot, drawing in zip(
            self.choices, self.plots, (fan, fan_of_stairs), strict=True
        ):
            if title := choice.currentText():
                nothing = np.zeros(len(plan.case.hours))
                outcomes = np.array([own.get(title, nothing) for own in self._each])
                series = drawing(edges, outcomes, (self.view.scenario, outcomes[picked]))
                plot.show_figure(over_time(plan.case.hours, plan.case.times, title, series))

    def draw(self) -> None:
        if not (plan := self.view.plan):
            return
        operations = plan_in(Tree(plan.case), plan)
        levels, outputs = list(map(levels_of, operations)), list(map(outputs_of, operations))
        self._each = [stored | made for stored, made in zip(levels, outputs, strict=True)]
        for choice, courses in zip(self.choices, (levels, outputs), strict=True):
            refill(choice, dict.fromkeys(title for own in courses for title in own))
        self._halves[0].setVisible(self.choices[0].count() > 0)
        self._draw_fans()


def cost_bars(plan: Result) -> Figure:
    """From the cheapest, each as wide as it is likely."""
    costs = (own.cost for own in plan.scenarios.values())
    each = sorted(zip(costs, probabilities(plan.case), strict=True))
    edges = np.cumsum([0, *(100 * chance for _, chance in each)])
    series = [
        Series("Scenarios", *stairs(edges, [cost for cost, _ in each]), DISTINCT[0]),
        Series("Expected", [0, 100], [plan.cost] * 2, DISTINCT[1], "dashed"),
    ]
    return Figure("Probability, cheapest first (%)", f"Cost ({plan.case.currency})", series)


class CostsPage(PlanPage):
    scenario_picked = Signal(str)
    wanted = Signal(str)

    def __init__(self) -> None:
        super().__init__("Costs by scenario")
        self.table = TableView("Costs by scenario")
        self.plot = Plot("Costs by scenario", is_main=True)
        self.table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.table.clicked.connect(self._pick)
        self.table.activated.connect(self._pick)
        self.worth = label()
        self.worth_button = button(
            "What does the uncertainty cost?",
            lambda: self.wanted.emit("What does the uncertainty cost?"),
            "Solves again with perfect forecasts, and with the plan for the mean forecast.",
        )
        hint = label("Click a scenario to see it in the other tabs.")
        panes = split(self.table, self.plot, across=True)
        scrolled(self, stack(QWidget(), row(self.worth_button), self.worth, panes, hint, grows=2))

    def _pick(self) -> None:
        self.scenario_picked.emit(str(self.table.table.value(self.table.currentIndex().row(), 0)))

    def draw(self) -> None:
        if not (plan := self.view.plan):
            return
        rows = cost_rows(plan)
        self.table.show_rows(rows, {(n, 3): BAD for n, own in enumerate(rows[1:]) if any(own[3:])})
        self.table.selectRow(list(plan.scenarios).index(self.view.scenario))
        self.plot.show_figure(cost_bars(plan))
        remarks = (x for x in plan.notes if "with foresight" in x or "for the mean" in x)
        self.worth.setText("\n".join([*worth_of_knowing(plan), *remarks]))
        self.worth.setVisible(bool(self.worth.text()))
        self.worth_button.setVisible(plan.foresight_cost is None)
