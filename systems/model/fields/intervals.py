"""The columns of the demand table."""

from dataclasses import replace
from typing import Any

from systems.model.case import Case, Draft
from systems.model.fields.column import Column
from systems.model.fields.records import RECORD_TYPES, column_of, plant_columns
from systems.model.rules.terms import unit_of_rule

_MAIN_SERIES = {
    "hydro": "inflow",
    "reservoirs": "inflow",
    "renewables": "available",
    "markets": "price",
}


def _neutral_value(plant: dict[str, Any], column: Column) -> float | None:
    """The value that changes nothing in an interval; None if the field must be given."""
    if column.has_gaps or (column.header == "spill_max" and plant.get("gate_capacity")):
        return None
    if column.header == "available":
        most = plant.get("p_max")
        return most if isinstance(most, int | float) else None
    return column.default if isinstance(column.default, float) else 0.0


def series_columns(draft: Draft) -> list[Column]:
    """A column `<plant> <field>` for each field that may vary, whether it does or not."""
    columns = []
    for group, record in RECORD_TYPES.items():
        fields = [column for column in plant_columns(group) if column.varies]
        plants = draft.get(group)
        for index, plant in enumerate(plants if isinstance(plants, list) else ()):
            for field in fields if isinstance(plant, dict) else ():
                name = plant.get("name", "")
                is_needed = record.model_fields[field.header].is_required()
                column = replace(
                    field,
                    path=(group, index, field.header),
                    header=f"{name} {field.header}",
                    label=f"{name} {field.label}",
                    unit=unit_of_rule(plant) if group == "rules" else field.unit,
                    default=None if is_needed else _neutral_value(plant, field),
                    aliases=tuple(f"{name} {alias}" for alias in field.aliases),
                )
                columns.append(column)
    return columns


def every_interval_column(draft: Draft) -> list[Column]:
    """All that the demand table may have. A `default` is the value that changes nothing."""
    return [
        column_of(Case, "hours"),
        column_of(Case, "demand"),
        replace(column_of(Case, "reserve"), default=0.0),
        *sorted(series_columns(draft), key=lambda column: column.path[-1] != "inflow"),
        replace(column_of(Case, "times"), default=""),
    ]


def interval_columns(draft: Draft) -> list[Column]:
    """The columns of the demand table. Each path leads to a list with one value an interval.

    They are the case's own, its plants' lists, and the inflows, renewable outputs and market
    prices that are still empty. Times come last, if there are any.
    """

    def is_shown(column: Column) -> bool:
        if not column.varies:
            return column.header != "times" or bool(draft.get("times"))
        group, index, name = column.path
        value = draft[str(group)][index].get(name)
        return isinstance(value, list) or (value is None and _MAIN_SERIES.get(str(group)) == name)

    return list(filter(is_shown, every_interval_column(draft)))
