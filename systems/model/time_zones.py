"""Time zones by name: the case's own, and the one that a header names."""

import datetime as dt
import re
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

from systems.model.problems import InputError, quoted, suggestion

_IN_FIGURES = re.compile(r"(?:utc|gmt) ?(?:([+-]) ?([01]?\d)(?::?([0-5]\d))?)?", re.IGNORECASE)
_FIXED = {"WEST|BST": 1, "CEST|MESZ": 2, "EEST": 3, "JST|KST": 9, "AEST": 10, "AEDT": 11}
_FIXED |= {"EDT": -4, "EST|CDT": -5, "MDT": -6, "MST|PDT": -7, "PST": -8}
"""Not CST or IST, each of which stands for several zones."""
_WITH_SUMMER_TIME = {
    "WET|GMT/BST": "Europe/London",
    "CET|MEZ": "Europe/Berlin",
    "EET": "Europe/Helsinki",
    "EPT|EST/EDT": "America/New_York",
    "CPT|CST/CDT": "America/Chicago",
    "MST/MDT": "America/Denver",
    "PST/PDT": "America/Los_Angeles",
}
"""Exports that name the winter's zone alone still follow summer time, as ENTSO-E's do."""


@lru_cache(maxsize=16)
def zone_called(name: str) -> dt.tzinfo:
    """Of a case's `time_zone`, such as Europe/Oslo or UTC+1. Raises `InputError`."""
    if _IN_FIGURES.fullmatch(name.strip()) and (zone := zone_named_in(name)):
        return zone
    known = {key.casefold(): key for key in available_timezones()}
    if key := known.get(name.strip().casefold().replace(" ", "_")):
        return ZoneInfo(key)
    hint = suggestion(name, known.values()) or "; write it like Europe/Oslo or UTC"
    raise InputError(f"the case's time_zone is {quoted(name)}, which is no time zone{hint}")


def zone_named_in(header: str) -> dt.tzinfo | None:
    """As in MTU (CET/CEST) or Time (UTC+2)."""
    for names, key in _WITH_SUMMER_TIME.items():
        if re.search(rf"(?<![A-Z])(?:{names})(?![A-Z])", header.upper()):
            return ZoneInfo(key)
    for names, hours in _FIXED.items():
        # In small letters, "est" and "west" are words.
        if re.search(rf"(?<![A-Za-z])(?:{names})(?![A-Za-z])", header):
            return dt.timezone(dt.timedelta(hours=hours))
    if match := _IN_FIGURES.search(header):
        size = dt.timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
        return dt.timezone(-size if match[1] == "-" else size)
    return None
