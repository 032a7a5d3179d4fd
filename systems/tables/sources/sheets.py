"""Rows to the sheets of a new workbook."""

import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from systems.files.disk import FilePath, write_bytes
from systems.model.problems import InputError

_MOST_TEXT_IN_A_CELL, _MOST_ROWS, _MOST_COLUMNS = 32_767, 1_048_576, 16_384


class _AllDigits(float):
    """XlsxWriter formats 16 digits, and a float can need 17."""

    def __format__(self, _specification: str) -> str:
        return repr(float(self))


@contextmanager
def new_workbook(path: FilePath) -> Iterator[Any]:
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        yield book
    write_bytes(path, buffer.getvalue())


def write_cell(sheet: Any, row: int, column: int, cell: object, style: Any = None) -> None:
    """Text is always written as text, never as a formula."""
    if isinstance(cell, int | float):
        sheet.write_number(row, column, _AllDigits(cell), style)
    elif not cell:
        sheet.write_blank(row, column, None, style)
    elif len(text := str(cell)) > _MOST_TEXT_IN_A_CELL:
        raise InputError(f"Sheet {sheet.name}, row {row + 1}: the text is too long for Excel")
    elif re.fullmatch(r"<r>.*</r>", text, re.DOTALL):
        # XlsxWriter takes such a string for its own markup, unless it is in runs.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text, style)


def add_sheet(
    book: Any, name: str, rows: Sequence[Sequence[object]], formats: Sequence[str] = ()
) -> Any:
    """A sheet with a frozen header. `formats` say how each column's numbers are shown."""
    sizes = (
        (len(rows), _MOST_ROWS, "rows"),
        (max(map(len, rows), default=0), _MOST_COLUMNS, "columns"),
    )
    for count, most, things in sizes:
        if count > most:
            raise InputError(
                f"Sheet {name} needs {count:,} {things}, and Excel holds {most:,}. "
                "Nothing was written: use CSV or JSON instead"
            )
    sheet, bold = book.add_worksheet(name), book.add_format({"bold": True, "bottom": 1})
    widths: dict[int, int] = {}
    known = {text: book.add_format({"num_format": text}) for text in set(formats)}
    styles = dict(enumerate(map(known.get, formats)))
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            is_number = isinstance(cell, int | float)
            write_cell(sheet, r, c, cell, styles.get(c) if is_number else bold if r == 0 else None)
            if cell and not is_number:
                widths[c] = max(widths.get(c, 12), min(len(str(cell)) + 2, 70))
    for column, width in widths.items():
        sheet.set_column(column, column, width)
    sheet.freeze_panes(1, 1)
    return sheet
