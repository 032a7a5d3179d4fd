"""The model's fields, flattened into the columns of editors, tables and the manual."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from systems.model.case import Battery, Case, Draft, HydroPlant, Market, Renewable, ThermalUnit
from systems.model.case.records import extras
from systems.model.case.usage import first_format
from systems.model.problems import Place
from systems.model.water_units import flow_scale

PLANT_TYPES: dict[str, type[BaseModel]] = {
    "thermal": ThermalUnit,
    "hydro": HydroPlant,
    "renewables": Renewable,
    "batteries": Battery,
    "markets": Market,
}
PLANT_NOUNS = {
    "thermal": "thermal unit",
    "hydro": "hydro plant",
    "renewables": "renewable",
    "batteries": "battery",
    "markets": "market",
}
CURVE_KEYS = ("cost", "discharge", "headfactor", "power")
CASE_FIELDS = ("name", "source", "notes", "currency", "water_unit")
BY_INTERVAL = "by interval"
"""What a plant's row shows for a field whose values stand in the demand table."""

_MAIN_SERIES = {"hydro": "inflow", "renewables": "available", "markets": "price"}
_NAMED_BY_THE_USER = [(name,) for name in (*PLANT_TYPES, "emissions", "emission_limits")]
_FLOW_UNITS = {"{water}/h": "", "{water}/MWh": "/MW", "{water}/MW²h": "/MW²"}

Kind = Literal["number", "text", "zones", "pairs", "flag"]


@dataclass(frozen=True)
class Column:
    path: Place
    header: str
    """Its name in files."""
    label: str
    """Its name in an engineer's words."""
    unit: str = ""
    meaning: str = ""
    kind: Kind = "number"
    choices: tuple[str, ...] = ()
    models: tuple[str, ...] = ()
    topic: str = ""
    """The group of columns that it is shown with, such as limits or on/off."""
    default: float | str | bool | None = None
    """What an empty cell stands for; None if it stands for no value."""
    varies: bool = False
    """Whether a plant's field may instead be a column of the demand table."""
    since: int = 1
    """The first file format that has this column."""
    aliases: tuple[str, ...] = ()
    is_water: bool = False
    """Whether its unit has the case's `water_unit` in it. `labelled` sets this."""
    first_unit: str = ""
    """Of the first number of each pair. `unit` and `scale` are the second's."""
    scale: float = 1.0
    """A number in `unit`, over the same number as the case holds it."""

    @property
    def units(self) -> str:
        return ", ".join(filter(None, (self.first_unit, self.unit)))

    def _with_unit(self, name: str) -> str:
        return f"{name} ({self.units})" if self.units else name

    @property
    def title(self) -> str:
        """For files: p_min (MW)."""
        return self._with_unit(self.header)

    @property
    def heading(self) -> str:
        """For people: Minimum output (MW)."""
        starts_with_a_name = self.path[:1] in _NAMED_BY_THE_USER
        return self._with_unit(self.label if starts_with_a_name else sentence_case(self.label))

    @property
    def tooltip(self) -> str:
        return f"{self.heading}\n{self.meaning}\nIn files: {self.header}"

    def labelled(self, draft: Draft) -> "Column":
        """The column with the case's own labels for money and water in its unit."""
        if "{" not in self.unit:
            return self
        unit = self.unit.replace("{currency}", label_of(draft, "currency"))
        unit = unit.replace("{water}", label_of(draft, "water_unit"))
        return replace(self, unit=unit, is_water="{water}" in self.unit)

    def shown(self, draft: Draft) -> "Column":
        """As `labelled`, but a flow is in the case's `flow_unit`, and has a `scale`."""
        flow = draft.get("flow_unit")
        if self.unit not in _FLOW_UNITS or not isinstance(flow, str):
            return self.labelled(draft)
        scale = flow_scale(label_of(draft, "water_unit"), flow)
        if scale is None:
            return self.labelled(draft)
        return replace(self, unit=flow + _FLOW_UNITS[self.unit], scale=scale, is_water=True)


def label_of(draft: Draft, name: str) -> str:
    return str(draft.get(name, Case.model_fields[name].default))


def units_of(case: Case) -> Draft:
    """As much of a case's draft as `Column.shown` needs."""
    return {"currency": case.currency, "water_unit": case.water_unit, "flow_unit": case.flow_unit}


def key_of(text: str) -> str:
    """What is left of a header once letter case and spacing are set aside."""
    return re.sub(r"[\s_.:-]+", "", unicodedata.normalize("NFKC", text).casefold())


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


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
        return 2, 0
    return 1, {"ramps": 1, "zones": 2, "gases": 3}.get(column.topic, 0)


def plant_columns(group: str, gases: Iterable[str] = ()) -> list[Column]:
    """The columns of a table of plants: those of format 1 first."""
    return list(_plant_columns(group, tuple(gases)))


@cache
def _plant_columns(group: str, gases: tuple[str, ...]) -> tuple[Column, ...]:
    plant = PLANT_TYPES[group]
    columns: list[Column] = []
    for name, field in plant.model_fields.items():
        record, column = record_type(field.annotation), column_of(plant, name)
        if not record or column.kind == "flag":
            columns.append(replace(column, since=2) if name == "inflow" else column)
        if record and name == "emissions":
            for gas in gases:
                whole = replace(column, path=(name, gas), header=gas, label=gas)
                columns += _term_columns(field, record, whole)
        elif record:
            columns += _term_columns(field, record, column)
    return tuple(sorted(columns, key=_position))


def topics_of(group: str) -> list[str]:
    """The topics that a table's columns are grouped by, but for the name, which has none."""
    return list(dict.fromkeys(c.topic for c in plant_columns(group, ["gas"]) if c.topic))


def _neutral_value(plant: dict[str, Any], column: Column) -> float | None:
    """The value that changes nothing in an interval; None if the field must be given."""
    if column.header == "available":
        most = plant.get("p_max")
        return most if isinstance(most, int | float) else None
    return column.default if isinstance(column.default, float) else 0.0


def series_columns(draft: Draft) -> list[Column]:
    """A column `<plant> <field>` for each field that may vary, whether it does or not."""
    columns = []
    for group, record in PLANT_TYPES.items():
        fields = [column for column in plant_columns(group) if column.varies]
        plants = draft.get(group)
        for index, plant in enumerate(plants if isinstance(plants, list) else ()):
            for field in fields if isinstance(plant, dict) else ():
                name, is_needed = (
                    plant.get("name", ""),
                    record.model_fields[field.header].is_required(),
                )
                column = replace(
                    field,
                    path=(group, index, field.header),
                    header=f"{name} {field.header}",
                    label=f"{name} {field.label}",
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


def case_columns(gases: Iterable[str]) -> list[Column]:
    """The rows of the `case` table: its texts, its emission limits, and what format 2 adds."""
    limit = replace(column_of(Case, "emission_limits"), kind="number")
    return [
        *(column_of(Case, name) for name in CASE_FIELDS),
        *(
            replace(
                limit, path=("emission_limits", gas), header=f"{gas} limit", label=f"{gas} limit"
            )
            for gas in gases
        ),
        *(column_of(Case, name) for name in ("flow_unit", "reserve_minutes")),
    ]
