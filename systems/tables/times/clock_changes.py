"""The days on which clocks change. A table names no country, so any country's rule will do."""

import datetime as dt

from systems.tables.times.stamps import DAY, HOUR

_FRIDAY, _SUNDAY = 4, 6
_LATEST_CHANGE = 4 * HOUR
_STILL = dt.MAXYEAR

# Each is a month, the first and last day that it may fall on, the weekday, and its last year.
_FORWARD = (
    (3, 25, 31, _SUNDAY, _STILL),  # Europe
    (3, 8, 14, _SUNDAY, _STILL),  # North America
    (4, 1, 7, _SUNDAY, 2022),  # North America until 2006, and Mexico
    (3, 23, 29, _FRIDAY, _STILL),  # Israel
    (4, 24, 30, _FRIDAY, _STILL),  # Egypt
    (9, 2, 8, _SUNDAY, _STILL),  # Chile
    (9, 24, 30, _SUNDAY, _STILL),  # New Zealand
    (10, 1, 7, _SUNDAY, _STILL),  # Australia
    (10, 15, 21, _SUNDAY, 2017),  # Brazil
)
_BACK = (
    (10, 25, 31, _SUNDAY, _STILL),  # Europe, and North America until 2006
    (11, 1, 7, _SUNDAY, _STILL),  # North America
    (10, 26, 31, _FRIDAY, _STILL),  # Egypt
    (4, 1, 8, _SUNDAY, _STILL),  # Australia, New Zealand and Chile
    (2, 15, 21, _SUNDAY, 2019),  # Brazil
)


def clocks_change(day: int, jump: int) -> bool:
    """Whether clocks jump by so many seconds, forward or back, on the day of this ordinal."""
    if abs(jump) != HOUR or not 0 < day <= dt.date.max.toordinal():
        return False
    date = dt.date.fromordinal(day)
    return any(
        (date.month, date.weekday()) == (month, weekday)
        and first <= date.day <= last
        and date.year <= year
        for month, first, last, weekday, year in (_FORWARD if jump > 0 else _BACK)
    )


def may_jump_at(time: int, jump: int) -> bool:
    """Whether a clock that shows this time may jump so."""
    day, clock = divmod(time, DAY)
    return clock + max(jump, 0) <= _LATEST_CHANGE and clocks_change(day, jump)
