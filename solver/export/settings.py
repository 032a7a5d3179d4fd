"""A method's settings as a table, for the command line and the manual."""

from typing import Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from solver.method import Settings
from systems.model.problems import figure

_LIMIT_WORDS = {"gt": "above", "ge": "from", "le": "to"}


def choices_of(field: FieldInfo) -> tuple[str, ...]:
    return get_args(field.annotation) if get_origin(field.annotation) is Literal else ()


def range_of(field: FieldInfo) -> str:
    if field.annotation is bool:
        return "true, false"
    limits = [
        f"{word} {figure(getattr(limit, key))}"
        for limit in field.metadata
        for key, word in _LIMIT_WORDS.items()
        if hasattr(limit, key)
    ]
    return ", ".join(choices_of(field)) or " ".join(limits)


def setting_rows(settings: type[Settings]) -> list[list[object]]:
    def default(value: object) -> str:
        return f"{value:.4g}" if isinstance(value, float) else str(value).lower()

    header: list[object] = ["Setting", "Default", "Range", "Meaning"]
    return [header] + [
        [name, default(field.default), range_of(field), f"{field.title}. {field.description}"]
        for name, field in settings.model_fields.items()
    ]
