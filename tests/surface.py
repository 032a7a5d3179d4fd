"""Describes what programs can rely on. Run as a script on a release, it prints that as JSON."""

import dataclasses
import inspect
import json

from pydantic import BaseModel

import main
import solver
import systems


def _parameters(function):
    """By position where they can be given so, and with their defaults."""
    listed = inspect.signature(function).parameters.values()
    for position, parameter in enumerate(listed):
        where = "named" if parameter.kind == parameter.KEYWORD_ONLY else position
        default = getattr(parameter.default, "__name__", parameter.default)
        yield f"({parameter.name}, {where}, {default})"


def _members(kind):
    is_model = issubclass(kind, BaseModel)
    if is_model:
        yield from (f".{name}" for name in kind.model_fields)
    elif dataclasses.is_dataclass(kind):
        yield from (f".{field.name}" for field in dataclasses.fields(kind))
    inherited = dir(BaseModel if is_model else Exception)
    for name in dir(kind):
        if not name.startswith("_") and name not in inherited:
            yield f".{name}"
            if inspect.isfunction(method := getattr(kind, name)):
                yield from (f".{name}{parameter}" for parameter in _parameters(method))


def surface():
    for package in (systems, solver):
        for name in package.__all__:
            thing = getattr(package, name)
            yield f"{package.__name__}.{name}"
            if inspect.isclass(thing) or inspect.isfunction(thing):
                parts = _members(thing) if inspect.isclass(thing) else _parameters(thing)
                yield from (f"{package.__name__}.{name}{part}" for part in parts)
    yield from (f"example {name}" for name in systems.EXAMPLES)
    for command, parser in main.command_line().commands.items():
        for flag in parser._actions:
            yield from (f"headrace {command} {word}" for word in flag.option_strings or [flag.dest])


if __name__ == "__main__":
    print(json.dumps(sorted(set(surface())), indent=0))
