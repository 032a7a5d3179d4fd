"""Rows of cells, wherever they came from."""

import datetime as dt
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from systems.files.decoding import Notify


@dataclass(frozen=True)
class Unreadable:
    """A spreadsheet cell with something in it but no value."""

    reason: str

    def __str__(self) -> str:
        return self.reason


Spot = tuple[int, int]
"""A row and a column."""
Cell = str | float | dt.date | dt.time | dt.timedelta | Unreadable | None


def ignore(_notice: str) -> None:
    """The default for callers who do not want notices."""


@dataclass(frozen=True)
class Options:
    notify: Notify = ignore
    decimal: str | None = None
    """The decimal sign for numbers such as 1,200, when the table itself gives no clue."""
    mapping: Mapping[int, str | None] = field(default_factory=dict)
    """The user's own choice of header for a column number; None leaves the column out."""
    keep_bad_cells: bool = False
    """Keep a bad cell's text for the editor to mark, instead of refusing the table."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The header that holds a field, as {"demand": "Actual load"}, in any table that has it."""
    where: Sequence[tuple[str, str]] = ()
    """Headers and values: only such rows are kept. Values for one header are alternatives."""
    start: str | None = None
    """Keep the intervals that start at or after this ISO time, by the table's clock."""
    end: str | None = None
    """Keep those that start before this one. A bare date includes that whole day."""
    sheet: str | None = None
    """The sheet to read, of any workbook that has several."""
    flow_unit: str | None = None
    """The unit of flows for which the table gives none."""
    series_unit: str = ""
    """The unit that the user gave with a series' name, as in H1 inflow (cfs)."""
    time_zone: str | None = None
    """The case's. Times in another zone are moved to its clock, and those in none are in it."""
    keeps_network: bool = False
    """A MATPOWER file opens with its buses and branches."""
    trips: tuple[str, ...] = ()
    """The lines that are to be marked as ones that may trip."""
    dates_are_optional: bool = False
    """A table with no dates is read whole, as `start` and `end` may be meant for another."""
    has_water_unit: bool = False
    """The case's `water_unit` was given with the table, so the table's does not replace it."""
    is_workbook: bool = False
    """The table is one sheet of a whole case, and the others may hold the plants."""
    is_own_workbook: bool = False
    """Headrace wrote it, and writes no totals: a full row is a plant, whatever its name."""


@dataclass(frozen=True)
class Grid:
    source: str
    rows: list[list[Cell]]
    delimiter: str | None = None
    sheet: str | None = None
    first_line: int = 1
    hidden_rows: tuple[int, ...] = ()
    origin: Callable[[int, int], Spot] | None = None
    """Where a cell stood in the file, if the grid has been laid out anew."""
    is_script: bool = False
    """It holds a MATLAB variable, which `sheet` names."""

    @property
    def title(self) -> str:
        noun = "variable" if self.is_script else "sheet"
        return f"{self.source}, {noun} {self.sheet}" if self.sheet else self.source

    @cached_property
    def filled_rows(self) -> list[int]:
        return [r for r, row in enumerate(self.rows) if any(row) or row.count(None) < len(row)]

    def filled(self, row: int) -> list[int]:
        return [c for c, cell in enumerate(self.rows[row]) if cell is not None]

    def cell(self, row: int, column: int) -> Cell:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else None

    def text(self, row: int, column: int) -> str:
        return text_of(self.cell(row, column))

    def with_cells(self, cells: Mapping[Spot, Cell]) -> "Grid":
        rows = [list(row) for row in self.rows]
        for (row, column), cell in cells.items():
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [None] * (column + 1 - len(rows[row]))
            rows[row][column] = cell
        return replace(self, rows=rows)

    def laid_out(self, spots: Sequence[Sequence[Spot | str | None]]) -> "Grid":
        """A grid of these cells, or new texts. Messages still name the places in the file."""

        def origin(row: int, column: int) -> Spot:
            nearest = [*spots[row][column : column + 1], *spots[row]]
            spot = next(
                (one for one in nearest if isinstance(one, tuple)), (self.filled_rows[0], 0)
            )
            return self.origin(*spot) if self.origin else spot

        rows = [[self.cell(*s) if isinstance(s, tuple) else s for s in row] for row in spots]
        return replace(self, rows=rows, origin=origin, hidden_rows=())

    def where(self, row: int, column: int | None = None) -> str:
        if self.origin:
            first = self.origin(row, 0)
            row, at = self.origin(row, len(self.rows[row]) - 1 if column is None else column)
            column = None if column is None and first[0] == row else at
        place = f"{self.title}, row {max(1, row + self.first_line)}"
        return place if column is None else f"{place}, column {column_letters(column)}"


def text_of(cell: Cell) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, dt.datetime | dt.time) and not cell.second and not cell.microsecond:
        return cell.isoformat(timespec="minutes").replace("T", " ")
    return "" if cell is None else str(cell)


def plain_spaces(text: str) -> str:
    return re.sub("[\u00a0\u2007\u2009\u202f]", " ", text)


def column_letters(column: int) -> str:
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
