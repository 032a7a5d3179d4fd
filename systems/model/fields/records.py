"""The columns of the tables of plants and other records."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from systems.model.case import (
    Battery,
    Bus,
    Case,
    HydroPlant,
    Line,
    Market,
    Outlet,
    Penstock,
    Renewable,
    Reserve,
    Reservoir,
    Risk,
    Rule,
    ThermalUnit,
    Turbine,
)
from systems.model.case.records import extras
from systems.model.case.usage import first_format
from systems.model.entry.levels import LEVEL_FIELDS
from systems.model.fields.column import Column, Kind

RECORD_TYPES: dict[str, type[BaseModel]] = {
    "thermal": ThermalUnit,
    "hydro": HydroPlant,
    "turbines": Turbine,
    "renewables": Renewable,
    "batteries": Battery,
    "markets": Market,
    "reservoirs": Reservoir,
    "outlets": Outlet,
    "lines": Line,
    "penstocks": Penstock,
    "buses": Bus,
    "reserves": Reserve,
    "rules": Rule,
}
NOUNS = {
    **{group: group.removesuffix("s") for group in RECORD_TYPES},
    "thermal": "thermal unit",
    "hydro": "hydro plant",
    "batteries": "battery",
    "buses": "bus",
    "scenarios": "scenario",
    "decisions": "decision",
    "cuts": "cut",
}
_TURBINE_FIRST = (
    "name",
    "reservoir",
    "p_min",
    "p_max",
    "q_min",
    "q_max",
    "efficiency",
    "efficiency_points",
)
CURVE_KEYS = ("cost", "discharge", "headfactor", "power")
_SINCE_4 = ("shed_price", "time_zone")
CASE_FIELDS = ("name", "source", "notes", "currency", "water_unit")


def record_type(annotation: Any) -> type[BaseModel] | None:
    """The record inside an annotation such as `Valve | None` or `dict[str, Curve]`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(record_type, get_args(annotation))), None)


def _holds_text(annotation: Any) -> bool:
    return annotation is str or any(map(_holds_text, get_args(annotation)))


@cache
def column_of(record: type[BaseModel], name: str) -> Column:
    """The column of a field that fits one cell, or one cell an interval."""
    field = record.model_fields[name]
    about = extras(field)
    choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
    kind: Kind = about.get("cell", "text" if choices or _holds_text(field.annotation) else "number")
    return Column(
        path=(name,),
        header=name,
        label=field.title or name,
        unit=about.get("unit", ""),
        meaning=field.description or "",
        kind=kind,
        choices=("yes", "no") if kind == "flag" else choices,
        models=tuple(about.get("models", ())),
        topic=about.get("topic", ""),
        default=field.default if isinstance(field.default, float | str | bool) else None,
        varies=about.get("varies", False),
        since=first_format(record, name),
        aliases=tuple(about.get("aliases", ())),
        first_unit=about.get("first_unit", ""),
        second_unit=about.get("second_unit", ""),
        takes_a_number=about.get("takes_a_number", isinstance(field.default, float)),
        has_gaps=about.get("gaps", False),
        names=tuple(about.get("names", ())),
    )


def _term_columns(field: FieldInfo, record: type[BaseModel], whole: Column) -> Iterator[Column]:
    """The columns of a record within a plant. `whole` stands for the record itself."""
    for name, inner in record.model_fields.items():
        term = column_of(record, name)
        wording = extras(field).get("labels", "{whole}: {term}")
        column = replace(
            term,
            path=(*whole.path, name),
            header=f"{whole.header} {name}",
            label=wording.format(whole=whole.label, term=term.label),
            unit=extras(field).get("terms", {}).get(name, term.unit).replace("{gas}", "mass"),
            first_unit=term.first_unit and (whole.first_unit or term.first_unit),
            meaning=f"{term.meaning} {whole.meaning}",
            models=whole.models,
            topic=whole.topic,
            aliases=tuple(f"{whole.header} {alias}" for alias in term.aliases),
            since=max(whole.since, term.since),
        )
        if nested := record_type(inner.annotation):
            yield from _term_columns(inner, nested, replace(column, meaning=term.meaning))
        elif whole.kind == "flag":
            yield replace(column, meaning=term.meaning, aliases=(name, *term.aliases))
        else:
            yield column


def _position(column: Column) -> tuple[int, int]:
    """A block that is pasted without a header relies on the order of format 1."""
    name = column.path[0]
    if name in ("name", "model"):
        return 0, 0
    if column.since > 1:
        return column.since, 0
    return 1, {"ramps": 1, "zones": 2, "gases": 3}.get(column.topic, 0)


def plant_columns(group: str, gases: Iterable[str] = ()) -> list[Column]:
    """The columns of a table of plants: those of format 1 first."""
    return list(_plant_columns(group, tuple(gases)))


@cache
def _plant_columns(group: str, gases: tuple[str, ...]) -> tuple[Column, ...]:
    plant = RECORD_TYPES[group]
    columns: list[Column] = []
    for name, field in plant.model_fields.items():
        record, column = record_type(field.annotation), column_of(plant, name)
        record = None if column.kind == "terms" else record
        if not record or column.kind == "flag":
            columns.append(replace(column, since=2) if name == "inflow" else column)
        if record and name == "emissions":
            for gas in gases:
                whole = replace(column, path=(name, gas), header=gas, label=gas)
                columns += _term_columns(field, record, whole)
        elif record:
            columns += _term_columns(field, record, column)
    if group == "turbines":
        columns.sort(key=_position)
        return tuple(sorted(columns, key=lambda c: [*_TURBINE_FIRST, c.header].index(c.header)))
    if group == "reservoirs":
        columns[3:3] = [_level_for(c) for c in columns if c.path[-1] in LEVEL_FIELDS]
    return tuple(columns if first_format(Case, group) > 2 else sorted(columns, key=_position))


def _level_for(storage: Column) -> Column:
    field, word = storage.path[-1], storage.label.removesuffix(" storage")
    names = storage.header, storage.label
    return Column(
        ("level", field),
        f"level {field}",
        f"{word} level",
        "m",
        f"Sets the {storage.label}, through the level table.",
        topic="levels",
        aliases=tuple(f"{name} ({unit})" for name in names for unit in ("m", "masl", "m a.s.l.")),
        is_derived=True,
    )


def topics_of(group: str) -> list[str]:
    """The topics that a table's columns are grouped by, but for the name, which has none."""
    return list(dict.fromkeys(c.topic for c in plant_columns(group, ["gas"]) if c.topic))


def case_columns(gases: Iterable[str]) -> list[Column]:
    """The rows of the `case` table: its texts, its emission limits, and what later formats add."""
    limit = replace(column_of(Case, "emission_limits"), kind="number")
    return [
        *(column_of(Case, name) for name in CASE_FIELDS),
        *(
            replace(
                limit, path=("emission_limits", gas), header=f"{gas} limit", label=f"{gas} limit"
            )
            for gas in gases
        ),
        *(column_of(Case, name) for name in ("flow_unit", "reserve_minutes", *_SINCE_4)),
        *(
            replace(column, label=column.header, topic="scenarios")
            for column in _term_columns(Case.model_fields["risk"], Risk, column_of(Case, "risk"))
        ),
        *(replace(column_of(Case, name), topic="cuts") for name in ("values_file", "values_at")),
    ]
