"""A grid with a header: which rows hold data, and what each column means."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from systems.files.decoding import Doubt, UnitlessFlow
from systems.model.fields import Column
from systems.model.problems import InputError, Place, listed, quoted
from systems.model.water_units import cubic_metres_an_hour, cubic_metres_in
from systems.tables.cells.cell_reader import CellReader
from systems.tables.cells.extent import SUMMARY_LABEL, data_rows
from systems.tables.cells.filters import divides, rows_with, wanted_values
from systems.tables.cells.grid import Cell, Grid, Options, text_of
from systems.tables.cells.headers import (
    HeaderIndex,
    column_headed,
    likely_header_row,
    split_unit,
    unit_within,
)
from systems.tables.cells.nearby_units import amount_of, is_a_flow, units_near
from systems.tables.cells.numbers import (
    BadCell,
    is_number,
    read_number,
)
from systems.tables.cells.units import column_factor, is_energy_unit, is_measure, is_unit
from systems.tables.cells.unused import unused_notices

_MOST_ALIKE = 3
_EVIDENCE_ROWS = 500
_FIELD_WIDTH = re.compile(r"\d*[sdn]")


def _short_unit(header: str) -> str:
    """What a header's brackets hold, unless it is a remark such as (actual)."""
    unit = split_unit(header)[1]
    return "" if unit.replace(" ", "").isalpha() and not cubic_metres_in(unit) else unit


class Table:
    """With `is_open`, the caller may still `assign` columns, and must call `report_unused`."""

    def __init__(
        self,
        grid: Grid,
        columns: Sequence[Column],
        options: Options,
        *,
        is_open: bool = False,
        header: int | None = None,
    ) -> None:
        self.grid, self.options, self.columns = grid, options, columns
        if header is None:
            header = likely_header_row(grid, columns, options.columns.values())
        if header is None:
            expected = ", ".join(column.header for column in columns[:4])
            raise InputError(f"{grid.title}: it needs a header row, with names like {expected}")
        self.header = header
        is_timed = any(column.header == "time" for column in columns)
        self.rows = data_rows(grid, header, options.notify, is_timed=is_timed)
        self._units_row = self._take_units_row()
        self._all_rows, self._first_rows = list(self.rows), self.rows[:_EVIDENCE_ROWS]
        self.found: dict[Column, tuple[int, float]] = {}
        self.units: dict[Column, str] = {}
        """As the table gives them."""
        self.amounts: set[Column] = set()
        """Columns of power or flow that are given as the energy or volume of each interval."""
        self.borrowed: set[Column] = set()
        """Those whose unit does not stand in their own header."""
        self.extra: list[int] = []
        self.chosen: set[int] = set()
        """The columns whose meaning the user gave."""
        self.left_out = {at for at, meaning in options.mapping.items() if meaning is None}
        self._takes_amounts = is_open and is_timed
        self._index = HeaderIndex(columns)
        self._filters = wanted_values(grid, header, options)
        for at, values in self._filters.items():
            self.rows = rows_with(grid, header, self.rows, at, values)
        self._match()
        if not is_open:
            self.report_unused()

    @cached_property
    def reader(self) -> CellReader:
        numeric = [at for column, (at, _) in self.found.items() if column.kind == "number"]
        rows = {*self._first_rows, *self.rows}
        return CellReader(
            self.grid, self.options, (self.grid.cell(r, c) for c in numeric for r in rows)
        )

    def notify(self, row: int, column: int | None, notice: str) -> None:
        self.options.notify(type(notice)(f"{self.grid.where(row, column)}: {notice}"))

    def notify_alike(self, notices: Sequence[tuple[int, int | None, str]]) -> None:
        """Many like notices are folded into one."""
        if len(notices) <= _MOST_ALIKE:
            for notice in notices:
                self.notify(*notice)
            return
        row, column, text = notices[0]
        self.notify(row, column, f"{text}; so were {len(notices) - 1:,} more like it")

    def header_of(self, at: int) -> str:
        return self.grid.text(self.header, at).strip()

    @property
    def headers(self) -> list[str]:
        return [self.header_of(at) for at in self.grid.filled(self.header)]

    def _take_units_row(self) -> int | None:
        """Units are often written in a row of their own, below the header."""
        cells = self.grid.rows[self.rows[0]] if len(self.rows) > 1 else []
        if any(column.kind == "terms" for column in self.columns):
            return None  # Each rule has a unit of its own, and may have no number.
        texts = [text_of(cell).strip("()[] ") for cell in cells]
        if len(texts) > 1 and all(map(_FIELD_WIDTH.fullmatch, texts)):
            self.notify(self.rows.pop(0), None, "this was taken for a row of field widths")
            return None
        if any(map(is_number, cells)) or not any(
            is_unit(x) or ((len(x) > 2 or x.islower()) and is_measure(x)) for x in texts
        ):
            return None
        self.notify(self.rows[0], None, "this was taken for a row of units")
        return self.rows.pop(0)

    def unit_below(self, at: int) -> str:
        return (
            "" if self._units_row is None else self.grid.text(self._units_row, at).strip("()[]-– ")
        )

    def _choices(self) -> dict[int, tuple[Column, str]]:
        """The columns that the user gave a meaning, and perhaps a unit."""
        meanings = {at: field for at, field in self.options.mapping.items() if field}
        for field, header in self.options.columns.items():
            at = column_headed(self.grid, self.header, header)
            if at is not None and self._index.find(field):
                meanings[at] = field
        return {at: found for at, field in meanings.items() if (found := self._index.find(field))}

    def _match(self) -> None:
        """The user's choices come first, then our own names, then the words of others."""
        width = max(len(self.grid.rows[row]) for row in [self.header, *self.rows])
        self.extra = list(range(width))
        for at, (column, unit) in self._choices().items():
            if at < width:
                text = self.header_of(at)
                named = self._index.find_named(text)
                written = named[1] if named else unit_within(text) or _short_unit(text)
                self.assign(column, at, unit or written)
                self.chosen.add(at)
        for find in (self._index.find_named, self._index.find_worded):
            settled = set(self.found)
            for at in [at for at in self.extra if at not in self.left_out]:
                match = find(self.header_of(at))
                if match and match[0] not in settled and not self._keeps_other_name(match[0], at):
                    self.assign(match[0], at, match[1])

    def _keeps_other_name(self, column: Column, at: int) -> bool:
        """Of two columns of names, or of times, one of words beats one of numbers."""
        if column not in self.found or column.header not in ("name", "time") or not self.rows:
            return False
        if is_number(self.grid.cell(self.rows[0], at)) or not is_number(self.cells(column)[0]):
            return True
        self.release(column)
        return False

    def _unit_nearby(self, column: Column, at: int) -> str:
        if self.options.is_own_workbook:
            return ""
        units = units_near(self.grid, self.header, self._all_rows, at, column)
        if not self._takes_amounts:
            units = [unit for unit in units if not is_energy_unit(unit)]
        sizes = {cubic_metres_an_hour(unit) or unit.lower() for unit in units}
        if len(sizes) == 1:
            self.borrowed.add(column)
            return units[0]
        if sizes and not is_a_flow(column):
            doubt = (
                f"{column.header} could be in any of {listed(units)}, and was read as {column.unit}"
            )
            self.notify(self.header, at, Doubt(f"{doubt}. {self._way_to_a_unit(column, at)}"))
        return ""

    def _way_to_a_unit(self, column: Column, at: int) -> str:
        return f'Give its unit with --column "{column.header} (UNIT)={self.header_of(at)}"'

    def assign(self, column: Column, at: int, unit: str = "") -> None:
        where = self.grid.where(self.header, at)
        given = self.options.series_unit if column.path not in ((), ("hours",)) else ""
        unit = given or unit or self.unit_below(at) or self._unit_nearby(column, at)
        if column in self.found:
            first, second = self.header_of(self.found[column][0]), self.header_of(at)
            raise InputError(
                f"{where}: {quoted(second)} is a second column for {column.header}, after "
                f'{quoted(first)}. Remove one, or choose with --column "{column.header}=HEADER"'
            )
        wanted = amount_of(column, unit) if self._takes_amounts else column
        assumed = self.options.flow_unit if is_a_flow(column) else None
        factor = self.factor(self.header, at, wanted, unit or assumed or "")
        self.found[column], self.units[column] = (at, factor), unit
        self.extra.remove(at)
        if wanted is not column:
            self.amounts.add(column)

    def release(self, column: Column) -> None:
        """Takes back the meaning that a column was given."""
        self.extra = sorted([*self.extra, self.found.pop(column)[0]])
        self.amounts.discard(column)

    def claim(self, columns: Iterable[int]) -> None:
        """Marks columns as read, though they stand for no field."""
        claimed = set(columns)
        self.extra = [at for at in self.extra if at not in claimed]

    def dividers(self, first: int, second: int, *, is_strict: bool = False) -> list[int]:
        """The unused columns that tell two rows apart, and have few values, as a region does."""
        found = [
            at
            for at in self.extra
            if self.header_of(at)
            and divides([self.grid.cell(row, at) for row in self.rows], first, second, is_strict)
        ]
        return sorted(found, key=lambda at: is_number(self.grid.cell(self.rows[first], at)))

    def factor(self, row: int, at: int | None, column: Column, unit: str) -> float:
        """From a unit that stands in this place to the column's own."""
        try:
            return column_factor(
                unit, column, lambda x: self.notify(row, at, type(x)(f"{column.header} {x}"))
            )
        except BadCell as error:
            raise InputError(f"{self.grid.where(row, at)}: {column.header} {error}") from None

    def report_unused(self) -> None:
        """Names what was left out, converted, or taken in the case's units for want of its own."""
        grid, unused = self.grid, {}
        for at in self.extra:
            rows = [row for row in self.rows if grid.cell(row, at) is not None]
            stray = next((row for row in rows if is_number(grid.cell(row, at))), None)
            if self.header_of(at):
                if at not in self._filters:
                    unused[at] = stray is not None and at not in self.left_out
            elif stray and grid.delimiter == "," and at > grid.filled(self.header)[-1]:
                complaint = "this number has no header. Is a comma inside a number splitting it?"
                self.reader.complain(stray, at, complaint)
            elif rows:
                self.notify(rows[0], at, "this column has no header, and was not used")
        headers = {at: self.header_of(at) for at in unused}
        numeric = [at for at in unused if unused[at]]
        for place, notice in unused_notices(headers, numeric, self.columns, self.found):
            self.notify(self.header, place, notice)
        if not self.options.is_own_workbook:
            self._report_units()

    def _report_units(self) -> None:
        self.notify_alike(
            [
                (self.header, at, f"{column.header} was converted from {self.units[column]}")
                for column, (at, factor) in self.found.items()
                if factor != 1 and self.units[column]
            ]
        )
        bare = [c for c in self.found if c.is_water and not self.units[c] and any(self.cells(c))]
        bare = [
            c
            for c in bare
            if not (c.second_unit and all(map(is_number, filter(None, self.cells(c)))))
        ]
        for column in filter(is_a_flow, bare):
            at, unit = self.found[column][0], self.options.flow_unit or column.unit
            doubt = f"no unit is given for {column.header}, so it was read as {unit}"
            self.notify(
                self.header, at, UnitlessFlow(f"{doubt}. {self._way_to_a_unit(column, at)}")
            )
        if taken := listed(column.title for column in bare if not is_a_flow(column)):
            self.notify(self.header, None, f"no unit is given for water, so it was read as {taken}")

    def column(self, header: str) -> Column | None:
        return next((column for column in self.found if column.header == header), None)

    def require(self, column: Column) -> None:
        where = self.grid.where(self.header)
        if column in self.found and self.rows:
            return
        if column not in self.found:
            raise InputError(
                f"{where}: there is no column headed {column.header}. The headers are "
                f"{listed(self.headers)}. Rename one, or choose it with "
                f'--column "{column.header}=HEADER"'
            )
        raise InputError(f"{where}: there are no rows below the header")

    def cells(self, column: Column) -> list[Cell]:
        return [self.grid.cell(row, self.found[column][0]) for row in self.rows]

    def values(self, column: Column, *, optional: bool = False) -> list[Any]:
        at, factor = self.found[column]
        return [
            None if optional and cell is None else self.reader.value(row, at, column, factor)
            for row, cell in zip(self.rows, self.cells(column), strict=True)
        ]

    def records(self, group: str, needed: Sequence[Column]) -> dict[Place, Any]:
        """Each cell's value, by its place in a list that has a record for each row."""
        values = {
            (group, n, *column.path): value
            for column in self.found
            for n, value in enumerate(self.values(column, optional=column not in needed))
        }
        self.reader.finish()
        return values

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
