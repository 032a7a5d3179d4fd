"""The units that headers name. Power, time and known volumes are converted; money is a label."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from systems.files.decoding import Doubt, Notify
from systems.model.case import Draft
from systems.model.drafts import scaled
from systems.model.fields import Column
from systems.model.water_units import (
    EASTERN_MULTIPLES,
    TIME_UNITS,
    cubic_metres_an_hour,
    cubic_metres_in,
    plain_unit,
)
from systems.tables.cells.grid import ignore
from systems.tables.cells.numbers import BadCell

POWER_UNIT = re.compile(r"(?<![a-z])(k|m|g|t|kilo|mega|giga|)w(?:atts?|e)?(?![a-gi-z])", re.I)
_POWER = re.compile(rf"{POWER_UNIT.pattern}(?:h(?=\)?\^?2))?\)?(\^?2)?", re.IGNORECASE)
_IN_MEGAWATTS = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_MULTIPLES = {"thousands?": 1e3, "millions?": 1e6}
_CURRENCIES = {"eur": "€", "euro": "€", "usd": "$", "us$": "$", "gbp": "£", "inr": "₹", "rs": "₹"}
_ANY_MASS = "mass"
_METRES = {"m(?:asl|sl|amsl|oh)?|met(?:er|re)s?|米": 1, "cm": 0.01, "mm": 0.001, "ft|feet": 0.3048}
_DATUM = re.compile(r"/.*|[\s,_]+(?:a? ?m? ?s ?l|n[ag]vd.*|a[ho]d|above .*|ü.*|d\W*1)$")
_SAME_UNITS = {"m": ("masl", "m a.s.l."), "share": ("%", "-", "pu")}


@dataclass
class _Unit:
    scale: float = 1.0
    """Its size in MW and hours."""
    power: int = 0
    """The exponent of MW in it."""
    has_time: bool = False
    rest: str = ""
    """What is neither power nor time."""


def _parsed(text: str) -> _Unit:
    unit = _Unit()
    parts = re.split(
        r"/|\bper\b",
        unicodedata.normalize("NFKC", text).casefold().replace("瓦时", "wh").replace("瓦", "w"),
    )
    for n, part in enumerate(parts):
        sign = -1 if n else 1
        if power := _POWER.search(part):
            exponent = sign * (2 if power[2] else 1)
            unit.power += exponent
            unit.scale *= _IN_MEGAWATTS[power[1][:1]] ** exponent
            part = part.replace(power[0], " ", 1)
        for names, size in (EASTERN_MULTIPLES | (_MULTIPLES if power else {})).items():
            if multiple := re.search(names, part):
                unit.scale, part = unit.scale * size**sign, part.replace(multiple[0], " ", 1)
        for names, hours in TIME_UNITS.items():
            if time := re.search(rf"(?<![a-z\d])(?:([1-9]\d{{0,3}})[ -]*)?(?:{names})\b", part):
                unit.scale *= (int(time[1] or 1) * hours) ** sign
                unit.has_time, part = True, part.replace(time[0], " ", 1)
        rest = re.sub(r"^1$", "", re.sub(r"[\s().,^·*-]", "", part))
        unit.rest += _CURRENCIES.get(rest, rest)
    return unit


def _metres_in(text: str) -> float | None:
    word = _DATUM.sub("", text.casefold().removeprefix("1 ").replace(".", ""))
    return next((size for names, size in _METRES.items() if re.fullmatch(names, word)), None)


@lru_cache(maxsize=4096)
def is_measure(text: str) -> bool:
    """Whether it is a known unit of power, flow, volume or length."""
    is_power = len(text) < 16 and bool(_parsed(text).power)
    return is_power or bool(cubic_metres_an_hour(text) or cubic_metres_in(text) or _metres_in(text))


@lru_cache(maxsize=4096)
def is_unit(text: str) -> bool:
    unit = _parsed(text)
    return len(text) < 16 and (bool(unit.power) or (unit.has_time and not unit.rest))


def is_energy_unit(text: str) -> bool:
    unit = _parsed(text)
    return unit.power == 1 and unit.has_time and "/" not in text


def power_exponent(text: str) -> int:
    """Of MW in a unit: -2 for $/MW²h."""
    return _parsed(text).power


def hours_in(text: str) -> float | None:
    """The length of a unit of time, such as min or 15 min; None if it is not one."""
    unit = _parsed(text)
    return unit.scale if unit.has_time and not unit.power and not unit.rest else None


def _in_cubic_metres(text: str) -> tuple[float, str] | None:
    """A unit with a known volume in it, as a multiple of the same unit with m3."""
    parts = re.split(r"/|\bper\b", plain_unit(text))
    for n, part in enumerate(parts):
        if size := cubic_metres_in(part):
            return 1 / size if n else size, "/".join([*parts[:n], "m3", *parts[n + 1 :]])
    return None


def unit_factor(given: str, wanted: str, notify: Notify = ignore) -> float:
    """What a number in the `given` unit is multiplied by to be in the `wanted` one.

    Papers often leave the hour out, as in $/MW, so that is taken as understood.
    """
    if given == "%" and wanted in ("", "pu"):
        return 0.01
    if not given or not wanted or given == wanted:
        return 1.0
    if wanted == "m" and (metres := _metres_in(given)):
        return metres
    ours, theirs = _in_cubic_metres(wanted), _in_cubic_metres(given)
    if ours and theirs:
        have, want = _parsed(theirs[1]), _parsed(ours[1])
        if have.power == want.power and have.rest == want.rest:
            if have.has_time and not want.has_time:
                raise BadCell(f"is in '{given}', a flow, which cannot be converted to {wanted}")
            if want.has_time and not have.has_time and not have.power:
                notify(f"is in '{given}', a volume, which was taken for a volume an hour")
            return theirs[0] / ours[0] * have.scale / want.scale
    if ours and not theirs and _metres_in(given):
        raise BadCell(f"is in '{given}', a depth, which cannot be converted to {wanted}")
    have, want = _parsed(given), _parsed(wanted)
    if wanted == "MW" and is_energy_unit(given):
        raise BadCell(f"is in '{given}', an energy. Give the power in MW: energy / hours")
    is_other_label = have.rest not in ("", want.rest)
    # ×100 may mean that the numbers have been multiplied, or that they must be.
    is_multiple = is_other_label and re.match(r"[x×]\d" if want.rest else r".*\d", have.rest)
    if is_multiple or (have.power != want.power and (have.power or want.power > 0)):
        raise BadCell(f"is in '{given}', which cannot be converted to {wanted}")
    if is_other_label and want.rest != _ANY_MASS:
        known = "only power, time and known volumes are converted"
        notify(Doubt(f"is in '{given}', not {wanted}: {known}, so check it"))
    return have.scale / want.scale


def column_factor(given: str, column: Column, notify: Notify = ignore) -> float:
    """As `unit_factor`. A column of pairs may name two units, of which one is converted."""
    if column.kind in ("text", "flag", "names", "terms") or given == column.unit:
        return 1.0
    if column.second_unit:
        first, _, second = (part.strip() for part in given.rpartition(","))
        if not first and (_in_cubic_metres(second) or hours_in(second)):
            first, second = second, ""
        known = ("", column.second_unit, *_SAME_UNITS.get(column.second_unit, ()))
        if second.casefold() not in map(str.casefold, known):
            raise BadCell(f"is in '{given}': give it in {column.units}")
        return unit_factor(first, column.unit, notify)
    if column.first_unit and ("," in given or given == column.first_unit):
        first, _, given = (part.strip() for part in given.partition(","))
        if unit_factor(first, column.first_unit) != 1:
            raise BadCell(f"is in '{first}': give each pair's first number in {column.first_unit}")
    return unit_factor(given, column.unit, notify)


def written_column(column: Column, draft: Draft, values: list[Any]) -> Column:
    """In the case's `flow_unit` if these values read back from it exactly; else per hour."""
    shown, plain = column.shown(draft), column.labelled(draft)
    if shown.scale == 1:
        return shown
    back = column_factor(shown.unit, plain)
    is_exact = all(scaled(scaled(x, shown, shown.scale), shown, back) == x for x in values)
    return shown if is_exact else plain
