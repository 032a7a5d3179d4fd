"""Units that stand near a table: above it, in a spare header cell, or in a legend below."""

import re
from collections.abc import Iterator
from dataclasses import replace

from systems.model.fields import Column
from systems.model.water_units import cubic_metres_an_hour, cubic_metres_in
from systems.tables.cells.grid import Grid
from systems.tables.cells.numbers import is_number
from systems.tables.cells.units import is_energy_unit

_POWER = re.compile(r"[kKMG]?Wh?|[kKmMgG]wh?|(?:[Kk]ilo|[Mm]ega|[Gg]iga)?watts?")
_LENGTH = re.compile(r"cm|mm|ft|feet")
_MAY_BE_A_FLOW = re.compile(r"/|\sper\s|cfs|cms|cusec|cumec|[-−]1|⁻¹", re.IGNORECASE)
_CLAUSE_END = re.compile(r";|,(?= ?\S+ (?:in |[(\[]))")
_LONGEST_UNIT, _LONGEST_TEXT, _MOST_ROWS = 4, 500, 2000


def is_a_flow(column: Column) -> bool:
    return column.is_water and column.kind == "number" and column.unit.endswith("/h")


def amount_of(column: Column, unit: str) -> Column:
    """The column as an energy or a volume, if the unit is one; else the column itself."""
    if column.unit == "MW" and is_energy_unit(unit):
        return replace(column, unit="MWh")
    if is_a_flow(column) and cubic_metres_in(unit):
        return replace(column, unit=column.unit.removesuffix("/h"))
    return column


def units_in(clause: str, column: Column) -> Iterator[str]:
    """Those of the column's kind. After a number, as in "a 5 kW array", a unit heads nothing."""
    words = [word.rstrip(".") for word in re.findall(r"""[^\s,:=()[\]"']+""", clause)]
    may_be_a_flow = is_a_flow(column) and _MAY_BE_A_FLOW.search(clause)
    n, known = 0, _LENGTH if column.unit == "m" else _POWER
    while n < len(words) and (may_be_a_flow or column.unit in ("MW", "m")):
        size = 1
        if may_be_a_flow and not is_number(words[n]):
            sizes = range(_LONGEST_UNIT, 0, -1)
            size = next((k for k in sizes if cubic_metres_an_hour(" ".join(words[n : n + k]))), 1)
        unit, before = " ".join(words[n : n + size]), words[n - 1] if n else ""
        is_of_a_ratio = {before.lower(), *words[n + size : n + size + 1]} & {"per", "/"}
        is_fit = cubic_metres_an_hour(unit) if is_a_flow(column) else known.fullmatch(unit)
        if is_fit and not is_number(before) and not is_of_a_ratio:
            yield unit
        n += size


def _names(clause: str, header: str) -> bool:
    return bool(header and re.search(rf"(?<!\w){re.escape(header)}(?!\w)", clause, re.IGNORECASE))


def units_near(grid: Grid, header: int, rows: list[int], at: int, column: Column) -> list[str]:
    """Each unit that could be meant for a column whose own header gives none."""
    if not rows or not (column.unit in ("MW", "m") or is_a_flow(column)):
        return []
    used = {c for c in grid.filled(header) if any(grid.cell(r, c) is not None for r in rows[:500])}
    texts = [grid.text(header, c) for c in grid.filled(header) if c not in used]
    for row in reversed([row for row in grid.filled_rows[:_MOST_ROWS] if row < header]):
        if sum(map(is_number, grid.rows[row])) > 1 and not grid.text(row, 0).startswith("#"):
            break  # What is above another table is that table's.
        texts.append(", ".join(grid.text(row, c) for c in grid.filled(row)))
    name = grid.text(header, at).strip()
    below = (grid.text(row, 0) for row in range(rows[-1] + 1, len(grid.rows))[:_MOST_ROWS])
    texts += [text for text in below if text.startswith(f"{name}:")]
    clauses = [clause for text in texts for clause in _CLAUSE_END.split(text[:_LONGEST_TEXT])]
    found = [(clause, unit) for clause in clauses for unit in units_in(clause, column)]
    others = [grid.text(header, c).strip() for c in used if c != at]
    for_this = [unit for clause, unit in found if _names(clause, name)]
    for_any = [unit for clause, unit in found if not any(_names(clause, o) for o in others)]
    return list(dict.fromkeys(for_this or for_any))
