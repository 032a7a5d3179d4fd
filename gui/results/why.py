"""The Why tab: the limits that bind, and the picture of equal incremental cost."""

from collections import Counter

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabWidget, QWidget

from gui.results.figures.prices import incremental_cost, merit_order
from gui.results.page import Page
from gui.widgets.controls import label, row, scrolled, spin, split, stack
from gui.widgets.looks.theme import DOUBTFUL, MOST_TOLD_APART
from gui.widgets.plots.figure import Figure
from gui.widgets.plots.plot import Plot
from gui.widgets.tables.view import TableView
from solver import Result
from solver.audit.binding import binding_limits
from solver.audit.explanation import Incremental, incremental_costs, prices_at_plant
from solver.audit.summary import amount, price_caveats
from solver.physics.arrays.system import System

_NET = (
    "Water value is γ, as on Prices. Released water can be used again, so a plant's incremental "
    "cost follows from γ net of the water's value at the plant below."
)


def _price_text(result: Result, k: int) -> str:
    if not result.marginal_cost:
        return "This result has no λ. Solve with Automatic or a λ method."
    price: float | None = result.marginal_cost[k]
    if price is None:
        return "This interval has no λ."
    met = (
        "; each plant meets its bus's price"
        if result.case.lines
        else ", met by each plant off its limits"
    )
    return f"λ = {amount(price)} {result.case.currency}/MWh{met}"


def _limits_text(held: list[tuple[str, list[str]]]) -> str:
    """Each plant with its limits; of many, only how many each limit holds."""
    if len(held) <= MOST_TOLD_APART:
        return "; ".join(f"{owner} {' and '.join(names)}".strip() for owner, names in held)
    counts = Counter(name for _, names in held for name in names)
    return "; ".join(f"{name} × {count}" for name, count in counts.most_common())


class WhyPage(Page):
    picks_out_a_plant = True

    def __init__(self) -> None:
        super().__init__("Why")
        self.interval = spin("Interval", 1, 1, 1)
        self.interval.valueChanged.connect(self._draw_interval)
        self.price, self.plot = label(), Plot("Equal incremental cost", is_main=True)
        self.price.setWordWrap(False)
        self.note = label()
        self.plants, self.limits = TableView("Plants in this interval"), TableView("Binding limits")
        self.limits.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.limits.selectionModel().currentRowChanged.connect(
            lambda now: self.interval.setValue(now.row() + 1)
        )
        self.tables = QTabWidget(documentMode=True)
        self.tables.addTab(self.plants, "Plants in this interval")
        self.tables.addTab(self.limits, "Limits in every interval")
        for table in (self.plants, self.limits):
            table.horizontalHeader().setStretchLastSection(True)
        controls = row("Interval", self.interval, self.price)
        scrolled(
            self, stack(QWidget(), controls, split(self.plot, self.tables), self.note, grows=1)
        )

    def draw(self) -> None:
        operation = self.view.operation if self.view.result else None
        self._binding = binding_limits(operation) if operation else {}
        count = len(operation.system.hours) if operation else 0
        held: list[list[tuple[str, list[str]]]] = [[] for _ in range(count)]
        for (plant, k), names in self._binding.items():
            owner = "" if plant is None or not operation else operation.system.names[plant]
            held[k].append((owner, names))
        times = operation.system.case.times if operation else None
        rows = [
            [times[k] if times else k + 1, _limits_text(found) or "none"]
            for k, found in enumerate(held)
        ]
        self.limits.show_rows([["Interval", "Limits that bind"], *rows] if rows else [])
        self.interval.setMaximum(max(1, count))
        self._draw_interval()

    def _draw_interval(self) -> None:
        result, operation, k = self.view.result, self.view.operation, self.interval.value() - 1
        if not (result and operation):
            self.plot.show_figure(Figure(message=self.view.placeholder))
            self.plants.show_rows([])
            self.price.clear()
            self.note.clear()
            return
        curves, times = incremental_costs(result, operation, k), result.case.times
        price = result.marginal_cost[k] if result.marginal_cost else None
        if len(curves) > MOST_TOLD_APART:
            self.plot.show_figure(merit_order(result, curves, price, self.view.selected))
        else:
            self.plot.show_figure(incremental_cost(result, curves, price))
        said = _price_text(result, k)
        self.price.setText(f"{times[k]} · {said}" if times else said)
        self._list_plants(result, curves, k)

    def _list_plants(self, result: Result, curves: list[Incremental], k: int) -> None:
        case, notes = result.case, price_caveats(result)
        if len(curves) > MOST_TOLD_APART:
            # Those that set λ come first, and those that are off last.
            curves = sorted(
                curves, key=lambda curve: (curve.cost is None, (curve.row, k) in self._binding)
            )
        columns: dict[str, list[object]] = {
            "Plant": [curve.name for curve in curves],
            "Output (MW)": [round(curve.output, 6) for curve in curves],
            f"Incremental cost ({case.currency}/MWh)": [curve.cost for curve in curves],
        }
        if result.bus_prices and case.lines:
            plants = System(case).plants
            at_buses = (prices_at_plant(result, plants[curve.row]) for curve in curves)
            columns["Price at\nits bus"] = [prices[k] if prices else None for prices in at_buses]
        if case.losses:
            columns["Penalty\nfactor"] = [curve.penalty_factor for curve in curves]
        if result.water_value:
            columns["Water\nvalue"] = [curve.water_value for curve in curves]
        if result.water_value and any(plant.downstream for plant in case.lakes):
            columns["Net of\nplant below"] = [curve.net_water_value for curve in curves]
            notes = [_NET, *notes]
        held = [
            ", ".join(filter(None, [curve.state, *self._binding.get((curve.row, k), ())]))
            for curve in curves
        ]
        columns["Held by"] = list(held)
        shades = {(n, len(columns) - 1): DOUBTFUL for n, limit in enumerate(held) if limit}
        self.plants.show_rows([list(columns), *zip(*columns.values(), strict=True)], shades)
        self.note.setText(" ".join(notes))
