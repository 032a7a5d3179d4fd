"""Reading a draft, in which anything may be missing or of the wrong kind."""

import math
from collections.abc import Iterator
from typing import Any

from systems.model.case.records import Draft
from systems.model.limits import MAX_MAGNITUDE
from systems.model.problems import Place


def value_at(data: Any, place: Place) -> Any:
    """The value at a place, or None where there is none."""
    for step in place:
        if isinstance(data, dict):
            data = data.get(step)
        elif isinstance(data, list) and isinstance(step, int) and step < len(data):
            data = data[step]
        else:
            return None
    return data


def as_number(value: Any) -> float | None:
    """The value if it is a usable number, else None."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    return float(value) if abs(value) <= MAX_MAGNITUDE and math.isfinite(value) else None


def number_at(data: Any, *place: str | int) -> float | None:
    return as_number(value_at(data, place))


def list_at(data: Any, *place: str | int) -> list[Any]:
    value = value_at(data, place)
    return value if isinstance(value, list) else []


def dict_at(data: Any, *place: str | int) -> dict[str, Any]:
    value = value_at(data, place)
    return value if isinstance(value, dict) else {}


def is_pair(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 2 and None not in map(as_number, value)


def is_point(value: Any) -> bool:
    """A pair, or a point of a hill chart, which has a head as well."""
    return isinstance(value, list) and len(value) in (2, 3) and None not in map(as_number, value)


def points_at(data: Any, *place: str | int) -> list[list[float]]:
    """None at all while any of them is damaged."""
    points = list_at(data, *place)
    return points if all(map(is_point, points)) else []


def records_of(draft: Draft, *groups: str) -> Iterator[tuple[Place, dict[str, Any]]]:
    for group in groups:
        for index, record in enumerate(list_at(draft, group)):
            if isinstance(record, dict):
                yield (group, index), record


def names_in(draft: Draft, *groups: str) -> list[str]:
    return [str(record.get("name") or "") for _, record in records_of(draft, *groups)]
