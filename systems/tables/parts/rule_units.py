"""Each rule has a unit of its own, so in a table it stands in a column."""

from functools import partial
from typing import Any

from systems.files.decoding import Doubt
from systems.model.case import Draft
from systems.model.drafts import scaled
from systems.model.fields import Column
from systems.model.rules.sentences import limit_column
from systems.model.rules.terms import unit_of_rule
from systems.tables.cells.numbers import BadCell
from systems.tables.cells.table import Table
from systems.tables.cells.units import unit_factor

UNIT = Column(("unit",), "unit", "unit", meaning="Of the rule's limits.", kind="text")


def unit_in_files(rule: Draft, draft: Draft) -> str:
    return Column((), "", "", unit_of_rule(rule)).labelled(draft).unit


def _doubt(table: Table, row: int, doubt: str) -> None:
    table.notify(row, None, Doubt(f"the rule {doubt}"))


def convert_rule_limits(table: Table, values: dict[Column, list[Any]], draft: Draft) -> None:
    """In place. The column of units is taken out, as the case does not hold it."""
    stated = values.pop(UNIT, None) or [None] * len(table.rows)
    limits = [column for column in values if column.header in ("min", "max", "before", "penalty")]
    headed = {c: table.units[c] for c in limits if c.header != "penalty" and table.units[c]}
    for n, row in enumerate(table.rows):
        rule = {column.header: cells[n] for column, cells in values.items()}
        wanted, shown = unit_in_files(rule, draft), limit_column(rule, draft)
        if shown.scale == 1 and stated[n] != wanted:
            wanted = shown.unit  # Only its label can differ, as a unit's fuel_unit does.
        if not (stated[n] or headed) and shown.unit != wanted:
            doubt = f"no unit is given for this rule's limits, so they were read as {wanted}"
            table.notify(row, None, Doubt(f"{doubt}. Give it in a column headed unit"))
        used = {c: headed[c] for c in headed if values[c][n] is not None} or headed
        units = {c: stated[n] or used.get(c) or next(iter(used.values()), "") for c in limits}
        try:
            doubt_of = partial(_doubt, table, row)
            factors = {unit: unit_factor(unit, wanted, doubt_of) for unit in set(units.values())}
        except BadCell as error:
            table.reader.complain(row, None, f"the rule {error}")
            continue
        for column, unit in units.items():
            factor = 1 / factors[unit] if column.header == "penalty" else factors[unit]
            values[column][n] = scaled(values[column][n], column, factor)
