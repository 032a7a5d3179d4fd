"""The Demand tab: hours, demand, reserve and inflows."""

from collections.abc import Mapping, Sequence
from typing import Any

from gui.editors.draft_model import DraftModel
from gui.editors.editor import Editor
from gui.editors.pictures import demand_figure
from gui.state.document import Document
from gui.widgets.controls import button, spin
from gui.widgets.plots.plot import Plot
from systems.model.case import Draft
from systems.model.drafts import interval_count, with_intervals
from systems.model.fields import Column, interval_columns
from systems.model.limits import MAX_INTERVALS
from systems.model.problems import Place
from systems.tables.cells.grid import Grid, Options, Spot
from systems.tables.paste import has_header, with_interval_values, with_pasted_intervals


def interval_names(count: int) -> list[str]:
    return list(map(str, range(1, count + 1)))


class DemandModel(DraftModel):
    grows = True

    def layout(self) -> tuple[list[Column], Sequence[str]]:
        draft = self.source.draft
        return [column.labelled(draft) for column in interval_columns(draft)], interval_names(
            interval_count(draft)
        )

    def place(self, row: int, column: int) -> Place:
        return (*self.columns[column].path, row)

    def rows_that_may_hold(self, place: Place) -> Sequence[int]:
        return [place[-1] if isinstance(place[-1], int) else 0]

    def with_cells(self, values: Mapping[Spot, Any]) -> Draft:
        return with_interval_values(
            self.source.draft, {self.place(*spot): x for spot, x in values.items()}
        )

    def with_headed_block(self, grid: Grid, row: int, options: Options) -> Draft | None:
        draft = self.source.draft
        return (
            with_pasted_intervals(draft, grid, options)
            if has_header("demand", grid, draft)
            else None
        )

    def paste(self, text: str, selection: Sequence[Spot]) -> None:
        """A lone column pasted into an empty table is the demand, not the hours."""
        super().paste(text, [(0, 1)] if not self.row_names and "\t" not in text else selection)


class DemandEditor(Editor):
    help_page = "files.md"

    def __init__(self, document: Document) -> None:
        super().__init__(document, "Demand", DemandModel(document))
        self.plot = Plot("Demand against capacity")
        self.count = spin("Number of intervals to add", 1, 1, MAX_INTERVALS)
        self.add_button = button("Add intervals", self.add)
        controls = [
            self.add_button,
            self.count,
            button("Duplicate", self.duplicate),
            button("Remove", self.remove),
        ]
        self.lay_out(controls, self.plot)

    def draw(self) -> None:
        self.plot.show_figure(demand_figure(self.document.draft))

    def _rearrange(self, name: str, sources: Sequence[int | None]) -> None:
        self.apply(name, lambda draft: with_intervals(draft, sources))

    def add(self) -> None:
        count = self.model.rowCount()
        self._rearrange("Add intervals", [*range(count), *[None] * self.count.value()])
        self.view.go_to(count, 1)

    def duplicate(self) -> None:
        if rows := self.view.selected_rows():
            after = rows[-1] + 1
            self._rearrange(
                "Duplicate intervals", [*range(after), *rows, *range(after, self.model.rowCount())]
            )

    def remove(self) -> None:
        gone = set(self.view.selected_rows())
        self._rearrange(
            "Remove intervals", [k for k in range(self.model.rowCount()) if k not in gone]
        )
