"""The time zone that a header names, such as MTU (CET/CEST) or Time (UTC+2)."""

import calendar
import datetime as dt
import re
from dataclasses import dataclass

from systems.tables.times.stamps import DAY, HOUR, MINUTE

_IN_FIGURES = re.compile(r"(?:utc|gmt) ?(?:([+-]) ?(\d\d?)(?::?(\d\d))?)?", re.IGNORECASE)
_FIXED = {
    "WEST": 1,
    "BST": 1,
    "CEST": 2,
    "MESZ": 2,
    "EEST": 3,
    "JST": 9,
    "AEST": 10,
    "AEDT": 11,
    "EST": -5,
    "EDT": -4,
    "CDT": -5,
    "MST": -7,
    "MDT": -6,
    "PST": -8,
    "PDT": -7,
}
"""Not CST or IST, each of which stands for several zones."""
_EUROPEAN = {"WET": 0, "GMT/BST": 0, "CET": 1, "MEZ": 1, "EET": 2}
"""Exports that name the winter's zone alone still follow summer time, as ENTSO-E's do."""
_AMERICAN = {"EPT": -5, "EST/EDT": -5, "CPT": -6, "CST/CDT": -6, "MST/MDT": -7, "PST/PDT": -8}


def _sunday_from(year: int, month: int, day: int) -> int:
    date = dt.date(year, month, day)
    return (date.toordinal() + (calendar.SUNDAY - date.weekday()) % 7) * DAY


@dataclass(frozen=True)
class Zone:
    standard: int
    """How far it is ahead of UTC in winter, in seconds."""
    summer_time: str = ""

    def offset_at(self, time: int) -> int:
        """`time` is by the zone's own clock. A repeated hour is taken for the first."""
        if not self.summer_time:
            return self.standard
        year = dt.date.fromordinal(min(max(time // DAY, 1), dt.date.max.toordinal())).year
        if self.summer_time == "Europe":
            change = HOUR + self.standard
            first, last = _sunday_from(year, 3, 25) + change, _sunday_from(year, 10, 25) + change
        else:
            first, last = _sunday_from(year, 3, 8) + 2 * HOUR, _sunday_from(year, 11, 1) + HOUR
        return self.standard + (HOUR if first <= time < last + HOUR else 0)


def zone_named_in(header: str) -> Zone | None:
    for names, summer_time in ((_EUROPEAN, "Europe"), (_AMERICAN, "America"), (_FIXED, "")):
        for name, hours in names.items():
            # In small letters, "est" and "west" are words.
            said = header.upper() if summer_time else header
            if re.search(rf"(?<![A-Za-z]){name}(?![A-Za-z])", said):
                return Zone(hours * HOUR, summer_time)
    if match := _IN_FIGURES.search(header):
        size = int(match[2] or 0) * HOUR + int(match[3] or 0) * MINUTE
        return Zone(-size if match[1] == "-" else size)
    return None
