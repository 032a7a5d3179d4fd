"""Messages are written for files and the command line too. Here they get the window's words."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache
from typing import Any, get_args

from pydantic import BaseModel

from systems import Case

_FLAGS = {
    r'with --column "[^"]*\(UNIT\)=[^"]*"': "above, or in its header",
    r"with --scenario NAME": "with Take one alone, on the Scenarios tab",
    r", or give the hours \(--at\)": "",
    r"\(convert --step\)": "(Solve, Longer intervals)",
    r"with --sheet": "under “Sheet”",
    r'with --column( "[^"]*")?(, or rename it)?': "in the list of columns",
    r'with --where( "[^"]*")?': "under “Only rows where”",
    r"give it with --series": "import it as “one series”",
    r', as in --series "[^"]*"': "",
    r" \(--(decimal|network|time-zone)\)": "",
    r"with --network": "when you open the file",
    r"with convert --losses": "with From a network, on the Losses tab",
    r"--from\b": "From",
    r"--to\b": "To",
    r"--column\b": "the list of columns",
    r"--where\b": "“Only rows where”",
}
_QUOTED_OR_A_NAME = re.compile(
    r"(?<!\w)'[^']*'|“[^”]*”| \((?P<aside>[a-z_]+)\)"
    r"|(?<![\w/\\.-])(?P<bare>[a-z]+(_[a-z]+)+)(?![\w/\\-]|\.\w)"
)
"""What is quoted is the user's own text, and stays. So does a part of a file's name."""


def _fields_in(kind: Any) -> Iterator[tuple[str, str]]:
    if isinstance(kind, type) and not get_args(kind) and issubclass(kind, BaseModel):
        for name, field in kind.model_fields.items():
            yield field.alias or name, field.title or name
            yield from _fields_in(field.annotation)
    for inner in get_args(kind):
        yield from _fields_in(inner)


@cache
def _labels() -> dict[str, str]:
    """By each field's name in files. Of fields with one name, the first counts."""
    return dict(reversed(list(_fields_in(Case))))


def _plain(match: re.Match[str]) -> str:
    if match["aside"] in _labels():
        return ""
    return _labels().get(match["bare"], match[0])


def in_the_windows_words(message: str) -> str:
    for flag, words in _FLAGS.items() if "--" in message else ():
        message = re.sub(flag, words, message)
    return _QUOTED_OR_A_NAME.sub(_plain, message)
