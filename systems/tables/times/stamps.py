"""Dates, clock times and spans, as one cell writes them. Times are in whole seconds."""

import datetime as dt
import re
from functools import lru_cache
from typing import NamedTuple

from systems.tables.cells.grid import Cell, text_of
from systems.tables.cells.headers import plain_letters
from systems.tables.cells.numbers import is_number

MINUTE, HOUR, DAY = 60, 3600, 86_400

Date = tuple[int | None, int | None, int | None]
"""A day's ordinal when read day first, month first and year first; None where that is no date."""


class Stamp(NamedTuple):
    date: Date | None
    clock: int | None
    offset: int | None = None
    """How far the clock is ahead of UTC."""
    end: "Stamp | None" = None


NO_YEAR = 2000
"""Stands in for a year that is not written. It is a leap year, so every day exists."""
_SERIAL_DAYS = (20_000, 80_000)
"""The years 1954 to 2119, as a spreadsheet numbers their days."""
_SERIAL_ZERO = dt.date(1899, 12, 30).toordinal()
_UNIX_ZERO = dt.date(1970, 1, 1).toordinal()
_MONTHS = (
    "jan|ene|gen|sty",
    "feb|fev|lut",
    "mar|mrz|maa|mrt",
    "apr|avr|abr|kwi",
    "ma[yij]|mag|mei",
    "jun|juin|giu|cze",
    "jul|juil|lug|lip",
    "aug|aou|ago|sie",
    "sep|set|wrz",
    "o[ckt]t|out|paz",
    "nov|lis",
    "de[csz]|dic|gru",
)
_MONTH = rf"(?P<name>(?:{'|'.join(_MONTHS)})[a-z]{{0,8}})"
_GAP = r"(?: de |[ ./,-]{0,2})"
_DAY_NUMBER = r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?"
_YEAR = r"(?P<year>\d{4}|\d\d(?![:h\d]))"
_DATES = [
    re.compile(pattern)
    for pattern in (
        r"(?P<a>\d{1,4})(?P<sign>[./\\_-]) ?(?P<b>\d\d?)(?P=sign) ?(?P<c>\d{4}|\d\d?)(?!\d)\.?",
        r"(?P<year>\d{4})[年년] ?(?P<month>\d\d?)[月월] ?(?P<day>\d\d?)[日일]",
        r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)(?=[t :_-]|(?:\d\d){0,3}z?$)",
        rf"(?P<year>\d{{4}}){_GAP}{_MONTH}{_GAP}{_DAY_NUMBER}",
        rf"{_DAY_NUMBER}{_GAP}{_MONTH}{_GAP}{_YEAR}",
        rf"{_MONTH}{_GAP}{_DAY_NUMBER},? {_YEAR}",
        rf"{_DAY_NUMBER}{_GAP}{_MONTH}\.?(?=,? \d\d?:)",
        rf"{_MONTH}{_GAP}{_DAY_NUMBER}(?=,? \d\d?:)",
        r"(?P<a>\d\d?)(?P<sign>[./-])(?P<b>\d\d?)\.?(?= +\d\d?:)",
    )
]
_CLOCK = re.compile(
    r"(?P<hour>\d{1,3})[ab]?(?:(?:[:h]| h )(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\b\.?|hs?\b|hrs\b|uhr\b)?"
)
_PACKED_CLOCK = re.compile(r"(?P<hour>\d\d?)\.?(?P<minute>\d\d)(?:\.?(?P<second>\d\d))?(?![\d:])")
_ZONE = re.compile(
    r"\s*[(\[]?(?P<name>[a-z]{0,4}[tz]|utc|[ab*])?\s*"
    r"(?:(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?[)\]]?(?: [a-z]{3,4}|\[.*\])?"
)
_UTC = ("z", "utc", "gmt")
_WEEKDAY = re.compile(r"[a-z]{2,10}\.?,? +(?=\w)")
_SPAN_SIGN = re.compile(r"\s*(?:[-\u2013\u2014~/]|\b(?:to|bis|a)\b)\s*")
_LOOKS_LIKE_TIME = re.compile(r"\d\d?[:h]\d\d|\d([./\\-])\d\d?\1\d")
_HOUR_SIGN = re.compile(r"(?<![\d:])(\d\d?) ?(?:[時时시点點]|ч\.?)(?: ?(\d\d?) ?[分분]|台)?")
_LONGEST = 90


def _ordinal(year: int, month: int, day: int) -> int | None:
    try:
        return dt.date(
            year if year > 99 else year + (1900 if year > 68 else 2000), month, day
        ).toordinal()
    except (ValueError, OverflowError):
        return None


def date_from(year: int, month: int, day: int) -> Date | None:
    ordinal = _ordinal(year, month, day)
    return (ordinal, ordinal, ordinal) if ordinal else None


def month_named(text: str) -> int | None:
    name = re.fullmatch(rf"{_MONTH}\.?", plain_letters(text).strip())
    return (
        next(n for n, names in enumerate(_MONTHS, 1) if re.match(names, name[0])) if name else None
    )


@lru_cache(maxsize=4096)
def _date(form: int, text: str, following: str) -> Date | None:
    match = _DATES[form].match(text + following)
    parts = match.groupdict() if match else {}
    if "a" not in parts:
        month = month_named(parts.get("name", "")) or int(parts["month"])
        return date_from(int(parts.get("year", NO_YEAR)), month, int(parts["day"]))
    a, b, c = int(parts["a"]), int(parts["b"]), int(parts.get("c", NO_YEAR))
    if len(parts["a"]) > 2:
        return date_from(a, b, c) if len(parts["a"]) == 4 else None
    month_first = None if parts["sign"] == "." and b <= 12 else _ordinal(c, a, b)
    date = (_ordinal(c, b, a), month_first, _ordinal(a, b, c))
    return date if any(date) else None


@lru_cache(maxsize=4096)
def _clock(text: str, is_dated: bool) -> tuple[int, int | None] | None:
    """The time since midnight, and the zone's offset where the text gives it in figures."""
    match = (is_dated and _PACKED_CLOCK.match(text)) or _CLOCK.match(text)
    zone = match and _ZONE.fullmatch(text, match.end())
    if not match or not zone:
        return None
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    if half := match.groupdict().get("half"):
        hour = hour % 12 + (12 if half == "p" else 0)
    # 00:00-01:00 is a span, unless seconds or a zone's name show that it is an offset.
    is_span = zone["sign"] == "-" and not zone["name"] and not (is_dated and match["second"])
    if minute >= 60 or is_span:
        return None
    offset = 0 if zone["name"] in _UTC else None
    if zone["sign"]:
        size = int(zone["hours"]) * HOUR + int(zone["minutes"] or 0) * MINUTE
        offset = size if zone["sign"] == "+" else -size
    second = round(float((match["second"] or "0").replace(",", ".")))
    return hour * HOUR + minute * MINUTE + second, offset


def _instant(text: str) -> Stamp | None:
    for form, pattern in enumerate(_DATES):
        if match := pattern.match(text):
            rest = text[match.end() :]
            date = _date(form, match[0], rest if form > 1 else "")
            if not date or not rest:
                return date and Stamp(date, None)
            if rest[0] == "t":
                rest = re.sub(r"^(t\d\d:\d\d)-", r"\1:00-", rest)
            clock = _clock(rest.lstrip("t ,:_-"), True)
            return clock and Stamp(date, *clock)
    clock = _clock(text, False)
    return clock and Stamp(None, *clock)


def _span(text: str) -> Stamp | None:
    for sign in _SPAN_SIGN.finditer(text):
        start = _instant(text[: sign.start()])
        end = start and _instant(text[sign.end() :])
        if start and end and (start.clock is None) == (end.clock is None):
            return start._replace(end=end) if start.date or not end.date else None
    return None


@lru_cache(maxsize=4096)
def _half(text: str) -> Stamp | None:
    return _instant(text.lower()) if len(text) < _LONGEST and not text.isdecimal() else None


def _from_text(text: str) -> Stamp | None:
    # A long file has few different dates and clock times, so each half is parsed once.
    day, _, time = text.partition(" ")
    if ":" in time and (left := _half(day)) and left.clock is None:
        right = _half(time)
        if right and not right.date:
            return Stamp(left.date, right.clock, right.offset)
    text = text.strip().lower() if text.isascii() else plain_letters(text).strip()
    text = _HOUR_SIGN.sub(lambda hour: f"{hour[1]}:{hour[2] or '':0>2}", text[: _LONGEST + 1])
    if len(text) > _LONGEST or (text.isdecimal() and len(text) < 8):
        return None
    if stamp := _instant(text) or _span(text):
        return stamp
    if weekday := _WEEKDAY.match(text):
        rest = text[weekday.end() :]
        return (_instant(rest) or _span(rest)) if looks_like_time(rest) or len(rest) > 8 else None
    clock, _, date = text.rpartition(" ")
    turned = _instant(f"{date} {clock.rstrip(',')}") if ":" in clock else None
    return turned if turned and turned.date else None


def read_stamp(cell: Cell) -> Stamp | None:
    """None for what is no time, and for a plain number, whose header must say what it is."""
    if isinstance(cell, str):
        return _from_text(cell)
    if isinstance(cell, float):
        return _from_text(f"{cell:.0f}") if cell.is_integer() else None
    if isinstance(cell, dt.timedelta):
        return Stamp(None, round(cell.total_seconds()))
    clock = None
    if isinstance(cell, dt.time | dt.datetime):
        clock = (
            cell.hour * HOUR + cell.minute * MINUTE + round(cell.second + cell.microsecond / 1e6)
        )
    if not isinstance(cell, dt.date):
        return None if clock is None else Stamp(None, clock)
    if cell.year <= 1904:
        # Excel holds 24:00 as the first day of its calendar, which starts in 1900 or 1904.
        days = {1900: cell.day, 1904: cell.day - 1}.get(cell.year, 1)
        return Stamp(None, days * DAY + (clock or 0))
    return Stamp(date_from(cell.year, cell.month, cell.day), clock)


def date_within(cell: Cell) -> str | None:
    """The date in a caption, such as Market day: 14/05/2027."""
    words = text_of(cell)[:_LONGEST].split() if not is_number(cell) else []
    parts = (" ".join(words[n : n + size]) for size in (3, 1) for n in range(len(words)))
    return next(
        (part for part in parts if (x := read_stamp(part)) and x.date and not x.clock), None
    )


def stamp_from_number(number: float) -> Stamp | None:
    """A spreadsheet's count of days, or Unix time in seconds or milliseconds."""
    if _SERIAL_DAYS[0] < number < _SERIAL_DAYS[1]:
        seconds, zero, offset = round(number * DAY / MINUTE) * MINUTE, _SERIAL_ZERO, None
    elif 5e8 < number < 4e9 or 5e11 < number < 4e12:
        seconds, zero, offset = round(number if number < 4e9 else number / 1000), _UNIX_ZERO, 0
    else:
        return None
    day = zero + seconds // DAY
    return Stamp((day, day, day), seconds % DAY, offset)


def looks_like_time(cell: Cell) -> bool:
    if isinstance(cell, str):
        return bool(_LOOKS_LIKE_TIME.search(cell[:_LONGEST]))
    return isinstance(cell, dt.date | dt.time | dt.timedelta)


def time_text(seconds: int, *, is_dated: bool = True) -> str:
    """As 2026-05-04 13:30."""
    day, clock = divmod(seconds, DAY)
    text = f"{clock // HOUR:02}:{clock % HOUR // MINUTE:02}"
    if not is_dated:
        return text
    return f"{dt.date.fromordinal(min(max(day, 1), dt.date.max.toordinal()))} {text}"


def without_leap_day(days: list[int]) -> list[int]:
    """Days with no year, moved to a common year if they pass the end of February with no 29th."""
    leap_day = dt.date(NO_YEAR, 2, 29).toordinal()
    if leap_day in days or not min(days) < leap_day < max(days) < leap_day + 307:
        return days
    return [day + (366 if day < leap_day else 365) for day in days]
