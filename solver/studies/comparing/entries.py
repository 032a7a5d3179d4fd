"""What takes part in a comparison: each method, or variant of one, with its name and settings."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from solver.method import Method, Settings
from solver.population.own import OwnSettings
from solver.population.search import PopulationSettings
from solver.registry import METHODS, MethodChoice, method_named
from systems.model.problems import InputError, quoted

_VARIANT = re.compile(r"(.+?)((?::\s*\w+\s*=[^:]*)*)", re.DOTALL)


@dataclass(frozen=True)
class Entry:
    name: str
    choice: MethodChoice
    method: Method
    given: Mapping[str, Any]

    @classmethod
    def of(cls, choice: MethodChoice) -> "Entry":
        """Text may hold settings, as in de:f=0.9:cr=0.5."""
        text = "" if callable(choice) else os.fspath(choice)
        match = _VARIANT.fullmatch(text)
        base, variant = (match[1], match[2]) if match else (choice, "")
        pairs = (part.partition("=") for part in variant.split(":")[1:])
        given = {name.strip(): value.strip() for name, _, value in pairs}
        return cls((method := method_named(base)).name + variant, base, method, given)

    def budgeted(self, evaluations: int) -> Settings:
        settings = self.method.settings.from_values(self.given)
        if isinstance(settings, OwnSettings):
            return settings.model_copy(update={"evaluations": evaluations})
        if not isinstance(settings, PopulationSettings):
            return settings
        size = min(settings.population, evaluations // 2)
        return settings.model_copy(
            update={"population": size, "iterations": evaluations // size - 1}
        )


def entries_of(
    methods: Sequence[MethodChoice] | Mapping[str, MethodChoice],
    settings: Mapping[str, Mapping[str, Any]],
) -> list[Entry]:
    """A variant's own settings come before those for its name, and those before its method's."""
    names = list(methods) if isinstance(methods, Mapping) else [""] * len(methods)
    choices = methods.values() if isinstance(methods, Mapping) else methods
    entries: dict[str, Entry] = {}
    for chosen_name, entry in zip(names, map(Entry.of, choices), strict=True):
        name, method = str(chosen_name or entry.name), entry.method
        inherited = {} if chosen_name else settings.get(method.name, {})
        given = {**inherited, **settings.get(name, {}), **entry.given}
        if {"iterations", "evaluations"} & {*entry.given} and issubclass(
            method.settings, PopulationSettings | OwnSettings
        ):
            raise InputError(f"{name}: the comparison's budget sets how long a search runs")
        if name in entries and entries[name].choice != entry.choice:
            raise InputError(f"Compare: two methods have the name {quoted(name)}. Rename one")
        entries[name] = Entry(name, entry.choice, method, given)
    if stray := set(settings) - {*METHODS, *entries, *(e.method.name for e in entries.values())}:
        raise InputError(f"Compare: settings go by method, and {quoted(min(stray))} is not one")
    return list(entries.values())
