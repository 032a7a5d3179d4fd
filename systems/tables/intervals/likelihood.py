"""Holds an imported series against its plant, since a wrong unit is a factor of hundreds."""

import re
from typing import Any

from systems.files.decoding import Doubt, Notify
from systems.model.case import Draft
from systems.model.case.access import as_number, list_at, value_at
from systems.model.fields import Column
from systems.model.problems import figure

_UNLIKELY = 100
_MISSING = re.compile(r"-(?:9{3,}|7{3,}|8{3,})(?:\.9+)?|9{4,}(?:\.9+)?")
_SMALL_MARKS = ("-1", "-9", "-99", "-9.9", "-9.99", "-99.9", "-99.99")


def _largest(values: Any) -> float:
    listed = values if isinstance(values, list) else [values]
    return max((abs(as_number(value) or 0.0) for value in listed), default=0.0)


def _turbine_flow(plant: Any) -> float:
    """Roughly, at full output; 0 if the plant does not tell."""
    if most := _largest(value_at(plant, ("q_max",))):
        return most
    if value_at(plant, ("head_factor",)):
        return 0.0
    output = _largest(value_at(plant, ("p_max",)))
    const, linear, quad = (
        as_number(value_at(plant, ("discharge", term))) or 0.0
        for term in ("const", "linear", "quad")
    )
    points = [value_at(point, (1,)) for point in list_at(plant, "discharge_points")]
    return abs(const + output * (linear + quad * output)) + _largest(points)


def missing_marks(values: list[Any], column: Column) -> set[float]:
    """Numbers such as -9999 that stand for no value. So does -1, as a flow's only negative."""
    numbers = {x for x in values if isinstance(x, float)}
    suspects = {x for x in numbers if _MISSING.fullmatch(f"{x:.10g}")}
    usual = max(map(abs, numbers - suspects), default=0.0)
    marks = {x for x in suspects if x < -1000 or abs(x) > 3 * usual or (x < 0 and column.is_water)}
    negatives = {x for x in numbers - marks if x < 0}
    if column.is_water and len(negatives) == 1 and f"{min(negatives):g}" in _SMALL_MARKS:
        marks |= negatives
    return marks


def doubt_size(draft: Draft, column: Column, values: list[Any], title: str, notify: Notify) -> None:
    """`draft` is the case before the import."""
    if len(column.path) != 3 or not (size := _largest(values)):
        return
    plant = value_at(draft, column.path[:2])
    last = _largest(value_at(draft, column.path))
    name = value_at(plant, ("name",))
    turbines = [t for t in list_at(draft, "turbines") if value_at(t, ("reservoir",)) == name]
    flow = sum(map(_turbine_flow, [plant, *turbines])) if column.is_water else 0.0
    if flow and size > _UNLIKELY * flow:
        finding = f"{figure(round(size / flow))} times what the plant's turbines can pass"
    elif last and size > _UNLIKELY * last and not flow:
        finding = f"{figure(round(size / last))} times the values that it replaces"
    elif size < last / _UNLIKELY and (column.is_water or column.unit == "MW"):
        finding = f"only 1/{figure(round(last / size))} of the values that it replaces"
    else:
        return
    notify(Doubt(f"{title}: {column.header} reaches {finding}. Is it in another unit?"))
