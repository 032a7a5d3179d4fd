"""The B matrix's numbers, whole or as one triangle, in and out."""

import re
from typing import Any

from systems.model.case import Draft, Losses
from systems.model.case.access import dict_at, list_at
from systems.model.drafts import with_values
from systems.model.fields import Column, column_of
from systems.model.problems import InputError
from systems.tables.cells.cell_reader import CellReader
from systems.tables.cells.grid import Grid, Options, Spot
from systems.tables.cells.headers import split_unit
from systems.tables.cells.numbers import BadCell
from systems.tables.cells.units import POWER_UNIT, unit_factor
from systems.tables.parts.loss_layout import Layout, laid_out

_B, _B0, _B00 = (column_of(Losses, name) for name in ("b", "b0", "b00"))
_RAISED = str.maketrans("⁻¹²³⁴⁵⁶⁷", "-1234567")


def _matrix_spots(grid: Grid, layout: Layout) -> list[list[Spot]]:
    """The cell of each entry. Where one triangle is empty, that is the mirror image's."""
    names, size = list(layout.across), len(layout.across)
    spots = [[(layout.down[a], layout.across[b]) for b in names] for a in names]
    filled = [[grid.cell(*spot) is not None for spot in row] for row in spots]
    if size > 1 and filled == [[j < size - i for j in range(size)] for i in range(size)]:
        return [[spots[min(i, j)][abs(i - j)] for j in range(size)] for i in range(size)]
    if all(filled[i][j] != filled[j][i] for i in range(size) for j in range(i)):
        return [
            [spots[i][j] if filled[i][j] else spots[j][i] for j in range(size)] for i in range(size)
        ]
    return spots


def _unit_above(grid: Grid, layout: Layout, options: Options) -> float:
    for row in range(layout.first_row):
        for at in grid.filled(row):
            unit = split_unit(grid.text(row, at))[1]
            if "/" in unit and POWER_UNIT.search(unit):
                return _factor(grid, (row, at), _B)
            if re.search(r"10\W*\d|\de-\d", grid.text(row, at).translate(_RAISED), re.IGNORECASE):
                options.notify(f"{grid.where(row, at)}: a multiplier in a title is not applied")
    return 1.0


def _factor(grid: Grid, spot: Spot, column: Column) -> float:
    try:
        return unit_factor(split_unit(grid.text(*spot))[1], column.unit)
    except BadCell as error:
        raise InputError(f"{grid.where(*spot)}: {column.header} {error}") from None


def read_losses(grid: Grid, draft: Draft, options: Options) -> Draft:
    grid, layout = laid_out(grid, draft, options)
    reader = CellReader(grid, options, (cell for row in grid.rows for cell in row))
    spots, factor = _matrix_spots(grid, layout), _unit_above(grid, layout, options)
    losses: dict[str, Any] = {
        "units": list(layout.across),
        "b": [[reader.value(*spot, _B, factor) for spot in row] for row in spots],
    }
    if any(grid.cell(*spot) is not None for spot in layout.b0.values()):
        losses["b0"] = [reader.value(*layout.b0[name], _B0) for name in layout.across]
    b00_factor = _factor(grid, layout.b00_label, _B00) if layout.b00 and layout.b00_label else 1.0
    constants = [reader.value(*spot, _B00, b00_factor) for spot in layout.b00]
    if len(set(constants)) > 1:
        reader.complain(*layout.b00[1], "b00 is one number, but several are given")
    if constants:
        losses["b00"] = constants[0]
    used = {spot for row in spots for spot in row} | {*layout.b0.values(), *layout.b00}
    for row in {row for row, _ in used}:
        for at in grid.filled(row)[1:]:
            if (row, at) not in used:
                reader.complain(row, at, "this cell lies outside the matrix")
    reader.finish()
    for term in ("b0", "b00"):
        if term not in losses and dict_at(draft, "losses").get(term):
            options.notify(f"{grid.title}: it has no {term}, so that is now 0")
    return with_values(draft, {("losses",): losses})


def loss_rows(draft: Draft) -> list[list[object]]:
    losses = dict_at(draft, "losses")
    units = list_at(losses, "units")
    if not units and "b00" not in losses:
        return []
    rows = [["B (1/MW)", *units]]
    rows += [[name, *row] for name, row in zip(units, losses["b"], strict=True)]
    rows += [["b0 (linear)", *losses["b0"]]] if losses.get("b0") else []
    return rows + ([[_B00.title, losses["b00"]]] if "b00" in losses else [])
