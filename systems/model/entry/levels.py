"""A level may stand for a reservoir's storage. The case keeps the storage."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from systems.model.case.access import as_number, dict_at, number_at, points_at
from systems.model.problems import Place

LEVEL_FIELDS = ("initial", "min", "max", "final")


def along(points: Sequence[Sequence[float]], x: float) -> float:
    """Straight lines between points whose x rises, carried on past the ends."""
    if len(points) < 2:
        return points[0][1]
    a, b = next((pair for pair in pairwise(points) if x <= pair[1][0]), points[-2:])
    return a[1] + (b[1] - a[1]) * (x - a[0]) / (b[0] - a[0])


def _table_of(reservoir: Any) -> list[list[float]]:
    """Empty unless both its storages and its levels rise."""
    points = points_at(reservoir, "levels")
    return points if all(a[0] < b[0] and a[1] < b[1] for a, b in pairwise(points)) else []


def level_shown(reservoir: Any, field: str) -> float | None:
    """The level at one of the storage's fields, without the dust of the conversion."""
    storage, table = number_at(reservoir, "storage", field), _table_of(reservoir)
    return None if storage is None or not table else round(along(table, storage), 7)


def with_levels_as_storage(reservoir: Any, changes: Mapping[Place, Any]) -> Any:
    """After these changes. A level that cannot be converted yet stays, and waits for the table."""
    if not isinstance(reservoir, dict):
        return reservoir
    backward = [[level, storage] for storage, level, *_ in _table_of(reservoir)]
    storage, waiting = dict(dict_at(reservoir, "storage")), dict(dict_at(reservoir, "level"))
    for field in LEVEL_FIELDS:
        level = as_number(waiting.get(field))
        if changes.get(("storage", field)) is not None:
            waiting.pop(field, None)
        elif level is not None and len(backward) > 1:
            storage[field] = float(f"{along(backward, waiting.pop(field)):.12g}")
        elif changes.get(("level", field), 0) is None:
            storage.pop(field, None)
    changed = {**reservoir, "storage": storage, "level": waiting}
    return {name: x for name, x in changed.items() if x or name not in ("storage", "level")}
