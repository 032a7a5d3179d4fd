"""A time zone's offsets, and the days on which its clocks change."""

import datetime as dt
from zoneinfo import ZoneInfo

from systems.model.problems import InputError
from systems.tables.times.stamps import DAY, HOUR

_ANYWHERE = (
    *("Europe/Berlin", "Asia/Jerusalem", "Africa/Cairo", "Australia/Sydney", "Pacific/Auckland"),
    *("America/New_York", "America/Mexico_City", "America/Santiago", "America/Sao_Paulo"),
)
"""One zone for each set of days on which clocks change, for a table whose zone is not known."""
_LATEST_CHANGE = 4 * HOUR


class NeedsZone(InputError):
    """A file in UTC cannot be matched until the case has a `time_zone`. The window asks for it."""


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
