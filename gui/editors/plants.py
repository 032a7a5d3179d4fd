"""The Thermal and Hydro tabs."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtGui import QColor
from PySide6.QtWidgets import QInputDialog, QMenu, QPushButton, QWidget

from gui.editors.draft_model import DraftModel
from gui.editors.editor import Editor
from gui.editors.pictures import hydro_figure, thermal_figure
from gui.editors.river import River
from gui.state.document import Document, Editable
from gui.widgets import prompts
from gui.widgets.controls import action, button, split
from gui.widgets.plots.plot import Plot
from systems.model import drafts
from systems.model.case import Draft
from systems.model.fields import Column, plant_columns
from systems.model.problems import Place
from systems.tables.cells.grid import Grid, Options, Spot
from systems.tables.paste import has_header, with_pasted_plants

_UNUSED = QColor(128, 128, 128, 45)


class PlantModel(DraftModel):
    grows = True

    def __init__(self, source: Editable, group: str) -> None:
        self.group = group
        super().__init__(source)

    def layout(self) -> tuple[list[Column], Sequence[str]]:
        draft = self.source.draft
        columns = plant_columns(self.group, drafts.gases_of(draft))
        return [column.labelled(draft) for column in columns], drafts.plant_names(
            draft, [self.group]
        )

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

    def visible_columns(self) -> list[int]:
        """A column is hidden while no plant's model uses it and it holds nothing."""
        rows = range(len(self.row_names))
        return [
            column
            for column in range(len(self.columns))
            if not rows
            or any(
                self._is_used(row, column) or self.value(row, column) is not None for row in rows
            )
        ]

    def choices(self, row: int, column: int) -> Sequence[str]:
        if self.columns[column].header == "downstream":
            return ["", *(name for n, name in enumerate(self.row_names) if n != row)]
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


class PlantEditor(Editor):
    help_page = "model.md"

    def __init__(self, document: Document, group: str, noun: str) -> None:
        super().__init__(document, group.capitalize(), PlantModel(document, group))
        self.group, self._noun = group, noun
        self.plot = Plot(f"Curve of the selected {noun}")
        self.add_button = button(f"Add {noun}", self.add)
        self.controls: list[QWidget] = [
            self.add_button,
            button("Duplicate", self.duplicate),
            button("Remove", self.remove),
        ]

    def add(self) -> None:
        self.apply(f"Add {self._noun}", lambda draft: drafts.with_new_plants(draft, self.group))
        self.view.go_to(self.model.rowCount() - 1, 0)

    def duplicate(self) -> None:
        if self.model.rowCount():
            at = self.current_row
            self.apply(
                f"Duplicate {self._noun}",
                lambda draft: drafts.with_duplicate_plant(draft, self.group, at),
            )
            self.view.go_to(at + 1, 0)

    def remove(self) -> None:
        if rows := self.view.selected_rows():
            self.apply(
                f"Remove {self._noun}", lambda draft: drafts.without_plants(draft, self.group, rows)
            )


class ThermalEditor(PlantEditor):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "thermal", "unit")
        gases, menu = QPushButton("Gases"), QMenu(self)
        menu.addAction(action(self, "Add…", self.add_gas))
        menu.addAction(action(self, "Rename…", lambda: self._change_gas(is_renamed=True)))
        menu.addAction(action(self, "Remove…", lambda: self._change_gas(is_renamed=False)))
        gases.setMenu(menu)
        self.lay_out([*self.controls, gases], self.plot)

    def draw(self) -> None:
        self.plot.show_figure(thermal_figure(self.document.draft, self.current_row))

    def _new_gas_name(self) -> str | None:
        name = QInputDialog.getText(self, "Gas", "Name of the gas, such as NOx:")[0].strip()
        if name in drafts.gases_of(self.document.draft):
            prompts.show_error(self.window(), f"The case already has a gas named {name}.")
            return None
        return name

    def add_gas(self) -> None:
        if not self.model.rowCount():
            prompts.show_error(self.window(), "Add a thermal unit first.")
        elif name := self._new_gas_name():
            zeros: dict[Place, int] = {
                ("thermal", n, "emissions", name, "const"): 0 for n in range(self.model.rowCount())
            }
            self.apply("Add gas", lambda draft: drafts.with_values(draft, zeros))
            self.go_to(("thermal", 0, "emissions", name))

    def _change_gas(self, *, is_renamed: bool) -> None:
        gases = drafts.gases_of(self.document.draft)
        if not gases:
            prompts.show_error(self.window(), "The case has no gases.")
            return
        gas, is_chosen = QInputDialog.getItem(self, "Gas", "Which gas?", gases, editable=False)
        name = self._new_gas_name() if is_chosen and is_renamed else None
        if is_chosen and (name or not is_renamed):
            self.apply("Change gas", lambda draft: drafts.with_gas_renamed(draft, gas, name))


class HydroEditor(PlantEditor):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "hydro", "plant")
        self.river = River()
        self.lay_out(self.controls, split(self.plot, self.river, across=True, shares=(3, 2)))

    def draw(self) -> None:
        draft, visible = self.document.draft, self.model.visible_columns()
        for column in range(self.model.columnCount()):
            self.view.setColumnHidden(column, column not in visible)
        self.plot.show_figure(hydro_figure(draft, self.current_row))
        self.river.show_plants(drafts.list_at(draft, "hydro"), self.current_row)
