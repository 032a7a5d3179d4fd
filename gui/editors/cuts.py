"""The Cuts tab: what the stores are worth together at the end."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gui.editors.draft_model import DraftModel
from gui.editors.editor import Editor
from gui.state.document import Document
from gui.widgets.controls import button, label
from gui.widgets.looks.theme import DISTINCT, INK, MOST_TOLD_APART
from gui.widgets.plots.figure import Figure, Series
from gui.widgets.plots.plot import Plot
from solver.physics.arrays.cuts import Cuts
from systems.model.case import Case, Draft
from systems.model.case.access import list_at
from systems.model.drafts import with_values
from systems.model.fields import Column, cut_columns
from systems.model.problems import Place
from systems.tables.cells.grid import Grid, Options, Spot
from systems.tables.cells.numbers import is_number
from systems.tables.reader import with_table

_FILLINGS = np.linspace(0, 100, 201)
_HINT = "Paste or import a table: a row for each cut, a column cost, and one for each store."


class CutModel(DraftModel):
    grows = True
    can_be_imported = True

    def layout(self) -> tuple[list[Column], Sequence[str]]:
        count = len(list_at(self.source.draft, "cuts"))
        return cut_columns(self.source.draft), [str(n + 1) for n in range(count)]

    def place(self, row: int, column: int) -> Place:
        return "cuts", row, *self.columns[column].path

    def rows_that_may_hold(self, place: Place) -> Sequence[int]:
        return [step for step in place[1:2] if isinstance(step, int)]

    def with_cells(self, values: Mapping[Spot, Any]) -> Draft:
        cuts = list_at(self.source.draft, "cuts")
        missing = max((row + 1 for row, _ in values), default=0) - len(cuts)
        grown = {**self.source.draft, "cuts": [*cuts, *[{"cost": 0}] * missing]}
        return with_values(grown, {self.place(*spot): value for spot, value in values.items()})

    def with_headed_block(self, grid: Grid, row: int, options: Options) -> Draft | None:
        """Cuts come as a whole from one study, so a table with a header replaces them all."""
        first = grid.rows[grid.filled_rows[0]]
        has_header = len(grid.filled_rows) > 1 and not all(is_number(x) for x in first if x)
        return with_table(self.source.draft, "cuts", grid, options) if has_header else None


def water_value_figure(case: Case | None) -> Figure:
    """Each store's value as it alone is filled, with the others as they start."""
    if not (case and case.cuts):
        return Figure(
            message=_HINT if case else "The cuts are drawn once the case has no problems."
        )
    cuts, stores = Cuts.of(case), [lake.storage for lake in case.lakes]
    stores += [battery.energy for battery in case.batteries]
    initial = np.array([store.initial if store else 0.0 for store in stores])
    worth = np.abs(cuts.values).max(axis=0) * [x.max - x.min if x else 0.0 for x in stores]
    # Batteries are valued by the MWh, which would not share the axis.
    shown = [n for n in np.argsort(-worth).tolist() if worth[n] and n < len(case.lakes)]
    series, now = [], []
    for n, colour in zip(sorted(shown[:MOST_TOLD_APART]), DISTINCT, strict=False):
        store = stores[n]
        assert store
        stored = np.repeat(initial[:, None], len(_FILLINGS), axis=1)
        stored[n] = store.min + _FILLINGS / 100 * (store.max - store.min)
        series.append(Series(case.lakes[n].name, _FILLINGS, cuts.values_at(stored)[n], colour))
        filling = 100 * (store.initial - store.min) / (store.max - store.min)
        now.append((filling, cuts.values_at(initial[:, None])[n, 0]))
    if not series:
        return Figure(message="These cuts give no lake a value.")
    fillings, values = np.transpose(now)
    series.append(Series("now", fillings, values, INK, "points"))
    return Figure("Filling (%)", f"Water value ({case.currency}/{case.water_unit})", series)


class CutEditor(Editor):
    help_page = "rivers.md"

    def __init__(self, document: Document) -> None:
        super().__init__(document, "Cuts", CutModel(document))
        self.plot = Plot("Each lake's water value by its filling")
        self.view.keep_first_column_in_view()
        about = label("The dearest cut counts.", wraps=False)
        self.lay_out([button("Add cut", self.add), button("Remove", self.remove), about], self.plot)

    def draw(self) -> None:
        self.view.fit_columns()
        self.plot.show_figure(water_value_figure(self.document.case))

    def add(self) -> None:
        self.apply(
            "Add cut", lambda draft: {**draft, "cuts": [*list_at(draft, "cuts"), {"cost": 0}]}
        )
        self.view.go_to(self.model.rowCount() - 1, 0)

    def remove(self) -> None:
        gone = set(self.view.selected_rows())
        kept = [cut for n, cut in enumerate(list_at(self.document.draft, "cuts")) if n not in gone]
        self.apply("Remove cut", lambda draft: with_values(draft, {("cuts",): kept or None}))
