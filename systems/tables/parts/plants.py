"""The tables of plants, and of the other named records."""

import math
import re
from dataclasses import replace
from typing import Any

from systems.model.case import FORMAT, GENERATOR_GROUPS, GROUPS, Draft
from systems.model.case.access import list_at, value_at
from systems.model.drafts import cell_value, gases_of, plant_names, with_new_plants, with_values
from systems.model.fields import BY_INTERVAL, CURVE_KEYS, Column, key_of, label_of, plant_columns
from systems.model.limits import MAX_OTHER_RECORDS, MAX_PLANTS
from systems.model.problems import InputError, Place, listed, quoted
from systems.model.water_units import (
    cubic_metres_an_hour,
    cubic_metres_in,
    flow_scale,
    volume_of_flow,
)
from systems.tables.cells.extent import SUMMARY_LABEL
from systems.tables.cells.grid import Grid, Options, ignore, text_of
from systems.tables.cells.headers import likely_header_row, split_unit, squashed
from systems.tables.cells.numbers import as_cell
from systems.tables.cells.table import Table
from systems.tables.cells.units import written_column
from systems.tables.parts.letters import read_letters
from systems.tables.parts.rule_units import UNIT, convert_rule_limits, unit_in_files

_GAS_TERM = re.compile(
    r"(.+?)[\s_.:-]*(const(?:ant)?|linear|quad(?:ratic)?|exp[\s_.-]*(?:amplitude|rate))(?: term)?",
    re.IGNORECASE,
)
_ONE_RAMP = re.compile(r"(?:max)?ramp(?:ing)?(?:rate|limit){0,2}")
_ROUNDED = 5e-3
_MAIN_CURVE = {"thermal": "cost", "hydro": "discharge"}
_WATER_GROUPS = ("hydro", "reservoirs", "outlets", "turbines", "penstocks")
_NEEDED = {
    "thermal": ("name", "p_min", "p_max"),
    "hydro": ("name", "p_min", "p_max"),
    "turbines": ("name", "reservoir", "p_max", "q_max"),
    "reservoirs": ("name", "levels"),
    "outlets": ("name", "from"),
    "penstocks": ("name", "turbines", "loss", "flow"),
    "lines": ("name", "from", "to"),
    "rules": ("name", "terms"),
    "batteries": ("name", "p_max", "energy initial", "energy min", "energy max"),
}


def table_columns(group: str, grid: Grid, draft: Draft) -> list[Column]:
    """The group's columns, with those of any gas that the grid's header names."""
    gases = {key_of(gas): gas for gas in gases_of(draft)}
    header = likely_header_row(grid, plant_columns(group))
    for at in grid.filled(header) if header is not None else ():
        match = _GAS_TERM.fullmatch(split_unit(grid.text(header or 0, at))[0])
        if group == "thermal" and match and key_of(match[1]) not in CURVE_KEYS:
            gases.setdefault(key_of(match[1]), match[1])
    columns = [column.labelled(draft) for column in plant_columns(group, gases.values())]
    columns[0] = replace(columns[0], known=tuple((str(x), "") for x in plant_names(draft, [group])))
    return [*columns, UNIT] if group == "rules" else columns


def _read_one_ramp_for_both(table: Table) -> None:
    ramps = [column for column in table.columns if column.header in ("ramp_up", "ramp_down")]
    for at in [at for at in table.extra if at not in table.left_out]:
        stem, unit = split_unit(table.header_of(at))
        if ramps and _ONE_RAMP.fullmatch(squashed(stem)) and not set(ramps) & set(table.found):
            table.assign(ramps[0], at, unit)
            table.extra.append(at)
            table.assign(ramps[1], at, unit)
            table.notify(table.header, at, "this was taken for both ramp_up and ramp_down")


def plant_table(group: str, grid: Grid, draft: Draft, options: Options) -> Table:
    """With its columns understood, a, b and c among them."""
    columns = table_columns(group, grid, draft)
    if not draft.get("buses") and not options.is_own_workbook:
        # Many programs' tables of units name a bus, which means nothing without a network.
        columns = [column for column in columns if column.header != "bus"]
    table = Table(grid, columns, options, is_open=True)
    if group in _MAIN_CURVE and table.rows:
        read_letters(table, _MAIN_CURVE[group])
    _read_one_ramp_for_both(table)
    name = table.columns[0]
    is_unheaded = table.extra[:1] == [0] and not table.header_of(0)
    is_filled = table.rows and all(grid.cell(row, 0) is not None for row in table.rows)
    if name not in table.found and is_unheaded and is_filled:
        table.assign(name, 0)
    table.report_unused()
    return table


def _has_water_figures(draft: Draft) -> bool:
    for group in _WATER_GROUPS:
        paths = [c.path for c in plant_columns(group) if "{water}" in c.unit]
        paths += [("power",), ("area",)]
        if any(value_at(record, path) for record in list_at(draft, group) for path in paths):
            return True
    return False


def with_water_unit_of(group: str, grid: Grid, draft: Draft, options: Options) -> Draft:
    """A case with no water figures yet takes the table's units."""
    if group not in _WATER_GROUPS or options.has_water_unit or _has_water_figures(draft):
        return draft
    table = Table(grid, table_columns(group, grid, draft), replace(options, notify=ignore))
    units = [
        unit.partition(",")[0] if column.second_unit else unit
        for column, unit in table.units.items()
        if column.is_water
    ]
    flows = [unit for unit in units if cubic_metres_an_hour(unit)]
    volumes = [unit for unit in units if cubic_metres_in(unit)]
    water_unit = label_of(draft, "water_unit")
    if not volumes and flows and ("water_unit" not in draft or not cubic_metres_in(water_unit)):
        volumes = [volume_of_flow(flows[0])]
    changes: dict[Place, str] = {}
    if volumes and cubic_metres_in(volumes[0]) != cubic_metres_in(water_unit):
        water_unit = changes["water_unit",] = volumes[0]
    if flows and "flow_unit" not in draft and flow_scale(water_unit, flows[0]) not in (1, None):
        changes["flow_unit",] = flows[0]
    for (field,), unit in changes.items():
        options.notify(f"{grid.title}: the case had no water figures, so its {field} is now {unit}")
    return with_values(draft, changes)


def _report_unused_terms(table: Table, columns: list[Column], curve: str) -> None:
    terms = [column for column in columns if column.path[0] == curve]
    missing = [column.header for column in terms if column not in table.found]
    gas = next((c.path[1] for c in table.found if c.path[0] == "emissions"), None)
    hint = f". Columns headed {quoted(gas)} were taken for a gas" if gas else ""
    lack = f"there is no column {' or '.join(missing)}"
    has_no_cost = curve == "cost" and len(missing) == len(terms) and not table.column("cost_points")
    if has_no_cost and not table.options.keep_bad_cells:
        raise InputError(
            f"{table.grid.where(table.header)}: {lack}{hint}. The headers are "
            f'{listed(table.headers)}. Rename them, or choose with --column "cost linear=HEADER"'
        )
    if 0 < len(missing) < len(terms):
        table.notify(table.header, None, f"{lack}, so it is 0{hint}")


def _report_empty_terms(table: Table, curve: str) -> None:
    """A term that one plant lacks and the others have is more often a slip than a 0."""
    if table.options.is_own_workbook:
        return
    terms = {column: table.cells(column) for column in table.found if column.path[0] == curve}
    has_curve = [any(cell is not None for cell in row) for row in zip(*terms.values(), strict=True)]
    for column, cells in terms.items():
        gaps = [n for n, cell in enumerate(cells) if cell is None and has_curve[n]]
        if len(gaps) < sum(has_curve):
            notice = f"{column.header} is empty, and was taken for 0"
            table.notify_alike([(table.rows[n], table.found[column][0], notice) for n in gaps])


def _sums_up(numbers: list[float], n: int, above: list[int]) -> bool:
    """Whether number n is the sum or the mean of those above it."""
    known = [numbers[m] for m in above if not math.isnan(numbers[m])]
    summaries = (sum(known), sum(known) / len(known)) if known else (0.0,)
    return any(math.isclose(numbers[n], x, rel_tol=_ROUNDED) for x in summaries)


def _is_curve(column: Column) -> bool:
    return len(column.path) > 1 or column.kind == "pairs"


def _drop_a_last_total(table: Table) -> None:
    """Of buses, reserves and the like: its label is one word, and each of its numbers is a sum."""
    last, name = len(table.rows) - 1, table.column("name")
    if table.options.is_own_workbook or not (name and table.last_is_labelled_total()):
        return
    columns = (table.rough_numbers(column) for column in table.found if column.kind == "number")
    sums = [_sums_up(x, last, list(range(last))) for x in columns if not math.isnan(x[last])]
    if sums and all(sums) and " " not in text_of(table.cells(name)[last]):
        table.drop_totals_row(table.rows[last])


def drop_plant_totals(table: Table) -> None:
    """A plant may be named Total, so the row's numbers must look like a summary as well."""
    name, low, high = map(table.column, ("name", "p_min", "p_max"))
    high = high or table.column("available") or table.column("buy_max")
    low = low or high
    if not (name and low and high):
        _drop_a_last_total(table)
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
                and all(math.isnan(series[n]) or _sums_up(series, n, above) for series in numbers)
            )
        else:
            is_summary = bool(labels[n] and lacks_limits) or _sums_up(sizes, n, above)
        if above and is_summary:
            table.drop_totals_row(rows[n])
        elif labels[n]:
            table.notify(rows[n], None, f"{quoted(labels[n])} was taken for a plant, not a total")


def report_idle_rules(table: Table, values: dict[Column, list[Any]]) -> None:
    flag = table.column("commitment")
    rules = [cells for c, cells in values.items() if c.path[0] == "commitment" and c != flag]
    for n, may_stop in enumerate(values[flag] if flag else ()):
        if may_stop is False and any(cells[n] for cells in rules):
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
    draft = with_water_unit_of(group, grid, draft, options)
    table = plant_table(group, grid, draft, options)
    most, things = (MAX_PLANTS, "plants") if group in GROUPS else (MAX_OTHER_RECORDS, group)
    if len(table.rows) > most + 100:
        raise InputError(f"{grid.title}: it has more than the limit of {most:,} {things}")
    columns = list(table.columns)
    by_header = {column.header: column for column in columns}
    has_others = any(list_at(draft, other) for other in GROUPS if other != group)
    may_be_empty = group != "thermal" or has_others or options.is_workbook
    if not table.rows and (may_be_empty or options.keep_bad_cells):
        return {**draft, group: []}
    required = [by_header[name] for name in _NEEDED.get(group, ("name",))]
    has_no_minimum = group in GENERATOR_GROUPS and by_header["p_min"] not in table.found
    for column in [c for c in required[1:] if c.header != "p_min"] or required:
        table.require(column)
    if group in _MAIN_CURVE:
        _report_unused_terms(table, columns, _MAIN_CURVE[group])
    drop_plant_totals(table)
    for curve in ("cost", "discharge", "power", "head_factor"):
        _report_empty_terms(table, curve)
    values = {c: table.values(c, optional=c not in required) for c in table.found}
    if group == "rules":
        convert_rule_limits(table, values, draft)
    table.reader.finish()
    report_idle_rules(table, values)
    changes: dict[Place, Any] = {
        (n, *column.path): value
        for column, cells in values.items()
        for n, value in enumerate(cells)
    }
    if has_no_minimum:
        changes |= {(n, "p_min"): 0.0 for n in range(len(table.rows))}
        table.notify(table.header, None, "there is no column p_min, so each minimum output is 0")
    if by_header["name"] not in table.found:
        others = {**draft, group: []}
        names = plant_names(with_new_plants(others, group, len(table.rows)), [group])
        changes |= {(n, "name"): name for n, name in enumerate(names)}
        table.notify(table.header, None, f"the {things} have no names, so they got {listed(names)}")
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
        if column.since <= draft.get("format", FORMAT) and not column.is_derived
    ]
    rows = [[cell(at, column) for column in columns] for at in places]
    if group == "rules":
        columns.append(UNIT)
        rows = [
            [*row, unit_in_files(rule, draft)]
            for row, rule in zip(rows, list_at(draft, group), strict=True)
        ]
    return [[column.title for column in columns], *rows]
