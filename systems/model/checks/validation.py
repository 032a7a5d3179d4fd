"""Turns a draft into a case, or into the list of everything that is wrong with it."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import ValidationError

from systems.model.case import FORMAT, GROUPS, LISTS, Case, Draft
from systems.model.case.access import dict_at, list_at
from systems.model.case.records import MANY, ONE
from systems.model.checks.consistency import inconsistencies
from systems.model.checks.places import (
    field_of,
    interval_of,
    plant_column_at,
    problem_at,
    record_holding,
    subject_of,
)
from systems.model.fields import BY_INTERVAL
from systems.model.limits import MAX_CUTS, MAX_SCENARIOS, size_excess
from systems.model.problems import InputError, Place, Problem, figure, quoted, suggestion
from systems.model.rules.terms import TERMS_ADVICE

_WRONG_TYPE = {
    "string_type": "must be text",
    "string_unicode": "holds a damaged character",
    "tuple_type": "must be a list",
    "list_type": "must be a list",
    "dict_type": "must be a group of named values",
    "model_type": "must be a group of named values",
    "finite_number": "is not a finite number",
    "int_from_float": "must be a whole number",
    "int_parsing": "must be a whole number",
    "bool_type": "must be yes or no (in JSON, true or false)",
    "bool_parsing": "must be on or off",
}
_PAIRS = {"zones": "90 to 110; 140 to 160", "pairs": "50 = 1200; 100 = 2100"}
_RANGES = {
    "greater_than": "above",
    "greater_than_equal": "at least",
    "less_than": "below",
    "less_than_equal": "at most",
}


def without_nulls(data: Any) -> Any:
    """A field that is null is unset. A null in a list is an empty cell, and stays."""
    if isinstance(data, Mapping):
        return {name: without_nulls(value) for name, value in data.items() if value is not None}
    if isinstance(data, list | tuple):
        return [item if type(item) is float else without_nulls(item) for item in data]
    return data.tolist() if hasattr(data, "tolist") else data


def complaint_about(error: Mapping[str, Any]) -> str:
    """One of pydantic's errors, as the rest of a sentence that starts with the field's name."""
    kind, value, context = error["type"], error["input"], error.get("ctx", {})
    if kind == "missing":
        return "is missing"
    if value is None:
        return "is empty"
    if kind in _RANGES:
        limit = next(iter(context.values()))
        return f"is {quoted(value)[1:-1]}, but must be {_RANGES[kind]} {figure(limit)}"
    if kind == "literal_error":
        return f"is {quoted(value)}, but must be {context['expected']}"
    if kind in ("float_type", "float_parsing"):
        return f"is {'the text ' if isinstance(value, str) else ''}{quoted(value)}, not a number"
    return _WRONG_TYPE.get(kind, f"is not valid: {error['msg']}")


def _example_of_pairs(place: Place, kind_of_error: str) -> str | None:
    """How pairs are written, if the error is in their shape and not in one number."""
    column = plant_column_at(place)
    if column is None or kind_of_error in _RANGES or len(place) > len(column.path) + 3:
        return None
    return _PAIRS.get(column.kind)


def _field_problems(draft: Draft, failure: ValidationError) -> Iterator[Problem]:
    for error in failure.errors():
        place: Place = (
            tuple(step for step in error["loc"] if step not in (ONE, MANY)) or error["loc"]
        )
        if place[:1] == ("reservoirs",) and place[2:] == ("level",):
            place = (*place, *[*dict_at(draft, *place)][:1])
            complaint = "a level must be a number, and needs a level table of two or more pairs"
        elif place[2:] == ("terms",) and isinstance(error["input"], str):
            complaint = f"terms is {quoted(error['input'])}: {TERMS_ADVICE}"
        elif error["type"] == "extra_forbidden":
            record = record_holding(place)
            hint = suggestion(str(place[-1]), record.model_fields if record else ())
            group = f" in {field_of(place[:-1])}" if len(place) > 3 else ""
            complaint = f"{quoted(place[-1])}{group} is not a known field{hint}"
        elif place[2:] == ("commitment",):
            complaint = f"commitment is {quoted(error['input'])}: write yes or no (in JSON, {{}})"
        elif error["input"] == BY_INTERVAL and interval_of((*place, 0)) is not None:
            header = quoted(f"{subject_of(draft, place)} {place[-1]}")
            complaint = f"{place[-1]} is '{BY_INTERVAL}', but the demand table has no {header}"
        elif example := _example_of_pairs(place, error["type"]):
            complaint = f"{field_of(place)} must be pairs of numbers, like {example}"
        else:
            complaint = f"{field_of(place)} {complaint_about(error)}"
            if str(place[-1]).endswith("efficiency") and error["type"] == "less_than_equal":
                complaint += ": write 0.9 for 90%"
        yield problem_at(draft, place, complaint)


def refuse_later_format(data: Mapping[str, Any], newest: int = FORMAT) -> None:
    version = data.get("format")
    if isinstance(version, int | float) and version > newest:
        raise InputError(
            f"this file has format {version}, and this version of Headrace reads up to format "
            f"{newest}: upgrade Headrace to open it"
        )


def refuse_oversize(draft: Draft) -> None:
    plants = sum(len(list_at(draft, group)) for group in GROUPS)
    intervals = max(len(list_at(draft, "demand")), len(list_at(draft, "hours")))
    others = sum(len(list_at(draft, group)) for group in LISTS) - plants
    if excess := size_excess(plants, intervals, others):
        raise InputError(excess)
    for name, most in (("cuts", MAX_CUTS), ("scenarios", MAX_SCENARIOS)):
        if (count := len(list_at(draft, name))) > most:
            raise InputError(f"the case has {count:,} {name}; the limit is {most:,}")


def from_dict(data: Mapping[str, Any]) -> Case:
    """The case that this JSON-like data describes. Raises `InputError` with every problem."""
    if not isinstance(data, Mapping):
        raise InputError("a case is a group of named fields, such as demand and thermal")
    refuse_later_format(data)
    refuse_oversize(dict(data))  # Before the copy, which takes long for a vast case.
    draft = without_nulls(data)
    refuse_oversize(draft)
    problems = [problem_at(draft, place, text) for place, text in inconsistencies(draft)]
    try:
        case = Case.model_validate(draft)
    except ValidationError as failure:
        raise InputError([*_field_problems(draft, failure), *problems]) from None
    if problems:
        raise InputError(problems)
    return case
