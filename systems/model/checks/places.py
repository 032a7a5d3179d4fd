"""Names a place in a case as an engineer would say it."""

from pydantic import BaseModel

from systems.model.case import Case, Draft
from systems.model.drafts import GROUPS, value_at
from systems.model.fields import record_type
from systems.model.problems import Place, Problem

_SERIES = ("hours", "demand", "reserve", "inflow")
_KINDS = {
    "thermal": "Thermal unit",
    "hydro": "Hydro plant",
    "renewables": "Renewable",
    "batteries": "Battery",
    "markets": "Market",
}


def plant_label(draft: Draft, group: str, index: int) -> str:
    name = value_at(draft, (group, index, "name"))
    return name if isinstance(name, str) and name.strip() else f"{_KINDS[group]} {index + 1}"


def record_holding(place: Place) -> type[BaseModel] | None:
    """The record type that the last step of a place is a field of."""
    record: type[BaseModel] | None = Case
    for before, step in zip(("", *place), place[:-1], strict=False):
        if record and isinstance(step, str) and before != "emissions":
            field = record.model_fields.get(step)
            record = record_type(field.annotation) if field else None
    return record


def subject_of(draft: Draft, place: Place) -> str:
    """What a place belongs to: a plant, an interval, the losses or the case."""
    parts = []
    if len(place) > 1 and place[0] in GROUPS and isinstance(place[1], int):
        parts.append(plant_label(draft, str(place[0]), place[1]))
    if len(place) > 1 and place[-2] in _SERIES and isinstance(place[-1], int):
        parts.append(f"{'interval' if parts else 'Interval'} {place[-1] + 1}")
    return ", ".join(parts) or ("Losses" if place[:1] == ("losses",) else "Case")


def field_of(place: Place) -> str:
    """The field at a place, by its label and, where that differs, by its name in files."""
    rest = place[2:] if len(place) > 1 and place[0] in GROUPS else place
    names = [step for step in rest if isinstance(step, str)]
    numbers = [step + 1 for step in rest if isinstance(step, int)]
    if not names:
        return "its entry"
    if names[0] == "losses" and len(names) > 1:
        cell = zip(("row", "column"), numbers, strict=False)
        return ", ".join([names[-1], *(f"{word} {n}" for word, n in cell)])
    if names[0].endswith("zones") and numbers:
        return f"zone {numbers[0]} of {names[0]}"
    if len(names) > 1:
        return " ".join(names[1:] if names[0] == "emissions" else names)
    record = record_holding(place[: place.index(names[0]) + 1])
    field = record.model_fields.get(names[0]) if record else None
    label = field.title if field and field.title else names[0]
    return names[0] if names[0].replace("_", " ") in label else f"{label} ({names[0]})"


def problem_at(draft: Draft, place: Place, complaint: str) -> Problem:
    return Problem(f"{subject_of(draft, place)}: {complaint}", place)
