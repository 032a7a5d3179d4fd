"""Workbooks to grids: .xlsx, and the older .xls and .ods."""

import io
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any
from xml.etree import ElementTree

from systems.model.limits import MAX_FILE_BYTES, MAX_SHEET_CELLS
from systems.model.problems import InputError
from systems.tables.cells.grid import Cell, Grid, Spot, Unreadable
from systems.tables.sources.xls import (
    BUILT_IN_PERCENT,
    PERCENTAGE,
    is_percent_format,
    unreadable_by_sheet,
)

WORKBOOK, OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
"""The bytes that such files start with."""

_NO_VALUE = Unreadable(
    "a formula with no saved value: open the file in Excel, save it, and try again"
)


def _position(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    column = 0
    for letter in letters.upper():
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]) - 1, column - 1


@dataclass(frozen=True)
class _Survey:
    """What calamine does not tell of a sheet."""

    unreadable: dict[Spot, Unreadable]
    merged: list[tuple[Spot, Spot]]
    hidden_rows: tuple[int, ...] = ()


def _percent_styles(archive: zipfile.ZipFile) -> set[str]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = set(map(str, BUILT_IN_PERCENT)) | {
        entry.get("numFmtId", "")
        for entry in styles.iterfind("{*}numFmts/{*}numFmt")
        if is_percent_format(entry.get("formatCode", ""))
    }
    cell_styles = styles.iterfind("{*}cellXfs/{*}xf")
    return {str(n) for n, style in enumerate(cell_styles) if style.get("numFmtId") in formats}


def _refuse_vast(cells: int) -> None:
    if cells > MAX_SHEET_CELLS:
        raise InputError(f"a sheet spans more than the limit of {MAX_SHEET_CELLS:,} cells")


def _survey_sheet(xml: bytes, never_calculated: bool, percent_styles: set[str]) -> _Survey:
    """Finds formulas and errors, which calamine reports as empty. Also refuses a vast sheet."""
    sheet, found = ElementTree.fromstring(xml), {}
    row, column, height, width, hidden = -1, -1, 0, 0, []
    for line in sheet.iterfind("{*}sheetData/{*}row"):
        row, column = int(line.get("r", row + 2)) - 1, -1
        if line.get("hidden") in ("1", "true"):
            hidden.append(row)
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
            elif value and cell.get("t", "n") == "n" and cell.get("s") in percent_styles:
                found[row, column] = PERCENTAGE
    _refuse_vast(height * width)
    ranges = (merged.attrib["ref"].partition(":") for merged in sheet.iterfind("{*}mergeCells/*"))
    return _Survey(found, [(_position(a), _position(b or a)) for a, _, b in ranges], tuple(hidden))


def _survey_ods_sheet(sheet: ElementTree.Element) -> _Survey:
    """As `_survey_sheet`. Like rows and cells are written once, with a count."""

    def named(element: ElementTree.Element) -> dict[str, str]:
        return {key.rpartition("}")[2]: value for key, value in element.items()}

    found: dict[Spot, Unreadable] = {}
    hidden: list[int] = []
    row = height = width = 0
    for line in sheet.iterfind(".//{*}table-row"):
        rows, column = int(named(line).get("number-rows-repeated", 1)), 0
        for cell in line:
            columns = int(named(cell).get("number-columns-repeated", 1))
            if kinds := [value for key, value in cell.items() if key.endswith("}value-type")]:
                height, width = row + rows, max(width, column + columns)
                _refuse_vast(height * width)
            if "percentage" in kinds or "error" in kinds:
                reason = PERCENTAGE if "percentage" in kinds else Unreadable("a spreadsheet error")
                spots = product(range(row, row + rows), range(column, column + columns))
                found |= dict.fromkeys(spots, reason)
            column += columns
        if named(line).get("visibility") in ("filter", "collapse") and height > row:
            hidden += range(row, row + rows)
        row += rows
    return _Survey(found, [], tuple(hidden))


def _survey_ods(archive: zipfile.ZipFile) -> dict[str, _Survey]:
    sheets = ElementTree.fromstring(archive.read("content.xml")).iterfind(".//{*}table")
    return {
        next(v for key, v in sheet.items() if key.endswith("}name")): _survey_ods_sheet(sheet)
        for sheet in sheets
    }


def _survey(content: bytes) -> dict[str, _Survey]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_FILE_BYTES:
            raise InputError(f"unpacked, it is over the limit of {MAX_FILE_BYTES // 10**6} MB")
        if archive.testzip():
            raise zipfile.BadZipFile
        if "content.xml" in archive.namelist():
            return _survey_ods(archive)
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.attrib["Target"] for link in links}
        never_calculated = book.find("{*}calcPr[@fullCalcOnLoad='1']") is not None
        sheets, percent_styles = {}, _percent_styles(archive)
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            target = targets[next(v for key, v in sheet.items() if key.endswith("}id"))]
            if "chartsheets/" not in target:
                xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
                sheets[sheet.attrib["name"]] = _survey_sheet(xml, never_calculated, percent_styles)
        return sheets


def _unmerged(grid: Grid, merged: list[tuple[Spot, Spot]]) -> Grid:
    """A number merged over several cells holds for each of them."""
    cells: dict[Spot, Cell] = {}
    width = max(map(len, grid.rows), default=0)
    for (top, left), (bottom, right) in merged:
        if top < len(grid.rows) and isinstance(number := grid.cell(top, left), float):
            rows = range(top, min(bottom + 1, len(grid.rows)))
            cells |= dict.fromkeys(product(rows, range(left, min(right + 1, width))), number)
    return grid.with_cells(cells)


def _cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, str):
        return value if value.strip() else None
    return float(value) if isinstance(value, int) else value


def _grids(content: bytes, source: str) -> Iterator[Grid]:
    from python_calamine import CalamineWorkbook

    is_old = content.startswith(OLD_WORKBOOK)
    sheets = {} if is_old else _survey(content)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    old = dict(zip(book.sheet_names, unreadable_by_sheet(content), strict=True)) if is_old else {}
    for name in old or sheets:
        sheet = book.get_sheet_by_name(name)
        survey = sheets.get(name) or _Survey(old[name], sheet.merged_cell_ranges or [])
        _refuse_vast(sheet.total_height * sheet.total_width)
        rows = [[_cell(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
        grid = Grid(source, rows, sheet=name, hidden_rows=survey.hidden_rows)
        yield _unmerged(grid.with_cells(survey.unreadable), survey.merged)


def workbook_grids(content: bytes, source: str) -> list[Grid]:
    try:
        return list(_grids(content, source))
    except InputError as error:
        raise error.within(source) from None
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in calamine is not an Exception.
        raise InputError(
            f"{source}: it is damaged, has a password, or is no workbook. Save it as .xlsx"
        ) from None
