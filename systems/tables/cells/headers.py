"""Finding a table's header, and matching its cells to columns."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise, takewhile

from systems.model.fields import Column, key_of
from systems.model.water_units import cubic_metres_an_hour
from systems.tables.cells.grid import Cell, Grid, text_of
from systems.tables.cells.numbers import is_number
from systems.tables.cells.units import is_measure, is_unit
from systems.tables.cells.wordings import WORDINGS

_HEADER_SEARCH_ROWS = 50
_LONGEST_PREAMBLE, _LONGEST_TABLE_ABOUT = 2000, 8
_MULTIPLE = r"(?:[千百万萬만亿億]+ ?|(?:thousand|million|10\^\d|10[²³⁴-⁹]) )?"
_POWER = rf"{_MULTIPLE}(?:[kmg]wh?|千瓦时?)(?:/\w+)?"
_POWER_WITHIN = re.compile(rf"(?<![a-z]){_POWER}(?![a-z])", re.IGNORECASE)
_TIMELIKE = re.compile(r"\d+[:./\\-]\d")
_DATELIKE = re.compile(r"\d+(?::|([./\\-])\d+\1)\d")
_BRACKETED = re.compile(r"(.*?)\s*[(\[]((?:[^()[\]]|\([^()]*\))*)[)\]]\s*[:*]?", re.DOTALL)
_PLAIN_BRACKETS = str.maketrans("（）［］", "()[]")
_TRAILING = re.compile(rf"(.*?)(?:[\s_,/]+in)?[\s_,/]+({_POWER})", re.IGNORECASE)
_PER = re.compile(
    r"(.*?)[\s_,]*(?<![a-z])(?:([$€£元円원]|eur|usd|gbp)[\s_]*(?:/|per)|per)[\s_]*([kmg]wh)",
    re.IGNORECASE,
)
"""As in cost_per_MWh, or Price EUR/MWh."""
_BEFORE_A_UNIT = re.compile(r"[\s_,/]+(?:in\s+)?")
_NO_BARE_UNIT = re.compile(r"[A-Z]\w?|[lw]|cum|cf|\d{1,3} .*|.*(?i:(?<![a-z])[kmgt]?w).*", re.S)
"""After a name and with no brackets, these are more likely a part of that name."""
_SYNONYMS = {
    "demand": ("load",),
    "time": ("hour", "timestamp", "datetime"),
    "interval": ("period",),
    "hours": ("duration",),
    "name": ("unit", "plant"),
    "reserve": ("spinning reserve",),
}


@lru_cache(maxsize=4096)
def split_unit(header: str) -> tuple[str, str]:
    """The name, and the unit that follows it: in brackets, or without if it is a known one."""
    header = header.translate(_PLAIN_BRACKETS).strip()
    if len(header) >= 500:
        return header, ""
    if price := _PER.fullmatch(header):
        return price[1], f"{price[2] or ''}/{price[3]}"
    if match := _BRACKETED.fullmatch(header) or _TRAILING.fullmatch(header):
        return match[1], match[2].strip()
    for gap in list(_BEFORE_A_UNIT.finditer(header))[-3:]:
        name, unit = header[: gap.start()], header[gap.end() :]
        if name and not _NO_BARE_UNIT.fullmatch(unit) and is_measure(unit):
            return name, unit
    return header, ""


def unit_within(header: str) -> str:
    """The unit of a long header, such as Actual load [MW] - North, where brackets hold more."""
    text = header.translate(_PLAIN_BRACKETS)[:500]
    bracketed = [words.strip() for words in re.findall(r"[(\[]([^()[\]]*)[)\]]", text)]
    units = [x for x in bracketed if _POWER_WITHIN.search(x) or (len(x) > 1 and is_measure(x))]
    units += [words for words in bracketed if words.lower() in ("%", "pu", "p.u.", "w", "°c", "°f")]
    units += [words for words in [split_unit(header)[1]] if is_unit(words) or is_measure(words)]
    return next(iter([*units, *_POWER_WITHIN.findall(text)]), "")


def is_flow(unit: str) -> bool:
    return cubic_metres_an_hour(unit) is not None


def plain_letters(text: str) -> str:
    """In lower case, with no accents."""
    letters = unicodedata.normalize("NFKD", text).casefold()
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))


@lru_cache(maxsize=4096)
def squashed(text: str) -> str:
    """Only its letters and digits, so that P_i^{min} is pimin."""
    return re.sub(r"[\W_]+", "", plain_letters(text))


def column_headed(grid: Grid, row: int, header: str) -> int | None:
    """The column that the user means by a header: as written, or loosely, or without its unit."""
    texts = {at: grid.text(row, at).strip() for at in grid.filled(row)}
    for same in (str, key_of, lambda text: key_of(split_unit(text)[0])):
        wanted = header.strip() if same is str else key_of(header)
        found = [at for at, text in texts.items() if same(text) == wanted]
        if found and (same is str or len(found) == 1):
            return found[0]
    return None


class HeaderIndex:
    """Finds the column that a header stands for. Exact spellings come before loose ones."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self._exact = {column.header: column for column in columns}
        self._titles = {name: c for c in columns for name in (c.heading, c.title)}
        self._by_unit = {key_of(a): c for c in columns for a in c.aliases if a.endswith(")")}
        self._loose: dict[str, Column | None] = {}
        for column in columns:
            key = key_of(column.header)
            self._loose[key] = None if key in self._loose else column
        for column in columns:
            self._loose.setdefault(key_of(column.label), column)
        for column in columns:
            for other in (*column.aliases, *_SYNONYMS.get(column.header.lower(), ())):
                self._loose.setdefault(key_of(other), column)

    def find(self, header: str) -> tuple[Column, str] | None:
        """The column, and the unit that the header gives it."""
        return self.find_named(header) or self.find_worded(header)

    def find_worded(self, header: str) -> tuple[Column, str] | None:
        """By the words of others, such as UR or Gen No."""
        stem, unit = split_unit(header)
        key = "no" if stem == "#" else squashed(stem)[:60]
        if key in ("min", "max") and ("cost linear" in self._exact or _POWER_WITHIN.match(unit)):
            key = f"p{key}"
        for name, wording in WORDINGS.items():
            if name in self._exact and wording.fullmatch(key):
                return self._exact[name], unit
        return None

    def find_named(self, header: str) -> tuple[Column, str] | None:
        """By its name, its label or an alias."""
        header = header.strip()
        if column := self._titles.get(header) or self._by_unit.get(key_of(header)):
            return column, column.unit
        stem, unit = split_unit(header)
        for found, its_unit in (
            (self._exact.get(header), ""),
            (self._exact.get(stem), unit),
            (self._loose.get(key_of(header)), ""),
            (self._loose.get(key_of(stem)), unit),
        ):
            if found and header:
                return found, its_unit
        # Excel keeps the apostrophe that guards a name such as =1+1 in a CSV file.
        return self.find_named(header.lstrip("'")) if header.startswith("'") else None


def top_rows(grid: Grid) -> list[int]:
    """Those that may be the header. A long preamble of comments does not count against them."""
    rows = grid.filled_rows[:_LONGEST_PREAMBLE]
    comments = len(list(takewhile(lambda row: grid.text(row, 0).startswith("#"), rows)))
    return grid.filled_rows[max(0, comments - 1) : comments + _HEADER_SEARCH_ROWS]


def header_row(grid: Grid, columns: Sequence[Column], chosen: Iterable[str] = ()) -> int | None:
    """The row that names the most columns. A title above it names fewer, or none."""
    index, keys = HeaderIndex(columns), set(map(key_of, chosen))
    best, best_score = None, (0, 0)
    for row in top_rows(grid):
        if best is not None and grid.rows[row] == grid.rows[best]:
            break
        texts = [grid.text(row, c) for c in grid.filled(row)]
        words = [text for text in texts if not is_number(text)]
        named = {found[0].header for text in words if (found := index.find(text))}
        score = (len(named | keys.intersection(map(key_of, texts))), len(texts))
        is_data = len(words) < len(texts) and score[0] <= best_score[0] and best_score[1] > 1
        if score[0] and score >= best_score and not is_data:
            best, best_score = row, score
        elif best is not None and len(words) < len(texts) / 2:
            break
    return best


def _row_of_words(grid: Grid) -> int | None:
    """The widest row of text above the numbers; the last of them, but for a row of units."""
    rows = {row: [grid.text(row, at) for at in grid.filled(row)] for row in top_rows(grid)}
    last = max((row for row, texts in rows.items() if any(map(is_number, texts))), default=None)
    worded = [
        row
        for row, texts in rows.items()
        if (last is None or row < last) and not any(map(_is_datum, texts))
    ]

    def rank(row: int) -> tuple[bool, int, int]:
        units = sum(is_unit(text) or is_flow(text) for text in rows[row])
        is_remark = rows[row][0] == "#" and units > 0
        return (
            2 * units <= len(rows[row]) and not is_remark,
            len(rows[row]),
            -row if last is None else row,
        )

    best = max(worded, key=rank, default=None)
    if best is None:
        return None
    return next(row for row in worded if rows[row] == rows[best])


def _later_header(grid: Grid, first: int, chosen: list[str], seeks_times: bool) -> int:
    """That of a table further down, if only it has a chosen column, or the first is about it."""
    top = [row for row in top_rows(grid) if row >= first and len(grid.filled(row)) > 1]
    heads = [row for row in top if not any(map(_is_datum, grid.rows[row]))]
    bodies = {a: [row for row in top if a < row < b] for a, b in pairwise([*heads, len(grid.rows)])}
    later = [row for row in heads if bodies[row] and any(bodies[a] for a in heads if a < row)]
    for row in [first, *later]:
        if any(column_headed(grid, row, header) is not None for header in chosen):
            return row
    for row in later if seeks_times else ():
        timed = sum(any(map(_DATELIKE.match, map(text_of, grid.rows[r]))) for r in bodies[row])
        if _LONGEST_TABLE_ABOUT >= max(len(bodies[a]) for a in heads if a < row) < timed:
            return row
    return first


def _is_datum(cell: Cell) -> bool:
    return is_number(cell) or bool(_TIMELIKE.match(text_of(cell)))


def likely_header_row(
    grid: Grid, columns: Sequence[Column], chosen: Iterable[str] = ()
) -> int | None:
    """As `header_row`, or else the row of text above the numbers, whatever it says."""
    named, header = header_row(grid, columns, chosen), _row_of_words(grid)
    if named is not None and header is not None and header > named:
        is_title = 2 * len(grid.filled(named)) <= len(grid.filled(header))
        is_units = any(is_unit(grid.text(header, at)) for at in grid.filled(header))
        header = header if is_title and not is_units else named
    elif named is not None:
        header = named
    if header is None:
        return None
    index = HeaderIndex([column for column in columns if column.path])
    has_values = any(index.find(grid.text(header, at)) for at in grid.filled(header))
    seeks_times = not has_values and any(column.header == "time" for column in columns)
    return _later_header(grid, header, list(chosen), seeks_times)
