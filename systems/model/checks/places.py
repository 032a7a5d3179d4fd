"""Names a place in a case as an engineer would say it."""

from collections.abc import Iterator, Sequence

from pydantic import BaseModel

from systems.model.case import LISTS, OTHER_LISTS, Case, Draft
from systems.model.case.access import list_at, value_at
from systems.model.fields import NOUNS, Column, plant_columns, record_type, sentence_case
from systems.model.problems import Place, Problem

Findings = Iterator[tuple[Place, str]]

_CASE_SERIES = ("hours", "demand", "reserve", "times")


def plant_column_at(place: Place) -> Column | None:
    """The column of a table of plants whose cell holds this place."""
    columns = plant_columns(str(place[0])) if place and place[0] in LISTS else []
    return next((c for c in reversed(columns) if c.path == place[2 : 2 + len(c.path)]), None)


def interval_of(place: Place) -> int | None:
    """The index of the interval, if the place is a cell of the demand table."""
    if len(place) == 2 and place[0] in _CASE_SERIES:
        is_series = True
    elif place[:1] == ("scenarios",):
        is_series = len(place) > 3
    else:
        column = plant_column_at(place)
        is_series = len(place) == 4 and column is not None and column.varies
    return place[-1] if is_series and isinstance(place[-1], int) else None


def plant_label(draft: Draft, group: str, index: int) -> str:
    name = value_at(draft, (group, index, "name"))
    if isinstance(name, str) and name.strip():
        return name
    return f"{sentence_case(NOUNS[group])} {index + 1}"


def record_holding(place: Place) -> type[BaseModel] | None:
    """The record type that the last step of a place is a field of."""
    record: type[BaseModel] | None = Case
    for before, step in zip(("", *place), place[:-1], strict=False):
        if record and isinstance(step, str) and before != "emissions":
            field = record.model_fields.get(step)
            record = record_type(field.annotation) if field else None
    return record


def interval_name(times: Sequence[object] | None, k: int) -> str:
    """By its time, if it has one."""
    time = times[k] if times and k < len(times) else None
    return f"at {time}" if time and isinstance(time, str) else f"interval {k + 1}"


def subject_of(draft: Draft, place: Place) -> str:
    """What a place belongs to: a plant, an interval, the losses or the case."""
    parts = []
    if len(place) > 1 and place[0] in LISTS and isinstance(place[1], int):
        parts.append(plant_label(draft, str(place[0]), place[1]))
    elif len(place) > 1 and place[0] in OTHER_LISTS:
        name = value_at(draft, (*place[:2], "name"))
        parts.append(f"{sentence_case(NOUNS[str(place[0])])} {name or int(place[1]) + 1}")
    if (interval := interval_of(place)) is not None:
        when = interval_name(list_at(draft, "times") if place[0] != "times" else (), interval)
        parts.append(when if parts else sentence_case(when))
    return ", ".join(parts) or ("Losses" if place[:1] == ("losses",) else "Case")


def field_of(place: Place) -> str:
    """The field at a place, by its label and, where that differs, by its name in files."""
    rest = place[2:] if len(place) > 1 and place[0] in (*LISTS, *OTHER_LISTS) else place
    names = [step for step in rest if isinstance(step, str)]
    numbers = [step + 1 for step in rest if isinstance(step, int)]
    if not names:
        return "its entry"
    if names[0] == "losses" and len(names) > 1:
        cell = zip(("row", "column"), numbers, strict=False)
        return ", ".join([names[-1], *(f"{word} {n}" for word, n in cell)])
    if numbers and (column := plant_column_at(place)) and column.kind in ("zones", "pairs"):
        return f"{column.kind.removesuffix('s')} {numbers[0]} of {names[-1]}"
    if names[0] == "terms" and numbers:
        return " of ".join([*names[1:], f"term {numbers[0]}"])
    if names[0] == "values" and len(names) > 1:
        return f"the value of {names[1]}"
    if place[0] == "scenarios":
        return " ".join(reversed(names))
    if len(names) > 1:
        return " ".join(names[1:] if names[0] == "emissions" else names)
    record = record_holding(place[: place.index(names[0]) + 1])
    field = record.model_fields.get(names[0]) if record else None
    label = field.title if field and field.title else names[0]
    return names[0] if names[0].replace("_", " ") in label else f"{label} ({names[0]})"


def problem_at(draft: Draft, place: Place, complaint: str) -> Problem:
    return Problem(f"{subject_of(draft, place)}: {complaint}", place)
