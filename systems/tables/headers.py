"""Matching headers to columns, and converting the units that they name."""

import re
from collections.abc import Sequence

from systems.fields import Column, key_of
from systems.tables.numbers import BadCell

_BRACKETED = re.compile(r"(.*?)\s*[(\[]((?:[^()[\]]|\([^()]*\))*)[)\]]\s*[:*]?", re.DOTALL)
_PLAIN_BRACKETS = str.maketrans("（）［］", "()[]")
_TRAILING = re.compile(r"(.*?)(?:[\s_,/]+in)?[\s_,/]+([kmg]wh?(?:/\w+)?)", re.IGNORECASE)
POWER_UNIT = re.compile(r"(?<![a-z])(k|m|g|t|kilo|mega|giga|)w(?:atts?|e)?(?![a-gi-z])", re.I)
_IN_MEGAWATTS = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_IN_HOURS = {"s": 1 / 3600, "sec": 1 / 3600, "seconds": 1 / 3600, "min": 1 / 60, "mins": 1 / 60,
             "minute": 1 / 60, "minutes": 1 / 60, "d": 24.0, "day": 24.0, "days": 24.0}  # fmt: skip
_SYNONYMS = {"demand": ("load",), "time": ("hour", "timestamp", "datetime"),
             "interval": ("period",), "hours": ("duration",), "name": ("unit", "plant"),
             "reserve": ("spinning reserve",)}  # fmt: skip


def split_unit(header: str) -> tuple[str, str]:
    header = header.translate(_PLAIN_BRACKETS).strip()
    match = len(header) < 500 and (_BRACKETED.fullmatch(header) or _TRAILING.fullmatch(header))
    return (match[1], match[2].strip()) if match else (header, "")


def is_unit(text: str) -> bool:
    text = text.strip("()[] ")
    return len(text) < 16 and bool(POWER_UNIT.search(text) or text.lower() in ("h", *_IN_HOURS))


class HeaderIndex:
    """Finds the column that a header stands for. Exact spellings come before loose ones."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self._exact = {column.header: column for column in columns}
        self._titles = {column.title: column for column in columns}
        self._loose: dict[str, Column | None] = {}
        for column in columns:
            key = key_of(column.header)
            self._loose[key] = None if key in self._loose else column
        for column in columns:
            for other in (column.label, *_SYNONYMS.get(column.header.lower(), ())):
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


def _power_factor(given: str, wanted: str) -> float:
    found = POWER_UNIT.search(given)
    if wanted.startswith("MW") and not found:
        raise BadCell(f"is in '{given}', which cannot be converted to {wanted}")
    if wanted == "MW" and found and given[found.end() :].lower().startswith("h"):
        raise BadCell(f"is in '{given}', an energy. Give the power in MW: energy / hours")
    exponent = -2 if "/MW²" in wanted else -1 if "/MW" in wanted else int(wanted.startswith("MW"))
    return _IN_MEGAWATTS[found[1][:1].lower()] ** exponent if found else 1.0


def unit_factor(given: str, wanted: str) -> float:
    """What a number in the `given` unit is multiplied by to be in the `wanted` one."""
    if not given or given == wanted:
        return 1.0
    if wanted == "h":
        return _IN_HOURS.get(given.lower(), 1.0)
    per = given.rpartition("/")[2].strip().lower() if "/" in given else ""
    per_hour = 1 / _IN_HOURS.get(per, 1.0) if wanted.endswith("/h") else 1.0
    return _power_factor(given, wanted) * per_hour


def converted(value: float, factor: float) -> float:
    """Rounded to 15 digits, so that 1200100 kW is 1200.1 MW and not a hair beside it."""
    return value if factor == 1 else float(f"{value * factor:.15g}")
