"""The Losses tab: the B matrix over every plant, shaded by size."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QCheckBox

from gui.editors.draft_model import DraftModel
from gui.editors.editor import Editor
from gui.state.document import Document
from gui.widgets.controls import button, decimal_sign, label, row, stack
from gui.widgets.overrides import qt_override
from gui.widgets.tables.models import DISPLAY, Index
from systems.model.case import Draft, Losses
from systems.model.case.access import as_number, list_at
from systems.model.checks.plausibility import with_losses_from_per_unit
from systems.model.drafts import plant_names, with_loss_units, with_values
from systems.model.fields import Column, column_of
from systems.model.problems import Place
from systems.tables.cells.grid import Grid, Options, Spot
from systems.tables.cells.numbers import is_number
from systems.tables.parts.losses import read_losses

_MILLION, _DIGITS = 1e6, 6


def _places_for(entries: np.ndarray) -> int:
    """The fewest decimals that show them all, up to six digits of the largest."""
    if not len(entries):
        return 0
    most = max(0, _DIGITS - 1 - int(np.floor(np.log10(np.abs(entries).max()))))
    exact = (n for n in range(most) if np.allclose(entries.round(n), entries, rtol=1e-9, atol=0))
    return next(exact, most)


class LossModel(DraftModel):
    """A plant that the draft's matrix leaves out shows zeros, and joins it at the first edit."""

    is_mirrored = True
    scale = 1.0
    """What B is multiplied by on the screen."""

    def layout(self) -> tuple[list[Column], Sequence[str]]:
        draft = self.source.draft
        self._units = {str(unit): n for n, unit in enumerate(list_at(draft, "losses", "units"))}
        names = list(dict.fromkeys([*filter(None, plant_names(draft)), *self._units]))
        sizes = (
            as_number(x)
            for line in list_at(draft, "losses", "b")
            if isinstance(line, list)
            for x in line
        )
        entries = np.array([*filter(None, sizes)])
        self._largest = float(np.abs(entries).max(initial=0.0))
        self._places = _places_for(entries * self.scale)
        entry = column_of(Losses, "b")
        if self.scale != 1:
            entry = replace(entry, scale=self.scale, unit=f"10⁻⁶ × {entry.unit}")
        return [
            *(replace(entry, header=name) for name in names),
            column_of(Losses, "b0"),
            column_of(Losses, "b00"),
        ], names

    def title(self, column: int) -> str:
        return self.columns[column].title

    def _place_in(self, units: Mapping[str, int], row: int, column: int) -> Place | None:
        size = len(self.row_names)
        if column == size + 1:
            return None if row else ("losses", "b00")
        i = units.get(self.row_names[row])
        j = 0 if column == size else units.get(self.row_names[column])
        if i is None or j is None:
            return None
        return ("losses", "b0", i) if column == size else ("losses", "b", i, j)

    def place(self, row: int, column: int) -> Place | None:
        return self._place_in(self._units, row, column)

    def rows_that_may_hold(self, place: Place) -> Sequence[int]:
        if len(place) <= 2:
            return range(len(self.row_names))
        return [n for n, name in enumerate(self.row_names) if self._units.get(name) == place[2]]

    def is_blank(self, row: int, column: int) -> bool:
        return row > 0 and column > len(self.row_names)

    def value(self, row: int, column: int) -> object:
        return None if self.is_blank(row, column) else super().value(row, column) or 0

    @qt_override
    def data(self, index: Index, role: int = DISPLAY) -> Any:
        is_in_b = role == DISPLAY and index.column() < len(self.row_names)
        if is_in_b and isinstance(value := self.value(index.row(), index.column()), int | float):
            return f"{value:.{self._places}f}".replace(".", decimal_sign())
        return super().data(index, role)

    def mark(self, row: int, column: int) -> str | None:
        at = self._units.get(self.row_names[row], -1)
        return self.source.marks.get(("losses", "units", at)) or super().mark(row, column)

    def shade(self, row: int, column: int) -> Any:
        value = as_number(self.value(row, column)) if column < len(self.row_names) else None
        if not value:
            return None
        colour = QColor("#e0731f" if value > 0 else "#2f7fc1")
        colour.setAlphaF(0.08 + 0.5 * min(abs(value) / self.scale / self._largest, 1))
        return colour

    def with_cells(self, values: Mapping[Spot, Any]) -> Draft:
        size, draft = len(self.row_names), self.source.draft
        names = list(dict.fromkeys([*self._units, *self.row_names]))
        draft = with_loss_units(draft, names, names)
        if any(column == size for _, column in values) and not list_at(draft, "losses", "b0"):
            draft = with_values(draft, {("losses", "b0"): [0] * size})
        cells = {spot: 0 if x is None else x for spot, x in values.items()}
        if self.is_mirrored:
            # An empty cell of a pasted triangle takes its mirror image; a given one stands.
            cells |= {
                (c, r): x
                for (r, c), x in cells.items()
                if c < size
                and values.get((c, r)) is None
                and (values[r, c] is not None or (c, r) not in values)
            }
        units = {name: n for n, name in enumerate(names)}
        places = ((self._place_in(units, *spot), x) for spot, x in cells.items())
        return with_values(draft, {place: x for place, x in places if place})

    def with_headed_block(self, grid: Grid, row: int, options: Options) -> Draft | None:
        first = grid.rows[grid.filled_rows[0]]
        has_names = len(grid.filled_rows) > 1 and any(
            isinstance(cell, str) and not is_number(cell) for cell in first
        )
        if not has_names:
            return None
        draft = read_losses(grid, self.source.draft, options)
        if self.scale == 1 or list_at(draft, "losses", "b") == list_at(
            self.source.draft, "losses", "b"
        ):
            return draft
        scaled = {
            ("losses", "b", i, j): float(f"{x / self.scale:.15g}")
            for i, line in enumerate(list_at(draft, "losses", "b"))
            for j, x in enumerate(line)
            if isinstance(x, float)
        }
        return with_values(draft, dict[Place, Any](scaled.items()))


class LossEditor(Editor):
    help_page = "model.md"
    network_wanted = Signal()

    def __init__(self, document: Document) -> None:
        model = LossModel(document)
        super().__init__(document, "Losses", model)
        self.mirror = QCheckBox("Mirror edits")
        self.mirror.setChecked(True)
        self.mirror.toggled.connect(lambda is_on: setattr(model, "is_mirrored", is_on))
        self.millionths = QCheckBox("× 10⁻⁶")
        self.millionths.setToolTip(
            "B is shown, typed and pasted in millionths, as papers print it."
        )
        self.millionths.toggled.connect(self._rescale)
        self._losses = model
        document.opened.connect(lambda: self.millionths.setChecked(False))
        self.convert_button = button(
            "From per unit",
            lambda: self.apply("Convert B", with_losses_from_per_unit),
            "Converts from a 100 MVA base: divides B by 100, and multiplies b00 by 100.",
        )
        remove = button(
            "Clear plant", self.remove, "Takes the selected rows' plants out of the matrix."
        )
        network = button(
            "From a network…",
            self.network_wanted.emit,
            "Makes the B matrix from a MATPOWER file, by an AC power flow.",
        )
        legend = label(
            "loss = pᵀ·B·p + b0·p + b00. Orange is positive and blue negative; deeper is larger."
        )
        controls = row(self.mirror, self.millionths, network, self.convert_button, remove)
        stack(self, controls, self.view, legend, grows=1)

    def _rescale(self, is_in_millionths: bool) -> None:
        self.commit_typing()
        self._losses.scale = _MILLION if is_in_millionths else 1.0
        self.model.refresh()

    def remove(self) -> None:
        self.commit_typing()
        gone = {self.model.row_names[n] for n in self.view.selected_rows()}
        kept = [
            str(unit)
            for unit in list_at(self.document.draft, "losses", "units")
            if str(unit) not in gone
        ]
        cleared = with_loss_units(self.document.draft, kept, kept)
        # With the last plant goes the constant term, which would be easy to overlook.
        self.apply(
            "Clear plant's losses",
            lambda _draft: cleared if kept else with_values(cleared, {("losses",): None}),
        )
