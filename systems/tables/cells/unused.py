"""What is said of the columns that were not used. A warning, if one may change the answer."""

import re
from collections.abc import Container, Iterator, Sequence

from systems.files.decoding import Doubt
from systems.model.fields import Column
from systems.model.problems import closest, listed, quoted
from systems.tables.cells.headers import split_unit

_MOST_APART, _MOST_HINTS, _LIKELY = 3, 40, 0.75
_MATTER = {
    "reactance": r"react|imped|(?<![a-z])x",
    "limit": r"rat|lim|cap|max|therm|mva|mw|nom",
    "p_min": "min|low|stable",
    "cost linear|cost_points": "cost|price|rate|/mwh",
    "efficiency|efficiency_points|charge_efficiency": "eff|η|%",
    "price": "price|cost|/mwh",
    "buy_max|sell_max|need": "buy|sell|port|cap|req|mw",
    "share|demand": "share|load|mw|%",
    "min|max": "lim|low|up|bound",
    "bus": "bus|node|zone|area",
}
"""Fields that a table of records seldom lacks on purpose, and words that mark their columns."""


def _words(text: str) -> set[str]:
    return {word[:3] for word in re.findall(r"[^\W\d_]+", text.casefold())}


def _field_like(header: str, free: list[Column]) -> str | None:
    """By its spelling, or by having each word of a field's name, as Start cost hot has."""
    name = split_unit(header)[0]
    stems = {column.header: _words(column.header.removeprefix("commitment")) for column in free}
    within = (field for field, words in stems.items() if len(words) > 1 and words <= _words(name))
    return closest(name, stems, _LIKELY) or next(within, None)


def unused_notices(
    headers: dict[int, str], numeric: list[int], columns: Sequence[Column], found: Container[Column]
) -> Iterator[tuple[int | None, str]]:
    """Each with its column, if it is about one. `numeric` are those that hold numbers."""
    free = [column for column in columns if column not in found]
    hints = {at: _field_like(headers[at], free) for at in list(headers)[:_MOST_HINTS]}
    apart = [at for at in hints if hints[at] or len(headers) <= _MOST_APART]
    for at in apart:
        hint = f"; did you mean {quoted(hints[at])}?" if hints[at] else ""
        kind = Doubt if hint and at in numeric else str
        yield at, kind(f"the column {quoted(headers[at])} was not used{hint}")
    if others := [header for at, header in headers.items() if at not in apart]:
        yield None, f"these columns were not used: {listed(others)}"
    for fields, words in _MATTER.items() if columns[0].header == "name" else ():
        wanted = [column for column in columns if re.fullmatch(fields, column.header)]
        pool = list(headers) if fields == "bus" else numeric
        likely = [at for at in pool if re.search(words, headers[at].casefold())] or numeric
        if wanted and likely and not any(column in found for column in wanted):
            lack = f"there is no column {wanted[0].header}, which may change the answer"
            yield None, Doubt(f"{lack}. Is it {listed(headers[at] for at in likely)}?")
