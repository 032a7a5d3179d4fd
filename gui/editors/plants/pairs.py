"""A field that is a list of pairs, such as points or zones, as a small table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QHeaderView

from gui.editors.draft_model import DraftModel
from gui.state.document import Editable
from gui.widgets.tables.view import TableView
from systems.model.case import Draft
from systems.model.case.access import as_number, list_at, number_at, value_at
from systems.model.drafts import with_values
from systems.model.entry.efficiency import as_shares
from systems.model.fields import Column
from systems.model.problems import Place
from systems.tables.cells.grid import Grid, Options, Spot
from systems.tables.cells.numbers import is_number
from systems.tables.parts.curves import with_pasted_curve

_MOST_ROWS_IN_VIEW = 9
_LABELS = {
    "cost_points": ("output", "cost"),
    "discharge_points": ("output", "discharge"),
    "cold_starts": ("time off", "cost"),
    "value_steps": ("above", "value"),
    "levels": ("storage", "level"),
    "tailwater": ("release", "level"),
    "overflow": ("level", "flow"),
    "gate_capacity": ("level", "flow"),
    "efficiency_points": ("discharge", "efficiency", "net head"),
}


def halves_of(field: Column) -> list[Column]:
    """The columns of its table. A hill chart has a third."""
    scaled = replace(field, kind="number", first_unit="", second_unit="", default=None)
    plain = replace(scaled, scale=1.0)
    if field.kind == "zones":
        return [replace(scaled, label=edge) for edge in ("from", "to")]
    halves = [replace(plain, unit=field.first_unit), scaled]
    if field.second_unit:
        second = "" if field.second_unit == "share" else field.second_unit
        halves = [scaled, replace(plain, unit=second), replace(plain, unit="m")]
    labels = ("output", "fuel") if field.is_fuel else _LABELS[str(field.path[-1])]
    return [replace(half, label=label) for half, label in zip(halves, labels, strict=False)]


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
            [
                values.get((row, n), value_at(draft, self.place(row, n)))
                for n in range(len(self._halves))
            ]
            for row in range(count)
        ]
        filled = (pair for pair in pairs if any(x is not None for x in pair))
        kept = [pair[:2] if pair[2:] == [None] else pair for pair in filled]
        return with_values(draft, {self._at: kept or None})

    def with_headed_block(self, grid: Grid, row: int, options: Options) -> Draft | None:
        """A header says nothing that the two columns do not, and is passed over."""
        first, *rest = grid.filled_rows
        if not rest or any(map(is_number, grid.rows[first])):
            return None
        options.notify("Clipboard: its first row was taken for a header. Check the units.")
        return self.with_block(replace(grid, rows=grid.rows[rest[0] :]), [(row, 0)], options)


class CurveModel(PairsModel):
    """Levels, a spillway, tailwater or efficiency. One tailwater level stands alone in row 1."""

    def _lone_level(self) -> float | None:
        return number_at(self.source.draft, *self._at)

    def layout(self) -> tuple[list[Column], Sequence[str]]:
        halves, rows = super().layout()
        return halves, [*rows, *[""] * (self._lone_level() is not None)]

    def place(self, row: int, column: int) -> Place:
        is_lone = (row, column) == (0, 1) and self._lone_level() is not None
        return self._at if is_lone else super().place(row, column)

    def with_cells(self, values: Mapping[Spot, Any]) -> Draft:
        if self._halves[1].label == "efficiency":
            values = {
                spot: as_shares([[0, x]])[0][1] if spot[1] == 1 and as_number(x) else x
                for spot, x in values.items()
            }
        draft = super().with_cells(values)
        points = list_at(draft, *self._at)
        is_lone = self._halves[0].takes_a_number and len(points) == 1 and points[0][0] is None
        return with_values(draft, {self._at: points[0][1]}) if is_lone else draft

    def with_headed_block(self, grid: Grid, row: int, options: Options) -> Draft | None:
        """A whole table replaces the one that is there."""
        if row or len(grid.filled_rows) < 2 or len(grid.filled(grid.filled_rows[-1])) < 2:
            return None
        return with_pasted_curve(self.source.draft, self._at, self._halves, grid, options)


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
