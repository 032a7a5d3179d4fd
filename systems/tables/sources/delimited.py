"""Delimited text: CSV, TSV and the clipboard."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

from systems.model.limits import MAX_SHEET_CELLS
from systems.model.problems import InputError
from systems.tables.cells.grid import Cell, Grid
from systems.tables.cells.numbers import is_number, number_text
from systems.tables.sources.matlab import is_matlab
from systems.tables.sources.scripts import script_grid
from systems.tables.sources.spaced import is_spaced, spaced_rows

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\ufeff]")
_RULED_LINE = re.compile(r'^[ \t"|+]*([-=_*~])\1{3}[-=_*~ \t"|+,;]*$', re.MULTILINE)
_SAMPLE_LINES = 200


def _cell(text: str) -> Cell:
    text = text.strip()
    if text.startswith("'") and _FORMULA.match(text):
        return text[1:]
    return text or None


def _splits_into_numbers(lines: list[str], delimiter: str) -> bool:
    rows = [row for row in csv.reader(lines, delimiter=delimiter) if len(row) > 1]
    if delimiter == "\t":
        cells = [cell.strip() for row in rows for cell in row]
        # Tabs beside another delimiter are padding.
        if sum(cell[-1:] in (",", ";") or cell[:1] in (",", ";") for cell in cells) >= len(rows):
            return False
    return any(is_number(cell) for row in rows for cell in row)


def _is_a_table(lines: list[str], delimiter: str, absent: str) -> bool:
    """Whether several lines in a row start with a number or a date, and split alike."""
    rows = [line.split(delimiter) for line in lines if line.strip('" ')[:1].isdigit()]
    sizes = {len(row) for row in rows if any(map(is_number, row))}
    return len(rows) > 2 and len(sizes) == 1 and min(sizes) > 1 and absent not in "".join(lines)


def _count_up(texts: list[str]) -> bool:
    return any(texts == [str(n + start) for n in range(len(texts))] for start in (0, 1))


def _is_one_column(lines: list[str], source: str) -> bool:
    """Whether the commas belong to the numbers of a single column."""
    first = next((n for n, line in enumerate(lines[:_SAMPLE_LINES]) if is_number(line)), None)
    if first is None or (first and "," in lines[first - 1]):
        return False
    with_commas = [line for line in lines[first:] if "," in line]
    if not with_commas or not all(map(is_number, with_commas)):
        return False
    if len(lines) == 1:
        return bool(re.fullmatch(r"\d{1,3},\d{3}|\d+,\d{1,2}", lines[0]))
    leading = [line.partition(",")[0] for line in with_commas]
    if not first and len(leading) > 1 and _count_up(leading):
        raise InputError(
            f"{source}, row 1: this could be two columns, or one with decimal commas. "
            "Add a header row, such as: interval,demand"
        )
    return True


def _refuse_spaced_columns(lines: list[str], source: str) -> None:
    """1 600, 2 700, 3 800 is more likely numbered rows than thousands."""
    leading = [match[1] for line in lines if (match := re.fullmatch(r"(\d+) +\d\S*", line.strip()))]
    if len(leading) > 2 and _count_up(leading):
        raise InputError(
            f"{source}: this could be two columns with spaces between them, or thousands. "
            "Add a header row, such as: hour demand"
        )


def _delimiter(text: str, source: str, may_be_one_column: bool) -> str | None:
    lines = [line for line in text.split("\n") if line.strip()]
    sample = lines[:_SAMPLE_LINES]
    for delimiter in "\t;|":
        if _splits_into_numbers(sample, delimiter):
            # A preamble may have another separator than its table.
            rest = lines[max(n for n, line in enumerate(sample) if delimiter in line) + 1 :]
            others = [sign for sign in ";|," if sign != delimiter]
            if not any(_is_a_table(rest[:_SAMPLE_LINES], sign, delimiter) for sign in others):
                return delimiter
            return _delimiter("\n".join(rest), source, may_be_one_column)
    if is_spaced(sample, may_be_one_column):
        return " "
    _refuse_spaced_columns(sample, source)
    if not _splits_into_numbers(sample, ","):
        return next((sign for sign in "\t;," if all(sign in line for line in sample)), None)
    return None if may_be_one_column and _is_one_column(lines, source) else ","


def plain_lines(text: str) -> str:
    """With one kind of line end, and no invisible marks."""
    text = text if text.isascii() else _INVISIBLE.sub("", text)
    if "\r\r" in text:
        return re.sub(r"\r+\n?", lambda end: "\n" * (1 if "\n" in end[0] else len(end[0])), text)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def text_grid(
    text: str, source: str, *, may_be_one_column: bool = True, delimiter: str | None = None
) -> Grid:
    text = plain_lines(text)
    if sum(map(text.count, "\n\t;,")) > MAX_SHEET_CELLS:
        raise InputError(f"{source}: it has more than the limit of {MAX_SHEET_CELLS:,} cells")
    if hint := re.match(r'"?sep=([^"\n])"?[,;\t]*\n', text, re.IGNORECASE):
        delimiter, text = hint[1], text[hint.end() :]
    if is_matlab(text):
        return script_grid(text, source)
    text = _RULED_LINE.sub("", text)
    rows: list[list[Cell]] = []
    try:
        delimiter = delimiter or _delimiter(text, source, may_be_one_column)
        if delimiter == " ":
            rows = [list(map(_cell, row)) for row in spaced_rows(text.split("\n"))]
            return Grid(source, rows, delimiter, first_line=2 if hint else 1)
        # An open quote would swallow the rest of the file, this last line included.
        lines = io.StringIO(text.removesuffix("\n") + "\n\n")
        has_guards = "'" in text
        for row in csv.reader(lines, delimiter=delimiter or "\t", skipinitialspace=True):
            cells: list[Any] = list(map(str.strip, row))
            # Most rows of a long file need no more than that.
            rows.append(list(map(_cell, cells)) if has_guards or not all(cells) else cells)
        if rows.pop():
            raise csv.Error("a quotation mark is never closed")
    except (csv.Error, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{source}, row {len(rows) + 1}: it cannot be read: {error}") from None
    return Grid(source, rows, delimiter, first_line=2 if hint else 1)


def _written(cell: object, decimal: str) -> str:
    if cell is None:
        return ""
    if isinstance(cell, int | float):
        return number_text(cell, decimal)
    # The apostrophe stops a spreadsheet from running a name as a formula.
    return f"'{cell}" if _FORMULA.match(str(cell)) else str(cell)


def rows_text(rows: Iterable[Sequence[object]], delimiter: str = ",", decimal: str = ".") -> str:
    output = io.StringIO()
    writer = csv.writer(output, delimiter=delimiter)
    writer.writerows([_written(cell, decimal) for cell in row] for row in rows)
    return output.getvalue()
