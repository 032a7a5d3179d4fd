"""Time zones: the case's own, the one that a header names, and the days on which clocks change."""

import datetime as dt
import re
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

from systems.model.problems import InputError, quoted, suggestion
from systems.tables.times.stamps import DAY, HOUR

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
_ANYWHERE = (
    *("Europe/Berlin", "Asia/Jerusalem", "Africa/Cairo", "Australia/Sydney", "Pacific/Auckland"),
    *("America/New_York", "America/Mexico_City", "America/Santiago", "America/Sao_Paulo"),
)
"""One zone for each set of days on which clocks change, for a table whose zone is not known."""
_LATEST_CHANGE = 4 * HOUR


class NeedsZone(InputError):
    """A file in UTC cannot be matched until the case has a `time_zone`. The window asks for it."""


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


def _as_datetime(time: int, zone: dt.tzinfo) -> dt.datetime:
    within = min(max(time, 3 * DAY), (dt.date.max.toordinal() - 2) * DAY)
    return dt.datetime.min.replace(tzinfo=zone) + dt.timedelta(seconds=within - DAY)


def offset_at(zone: dt.tzinfo, time: int, *, is_repeat: bool = False) -> int:
    """How far the zone is ahead of UTC when its own clock shows this time."""
    offset = _as_datetime(time, zone).replace(fold=is_repeat).utcoffset()
    return round(offset.total_seconds()) if offset else 0


def offset_at_utc(zone: dt.tzinfo, time: int) -> int:
    offset = _as_datetime(time, dt.UTC).astimezone(zone).utcoffset()
    return round(offset.total_seconds()) if offset else 0


def clocks_change(day: int, jump: int, zone: dt.tzinfo | None) -> bool:
    """Whether clocks jump by so many seconds, forward or back, on the day of this ordinal."""
    noon = day * DAY + DAY // 2
    return abs(jump) == HOUR and any(
        offset_at(one, noon) - offset_at(one, noon - DAY) == jump
        for one in ([zone] if zone else map(ZoneInfo, _ANYWHERE))
    )


def may_jump_at(time: int, jump: int, zone: dt.tzinfo | None) -> bool:
    """Whether a clock that shows this time may jump so."""
    day, clock = divmod(time, DAY)
    return clock + max(jump, 0) <= _LATEST_CHANGE and clocks_change(day, jump, zone)
