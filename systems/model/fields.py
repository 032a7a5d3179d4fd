"""The model's fields, flattened into the columns of editors, tables and the manual."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from systems.model.case import Case, Draft, HydroPlant, ThermalUnit
from systems.model.problems import Place

PLANT_TYPES: dict[str, type[BaseModel]] = {"thermal": ThermalUnit, "hydro": HydroPlant}
CURVE_KEYS = ("cost", "discharge", "headfactor", "power")
CASE_TEXTS = ("name", "source", "notes", "currency", "water_unit")


@dataclass(frozen=True)
class Column:
    path: Place
    header: str
    label: str
    unit: str = ""
    meaning: str = ""
    kind: Literal["number", "text", "zones"] = "number"
    choices: tuple[str, ...] = ()
    models: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        return f"{self.header} ({self.unit})" if self.unit else self.header

    @property
    def tooltip(self) -> str:
        unit = f" ({self.unit})" if self.unit else ""
        return f"{sentence_case(self.label)}{unit}\n{self.meaning}"

    def labelled(self, draft: Draft) -> "Column":
        """The column with the case's own labels for money and water in its unit."""
        currency = str(draft.get("currency", Case.model_fields["currency"].default))
        water = str(draft.get("water_unit", Case.model_fields["water_unit"].default))
        unit = self.unit.replace("{currency}", currency).replace("{water}", water)
        return replace(self, unit=unit)


def key_of(text: str) -> str:
    """What is left of a header once letter case and spacing are set aside."""
    return re.sub(r"[\s_.:-]+", "", unicodedata.normalize("NFKC", text).casefold())


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def extras(field: FieldInfo) -> dict[str, Any]:
    return field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}


def record_type(annotation: Any) -> type[BaseModel] | None:
    """The record inside an annotation such as `Valve | None` or `dict[str, Curve]`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(record_type, get_args(annotation))), None)


def _holds_text(annotation: Any) -> bool:
    return annotation is str or any(map(_holds_text, get_args(annotation)))


def column_of(record: type[BaseModel], name: str) -> Column:
    """The column of a field that fits one cell, or one cell an interval."""
    field = record.model_fields[name]
    is_choice = get_origin(field.annotation) is Literal
    is_text = is_choice or _holds_text(field.annotation)
    return Column(
        path=(name,),
        header=name,
        label=field.title or name,
        unit=extras(field).get("unit", ""),
        meaning=field.description or "",
        kind="zones" if name.endswith("zones") else "text" if is_text else "number",
        choices=get_args(field.annotation) if is_choice else (),
        models=tuple(extras(field).get("models", ())),
    )


def _term_columns(field: FieldInfo, record: type[BaseModel], path: Place) -> Iterator[Column]:
    group = str(path[-1])
    for name in record.model_fields:
        term = column_of(record, name)
        unit = extras(field).get("terms", {}).get(name, term.unit)
        yield replace(
            term,
            path=(*path, name),
            header=f"{group} {name}",
            label=f"{field.title if len(path) == 1 else group} {term.label}",
            unit=unit.replace("{gas}", "mass"),
            meaning=f"{term.meaning} {field.description}",
            models=tuple(extras(field).get("models", ())),
        )


def plant_columns(group: str, gases: Iterable[str] = ()) -> list[Column]:
    """The columns of the `thermal` or `hydro` table. Inflows belong to the demand table."""
    plant = PLANT_TYPES[group]
    columns: list[Column] = []
    for name, field in plant.model_fields.items():
        record = record_type(field.annotation)
        if record and name == "emissions":
            for gas in gases:
                columns += _term_columns(field, record, (name, gas))
        elif record:
            columns += _term_columns(field, record, (name,))
        elif name != "inflow":
            columns.append(column_of(plant, name))
    return sorted(columns, key=lambda column: column.header not in ("name", "model"))


def interval_columns(draft: Draft) -> list[Column]:
    """The columns of the demand table. Each path leads to a list with one value an interval."""
    columns = [column_of(Case, name) for name in ("hours", "demand", "reserve")]
    inflow = column_of(HydroPlant, "inflow")
    for index, plant in enumerate(draft.get("hydro", [])):
        header = f"{plant.get('name', '')} inflow"
        columns.append(replace(inflow, path=("hydro", index, "inflow"), header=header))
    return columns


def case_columns(gases: Iterable[str]) -> list[Column]:
    """The rows of the `case` table: its texts and its emission limits."""
    limit = replace(column_of(Case, "emission_limits"), kind="number")
    return [column_of(Case, name) for name in CASE_TEXTS] + [
        replace(limit, path=("emission_limits", gas), header=f"{gas} limit") for gas in gases
    ]
