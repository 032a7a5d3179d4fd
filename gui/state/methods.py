"""The methods' names in words."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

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
    return re.sub(r"\bauto(?= finds one|, which takes)", "Automatic", message)


@dataclass(frozen=True)
class Variant:
    """A method with settings of its own, under a name."""

    name: str
    method: str
    settings: Mapping[str, Any]
