"""Which fields a case uses, at any depth, and the first file format that has each."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from systems.model.case.hydro import HydroPlant
from systems.model.case.records import extras
from systems.model.problems import InputError, Place, Problem

_RAMPS = ("ramp_up", "ramp_down", "p_initial")
"""Format 1 has them for thermal units alone."""


def first_format(record: type[BaseModel], name: str) -> int:
    inherited = 2 if record is HydroPlant and name in _RAMPS else 1
    return max(inherited, int(extras(record.model_fields[name]).get("since", 1)))


class Given(NamedTuple):
    """A field that has been given a value."""

    place: Place
    owner: str
    """The name of the plant that has it, or "it" for the case."""
    field: FieldInfo
    since: int
    is_used: bool
    """Whether the value differs from the default."""

    @property
    def is_label(self) -> bool:
        return bool(extras(self.field).get("is_label"))

    @property
    def clause(self) -> str:
        """Such as "T1 has fuel price (fuel_price)"."""
        title, name = self.field.title, self.place[-1]
        # The label of a field that is yes or no starts with its own verb.
        said = title if extras(self.field).get("cell") == "flag" else f"has {title}"
        return f"{self.owner} {said}" if title == name else f"{self.owner} {said} ({name})"


def _records_in(value: Any) -> Iterator[tuple[Place, BaseModel]]:
    if isinstance(value, BaseModel):
        yield (), value
    elif isinstance(value, dict):
        yield from (((key,), part) for key, part in value.items() if isinstance(part, BaseModel))
    elif isinstance(value, tuple) and value and isinstance(value[0], BaseModel):
        yield from (((index,), part) for index, part in enumerate(value))


def given_fields(record: BaseModel, place: Place = (), owner: str = "it") -> Iterator[Given]:
    """A record's fields, each followed by those within it."""
    if place:
        owner = getattr(record, "name", owner)
    for name, field in type(record).model_fields.items():
        if name in record.model_fields_set:
            value, since = getattr(record, name), first_format(type(record), name)
            if isinstance(value, tuple):
                since = max(since, extras(field).get("list_since", 1))
            yield Given((*place, name), owner, field, since, value != field.default)
            for steps, part in _records_in(value):
                yield from given_fields(part, (*place, name, *steps), owner)


def newer_field(case: BaseModel, known_format: int) -> Given | None:
    """The first field in use that came after a format, and is more than a label."""
    newer = (g for g in given_fields(case) if g.is_used and g.since > known_format)
    return next((given for given in newer if not given.is_label), None)


def refuse_newer_fields(case: BaseModel, known_format: int, work: str) -> None:
    """Work that has not been taught a field must not go on as if it were absent."""
    if newer := newer_field(case, known_format):
        raise InputError([Problem(f"{work} cannot take this case: {newer.clause}.", newer.place)])
