"""The Why tab: the limits that bind, and the picture of equal incremental cost."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from gui.results.figures import incremental_cost
from gui.results.page import Page
from gui.widgets.controls import label, row, scrolled, spin, split, stack
from gui.widgets.plots.figure import Figure
from gui.widgets.plots.plot import Plot
from gui.widgets.tables.view import TableView
from gui.widgets.theme import DOUBTFUL
from solver import Result
from solver.audit.explanation import binding_limits, incremental_costs
from solver.audit.summary import amount, price_caveats

_NET = (
    "Water value is γ, as on Prices. Released water can be used again, so a plant's incremental "
    "cost follows from γ net of the water's value at the plant below."
)


def _price_text(result: Result, k: int) -> str:
    if not result.marginal_cost:
        return "This result has no λ. Solve with auto or a λ method."
    price: float | None = result.marginal_cost[k]
    if price is None:
        return "This interval has no λ."
    return f"λ = {amount(price)} {result.case.currency}/MWh, met by each plant off its limits"


class WhyPage(Page):
    def __init__(self) -> None:
        super().__init__("Why")
        self.interval = spin("Interval", 1, 1, 1)
        self.interval.valueChanged.connect(self._draw_interval)
        self.price, self.plot = label(), Plot("Equal incremental cost")
        self.price.setWordWrap(False)
        self.note = label()
        self.plants, self.limits = TableView("Plants in this interval"), TableView("Binding limits")
        self.limits.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.limits.selectionModel().currentRowChanged.connect(
            lambda now: self.interval.setValue(now.row() + 1)
        )
        tables = split(self.plants, self.limits, across=True, shares=(5, 2))
        controls = row("Interval", self.interval, self.price)
        findings = split(self.plot, tables, shares=(3, 2))
        scrolled(self, stack(QWidget(), controls, findings, self.note, grows=1))

    def draw(self) -> None:
        operation = self.view.operation if self.view.result else None
        self._binding = binding_limits(operation) if operation else {}
        count = len(operation.system.hours) if operation else 0
        texts: list[list[str]] = [[] for _ in range(count)]
        for (plant, k), names in self._binding.items():
            owner = "" if plant is None or not operation else f"{operation.system.names[plant]} "
            texts[k].append(owner + " and ".join(names))
        rows = [[k + 1, "; ".join(found) or "none"] for k, found in enumerate(texts)]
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
        curves, money = incremental_costs(result, operation, k), result.case.currency
        self.plot.show_figure(incremental_cost(result, curves, k))
        self.price.setText(_price_text(result, k))
        has_cascade = any(plant.downstream for plant in result.case.hydro)
        columns: dict[str, list[object]] = {
            "Plant": [own.name for own in curves],
            "Output (MW)": [own.output for own in curves],
            f"Incr. cost ({money}/MWh)": [own.cost for own in curves],
            "Penalty\nfactor": [own.penalty_factor for own in curves],
            "Water\nvalue": [own.water_value for own in curves],
        }
        notes = price_caveats(result)
        if has_cascade and result.water_value:
            columns["Net of\nplant below"] = [own.net_water_value for own in curves]
            notes = [_NET, *notes]
        held = [", ".join(self._binding.get((n, k), ())) for n in range(len(curves))]
        columns["Held by"] = list(held)
        shades = {(n, len(columns) - 1): DOUBTFUL for n, limit in enumerate(held) if limit}
        self.plants.show_rows([list(columns), *zip(*columns.values(), strict=True)], shades)
        self.note.setText(" ".join(notes))
