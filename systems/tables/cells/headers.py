"""Matching headers to columns."""

import re
from collections.abc import Sequence

from systems.model.fields import Column, key_of

_BRACKETED = re.compile(r"(.*?)\s*[(\[]((?:[^()[\]]|\([^()]*\))*)[)\]]\s*[:*]?", re.DOTALL)
_PLAIN_BRACKETS = str.maketrans("（）［］", "()[]")
_TRAILING = re.compile(r"(.*?)(?:[\s_,/]+in)?[\s_,/]+([kmg]wh?(?:/\w+)?)", re.IGNORECASE)
_SYNONYMS = {
    "demand": ("load",),
    "time": ("hour", "timestamp", "datetime"),
    "interval": ("period",),
    "hours": ("duration",),
    "name": ("unit", "plant"),
    "reserve": ("spinning reserve",),
}


def split_unit(header: str) -> tuple[str, str]:
    header = header.translate(_PLAIN_BRACKETS).strip()
    match = len(header) < 500 and (_BRACKETED.fullmatch(header) or _TRAILING.fullmatch(header))
    return (match[1], match[2].strip()) if match else (header, "")


class HeaderIndex:
    """Finds the column that a header stands for. Exact spellings come before loose ones."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self._exact = {column.header: column for column in columns}
        self._titles = {name: c for c in columns for name in (c.heading, c.title)}
        self._loose: dict[str, Column | None] = {}
        for column in columns:
            key = key_of(column.header)
            self._loose[key] = None if key in self._loose else column
        for column in columns:
            self._loose.setdefault(key_of(column.label), column)
        for column in columns:
            for other in (*column.aliases, *_SYNONYMS.get(column.header.lower(), ())):
                self._loose.setdefault(key_of(other), column)

    def find(self, header: str) -> tuple[Column, str] | None:
        """The column, and the unit that the header gives it."""
        header = header.strip()
        if column := self._titles.get(header):
            return column, column.unit
        stem, unit = split_unit(header)
        for found, its_unit in (
            (self._exact.get(header), ""),
            (self._exact.get(stem), unit),
            (self._loose.get(key_of(header)), ""),
            (self._loose.get(key_of(stem)), unit),
        ):
            if found and header:
                return found, its_unit
        # Excel keeps the apostrophe that guards a name such as =1+1 in a CSV file.
        return self.find(header.lstrip("'")) if header.startswith("'") else None
