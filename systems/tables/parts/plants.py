"""The five tables of plants."""

import math
import re
from typing import Any

from systems.model.case import FORMAT, GROUPS, Draft
from systems.model.drafts import cell_value, gases_of, list_at, value_at, with_values
from systems.model.fields import BY_INTERVAL, CURVE_KEYS, Column, key_of, plant_columns
from systems.model.limits import MAX_PLANTS
from systems.model.problems import InputError, Place, quoted
from systems.tables.cells.grid import Grid, Options, text_of
from systems.tables.cells.headers import split_unit
from systems.tables.cells.numbers import as_cell
from systems.tables.cells.table import SUMMARY_LABEL, Table, likely_header_row
from systems.tables.cells.units import written_column

_GAS_TERM = re.compile(
    r"(.+?)[\s_.:-]*(const(?:ant)?|linear|quad(?:ratic)?|exp[\s_.-]*(?:amplitude|rate))(?: term)?",
    re.IGNORECASE,
)
_ROUNDED = 5e-3
_MAIN_CURVE = {"thermal": "cost", "hydro": "discharge"}
_NEEDED = {
    "thermal": ("name", "p_min", "p_max"),
    "hydro": ("name", "p_min", "p_max"),
    "batteries": ("name", "p_max", "energy initial", "energy min", "energy max"),
}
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
    curve = _MAIN_CURVE.get(group)
    if not curve or any(c.path[0] in (curve, f"{curve}_points", "power") for c in table.found):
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
    has_no_cost = curve == "cost" and len(missing) == len(terms) and not table.column("cost_points")
    if has_no_cost and not table.options.keep_bad_cells:
        raise InputError(f"{table.grid.where(table.header)}: {lack}{hint}")
    if 0 < len(missing) < len(terms):
        table.notify(table.header, None, f"{lack}, so it is 0{hint}")


def _report_empty_terms(table: Table, curve: str) -> None:
    """A term that one plant lacks and the others have is more often a slip than a 0."""
    terms = {column: table.cells(column) for column in table.found if column.path[0] == curve}
    has_curve = [any(cell is not None for cell in row) for row in zip(*terms.values(), strict=True)]
    for column, cells in () if table.options.is_own_workbook else terms.items():
        gaps = [n for n, cell in enumerate(cells) if cell is None and has_curve[n]]
        for n in gaps if len(gaps) < sum(has_curve) else ():
            notice = f"{column.header} is empty, and was taken for 0"
            table.notify(table.rows[n], table.found[column][0], notice)


def _sums_up(numbers: list[float], n: int, above: list[int]) -> bool:
    """Whether number n is the sum or the mean of those above it."""
    known = [numbers[m] for m in above if not math.isnan(numbers[m])]
    summaries = (sum(known), sum(known) / len(known)) if known else (0.0,)
    return any(math.isclose(numbers[n], x, rel_tol=_ROUNDED) for x in summaries)


def _is_curve(column: Column) -> bool:
    return len(column.path) > 1 or column.kind == "pairs"


def drop_plant_totals(table: Table) -> None:
    """A plant may be named Total, so the row's numbers must look like a summary as well."""
    name, low, high = map(table.column, ("name", "p_min", "p_max"))
    high = high or table.column("available") or table.column("buy_max")
    low = low or high
    if not (name and low and high):
        return
    labels = [text_of(cell) for cell in table.cells(name)]
    suspects = [n for n, label in enumerate(labels) if not label or SUMMARY_LABEL.fullmatch(label)]
    rows, sizes, floors = list(table.rows), table.rough_numbers(high), table.cells(low)
    curves = [table.cells(column) for column in table.found if _is_curve(column)]
    numbers = [table.rough_numbers(column) for column in table.found if column.kind == "number"]
    for n in suspects:
        above = [m for m in range(n) if m not in suspects]
        lacks_limits = floors[n] is None or math.isnan(sizes[n])
        has_curve = any(cells[n] is not None for cells in curves)
        if labels[n] and (low == high or (has_curve and not lacks_limits)):
            is_summary = (
                not lacks_limits
                and not table.options.is_own_workbook
                and all(math.isnan(own[n]) or _sums_up(own, n, above) for own in numbers)
            )
        else:
            is_summary = bool(labels[n] and lacks_limits) or _sums_up(sizes, n, above)
        if above and is_summary:
            table.drop_totals_row(rows[n])
        elif labels[n]:
            table.notify(rows[n], None, f"{quoted(labels[n])} was taken for a plant, not a total")


def report_idle_rules(table: Table, values: dict[Column, list[Any]]) -> None:
    flag = table.column("commitment")
    rules = [own for c, own in values.items() if c.path[0] == "commitment" and c != flag]
    for n, may_stop in enumerate(values[flag] if flag else ()):
        if may_stop is False and any(own[n] for own in rules):
            notice = "commitment is no, so its rules for starting and stopping were left out"
            table.notify(table.rows[n], None, notice)


def _kept_series(group: str, draft: Draft, given: dict[Place, Any]) -> dict[Place, Any]:
    """A plant's lists stand in the demand table, so they stay unless its row gives a number."""
    old = {str(value_at(plant, ("name",))): plant for plant in list_at(draft, group)}
    fields = [column.header for column in plant_columns(group) if column.varies]
    names = {place[0]: name for place, name in given.items() if place[1:] == ("name",)}
    return {
        (n, field): values
        for n, name in names.items()
        for field in fields
        if given.get((n, field)) in (None, BY_INTERVAL)
        and (values := list_at(old.get(name), field))
    }


def read_plants(group: str, grid: Grid, draft: Draft, options: Options) -> Draft:
    if len(grid.filled_rows) > MAX_PLANTS + 100:
        raise InputError(f"{grid.title}: it has more than the limit of {MAX_PLANTS:,} plants")
    columns = table_columns(group, grid, draft)
    by_header = {column.header: column for column in columns}
    table = Table(grid, columns, options)
    has_others = any(list_at(draft, other) for other in GROUPS if other != group)
    may_be_empty = group != "thermal" or has_others or options.is_workbook
    if not table.rows and (may_be_empty or options.keep_bad_cells):
        return {**draft, group: []}
    refuse_bare_letters(table, group)
    required = [by_header[name] for name in _NEEDED.get(group, ("name",))]
    for column in required:
        table.require(column)
    if group in _MAIN_CURVE:
        _report_unused_terms(table, columns, _MAIN_CURVE[group])
    drop_plant_totals(table)
    for curve in ("cost", "discharge", "power", "head_factor"):
        _report_empty_terms(table, curve)
    values = {c: table.values(c, optional=c not in required) for c in table.found}
    table.reader.finish()
    report_idle_rules(table, values)
    changes: dict[Place, Any] = {
        (n, *column.path): value for column, own in values.items() for n, value in enumerate(own)
    }
    changes |= _kept_series(group, draft, changes)
    return with_values({**draft, group: []}, {(group, *at): x for at, x in changes.items()})


def plant_rows(group: str, draft: Draft) -> list[list[object]]:
    """A case of format 1 gets only the columns that a reader of format 1 knows."""
    places = [(group, index) for index in range(len(list_at(draft, group)))]

    def cell(at: Place, column: Column) -> object:
        is_term = len(column.path) > 1 and column.path[0] != "commitment"
        if is_term and value_at(draft, (*at, *column.path[:-1])) == {}:
            return 0
        return as_cell(cell_value(draft, (*at, *column.path), column), column)

    columns = [
        written_column(column, draft, [value_at(draft, (*at, *column.path)) for at in places])
        for column in plant_columns(group, gases_of(draft))
        if column.since <= draft.get("format", FORMAT)
    ]
    rows = [[cell(at, column) for column in columns] for at in places]
    return [[column.title for column in columns], *rows]
