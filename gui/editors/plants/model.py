"""One kind of plant as a table: a row for each plant, and its fields in groups."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtGui import QColor

from gui.editors.draft_model import DraftModel
from gui.editors.plants.fields_shown import FieldsShown
from gui.state.document import Editable
from systems.model import drafts
from systems.model.case import Draft
from systems.model.case.access import dict_at, records_of, value_at
from systems.model.entry.record_units import column_for, fuel_of, in_fuel
from systems.model.entry.water_worth import energy_in_water
from systems.model.fields import Column, label_of, plant_columns, topics_of
from systems.model.links import with_names_followed
from systems.model.problems import Place
from systems.model.rules.sentences import limit_column
from systems.tables.cells.grid import Grid, Options, Spot
from systems.tables.parts.rule_units import UNIT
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

    def value(self, row: int, column: int) -> object:
        value = super().value(row, column)
        return str(value).replace("_", " ") if value in self.columns[column].choices else value

    def _is_used(self, row: int, column: int) -> bool:
        models = self.columns[column].models
        return not models or value_at(self.source.draft, (self.group, row, "model")) in models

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
        choices = super().choices(row, column)
        if self.columns[column].header == "model":
            return [choice.replace("_", " ") for choice in choices]
        if self.columns[column].header == "downstream":
            return [name for name in choices if [name] != self._names[row : row + 1]]
        return choices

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
        renamed = with_names_followed(before, drafts.with_values(grown, named), self.group)
        return drafts.with_values(renamed, {self.place(*spot): x for spot, x in values.items()})

    def with_headed_block(self, grid: Grid, row: int, options: Options) -> Draft | None:
        draft = self.source.draft
        return (
            with_pasted_plants(draft, self.group, grid, row, options)
            if has_header(self.group, grid, draft)
            else None
        )


class ThermalModel(PlantModel):
    """The curve of a unit that has a fuel price is in fuel, not in money."""

    def column_at(self, row: int, column: int) -> Column:
        return column_for(self.columns[column], self.source.draft, ("thermal", row))

    def title(self, column: int) -> str:
        draft = self.source.draft
        money = label_of(draft, "currency")
        fuels = {fuel_of(x) for _, x in records_of(draft, "thermal")}
        if not (named := [fuel for fuel in fuels if fuel]):
            return super().title(column)
        fuel = named[0] if len(named) == 1 else "fuel"
        return in_fuel(
            self.columns[column], money, f"{money} or {fuel}" if None in fuels else fuel
        ).heading


class ReservoirModel(PlantModel):
    """The value of its water may be typed for a MWh. The case keeps that of a volume."""

    _PER_MWH = Column(
        ("storage", "value"),
        "storage value per MWh",
        "value of a MWh stored",
        "{currency}/MWh",
        "Sets the value of storage, by what the water makes here and in the stations below, at "
        "their best efficiency and their first gross head.",
        topic="storage",
        is_derived=True,
    )

    def layout(self) -> tuple[list[Column], Sequence[str]]:
        columns, names = super().layout()
        self._per_mwh = 1 + [column.path for column in columns].index(self._PER_MWH.path)
        columns.insert(self._per_mwh, self._PER_MWH.shown(self.source.draft))
        return columns, names

    def _energy(self, row: int) -> float | None:
        return energy_in_water(self.source.draft, row)

    def is_blank(self, row: int, column: int) -> bool:
        return column == self._per_mwh and not self._energy(row)

    def column_at(self, row: int, column: int) -> Column:
        field = self.columns[column]
        energy = self._energy(row) if column == self._per_mwh else None
        return replace(field, scale=1 / energy) if energy else field

    def value(self, row: int, column: int) -> object:
        return None if self.is_blank(row, column) else super().value(row, column)

    def with_cells(self, values: Mapping[Spot, Any]) -> Draft:
        """Where a block has the value both ways, that of a volume stands."""
        return super().with_cells(
            {
                (row, n): x
                for (row, n), x in values.items()
                if n != self._per_mwh or not (self.is_blank(row, n) or (row, n - 1) in values)
            }
        )


class RuleModel(PlantModel):
    """Each rule's figures are in its own unit, which a column shows."""

    def layout(self) -> tuple[list[Column], Sequence[str]]:
        columns, names = super().layout()
        self._unit = 1 + [column.header for column in columns].index("max")
        columns.insert(self._unit, UNIT)
        return columns, names

    def _rule(self, row: int) -> Draft:
        return dict_at(self.source.draft, "rules", row)

    def is_blank(self, row: int, column: int) -> bool:
        return column == self._unit

    def column_at(self, row: int, column: int) -> Column:
        return column_for(self.columns[column], self.source.draft, ("rules", row))

    def value(self, row: int, column: int) -> object:
        if column == self._unit:
            return limit_column(self._rule(row), self.source.draft).unit
        return super().value(row, column)

    def form_columns(self, row: int) -> list[int]:
        kind = self._rule(row).get("kind", "each")
        idle = {"each": ("every", "elapsed", "before"), "change": ("every", "elapsed")}
        return [
            n
            for n in super().form_columns(row)
            if n != self._unit
            and (self.columns[n].header not in idle.get(str(kind), ()) or self.value(row, n))
        ]

    def with_block(self, grid: Grid, selection: Sequence[Spot], options: Options) -> Draft:
        top, left = selection[0]
        width = max(grid.filled(row)[-1] for row in grid.filled_rows) + 1
        if left <= 2 < left + width - 1:
            # The figures' units follow from the terms beside them, as in a table with a header.
            header = [column.header for column in self.columns[left : left + width]]
            headed = replace(grid, rows=[[*header], *grid.rows])
            return with_pasted_plants(self.source.draft, self.group, headed, top, options)
        return super().with_block(grid, selection, options)

    def with_cells(self, values: Mapping[Spot, Any]) -> Draft:
        return super().with_cells({spot: x for spot, x in values.items() if spot[1] != self._unit})
