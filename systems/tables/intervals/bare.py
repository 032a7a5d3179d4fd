"""One row or one column of numbers, with no header."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

from systems.files.decoding import UnitlessFlow
from systems.model.fields import Column
from systems.model.problems import InputError, quoted
from systems.model.water_units import converted
from systems.tables.cells.cell_reader import CellReader
from systems.tables.cells.extent import ends_a_column
from systems.tables.cells.grid import Grid, Options
from systems.tables.cells.headers import split_unit, unit_within
from systems.tables.cells.nearby_units import is_a_flow, units_in
from systems.tables.cells.numbers import BadCell, is_number
from systems.tables.cells.units import POWER_UNIT, column_factor
from systems.tables.intervals.rows import SURE_OF_A_TOTAL_AFTER
from systems.tables.times.stamps import read_stamp

_SAMPLE = 100


def first_section(grid: Grid, options: Options) -> Grid:
    """A column of numbers ends at a closing line, or at a title that stands apart."""
    count = 0
    for above, row in pairwise([-1, *grid.filled_rows]):
        filled = grid.filled(row)
        if len(filled) == 1 and is_number(grid.cell(row, filled[0])):
            count = count + 1 if row == above + 1 else 1
        elif count > 2 and ends_a_column(grid, row, is_apart=row > above + 1):
            notice = f"{grid.where(row)}: this and what follows it were taken for another section"
            options.notify(f"{notice}, and left out")
            return replace(grid, rows=grid.rows[:row])
        elif count or row > _SAMPLE:
            break
    return grid


def bare_numbers(grid: Grid, column: Column, options: Options) -> list[Any] | None:
    """Values given as one row or one column, with at most a label; None if it is not."""
    if sum(len(grid.filled(row)) > 1 for row in grid.filled_rows[:_SAMPLE]) > 2:
        return None
    rows = [row for row in grid.filled_rows if any(map(is_number, grid.rows[row]))]
    if not rows:
        return None
    titles = [(r, c) for r in grid.filled_rows if r < rows[0] for c in grid.filled(r)]
    cells = [(r, c) for r in grid.filled_rows if r >= rows[0] for c in grid.filled(r)]
    if cells[0][0] == cells[-1][0]:
        if len(cells) == 2 and read_stamp(grid.cell(*cells[0])):
            return None
        if not is_number(grid.cell(*cells[0])):
            titles.append(cells.pop(0))
        cells = [(rows[0], c) for c in range(cells[0][1], cells[-1][1] + 1)]
    elif len({c for _, c in cells}) == 1:
        cells = [(r, cells[0][1]) for r in with_gaps([r for r, _ in cells])]
    else:
        return None
    factor, has_unit = 1.0, False
    for title in titles:
        text = grid.text(*title)
        power = POWER_UNIT.search(text)
        unit = (split_unit(text)[1] or power[0]) if power else unit_within(text)
        unit = unit or next(units_in(text, column), "")
        if len(grid.filled(title[0])) > 1 and title[0] < rows[0]:
            return None
        if not unit and text[0] in "0123456789#":
            cells.insert(0, title)
            continue
        try:
            factor = column_factor(unit, column) if unit else factor
        except BadCell as error:
            raise InputError(f"{grid.where(*title)}: {column.header} {error}") from None
        options.notify(f"{grid.where(*title)}: {quoted(text)} was taken for a title")
        has_unit |= bool(unit)
    if options.series_unit:
        factor = column_factor(options.series_unit, column)
    elif is_a_flow(column) and not has_unit:
        unit = options.flow_unit or column.unit
        factor = column_factor(unit, column)
        doubt = f"no unit is given for {column.header}, so it was read as {unit}"
        options.notify(UnitlessFlow(f"{grid.title}: {doubt}. Write its unit above the numbers"))
    reader = CellReader(grid, options, (grid.cell(*cell) for cell in cells))
    values = [reader.value(*cell, column) for cell in cells]
    reader.finish()
    if all(isinstance(value, float) for value in values):
        if len(values) > SURE_OF_A_TOTAL_AFTER and 0 < values[-1] == round(sum(values[:-1]), 9):
            options.notify(f"{grid.where(*cells[-1])}: this was taken for a total, and left out")
            values.pop()
        return [converted(value, factor) for value in values]
    return values


def with_gaps(rows: list[int]) -> list[int]:
    """In a single column an empty row is an empty cell, unless every other row is empty."""
    is_spaced = len({b - a for a, b in pairwise(rows)}) == 1 and len(rows) > 2
    return rows if is_spaced else list(range(rows[0], rows[-1] + 1))
