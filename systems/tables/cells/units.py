"""The units that headers name. Power and time are converted; money and water are only labels."""

import re
import unicodedata
from dataclasses import dataclass

from systems.files.decoding import Notify
from systems.model.water_units import TIME_UNITS
from systems.tables.cells.grid import ignore
from systems.tables.cells.numbers import BadCell

POWER_UNIT = re.compile(r"(?<![a-z])(k|m|g|t|kilo|mega|giga|)w(?:atts?|e)?(?![a-gi-z])", re.I)
_POWER = re.compile(rf"{POWER_UNIT.pattern}(?:h(?=\)?\^?2))?\)?(\^?2)?", re.IGNORECASE)
_IN_MEGAWATTS = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_ANY_MASS = "mass"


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
    parts = re.split(r"/|\bper\b", unicodedata.normalize("NFKC", text).casefold())
    for n, part in enumerate(parts):
        sign = -1 if n else 1
        if power := _POWER.search(part):
            exponent = sign * (2 if power[2] else 1)
            unit.power += exponent
            unit.scale *= _IN_MEGAWATTS[power[1][:1]] ** exponent
            part = part.replace(power[0], " ", 1)
        for names, hours in TIME_UNITS.items():
            if time := re.search(rf"(?<![a-z\d])(?:([1-9]\d{{0,3}})[ -]*)?(?:{names})\b", part):
                unit.scale *= (int(time[1] or 1) * hours) ** sign
                unit.has_time, part = True, part.replace(time[0], " ", 1)
        unit.rest += re.sub(r"^1$", "", re.sub(r"[\s().,^·*-]", "", part))
    return unit


def is_unit(text: str) -> bool:
    unit = _parsed(text)
    return len(text) < 16 and (bool(unit.power) or (unit.has_time and not unit.rest))


def hours_in(text: str) -> float | None:
    """The length of a unit of time, such as min or 15 min; None if it is not one."""
    unit = _parsed(text)
    return unit.scale if unit.has_time and not unit.power and not unit.rest else None


def unit_factor(given: str, wanted: str, notify: Notify = ignore) -> float:
    """What a number in the `given` unit is multiplied by to be in the `wanted` one.

    Papers often leave the hour out, as in $/MW, so that is taken as understood.
    """
    if not given or not wanted or given == wanted:
        return 1.0
    have, want = _parsed(given), _parsed(wanted)
    if wanted == "MW" and have.power == 1 and have.has_time and "/" not in given:
        raise BadCell(f"is in '{given}', an energy. Give the power in MW: energy / hours")
    is_other_label = have.rest not in ("", want.rest)
    # ×100 may mean that the numbers have been multiplied, or that they must be.
    is_multiple = is_other_label and re.match(r"[x×]\d" if want.rest else r".*\d", have.rest)
    if is_multiple or (have.power != want.power and (have.power or want.power > 0)):
        raise BadCell(f"is in '{given}', which cannot be converted to {wanted}")
    if is_other_label and want.rest != _ANY_MASS:
        notify(f"is in '{given}', not {wanted}: only power and time are converted, so check it")
    return have.scale / want.scale
