"""Numbers as people write them, in any locale."""

import csv
import datetime as dt
import math
import re
from collections.abc import Iterable, Sequence

from systems.model.case.access import as_number, is_point
from systems.model.fields import Column
from systems.model.problems import quoted
from systems.model.rules.terms import is_term, terms_text
from systems.tables.cells.grid import Cell, Unreadable, text_of

_SAME_SIGNS = str.maketrans(
    dict.fromkeys("\u2212\u2013\u2012\u2010\u2011", "-")
    | dict.fromkeys("\u00a0\u202f\u2009\u2007'\u2019", " ")
    | dict(zip("．，－＋", ".,-+", strict=True))
)
_STYLES = {
    decimal: re.compile(
        rf"([+-]?) ?(\d*|[1-9]\d{{0,2}}([ {group}])(?:\d{{2,3}}\3)*\d{{3}})"
        rf"(?:[{decimal}](\d*))?([eE][+-]?\d+)?"
    )
    for decimal, group in ((".", ","), (",", "."))
}
_LOOKS_LIKE_DATE = re.compile(
    r"\d{1,4}([./-])\d{1,2}\1\d{1,4}( .*)?|\d{1,2}[./ -]+[^\W\d]{3,4}\.?|[^\W\d]{3,4}[./ -]+\d{2,4}"
)
_ZONE = re.compile(r"(.+?)\s*(?:to|\.\.|(?<![eE])[-\u2013])\s*(.+)", re.IGNORECASE)
_PAIR_SIGNS = (r"->|=>|[=:→|/]|\bto\b", r",\s", r"\s+", ",")
_YES = ("yes", "y", "true", "1", "x", "ja", "oui", "sí", "si", "sim", "wahr", "vrai")
_NO = ("no", "n", "false", "0", "nein", "non", "não", "nee", "falsch", "faux")


class BadCell(ValueError):
    """Its text completes a sentence about the cell."""


def readings(text: str) -> dict[str, float]:
    """The text's value under each decimal sign that it could have been written with."""
    text = text.translate(_SAME_SIGNS).strip()
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    found = {}
    for decimal, style in _STYLES.items():
        match = style.fullmatch(text)
        if match and (match[2] or match[4]) and not (match[3] and match[5]):
            whole = match[2].replace(match[3], "") if match[3] else match[2]
            found[decimal] = float(f"{match[1]}{whole or 0}.{match[4] or 0}{match[5] or ''}")
    return found


def is_number(cell: Cell) -> bool:
    if isinstance(cell, str) and cell[:1].isalpha():
        return False
    return isinstance(cell, float) or (isinstance(cell, str) and bool(readings(cell)))


def decimal_sign(cells: Iterable[Cell]) -> str | None:
    """The decimal sign that these cells prove, if they prove just one."""
    marked = {cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)}
    proved = {next(iter(found)) for found in map(readings, marked) if len(found) == 1}
    return proved.pop() if len(proved) == 1 else None


def read_number(cell: Cell, decimal: str | None, point_is_decimal: bool = False) -> float:
    if isinstance(cell, float):
        return cell
    if cell is None:
        raise BadCell("is empty")
    if isinstance(cell, Unreadable):
        raise BadCell(f"is {cell.reason}")
    found = readings(cell) if isinstance(cell, str) else {}
    if not found:
        if isinstance(cell, dt.date | dt.time | dt.timedelta) or _LOOKS_LIKE_DATE.fullmatch(cell):
            raise BadCell(
                f"is the date or time {quoted(cell)}: Excel may have turned a number into a date. "
                "Format the cell as a number and type it again"
            )
        raise BadCell(f"is {quoted(cell)}, not a number")
    if len(set(found.values())) > 1:
        decimal = decimal or ("." if point_is_decimal and "." in str(cell) else None)
        if decimal is None:
            low, high = sorted(found.values(), key=abs)
            raise BadCell(
                f"is {quoted(cell)}, which is ambiguous: it could be {high:g} or {low:g}. "
                "Write it without a thousands separator, or choose the decimal sign (--decimal)"
            )
        return found[decimal]
    value = next(iter(found.values()))
    if not math.isfinite(value):
        raise BadCell(f"is {quoted(cell)}, which is too large")
    return value


def read_zones(cell: Cell, decimal: str | None, point_is_decimal: bool) -> list[list[float]]:
    parts = [part.strip() for part in cell.split(";")] if isinstance(cell, str) else ["?"]
    zones = []
    for part in filter(None, parts):
        match = _ZONE.fullmatch(part) if len(part) < 100 else None
        if not match or not all(map(is_number, match.groups())):
            raise BadCell(f"is {quoted(cell)}; write zones like 90 to 110; 140 to 160")
        zones.append([read_number(edge, decimal, point_is_decimal) for edge in match.groups()])
    return zones


def _pair_in(text: str) -> list[str] | None:
    """Two numbers; or three, where a head follows an @."""
    text, _, head = text.partition("@")
    if head:
        pair = _pair_in(text.strip())
        return [*pair, head] if pair and is_number(head) else None
    for sign in _PAIR_SIGNS:
        halves = re.split(sign, text) if len(text) < 100 else []
        if len(halves) == 2 and all(map(is_number, halves)):
            return halves
    return None


def pair_texts(cell: Cell) -> list[list[str]] | None:
    """The numbers of 50 = 1200; 100 = 2100, or of (50, 1200), (100, 2100); else None."""
    if not isinstance(cell, str):
        return None
    parts = re.split(r"[;\n]|[)\]]\s*,?\s*[(\[]", cell)
    texts = [text for part in parts if (text := part.strip("()[] \r"))]
    # A lone 1,200 or 1 200 is one number.
    if len(texts) == 1 and is_number(cell):
        return None
    pairs = [pair for text in texts if (pair := _pair_in(text))]
    return pairs if len(pairs) == len(texts) else None


def read_pairs(cell: Cell, decimal: str | None, point_is_decimal: bool) -> list[list[float]]:
    pairs = pair_texts(cell)
    if pairs is None:
        raise BadCell(f"is {quoted(text_of(cell))}; write pairs like 50 = 1200; 100 = 2100")
    decimal = decimal_sign(text for pair in pairs for text in pair) or decimal
    return [[read_number(text, decimal, point_is_decimal) for text in pair] for pair in pairs]


def read_flag(cell: Cell) -> bool:
    word = re.sub(r"^([01])[.,]0{1,2}$", r"\1", text_of(cell).strip().casefold())
    if word not in _YES + _NO:
        raise BadCell(f"is {quoted(word)}; write yes or no")
    return word in _YES


def number_text(value: float, decimal: str = ".") -> str:
    """Every digit that the value has, in a form that no locale can misread."""
    text = repr(float(value) + 0.0).removesuffix(".0")
    # 1.125 is a thousand and more in a German sheet; 1.1250 is not.
    padding = "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else ""
    return text.replace(".", decimal) + padding


def zones_text(zones: Sequence[Sequence[float]], decimal: str = ".") -> str:
    return "; ".join(" to ".join(number_text(edge, decimal) for edge in zone) for zone in zones)


def pairs_text(pairs: Sequence[Sequence[float]], decimal: str = ".") -> str:
    texts = [[number_text(x, decimal) for x in pair] for pair in pairs]
    return "; ".join(" @ ".join([f"{a} = {b}", *head]) for a, b, *head in texts)


def read_names(cell: Cell, known: Iterable[str]) -> list[str]:
    """Of G1; G2. Commas will do as well, except within a name."""
    known, text = set(known), text_of(cell).strip()
    parts = (
        [text]
        if text in known
        else next(
            csv.reader(
                [text.replace("\n", ";").replace("\r", "")], delimiter=";", skipinitialspace=True
            ),
            [],
        )
    )
    pieces = ([part] if part.strip() in known else part.split(",") for part in parts)
    return [name.strip() for names in pieces for name in names if name.strip()]


def _names_text(names: Iterable[str]) -> str:
    needs_quotes = re.compile('[;"]').search
    return "; ".join('"' + n.replace('"', '""') + '"' if needs_quotes(n) else n for n in names)


def as_cell(value: object, column: Column, decimal: str = ".") -> float | str | None:
    """A draft's value as a cell holds it: a number, a text or nothing."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list) and column.kind == "terms" and all(map(is_term, value)):
        return terms_text(value, column.known, lambda x: number_text(x, decimal)) or None
    if isinstance(value, list) and column.kind == "names":
        return _names_text(map(str, value)) or None
    if isinstance(value, list) and all(map(is_point, value)):
        return (zones_text if column.kind == "zones" else pairs_text)(value, decimal) or None
    number = as_number(value)
    return number if value is None or number is not None else str(value)
