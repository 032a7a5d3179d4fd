"""Columns headed a, b, c, which papers use in both orders, and the valve terms after them."""

import math
import re
from statistics import median

from systems.model.problems import InputError, quoted
from systems.tables.cells.headers import split_unit, squashed
from systems.tables.cells.numbers import BadCell, read_number
from systems.tables.cells.table import Table
from systems.tables.cells.units import power_exponent

_LETTER = re.compile(r"(?:cost|discharge)?([a-f]|[abc][012]|alpha|beta|gamma|[αβγ])[is]{0,2}")
_TRIPLES = (
    ("a", "b", "c"),
    ("c0", "c1", "c2"),
    ("a0", "a1", "a2"),
    ("alpha", "beta", "gamma"),
    ("α", "β", "γ"),
)
_TERMS = {0: "const", -1: "linear", -2: "quad"}
_LIKE_A_SQUARE_TERM, _LIKE_A_CONSTANT = 3, 30
"""Bounds on term · p_max / linear, which for the square's term is its share of the cost."""


def _unit(table: Table, at: int) -> str:
    return split_unit(table.header_of(at))[1] or table.unit_below(at)


def _sizes(table: Table, at: int) -> list[float]:
    sizes = []
    for row in table.rows:
        try:
            sizes.append(abs(read_number(table.grid.cell(row, at), None, True)))
        except BadCell:
            sizes.append(math.nan)
    return sizes


def _typical(values: list[float]) -> float:
    known = [value for value in values if math.isfinite(value)]
    return median(known) if known else math.nan


def _by_units(table: Table, columns: list[int]) -> list[str] | None:
    units = [_unit(table, at) for at in columns]
    terms = [_TERMS.get(power_exponent(unit), "") for unit in units]
    is_each_once = sorted(terms) == sorted(_TERMS.values())
    return terms if is_each_once and sum(map(bool, units)) >= 2 else None


def _by_sizes(table: Table, columns: list[int]) -> list[str] | None:
    limit = table.column("p_max")
    if limit is None:
        return None
    first, linear, last = (_sizes(table, at) for at in columns)
    most = [size * table.found[limit][1] for size in _sizes(table, table.found[limit][0])]

    def kind(sizes: list[float]) -> str | None:
        if not any(size > 0 for size in sizes):
            return "zero"
        rows = [(x, b, p) for x, b, p in zip(sizes, linear, most, strict=True) if b > 0 and x > 0]
        share = _typical([x * p / b for x, b, p in rows])
        if share <= _LIKE_A_SQUARE_TERM and all(x < min(1, b) for x, b, _ in rows):
            return "quad"
        is_large = _typical([x / b for x, b, _ in rows]) >= 1
        return "const" if share >= _LIKE_A_CONSTANT and is_large else None

    kinds = (kind(first), kind(last))
    if kinds in (("quad", "const"), ("quad", "zero"), ("zero", "const")):
        return ["quad", "linear", "const"]
    if kinds in (("const", "quad"), ("zero", "quad"), ("const", "zero")):
        return ["const", "linear", "quad"]
    return None


def _assign(table: Table, meanings: dict[int, str], reason: str) -> None:
    by_header = {column.header: column for column in table.columns}
    for at, header in meanings.items():
        table.assign(by_header[header], at, _unit(table, at))
    reading = ", ".join(
        f"{quoted(table.header_of(at))} as {meaning}" for at, meaning in meanings.items()
    )
    table.notify(table.header, None, f"by their {reason}, the columns were read so: {reading}")


def _read_valve(table: Table, letters: dict[str, int]) -> None:
    """Two more letters are the ripple: a height in money, and a frequency well below 1."""
    columns = [letters[name] for name in "def" if name in letters]
    if len(columns) != 2 or any(column.path[0] == "valve" for column in table.found):
        return
    largest = {at: max(filter(math.isfinite, _sizes(table, at)), default=0.0) for at in columns}
    low, high = sorted(columns, key=lambda at: largest[at])
    if 0 < largest[low] < 1 <= largest[high] / 5:
        _assign(table, {high: "valve amplitude", low: "valve frequency"}, "sizes")


def read_letters(table: Table, curve: str) -> None:
    """Reads them where their units or sizes leave no doubt, and refuses them otherwise."""
    letters: dict[str, int] = {}
    for at in table.extra:
        match = _LETTER.fullmatch(squashed(split_unit(table.header_of(at))[0]))
        if match and at not in table.left_out:
            letters.setdefault(match[1], at)
    has_curve = any(column.path[0] in (curve, f"{curve}_points", "power") for column in table.found)
    triple = next((names for names in _TRIPLES if set(names) <= letters.keys()), ())
    columns = [letters[name] for name in triple]
    if not has_curve and letters:
        by_units = _by_units(table, columns) if columns else None
        terms = by_units or (_by_sizes(table, columns) if columns else None)
        if terms is None:
            raise InputError(
                f"{table.grid.where(table.header, min(columns or letters.values()))}: columns "
                "headed a, b, c are ambiguous, as papers use them in both orders, and neither "
                f"their units nor their sizes settle it. Head them '{curve} const', '{curve} "
                f"linear' and '{curve} quad', or choose with --column \"{curve} const=HEADER\""
            )
        meanings = {at: f"{curve} {term}" for at, term in zip(columns, terms, strict=True)}
        _assign(table, meanings, "units" if by_units else "sizes")
    if curve == "cost":
        _read_valve(table, letters)
