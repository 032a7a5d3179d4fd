"""The report's text and tables, as the HTML that Qt lays out."""

import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from functools import partial
from html import escape
from itertools import chain, zip_longest

from PySide6.QtGui import QFontMetricsF
from PySide6.QtWidgets import QApplication

from gui.widgets.tables.models import narrow
from solver.audit.summary import cell_text

_CELL_PADDING, _TABLE_PIXELS, _SMALLEST_PIXELS = 2, 10, 7
_MOST_CELLS, _LONGEST_STRETCH, _LONGEST_CELL = 10_000, 24, 48
_NUMBER = re.compile(r"-?[\d,.]+")
_GUTTER, _GUTTER_PIXELS = "\xa0", 12
_SIZES = range(_TABLE_PIXELS, _SMALLEST_PIXELS - 1, -1)
# Qt's cells do not take their size of type from their table.
_STYLE_OF_SIZES = "".join(f"table.px{n} td, table.px{n} th {{ font-size: {n}px; }}" for n in _SIZES)
STYLE = f"""
    body {{ color: #1c1e21; font-size: 12px; }}
    h1 {{ font-size: x-large; }}
    h2 {{ font-size: large; }}
    h1, h2 {{ color: #12395b; }}
    p.warning {{ color: #9c0006; background-color: #ffc7ce; font-weight: bold; }}
    h3 {{ font-size: medium; margin-bottom: 2px; }}
    table.data {{ border-collapse: collapse; margin-bottom: 10px; }}
    table.data td, th {{ border: 1px solid #c9ced6; padding: {_CELL_PADDING}px 3px; }}
    table.data td, th {{ white-space: nowrap; }}
    th {{ background-color: #e8eef3; font-weight: normal; }}
    {_STYLE_OF_SIZES}
"""


def as_html(text: object) -> str:
    return escape(str(text)).replace("\n", "<br>")


def items(rows: Sequence[Sequence[object]]) -> Iterator[str]:
    yield "<table style='margin-bottom: 8px'>"
    for name, value in rows:
        yield f"<tr><td style='white-space: nowrap'>{as_html(name)}&nbsp;&nbsp;</td>"
        yield f"<td>{as_html(cell_text(value))}</td></tr>"
    yield "</table>"


def _in_lines(cell: str) -> str:
    """Qt would break a word or a number to fit a column, so lines are broken here, at spaces."""
    if len(cell) <= _LONGEST_CELL:
        return cell
    parts = cell.replace("; ", ";\n").split("\n") if " = " in cell else cell.split("\n")
    wrap = partial(
        textwrap.fill, width=_LONGEST_CELL, break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(map(wrap, parts))


def _widths(rows: Sequence[Sequence[str]], pixels: int = _TABLE_PIXELS) -> dict[int, float]:
    """Of each column that holds something."""
    font = QApplication.font()
    font.setPixelSize(pixels)
    measure, widths = QFontMetricsF(font).horizontalAdvance, {}
    for n, (title, *cells) in enumerate(zip_longest(*rows, fillvalue="")):
        if any(cells):
            lines = "\n".join([narrow(title), *map(_in_lines, set(cells))]).split("\n")
            widths[n] = max(map(measure, lines)) + 9
    return widths


def with_smaller_images(html: str) -> str:
    def smaller(size: re.Match[str]) -> str:
        return f"width='{int(size[1]) * 4 // 5}' height='{int(size[2]) * 4 // 5}'>"

    return re.sub(r"width='(\d+)' height='(\d+)'>", smaller, html)


def long_table(rows: Sequence[Sequence[str]], width: int) -> Iterator[str]:
    """A narrow table is cut into stretches that stand side by side, as in a newspaper."""
    widths = _widths(rows)
    folds = min(int(width // (sum(widths.values()) + 2 * _GUTTER_PIXELS)), 3, len(rows) // 12)
    if folds < 2 or len(rows) * len(rows[0]) > _MOST_CELLS:
        yield from table(rows, width)
        return
    header, *body = ([_GUTTER, *(row[n] if n < len(row) else "" for n in widths)] for row in rows)
    depth = min(math.ceil(len(body) / folds), _LONGEST_STRETCH)
    for start in range(0, len(body), depth * folds):
        part = body[start : start + depth * folds]
        lines = [[*chain(*part[n::depth])][1:] for n in range(min(depth, len(part)))]
        stretches = math.ceil(len(part) / depth)
        yield from table([(header * stretches)[1:], *lines], width)


def table(rows: Sequence[Sequence[str]], width: int) -> Iterator[str]:
    """In as many blocks of columns as the page's width needs. Empty columns are left out."""
    if len(rows) * len(rows[0]) > _MOST_CELLS:
        yield "<p>This table is too large to print. Export it as a workbook.</p>"
        return
    cells = [
        [narrow(title) for title in rows[0]],
        *([*map(_in_lines, row), *[""] * (len(rows[0]) - len(row))] for row in rows[1:]),
    ]
    # Smaller type is better than a second block.
    pixels = next((n for n in _SIZES if sum(_widths(rows, n).values()) <= width - 12), _SIZES[0])
    widths, blocks = _widths(rows, pixels), [[0]]
    for n in list(widths)[1:]:
        if len(blocks[-1]) > 1 and sum(widths.get(c, 0) for c in (*blocks[-1], n)) > width - 12:
            blocks.append([0])
        blocks[-1].append(n)
    aligns = [
        "right" if any(_NUMBER.fullmatch(cell) for cell in column[1:]) else "left"
        for column in zip(*cells, strict=True)
    ]
    for block in blocks:
        yield (
            f"<table class='data px{pixels}'><thead><tr>"
            + "".join(f"<th>{as_html(cells[0][n])}</th>" for n in block)
            + "</tr></thead>"
        )
        for row in cells[1:]:
            yield (
                "<tr>"
                + "".join(f"<td align='{aligns[n]}'>{as_html(row[n])}</td>" for n in block)
                + "</tr>"
            )
        yield "</table>"
