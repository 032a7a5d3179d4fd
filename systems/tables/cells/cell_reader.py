"""One cell as the value of its column."""

import re
from collections.abc import Iterable
from typing import Any

from systems.model.drafts import scaled
from systems.model.entry.efficiency import as_shares
from systems.model.fields import BY_INTERVAL, Column
from systems.model.problems import InputError, Problem, quoted
from systems.model.rules.terms import TERMS_ADVICE, read_terms
from systems.tables.cells.grid import Cell, Grid, Options, Unreadable, plain_spaces, text_of
from systems.tables.cells.numbers import (
    BadCell,
    decimal_sign,
    pair_texts,
    read_flag,
    read_names,
    read_number,
    read_pairs,
    read_zones,
)

_MOST_PROBLEMS = 20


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

    def _terms(self, text: str, column: Column) -> list[Any]:
        def number(written: str) -> float:
            return read_number(written, self.decimal, self._point_is_decimal)

        # A spreadsheet guards a cell that starts with a sign by an apostrophe.
        if (terms := read_terms(text.removeprefix("'"), column.known, number)) is None:
            raise BadCell(f"is {quoted(text)}; {TERMS_ADVICE}")
        return terms

    def _read(self, cell: Cell, column: Column) -> Any:
        if column.kind == "text":
            return self._text(cell, column)
        if column.kind == "flag":
            return read_flag(cell)
        if column.kind == "zones":
            return read_zones(cell, self.decimal, self._point_is_decimal)
        if column.kind == "names":
            return read_names(self._text(cell, column), (name for name, _ in column.known))
        if column.kind == "terms":
            return self._terms(self._text(cell, column), column)
        if column.kind == "pairs" and (not column.takes_a_number or pair_texts(cell) is not None):
            pairs = read_pairs(cell, self.decimal, self._point_is_decimal)
            may_be_per_cent = column.second_unit == "share" and not self.options.is_own_workbook
            return as_shares(pairs) if may_be_per_cent else pairs
        if column.has_gaps and cell is None:
            return None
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

    def _text(self, cell: Cell, column: Column) -> str:
        if cell is None:
            raise BadCell("is empty")
        if isinstance(cell, Unreadable):
            raise BadCell(f"is {cell.reason}")
        if not isinstance(cell, str | float):
            raise BadCell(f"is the date or time {quoted(cell)}; format the cell as text")
        text = text_of(cell).strip()
        is_known = any(name in text and name != plain_spaces(name) for name, _ in column.known)
        text = text if self.options.is_own_workbook or is_known else plain_spaces(text)
        choice = re.sub(r"[\s-]+", "_", text.lower())
        return choice if choice in column.choices else text
