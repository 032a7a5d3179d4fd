"""The methods' names in words."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gui.widgets.wording import in_the_windows_words
from solver import Result
from solver.method import Settings
from solver.registry import METHODS

_TITLES = {
    "auto": "Automatic, with a proof",
    "lambda-gamma": "λ–γ iteration",
    "priority-list": "Priority list",
    "dynamic-programming": "Dynamic programming",
    "lagrangian": "Lagrangian relaxation",
    "pso": "Particle swarm",
    "dms-pso": "Dynamic multi-swarm",
    "de": "Differential evolution",
    "ga": "Genetic algorithm",
    "ica": "Imperialist competition",
    "lambda-ga": "λ by genetic algorithm",
    "lambda-pso": "λ by particle swarm",
    "check": "By hand",
    "roll": "Automatic, in steps",
}


def method_title(name: str) -> str:
    """An own method goes by its file's path."""
    return _TITLES.get(name) or Path(name).name


def in_screen_words(message: str) -> str:
    """The solver's messages name methods as the command line does."""
    for name, title in _TITLES.items():
        message = re.sub(
            rf"^(Method: )?{name}(?=$| does not suit| found no)", rf"\1{title}", message
        )
    return in_the_windows_words(re.sub(r"\bauto(?= finds one|, which takes)", "Automatic", message))


def setting_texts(
    kind: type[Settings], values: Mapping[str, Any], before: Mapping[str, Any]
) -> list[str]:
    """Such as "Starting γ 2.2", for each that differs from what it was, or from its default."""
    texts = []
    for name, field in kind.model_fields.items():
        if (value := values.get(name, field.default)) != before.get(name, field.default):
            shown = f"{value:g}" if isinstance(value, float) else "none" if value is None else value
            texts.append(f"{field.title} {shown}")
    return texts


def method_text(result: Result) -> str:
    """A teaching method comes with the settings that are not its usual ones."""
    if result.method == "auto":
        return "Automatic"
    method = METHODS.get(result.method)
    changed = setting_texts(method.settings, result.settings, {}) if method else []
    return method_title(result.method) + (f" ({', '.join(changed)})" if changed else "")


@dataclass(frozen=True)
class Variant:
    """A method with settings of its own, under a name."""

    name: str
    method: str
    settings: Mapping[str, Any]
