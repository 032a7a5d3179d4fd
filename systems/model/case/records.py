"""The kinds of value that a field holds, and the way that a field is described."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag
from pydantic.fields import FieldInfo

from systems.model.limits import MAX_MAGNITUDE

Draft = dict[str, Any]
"""A case as plain JSON data, which may be invalid. Edits copy it; they never change it."""

Number = Annotated[
    float, Field(strict=True, allow_inf_nan=False, ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE)
]
Amount = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=MAX_MAGNITUDE)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0, le=MAX_MAGNITUDE)]
Text = Annotated[str, Field(strict=True)]
Flag = Annotated[bool, Field(strict=True)]
Efficiency = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0, le=1)]
Zones = tuple[tuple[Number, Number], ...]
Points = tuple[tuple[Number, Number], ...]

ONE, MANY = "<one>", "<many>"
"""The steps that pydantic adds to an error's place, to say which form of a field it read."""


def _form_of(value: Any) -> str:
    return MANY if isinstance(value, list | tuple) else ONE


Series = Annotated[
    Annotated[Number, Tag(ONE)] | Annotated[tuple[Number, ...], Tag(MANY)], Discriminator(_form_of)
]
"""One number for the whole horizon, or one for each interval."""

AmountSeries = Annotated[
    Annotated[Amount, Tag(ONE)] | Annotated[tuple[Amount, ...], Tag(MANY)], Discriminator(_form_of)
]
Limits = Annotated[
    Annotated[Number, Tag(ONE)] | Annotated[tuple[Number | None, ...], Tag(MANY)],
    Discriminator(_form_of),
]
"""As a series, but an empty interval has no limit."""
AmountLimits = Annotated[
    Annotated[Amount, Tag(ONE)] | Annotated[tuple[Amount | None, ...], Tag(MANY)],
    Discriminator(_form_of),
]
NumberOrPoints = Annotated[
    Annotated[Number, Tag(ONE)] | Annotated[Points, Tag(MANY)], Discriminator(_form_of)
]
Releases = Annotated[
    Annotated[Amount, Tag(ONE)] | Annotated[tuple[tuple[Positive, Amount], ...], Tag(MANY)],
    Discriminator(_form_of),
]
Delays = Annotated[
    Annotated[Amount, Tag(ONE)] | Annotated[tuple[tuple[Amount, Amount], ...], Tag(MANY)],
    Discriminator(_form_of),
]


def about(label: str, unit: str, meaning: str, default: Any = ..., **extra: Any) -> Any:
    """A described field.

    `unit` may hold {currency}, {water} and {gas}. `terms` gives the units of a curve's terms;
    `models` names the hydro models that use the field, and `needed_by` those that must have it.
    `topic` groups it with its like, `since` is the first file format that has it, `varies` says
    that it may have a value for each interval, and `cell` what kind of cell holds it.
    `aliases` are other headers for it, and `labels` words the labels of a record's terms.
    `names` gives the lists whose records the field names, and `links` the fields that go when
    such a record does. `gaps` says that an interval may be left empty. `list_since` is the first
    format in which it may be a list, and `is_label` says that it changes no equation.
    """
    return Field(
        default, title=label, description=meaning, json_schema_extra={"unit": unit, **extra}
    )


def extras(field: FieldInfo) -> dict[str, Any]:
    return field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}


def rate_terms(quantity: str) -> dict[str, str]:
    return {"const": f"{quantity}/h", "linear": f"{quantity}/MWh", "quad": f"{quantity}/MW²h"}


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
