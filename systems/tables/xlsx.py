"""Excel workbooks to grids, and rows to sheets."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree

from systems.disk import FilePath, write_bytes
from systems.limits import MAX_FILE_BYTES, MAX_SHEET_CELLS
from systems.problems import InputError
from systems.tables.grid import Cell, Grid, Unreadable

_NO_VALUE = Unreadable(
    "a formula with no saved value: open the file in Excel, save it, and try again"
)
_MOST_TEXT_IN_A_CELL = 32_767


def _position(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    column = 0
    for letter in letters.upper():
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]) - 1, column - 1


def _cells_without_values(xml: bytes, never_calculated: bool) -> dict[tuple[int, int], Unreadable]:
    """Formulas and errors, which calamine reports as empty. Also refuses a vast sheet."""
    found = {}
    row, column, height, width = -1, -1, 0, 0
    for line in ElementTree.fromstring(xml).iterfind("{*}sheetData/{*}row"):
        row, column = int(line.get("r", row + 2)) - 1, -1
        for cell in line:
            row, column = _position(cell.attrib["r"]) if "r" in cell.attrib else (row, column + 1)
            parts = {part.tag.rpartition("}")[2]: part.text for part in cell}
            if parts:
                height, width = max(height, row + 1), max(width, column + 1)
            value = parts.get("v")
            is_placeholder = value == "0" and never_calculated
            if cell.get("t") == "e":
                found[row, column] = Unreadable(f"the spreadsheet error {value}")
            elif "f" in parts and ((not value and cell.get("t") != "str") or is_placeholder):
                found[row, column] = _NO_VALUE
    if height * width > MAX_SHEET_CELLS:
        raise InputError(f"a sheet spans more than the limit of {MAX_SHEET_CELLS:,} cells")
    return found


def _survey(content: bytes) -> dict[str, dict[tuple[int, int], Unreadable]]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_FILE_BYTES:
            raise InputError(f"unpacked, it is over the limit of {MAX_FILE_BYTES // 10**6} MB")
        if archive.testzip():
            raise zipfile.BadZipFile
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.attrib["Target"] for link in links}
        never_calculated = book.find("{*}calcPr[@fullCalcOnLoad='1']") is not None
        sheets = {}
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            target = targets[next(v for key, v in sheet.items() if key.endswith("}id"))]
            if "chartsheets/" not in target:
                xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
                sheets[sheet.attrib["name"]] = _cells_without_values(xml, never_calculated)
        return sheets


def _cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, str):
        return value if value.strip() else None
    return float(value) if isinstance(value, int) else value


def _grids(content: bytes, source: str) -> Iterator[Grid]:
    from python_calamine import CalamineWorkbook

    sheets = _survey(content)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for name, unreadable in sheets.items():
        values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        rows = [[_cell(value) for value in row] for row in values]
        for (row, column), cell in unreadable.items():
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [None] * (column + 1 - len(rows[row]))
            rows[row][column] = cell
        yield Grid(source, rows, sheet=name)


def workbook_grids(content: bytes, source: str) -> list[Grid]:
    try:
        return list(_grids(content, source))
    except InputError as error:
        raise error.within(source) from None
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in calamine is not an Exception.
        raise InputError(
            f"{source}: it is damaged, or not an .xlsx workbook. Save it from Excel as .xlsx"
        ) from None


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


def add_sheet(book: Any, name: str, rows: Sequence[Sequence[object]]) -> Any:
    """A sheet with a frozen header. Text is always written as text, never as a formula."""
    sheet, bold = book.add_worksheet(name), book.add_format({"bold": True, "bottom": 1})
    widths: dict[int, int] = {}
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            if isinstance(cell, int | float):
                sheet.write_number(r, c, _AllDigits(cell))
            elif cell:
                text, style = str(cell), bold if r == 0 else None
                if len(text) > _MOST_TEXT_IN_A_CELL:
                    raise InputError(f"Sheet {name}, row {r + 1}: the text is too long for Excel")
                if re.fullmatch(r"<r>.*</r>", text, re.DOTALL):
                    # XlsxWriter takes such a string for its own markup, unless it is in runs.
                    sheet.write_rich_string(r, c, text[0], text[1], text[2:])
                else:
                    sheet.write_string(r, c, text, style)
                widths[c] = max(widths.get(c, 12), min(len(text) + 2, 70))
    for column, width in widths.items():
        sheet.set_column(column, column, width)
    sheet.freeze_panes(1, 1)
    return sheet
