"""A field that is a list of pairs, such as points or zones, as a small table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QHeaderView

from gui.editors.draft_model import DraftModel
from gui.state.document import Editable
from gui.widgets.tables.view import TableView
from systems.model.case import Draft
from systems.model.drafts import list_at, value_at, with_values
from systems.model.fields import Column
from systems.model.problems import Place
from systems.tables.cells.grid import Grid, Options, Spot
from systems.tables.cells.numbers import is_number

_MOST_ROWS_IN_VIEW = 8
_FIRSTS = {"MW": "output", "h": "time off"}
_SECONDS = {"cost points": "cost", "discharge points": "discharge", "cold start costs": "cost"}


def halves_of(field: Column) -> list[Column]:
    number = replace(field, kind="number", first_unit="", default=None)
    if field.kind == "zones":
        return [replace(number, label=edge) for edge in ("from", "to")]
    first = replace(number, label=_FIRSTS[field.first_unit], unit=field.first_unit, scale=1.0)
    return [first, replace(number, label=_SECONDS.get(field.label, field.label))]


class PairsModel(DraftModel):
    """It ends in an empty row, to type the next pair into."""

    grows = True

    def __init__(self, source: Editable, halves: list[Column], at: Place) -> None:
        self._halves, self._at = halves, at
        super().__init__(source)

    def show_place(self, at: Place, halves: list[Column] | None = None) -> None:
        self._at, self._halves = at, halves or self._halves
        self.refresh()

    def layout(self) -> tuple[list[Column], Sequence[str]]:
        return self._halves, [""] * (len(list_at(self.source.draft, *self._at)) + 1)

    def place(self, row: int, column: int) -> Place:
        return (*self._at, row, column)

    def with_cells(self, values: Mapping[Spot, Any]) -> Draft:
        draft = self.source.draft
        count = max([len(self.row_names), *(row + 1 for row, _ in values)])
        pairs = [
            [values.get((row, n), value_at(draft, self.place(row, n))) for n in (0, 1)]
            for row in range(count)
        ]
        kept = [pair for pair in pairs if pair != [None, None]]
        return with_values(draft, {self._at: kept or None})

    def with_headed_block(self, grid: Grid, row: int, options: Options) -> Draft | None:
        """A header says nothing that the two columns do not, and is passed over."""
        first, *rest = grid.filled_rows
        if not rest or any(map(is_number, grid.rows[first])):
            return None
        options.notify("Clipboard: its first row was taken for a header. Check the units.")
        return self.with_block(replace(grid, rows=grid.rows[rest[0] :]), [(row, 0)], options)


class PairsTable(TableView):
    def __init__(self, name: str, model: PairsModel) -> None:
        super().__init__(name, model)
        self.pairs = model
        self.verticalHeader().hide()
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)

    def fit_height(self) -> None:
        rows = min(self.pairs.rowCount(), _MOST_ROWS_IN_VIEW)
        body = rows * self.verticalHeader().defaultSectionSize()
        self.setFixedHeight(self.horizontalHeader().sizeHint().height() + body + 4)
