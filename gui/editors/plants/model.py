"""One kind of plant as a table: a row for each plant, and its fields in groups."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtGui import QColor

from gui.editors.draft_model import DraftModel
from gui.editors.plants.fields_shown import FieldsShown
from gui.state.document import Editable
from systems.model import drafts
from systems.model.case import Draft
from systems.model.fields import Column, plant_columns, topics_of
from systems.model.problems import Place
from systems.tables.cells.grid import Grid, Options, Spot
from systems.tables.paste import has_header, with_pasted_plants

_UNUSED = QColor(128, 128, 128, 45)


class PlantModel(DraftModel):
    grows = True
    can_be_imported = True

    def __init__(self, source: Editable, group: str) -> None:
        self.group, self.shown = group, FieldsShown(group)
        super().__init__(source)

    def layout(self) -> tuple[list[Column], Sequence[str]]:
        draft = self.source.draft
        order = ["", *topics_of(self.group)]
        columns = plant_columns(self.group, drafts.gases_of(draft))
        columns.sort(key=lambda column: order.index(column.topic))
        self._names = drafts.plant_names(draft, [self.group])
        numbers = [str(n + 1) for n in range(len(self._names))]
        return [column.shown(draft) for column in columns], numbers

    def place(self, row: int, column: int) -> Place:
        return (self.group, row, *self.columns[column].path)

    def rows_that_may_hold(self, place: Place) -> Sequence[int]:
        return [step for step in place[1:2] if isinstance(step, int)]

    def _is_used(self, row: int, column: int) -> bool:
        models = self.columns[column].models
        return (
            not models or drafts.value_at(self.source.draft, (self.group, row, "model")) in models
        )

    def shade(self, row: int, column: int) -> Any:
        return None if self._is_used(row, column) else _UNUSED

    def _applies(self, row: int, column: int) -> bool:
        return self._is_used(row, column) or self.value(row, column) is not None

    def visible_columns(self) -> list[int]:
        """A column is also hidden while no plant's model uses it and it holds nothing."""
        rows = range(len(self.row_names))
        self.shown.follow(self.source.draft, self.columns, self.source.marks)
        return [
            n
            for n, column in enumerate(self.columns)
            if self.shown.has_column(column)
            and (not rows or any(self._applies(row, n) for row in rows))
        ]

    def form_columns(self, row: int) -> list[int]:
        """All but the name, of the groups that are shown."""
        if row >= len(self.row_names):
            return []
        return [
            n
            for n, column in enumerate(self.columns)
            if n and self.shown.has_group(column.topic) and self._applies(row, n)
        ]

    def choices(self, row: int, column: int) -> Sequence[str]:
        if self.columns[column].header == "downstream":
            return ["", *(name for n, name in enumerate(self._names) if n != row)]
        return super().choices(row, column)

    def with_cells(self, values: Mapping[Spot, Any]) -> Draft:
        before = self.source.draft
        missing = max((row + 1 for row, _ in values), default=0) - len(self.row_names)
        grown = drafts.with_new_plants(before, self.group, max(0, missing))
        named = {
            self.place(*spot): x
            for spot, x in values.items()
            if self.columns[spot[1]].header == "name"
        }
        # Links follow the new names first, so that a link pasted with them stands as given.
        renamed = drafts.with_names_followed(before, drafts.with_values(grown, named), self.group)
        return drafts.with_values(renamed, {self.place(*spot): x for spot, x in values.items()})

    def with_headed_block(self, grid: Grid, row: int, options: Options) -> Draft | None:
        draft = self.source.draft
        return (
            with_pasted_plants(draft, self.group, grid, row, options)
            if has_header(self.group, grid, draft)
            else None
        )
