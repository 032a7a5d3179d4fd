"""The units of fields that differ from one record to the next: a unit's fuel, a rule's limits."""

from __future__ import annotations

from dataclasses import replace

from systems.model.case import Draft
from systems.model.case.access import dict_at
from systems.model.fields import Column, label_of
from systems.model.problems import Place
from systems.model.rules.sentences import beyond_column, limit_column

_OF_THE_CURVE = {"cost", "cost_points", "valve"}


def fuel_of(unit: Draft) -> str | None:
    """What a thermal unit's curve is in; None if it has no fuel price, and so is in money."""
    if unit.get("fuel_price") in (None, 1):
        return None
    return str(unit.get("fuel_unit") or "fuel")


def in_fuel(column: Column, money: str, fuel: str) -> Column:
    if column.path[0] not in _OF_THE_CURVE or not column.unit.startswith(money):
        return column
    return replace(column, unit=fuel + column.unit.removeprefix(money), is_fuel=True)


def _of_a_rule(column: Column, draft: Draft, rule: Draft) -> Column:
    field = column.path[-1]
    if field not in ("min", "max", "before", "penalty"):
        return column
    shown = (limit_column if column.varies else beyond_column)(rule, draft)
    if field != "penalty":
        return replace(column, unit=shown.unit, scale=shown.scale)
    return replace(column, unit=f"{column.unit} per {shown.unit or 'unit'}", scale=1 / shown.scale)


def column_for(column: Column, draft: Draft, record: Place) -> Column:
    """As `Column.shown`, with the unit that it has for the record at that place."""
    column, own, money = column.shown(draft), dict_at(draft, *record), label_of(draft, "currency")
    if record[0] == "rules":
        return _of_a_rule(column, draft, own)
    if record[0] != "thermal":
        return column
    if column.path[-1] == "fuel_price":
        label = own.get("fuel_unit")
        return replace(column, unit=f"{money}/{label}" if label else f"{money} per fuel unit")
    return in_fuel(column, money, fuel) if (fuel := fuel_of(own)) else column
