"""Sheets that are made to be read and printed."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any

from solver.audit.summary import cell_text, column_places
from solver.export.tables import Rows
from systems.tables.sources.sheets import add_sheet, write_cell

_LINE_POINTS, _MOST_PLACES = 14, 6
_NARROW, _WIDE = 8, 40
_PORTRAIT_LETTERS, _PAGE_LETTERS = 150, 200
_A4, _PAGE_COLUMNS = 9, 16
_WARNING = {"bold": True, "font_color": "#9c0006", "bg_color": "#ffc7ce"}
_HEADER = {"bold": True, "text_wrap": True, "valign": "bottom", "bottom": 1}


def number_format(places: int) -> str:
    return "#,##0" + ("." + "0" * min(places, _MOST_PLACES) if places else "")


def print_as_data(sheet: Any, columns: int) -> None:
    sheet.set_landscape()
    sheet.set_paper(_A4)
    sheet.repeat_rows(0)
    sheet.repeat_columns(0)
    sheet.fit_to_pages(1 + columns // _PAGE_COLUMNS, 0)


def _header_lines(title: object, width: int) -> int:
    return len(textwrap.wrap(str(title or " "), max(1, width - 2))) or 1


class Page:
    """Items with their values, and then tables one below another."""

    def __init__(self, book: Any, name: str) -> None:
        self._book, self.sheet, self.height = book, add_sheet(book, name, []), 0
        self._formats: dict[str, Any] = {}
        self._widths: dict[int, int] = {}
        self._headers: dict[int, Sequence[object]] = {}
        self.sheet.freeze_panes(0, 0)

    def _write(self, column: int, cell: object, **style: object) -> None:
        if (key := str(style)) not in self._formats:
            self._formats[key] = self._book.add_format(style)
        write_cell(self.sheet, self.height, column, cell, self._formats[key])

    def _fit(self, column: int, text: str) -> None:
        self._widths[column] = min(max(self._widths.get(column, _NARROW), len(text) + 2), _WIDE)

    def add_items(self, items: Rows, warnings: Sequence[str] = ()) -> None:
        warned: Rows = [["Warning", text] for text in warnings]
        for name, value in [*warned, *items]:
            style = _WARNING if name == "Warning" else {}
            self._write(0, name, **{"bold": True, **style})
            self._fit(0, str(name))
            if isinstance(value, int | float):
                places = len(cell_text(value).partition(".")[2])
                self._write(1, value, num_format=number_format(places))
                self._fit(1, cell_text(value))
            else:
                self._write(1, value, **style)
            self.height += 1

    def add_table(self, rows: Rows, digits: int = 6) -> None:
        header, *body = rows
        self.height += bool(self.height)
        places = column_places(rows, digits)
        has_numbers = [
            any(isinstance(row[n], int | float) for row in body) for n in range(len(header))
        ]
        aligns = ["right" if does else "left" for does in has_numbers]
        self._headers[self.height] = header
        for n, title in enumerate(header):
            self._write(
                n, title, **_HEADER, align=aligns[n], indent=int(n > 0 and not has_numbers[n])
            )
            self._fit(n, max(str(title).split(), key=len, default=""))
        for row in body:
            self.height += 1
            for n, cell in enumerate(row):
                text = (
                    {}
                    if has_numbers[n]
                    else {"indent": int(n > 0), "text_wrap": len(str(cell)) > _WIDE}
                )
                style = {"bottom": 7, "align": aligns[n], "valign": "top", **text}
                self._write(n, cell, num_format=number_format(places[n]), **style)
                self._fit(n, cell_text(cell, min(places[n], _MOST_PLACES)))
        self.height += 1

    def pin_last_header(self) -> None:
        """It stays in view, and heads each printed page."""
        row = max(self._headers)
        self.sheet.freeze_panes(row + 1, 1)
        self.sheet.repeat_rows(row)
        self.sheet.repeat_columns(0)

    def finish(self) -> None:
        for column, width in self._widths.items():
            self.sheet.set_column(column, column, width)
        for row, header in self._headers.items():
            lines = max(_header_lines(title, self._widths[n]) for n, title in enumerate(header))
            self.sheet.set_row(row, _LINE_POINTS * lines + 2)
        letters = sum(self._widths.values())
        if letters > _PORTRAIT_LETTERS:
            self.sheet.set_landscape()
        self.sheet.set_paper(_A4)
        self.sheet.set_margins(0.5, 0.5, 0.5, 0.7)
        self.sheet.set_footer("&A, page &P of &N")
        self.sheet.fit_to_pages(1 + letters // _PAGE_LETTERS, 0)
