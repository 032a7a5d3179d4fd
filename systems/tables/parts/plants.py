"""The thermal and hydro tables."""

import math
import re
from typing import Any

from systems.model.case import Draft
from systems.model.drafts import gases_of, list_at, value_at, with_values
from systems.model.fields import CURVE_KEYS, Column, key_of, plant_columns
from systems.model.limits import MAX_PLANTS
from systems.model.problems import InputError, Place, quoted
from systems.tables.cells.grid import Grid, Options, text_of
from systems.tables.cells.headers import split_unit
from systems.tables.cells.numbers import zones_text
from systems.tables.cells.table import SUMMARY_LABEL, Table, likely_header_row

_GAS_TERM = re.compile(
    r"(.+?)[\s_.:-]*(const(?:ant)?|linear|quad(?:ratic)?|exp[\s_.-]*(?:amplitude|rate))(?: term)?",
    re.IGNORECASE,
)
_ROUNDED = 5e-3
_MAIN_CURVE = {"thermal": "cost", "hydro": "discharge"}
_BARE_LETTERS = re.compile(r"(cost|discharge)?[a-f]i?")


def table_columns(group: str, grid: Grid, draft: Draft) -> list[Column]:
    """The group's columns, with those of any gas that the grid's header names."""
    gases = {key_of(gas): gas for gas in gases_of(draft)}
    header = likely_header_row(grid, plant_columns(group))
    for at in grid.filled(header) if header is not None else ():
        match = _GAS_TERM.fullmatch(split_unit(grid.text(header or 0, at))[0])
        if group == "thermal" and match and key_of(match[1]) not in CURVE_KEYS:
            gases.setdefault(key_of(match[1]), match[1])
    return [column.labelled(draft) for column in plant_columns(group, gases.values())]


def refuse_bare_letters(table: Table, group: str) -> None:
    curve = _MAIN_CURVE[group]
    if any(column.path[0] in (curve, "power") for column in table.found):
        return
    for at in table.extra:
        text = table.grid.text(table.header, at)
        if _BARE_LETTERS.fullmatch(key_of(split_unit(text)[0])):
            raise InputError(
                f"{table.grid.where(table.header, at)}: columns headed a, b, c are ambiguous, as "
                f"papers use them in both orders. Head them '{curve} const', '{curve} linear' "
                f"and '{curve} quad'"
            )


def _report_unused_terms(table: Table, columns: list[Column], curve: str) -> None:
    terms = [column for column in columns if column.path[0] == curve]
    missing = [column.header for column in terms if column not in table.found]
    gas = next((c.path[1] for c in table.found if c.path[0] == "emissions"), None)
    hint = f". Columns headed {quoted(gas)} were taken for a gas" if gas else ""
    lack = f"there is no column {' or '.join(missing)}"
    if curve == "cost" and len(missing) == len(terms) and not table.options.keep_bad_cells:
        raise InputError(f"{table.grid.where(table.header)}: {lack}{hint}")
    if 0 < len(missing) < len(terms):
        table.notify(table.header, None, f"{lack}, so it is 0{hint}")


def _report_empty_terms(table: Table, curve: str) -> None:
    """A term that one plant lacks and the others have is more often a slip than a 0."""
    terms = {column: table.cells(column) for column in table.found if column.path[0] == curve}
    has_curve = [any(cell is not None for cell in row) for row in zip(*terms.values(), strict=True)]
    for column, cells in terms.items():
        gaps = [n for n, cell in enumerate(cells) if cell is None and has_curve[n]]
        for n in gaps if len(gaps) < sum(has_curve) else ():
            notice = f"{column.header} is empty, and was taken for 0"
            table.notify(table.rows[n], table.found[column][0], notice)


def _sums_up(numbers: list[float], n: int, above: list[int]) -> bool:
    """Whether number n is the sum or the mean of those above it."""
    known = [numbers[m] for m in above if not math.isnan(numbers[m])]
    summaries = (sum(known), sum(known) / len(known)) if known else (0.0,)
    return any(math.isclose(numbers[n], x, rel_tol=_ROUNDED) for x in summaries)


def drop_plant_totals(table: Table) -> None:
    """A plant may be named Total, so the row's numbers must look like a summary as well."""
    name, low, high = map(table.column, ("name", "p_min", "p_max"))
    if not (name and low and high):
        return
    labels = [text_of(cell) for cell in table.cells(name)]
    suspects = [n for n, label in enumerate(labels) if not label or SUMMARY_LABEL.fullmatch(label)]
    rows, sizes, floors = list(table.rows), table.rough_numbers(high), table.cells(low)
    curves = [table.cells(column) for column in table.found if len(column.path) > 1]
    numbers = [table.rough_numbers(column) for column in table.found if column.kind == "number"]
    for n in suspects:
        above = [m for m in range(n) if m not in suspects]
        lacks_limits = floors[n] is None or math.isnan(sizes[n])
        has_curve = any(cells[n] is not None for cells in curves)
        if labels[n] and has_curve and not lacks_limits:
            is_summary = not table.options.is_own_workbook and all(
                math.isnan(own[n]) or _sums_up(own, n, above) for own in numbers
            )
        else:
            is_summary = bool(labels[n] and lacks_limits) or _sums_up(sizes, n, above)
        if above and is_summary:
            table.drop_totals_row(rows[n])
        elif labels[n]:
            table.notify(rows[n], None, f"{quoted(labels[n])} was taken for a plant, not a total")


def read_plants(group: str, grid: Grid, draft: Draft, options: Options) -> Draft:
    if len(grid.filled_rows) > MAX_PLANTS + 100:
        raise InputError(f"{grid.title}: it has more than the limit of {MAX_PLANTS:,} plants")
    columns = table_columns(group, grid, draft)
    by_header = {column.header: column for column in columns}
    table = Table(grid, columns, options)
    if not table.rows and (group == "hydro" or options.keep_bad_cells):
        return {**draft, group: []}
    refuse_bare_letters(table, group)
    required = [by_header[name] for name in ("name", "p_min", "p_max")]
    for column in required:
        table.require(column)
    _report_unused_terms(table, columns, _MAIN_CURVE[group])
    drop_plant_totals(table)
    for curve in (_MAIN_CURVE[group], "power", "head_factor"):
        _report_empty_terms(table, curve)
    changes: dict[Place, Any] = {}
    for column in table.found:
        values = table.values(column, optional=column not in required)
        changes |= {(n, *column.path): value for n, value in enumerate(values)}
    table.reader.finish()
    inflows = {str(plant.get("name")): plant.get("inflow") for plant in list_at(draft, "hydro")}
    for n in range(len(table.rows) if group == "hydro" else 0):
        changes[n, "inflow"] = inflows.get(changes[n, "name"])
    return with_values({**draft, group: []}, {(group, *at): x for at, x in changes.items()})


def plant_rows(group: str, draft: Draft) -> list[list[object]]:
    def cell(plant: dict[str, Any], column: Column) -> object:
        value = value_at(plant, column.path)
        if len(column.path) > 1 and value_at(plant, column.path[:-1]) == {}:
            return 0
        return zones_text(value) if value and column.kind == "zones" else value

    columns = [column.labelled(draft) for column in plant_columns(group, gases_of(draft))]
    rows = [[cell(plant, column) for column in columns] for plant in list_at(draft, group)]
    return [[column.title for column in columns], *rows]
