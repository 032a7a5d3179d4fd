"""What each column of a table says about time, by its content and by its header."""

import datetime as dt
import math
import re
from dataclasses import dataclass
from itertools import pairwise

from systems.model.fields import Column
from systems.tables.cells.grid import Cell, text_of
from systems.tables.cells.headers import plain_letters, split_unit, squashed
from systems.tables.cells.numbers import readings
from systems.tables.cells.table import Table
from systems.tables.times.stamps import (
    NO_YEAR,
    Stamp,
    looks_like_time,
    read_stamp,
    stamp_from_number,
)

INTERVAL = Column((), "interval", "interval", kind="text")
TIME = Column((), "time", "time", kind="text", aliases=("times",))

_FILLERS = (
    "of|the|in|de|del|du|des|la|day|dia|jour|ending|end|beginning|begin|starting|start|settlement"
    "|trading|trade|delivery|operating|oper|opr|market|dispatch|local|utc|gmt|cet|cest|no|nr"
    "|number|num|id|index|time|liefer"
)
_ROLES = {
    "year": "year|yr|yyyy|jahr|annee|an[on]o?|jaar|rok|ar|vuosi|год|年|년|연도",
    "month": "month|mo|monat|mois|mese?|maand|miesiac|manad|месяц|月|월",
    "minute": "minut[eoi][sn]?|mins?|分",
    "quarter": "quarter(?:hour)?|qh|viertelstunde|quartdheure|cuarto|kwartier|kwadrans",
    "half hour": "halfhour|hh|sp|settlementperiod|halbstunde",
    "period": "period[eo]?s?|interval[lo]?[eo]?s?|slot|step|block|ptu|isp|mtu|okres",
    "hour": "hours?|hrs?|h|he|stunden?|std|heures?|horas?|or[ae]|uur|godz(?:ina)?|timme|час"
    "|[時时시]",
    "date": "date|datum|fecha|data|дата|dato|日付|日期|年?月日|날짜|일자",
    "week": "week|woche|semaine|semana|settimana|uke|vecka",
    "day": "day|tag|jour|dia|giorno|dag|dzien|день|日|일",
    "time": "t|ts|times?|(?:time)?stamp|datetime|epoch|unix|(?:uhr)?zeit(?:stempel)?|temps"
    "|tiempo|tempo|tijd|tid|czas|время|[時时][刻間间]|시간|일시",
}
_ROLE_PATTERNS = {
    role: re.compile(rf"(?:{_FILLERS}){{0,3}}(?:{words})(?:{_FILLERS}){{0,3}}")
    for role, words in _ROLES.items()
}
_ENDING = re.compile(r"ending|(?<![a-z])(?:ende?|he|to|until|bis|fine?|hasta|tot)(?![a-z])|end$")
_PUBLISHED = re.compile(
    r"publi|issu|creat|updat|modif|revis|version|retriev|export|erstellt|更新|发布"
    r"|(?<![a-z])(?:prod|maj|run|init|reference)(?![a-z])"
)
_NUMBERED = re.compile(r"(?:([a-z]{1,8})[ ._-]?)?(\d{1,4})[abx*]?")
_NAMED = {"time": "time", "interval": "period"}
_SAMPLE = 40
_MOST_IN_A_DAY = 300


def role_of(header: str) -> str | None:
    """What a column of plain numbers counts, such as hour or period, if its header says."""
    key = squashed(split_unit(header)[0])[:60]
    return next((role for role, words in _ROLE_PATTERNS.items() if words.fullmatch(key)), None)


def roles_of(table: Table) -> dict[int, str]:
    """By column. Years are also known by their numbers, if a month and a day stand beside them."""
    roles = {at: role for at in table.extra if (role := role_of(table.header_of(at)))}

    def lies_within(at: int, low: int, high: int) -> bool:
        cells = {table.grid.cell(row, at) for row in table.rows[:_SAMPLE]} - {None}
        numbers = [number_in(cell) or 0.0 for cell in cells]
        is_fit = all(x.is_integer() and low <= x <= high for x in numbers)
        has_no_gaps = is_fit and max(numbers, default=0) - min(numbers, default=0) < len(numbers)
        is_free = at in table.extra and not split_unit(table.header_of(at))[1]
        return is_free and (has_no_gaps if low > 1 else is_fit and bool(numbers))

    for at in table.extra:
        may_be_years = roles.get(at) == "year" or not (at in roles or "year" in roles.values())
        if not (may_be_years and lies_within(at, 1800, 2200)):
            continue
        if {roles.get(at - 1), roles.get(at + 1)} & {"month", "day", "week"}:
            roles[at] = "year"
        elif (
            not {"month", "day", "date"} & {*roles.values()}
            and lies_within(at + 1, 1, 12)
            and lies_within(at + 2, 1, 31)
        ):
            roles |= {at: "year", at + 1: "month", at + 2: "day"}
    return roles


def number_in(cell: Cell) -> float | None:
    """A plain number; or that of H7 or Hour 7; or of 2A, as a repeated hour is marked."""
    if isinstance(cell, float) or cell is None:
        return cell
    text = text_of(cell).strip().lower()
    if match := _NUMBERED.fullmatch(text):
        is_time = not match[1] or match[1] in ("p", "q") or role_of(match[1])
        return float(match[2]) if is_time else None
    return min(filter(math.isfinite, readings(text).values()), default=None)


def counts_on(numbers: list[float]) -> bool:
    """Whether they go up by one, but where they start again from 0 or 1."""
    return all(x.is_integer() for x in numbers) and all(
        b == a + 1 or (b in (0, 1) and a > b) for a, b in pairwise(numbers)
    )


@dataclass
class TimeColumn:
    at: int
    header: str
    cells: list[Cell]
    kind: str
    """By content: stamp, date, clock, number or unreadable."""
    role: str | None
    variety: int
    """How many different cells it has."""
    is_chosen: bool = False

    @property
    def words(self) -> str:
        return plain_letters(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self.header))

    @property
    def is_ending(self) -> bool:
        return bool(_ENDING.search(self.words))

    @property
    def is_utc(self) -> bool:
        return bool(re.search(r"(?:utc|gmt)(?! ?[+-])", self.words))

    @property
    def has_year(self) -> bool:
        """Whether it gives a year, so that none had to stand in."""
        if self.kind == "number":
            return self.role == "year"
        stamp = self.stamp(self.cells[0])
        day = next(filter(None, stamp.date), 1) if stamp and stamp.date else 1
        is_stand_in = dt.date.fromordinal(day).year == NO_YEAR
        return not is_stand_in or bool(re.search(r"2000|[./-]00\b", text_of(self.cells[0])))

    def stamp(self, cell: Cell) -> Stamp | None:
        stamp = read_stamp(cell)
        if stamp is None and self.role in ("time", "date", "hour", "day"):
            return stamp_from_number(number_in(cell) or 0)
        return stamp


def _kind(column: TimeColumn, sample: list[Cell]) -> str | None:
    stamps = [stamp for stamp in map(column.stamp, sample) if stamp]
    numbers = sum(number_in(cell) is not None for cell in sample)
    dated = [stamp for stamp in stamps if stamp.date]
    # A date may stand only before its day's first time.
    starts_a_day = len(stamps) == len(sample) and stamps[0].date and stamps[0].clock is not None
    if 2 * len(dated) > len(sample) or (starts_a_day and isinstance(sample[-1], str | dt.time)):
        timed = stamps if starts_a_day else dated
        return "stamp" if any(stamp.clock or stamp.end for stamp in timed) else "date"
    if 2 * len(stamps) >= len(sample) and numbers < len(sample):
        return "clock"
    if 2 * numbers >= len(sample):
        return "number"
    is_timelike = 2 * sum(map(looks_like_time, sample)) > len(sample)
    return "unreadable" if column.role or is_timelike else None


def time_columns(table: Table) -> list[TimeColumn]:
    """The columns that may tell the time. One of numbers with no role is only a candidate."""
    named = {
        table.found[column][0]: column for column in table.found if column.header.lower() in _NAMED
    }
    columns, roles = [], roles_of(table)
    for at in sorted([*named, *table.extra]):
        header = table.grid.text(table.header, at)
        role = (
            roles.get(at)
            or role_of(header)
            or (_NAMED[named[at].header.lower()] if at in named else None)
        )
        first = [table.grid.cell(row, at) for row in table.rows[:_SAMPLE]]
        if at in table.left_out or not (role or _may_tell_time(first)):
            continue
        cells = [table.grid.cell(row, at) for row in table.rows]
        different: list[Cell] = [cell for cell in dict.fromkeys(cells) if cell is not None]
        column = TimeColumn(at, header, cells, "", role, len(different), at in table.chosen)
        if different and (kind := _kind(column, different[:_SAMPLE])):
            column.kind = kind
            columns.append(column)
    dated = [
        column for column in columns if column.kind in ("stamp", "date") or column.role == "day"
    ]
    return [column for column in columns if not _is_of_publication(column, dated)]


def _is_of_publication(column: TimeColumn, dated: list[TimeColumn]) -> bool:
    """By its header; or as a stamp that changes no more often than a date beside it."""
    others = [other for other in dated if not _PUBLISHED.search(other.words)]
    if column.is_chosen or column.kind not in ("stamp", "date") or not others:
        return False
    is_slow = column.kind == "stamp" and column.variety < len(column.cells)
    is_slow = is_slow and any(o.kind == "date" and o.variety >= column.variety for o in others)
    return is_slow or bool(_PUBLISHED.search(column.words))


def has_starts_from_midnight(table: Table) -> bool:
    """Whether any column of dates and clock times, even one that is left out, starts at 00:00."""
    for at in table.grid.filled(table.header):
        header, cells = table.header_of(at), [table.grid.cell(row, at) for row in table.rows[:2]]
        column = TimeColumn(at, header, cells, "stamp", role_of(header), len(cells))
        clocks = [stamp.clock for stamp in map(column.stamp, cells) if stamp and stamp.date]
        if len(clocks) == 2 and clocks[0] == 0 and clocks[1] and not column.is_ending:
            return True
    return False


def _may_tell_time(cells: list[Cell]) -> bool:
    numbers = [number_in(cell) for cell in cells]
    if all(x is not None and x.is_integer() and 0 <= x <= _MOST_IN_A_DAY for x in numbers):
        return True
    return any(looks_like_time(cell) or read_stamp(cell) for cell in cells)
