"""A grid with a header: which rows hold data, and what each column means."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from systems.model.drafts import scaled
from systems.model.fields import BY_INTERVAL, Column
from systems.model.problems import InputError, Problem, quoted, suggestion
from systems.tables.cells.grid import Cell, Grid, Options, Unreadable, text_of
from systems.tables.cells.headers import HeaderIndex, split_unit
from systems.tables.cells.numbers import (
    BadCell,
    decimal_sign,
    is_number,
    read_flag,
    read_number,
    read_pairs,
    read_zones,
)
from systems.tables.cells.units import POWER_UNIT, column_factor, is_unit

_HEADER_SEARCH_ROWS = 50
_MOST_PROBLEMS = 20
SUMMARY_LABEL = re.compile(
    r"(\w+ )?((sub)?total[es]?|sum(me|a|ma)?|somme|gesamt\w*|totaal|razem|итого|合计|σ"
    r"|average|avg|mean)\b.*",
    re.IGNORECASE,
)


class CellReader:
    """Reads the numbers of one grid, and gathers what is wrong with them."""

    def __init__(self, grid: Grid, options: Options, evidence: Iterable[Cell]) -> None:
        self.grid, self.options = grid, options
        cells = list(evidence)
        self.decimal = decimal_sign(cells) or options.decimal
        # As thousands, 455.125 would be 455 GW; in a comma-separated file a point is decimal.
        dotted = [cell for cell in cells if isinstance(cell, str) and "." in cell]
        self._point_is_decimal = grid.delimiter == "," or (
            grid.delimiter != ";" and all(cell.index(".") == 3 for cell in dotted)
        )
        self._problems: list[Problem] = []

    def complain(self, row: int, column: int | None, complaint: str) -> None:
        self._problems.append(Problem(f"{self.grid.where(row, column)}: {complaint}"))

    def _read(self, cell: Cell, column: Column) -> Any:
        if column.kind == "text":
            return _text(cell, column)
        if column.kind == "flag":
            return read_flag(cell)
        if column.kind == "zones":
            return read_zones(cell, self.decimal, self._point_is_decimal)
        if column.kind == "pairs" and not (column.default is not None and is_number(cell)):
            return read_pairs(cell, self.decimal, self._point_is_decimal)
        is_in_plant_row = column.varies and len(column.path) == 1
        if is_in_plant_row and text_of(cell).strip().lower() == BY_INTERVAL:
            return BY_INTERVAL
        return read_number(cell, self.decimal, self._point_is_decimal)

    def value(self, row: int, at: int, column: Column, factor: float = 1.0) -> Any:
        """The cell's value as a draft holds it. `factor` takes it to its column's unit."""
        cell = self.grid.cell(row, at)
        try:
            return scaled(self._read(cell, column), column, factor / column.scale)
        except BadCell as error:
            self.complain(row, at, f"{column.header} {error}")
            return text_of(cell) or None

    def finish(self) -> None:
        """Raises what was gathered, or passes it on as notices if bad cells are kept."""
        problems = self._problems[:_MOST_PROBLEMS]
        if more := len(self._problems) - len(problems):
            problems.append(Problem(f"{self.grid.title}: and {more:,} more cells like these"))
        if problems and not self.options.keep_bad_cells:
            raise InputError(problems)
        for problem in problems:
            self.options.notify(problem.message)


def _text(cell: Cell, column: Column) -> str:
    if cell is None:
        raise BadCell("is empty")
    if isinstance(cell, Unreadable):
        raise BadCell(f"is {cell.reason}")
    if not isinstance(cell, str | float):
        raise BadCell(f"is the date or time {quoted(cell)}; format the cell as text")
    text = text_of(cell).strip()
    choice = re.sub(r"[\s-]+", "_", text.lower())
    return choice if choice in column.choices else text


def header_row(grid: Grid, columns: Sequence[Column]) -> int | None:
    """The row that names the most columns. A title above it names fewer, or none."""
    index = HeaderIndex(columns)
    best, best_score = None, (0, 0)
    for row in grid.filled_rows[:_HEADER_SEARCH_ROWS]:
        texts = [grid.text(row, c) for c in grid.filled(row)]
        score = (sum(index.find(text) is not None for text in texts), len(texts))
        if score[0] and score >= best_score:
            best, best_score = row, score
        elif best is not None and sum(map(is_number, texts)) > len(texts) / 2:
            break
    return best


def likely_header_row(grid: Grid, columns: Sequence[Column]) -> int | None:
    """As `header_row`, or else the last row of text above the numbers, for the user to map."""
    found = header_row(grid, columns)
    if found is None:
        for row in grid.filled_rows:
            if any(map(is_number, grid.rows[row])):
                break
            found = row
    return found


class Table:
    def __init__(self, grid: Grid, columns: Sequence[Column], options: Options) -> None:
        self.grid, self.options = grid, options
        header = (likely_header_row if options.mapping else header_row)(grid, columns)
        if header is None:
            expected = ", ".join(column.header for column in columns[:4])
            raise InputError(f"{grid.title}: no header row was found, with names like {expected}")
        self.header = header
        self.rows = self._data_rows()
        self._units_row = self._take_units_row()
        self.found: dict[Column, tuple[int, float]] = {}
        self.units: dict[Column, str] = {}
        """As the table gives them."""
        self.extra: list[int] = []
        self._index = HeaderIndex(columns)
        self._match()
        numeric = [at for column, (at, _) in self.found.items() if column.kind == "number"]
        self.reader = CellReader(
            grid, options, (grid.cell(r, c) for c in numeric for r in self.rows)
        )
        self._report_extras(columns)
        self._report_title_unit()

    def notify(self, row: int, column: int | None, notice: str) -> None:
        self.options.notify(f"{self.grid.where(row, column)}: {notice}")

    def _data_rows(self) -> list[int]:
        grid = self.grid
        rows = [row for row in grid.filled_rows if row > self.header]
        while len(rows) > 1 and len(filled := grid.filled(rows[-1])) == 1:
            text = grid.text(rows[-1], filled[0])
            is_apart = rows[-1] - rows[-2] > 1 and not text[0].isdigit()
            if is_number(text) or not (
                is_apart or text.lower().startswith(("#", "source", "note"))
            ):
                break
            self.notify(rows.pop(), None, f"{quoted(text)} was taken for a note, and left out")
        return rows

    def _take_units_row(self) -> int | None:
        """Units are often written in a row of their own, below the header."""
        cells = self.grid.rows[self.rows[0]] if len(self.rows) > 1 else []
        if any(map(is_number, cells)) or not any(is_unit(text_of(cell)) for cell in cells):
            return None
        self.notify(self.rows[0], None, "this was taken for a row of units")
        return self.rows.pop(0)

    def _unit_below(self, at: int) -> str:
        return (
            "" if self._units_row is None else self.grid.text(self._units_row, at).strip("()[]-– ")
        )

    def _match(self) -> None:
        index, grid = self._index, self.grid
        for at in range(max(len(grid.rows[row]) for row in [self.header, *self.rows])):
            text = grid.text(self.header, at)
            match = index.find(text)
            if at in self.options.mapping:
                chosen = index.find(self.options.mapping[at] or "")
                match = chosen and (chosen[0], split_unit(text)[1])
            if not match:
                self.extra.append(at)
                continue
            column, unit = match[0], match[1] or self._unit_below(at)
            where = grid.where(self.header, at)
            if column in self.found:
                raise InputError(f"{where}: {quoted(text)} is a second column for {column.header}")
            try:
                factor = column_factor(unit, column, partial(self._doubt, at, column))
            except BadCell as error:
                raise InputError(f"{where}: {column.header} {error}") from None
            self.found[column], self.units[column] = (at, factor), unit
            if factor != 1 and not self.options.is_own_workbook:
                self.notify(self.header, at, f"{column.header} was converted from {unit}")

    def _doubt(self, at: int, column: Column, doubt: str) -> None:
        self.notify(self.header, at, f"{column.header} {doubt}")

    def _report_extras(self, columns: Sequence[Column]) -> None:
        grid = self.grid
        unused = [column.header for column in columns if column not in self.found]
        for at in self.extra:
            text = grid.text(self.header, at)
            rows = [row for row in self.rows if grid.cell(row, at) is not None]
            stray = next((row for row in rows if is_number(grid.cell(row, at))), None)
            if text:
                hint = suggestion(split_unit(text)[0], unused)
                self.notify(self.header, at, f"the column {quoted(text)} was not used{hint}")
            elif stray and grid.delimiter == "," and at > grid.filled(self.header)[-1]:
                complaint = "this number has no header. Is a comma inside a number splitting it?"
                self.reader.complain(stray, at, complaint)
            elif rows:
                self.notify(rows[0], at, "this column has no header, and was not used")

    def _report_title_unit(self) -> None:
        for row in range(self.header):
            for text in map(text_of, self.grid.rows[row]):
                if (unit := POWER_UNIT.search(text)) and unit[1].lower() in ("k", "g"):
                    self.notify(
                        row, None, f"{unit[0]} in a title converts nothing; a header's does"
                    )

    def column(self, header: str) -> Column | None:
        return next((column for column in self.found if column.header == header), None)

    def require(self, column: Column) -> None:
        where = self.grid.where(self.header)
        if column in self.found and self.rows:
            return
        labels = (self.grid.text(row, self.grid.filled(row)[0]) for row in self.grid.filled_rows)
        if sum(self._index.find(label) is not None for label in labels) > 1:
            raise InputError(
                f"{self.grid.title}: its headers run down a column, and must run along a row. "
                "In Excel, copy it and use Paste Special > Transpose"
            )
        if column not in self.found:
            raise InputError(f"{where}: there is no column headed {column.header}")
        raise InputError(f"{where}: there are no rows below the header")

    def cells(self, column: Column) -> list[Cell]:
        return [self.grid.cell(row, self.found[column][0]) for row in self.rows]

    def values(self, column: Column, *, optional: bool = False) -> list[Any]:
        at, factor = self.found[column]
        return [
            None if optional and cell is None else self.reader.value(row, at, column, factor)
            for row, cell in zip(self.rows, self.cells(column), strict=True)
        ]

    def rough_numbers(self, column: Column) -> list[float]:
        """For judging what a row is, not for keeping: NaN where a cell is no number."""
        numbers = []
        for cell in self.cells(column):
            try:
                numbers.append(read_number(cell, self.reader.decimal or "."))
            except BadCell:
                numbers.append(math.nan)
        return numbers

    def last_is_sum(self, column: Column) -> bool:
        *others, last = self.rough_numbers(column)
        return last > 0 and abs(sum(others) - last) <= 1e-6 * last

    def last_is_labelled_total(self) -> bool:
        cells = self.grid.rows[self.rows[-1]] if len(self.rows) > 1 else []
        known = {at for at, _ in self.found.values()} | {self.grid.filled(self.header)[0], 0}
        labels = (text_of(cells[at]).strip() for at in known if at < len(cells))
        return any(map(SUMMARY_LABEL.fullmatch, labels))

    def drop_totals_row(self, row: int) -> None:
        self.rows.remove(row)
        self.notify(row, None, "this was taken for a totals row, and left out")
