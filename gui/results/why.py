"""The Why tab: the limits that bind, and the picture of equal incremental cost."""

from gui.figure import Figure
from gui.plot import Plot
from gui.results.figures import incremental_cost
from gui.results.view import Page
from gui.table_view import TableView
from gui.theme import DOUBTFUL
from gui.widgets import label, row, spin, split, stack
from solver.explanation import binding_limits, incremental_costs
from solver.summary import amount


class WhyPage(Page):
    def __init__(self) -> None:
        super().__init__("Why")
        self.interval = spin("Interval", 1, 1, 1)
        self.interval.valueChanged.connect(self._draw_interval)
        self.price, self.plot = label(), Plot("Equal incremental cost")
        self.price.setWordWrap(False)
        self.plants, self.limits = TableView("Plants in this interval"), TableView("Binding limits")
        self.limits.selectionModel().currentRowChanged.connect(
            lambda now: self.interval.setValue(now.row() + 1)
        )
        tables = split(self.plants, self.limits, across=True, shares=(3, 2))
        stack(
            self,
            row("Interval", self.interval, self.price),
            split(self.plot, tables, shares=(3, 2)),
        )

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
            return
        curves, money = incremental_costs(result, operation, k), result.case.currency
        self.plot.show_figure(incremental_cost(result, curves, k))
        self.price.setText(
            f"λ = {amount(result.marginal_cost[k])} {money}/MWh, met by each plant off its limits"
            if result.marginal_cost
            else "This result has no λ. Solve with auto or a λ method."
        )
        header = [
            "Plant",
            "Output (MW)",
            f"Incr. cost ({money}/MWh)",
            "Penalty\nfactor",
            "Water\nvalue",
            "Held by",
        ]
        held = [", ".join(self._binding.get((n, k), ())) for n in range(len(curves))]
        rows = [
            [own.name, own.output, own.cost, own.penalty_factor, own.water_value, limit]
            for own, limit in zip(curves, held, strict=True)
        ]
        self.plants.show_rows(
            [header, *rows], {(n, 5): DOUBTFUL for n, limit in enumerate(held) if limit}
        )
