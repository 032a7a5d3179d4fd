"""Text whose columns are separated by spaces. A no-break space separates nothing."""

import re
from itertools import pairwise

from systems.tables.cells.headers import is_flow
from systems.tables.cells.numbers import is_number

_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_WIDE_GAP = re.compile(r"[ \t]{2,}|\t")
_UNIT = re.compile(r"[(\[].*|[kMG]Wh?|in")
_DATE = re.compile(r"\d{1,4}([./\\-])\w{1,3}\1\d{1,4}")
_CLOCK = re.compile(r"\d\d?:\d\d.*")
_HALF_DAY = re.compile(r"[ap]\.?m\.?", re.IGNORECASE)


def _words(line: str) -> list[str]:
    """A unit stays with its header, and a clock time with its AM or PM."""
    words: list[str] = []
    for match in _WORD.finditer(line):
        word, last = match[1] or match[2] or "", words[-1] if words else ""
        is_open = last.count("(") + last.count("[") > last.count(")") + last.count("]")
        is_unit = (
            (_UNIT.fullmatch(word) or is_flow(word)) and not is_number(word) and not is_number(last)
        )
        if last and (is_open or is_unit or (_HALF_DAY.fullmatch(word) and last[0].isdigit())):
            words[-1] += f" {word}"
        else:
            words.append(word)
    return words


def _is_data(line: str) -> bool:
    """It ends in a number, or in several and a gauge's flag."""
    last = re.sub(r"(?:(?: +[-\d.]+){2})( +[-\d.]+) +[A-Za-z:]{1,3}$", r" \1", line).split(" ")[-1]
    return is_number(last) and not last.startswith(",")


def _body(lines: list[str]) -> tuple[str, list[str]]:
    """The line above the numbers, and the lines of numbers."""
    data = [n for n, line in enumerate(lines) if _is_data(line)]
    # A title may end in a number too, but has more words than numbers.
    while len(data) > 1 and data[1] > data[0] + 1 and not is_number(lines[data[0]].split()[0]):
        data.pop(0)
    return lines[data[0] - 1] if data and data[0] else "", [lines[n] for n in data]


def _groups_are_columns(title: str, rows: list[list[str]]) -> bool:
    """For lines such as 410 520 630, each of which could be one number with thousands."""
    sizes = {len(row) for row in rows}
    if len(rows) == 1:
        return len(rows[0]) > 3 or (len(rows[0]) == 3 and len(rows[0][0]) == 3)
    if len(sizes) > 1 or min(sizes) > 3:
        return min(sizes) > 3
    firsts = [row[0] for row in rows]
    counts_up = all(a.isdecimal() and b == str(int(a) + 1) for a, b in pairwise(firsts))
    return len(_words(title)) == len(rows[0]) and (counts_up or len(rows[0]) > 2)


def is_spaced(lines: list[str], may_be_one_column: bool) -> bool:
    title, body = _body([line.strip() for line in lines])
    rows = [_words(line) for line in body]
    if 2 * len(body) < len(lines) - 8 or not any(len(row) > 1 for row in rows):
        return False
    if any(re.search(r", | ,|[^\d ],|,[^\d ]", line) for line in body):
        return False
    if any("," in word and not is_number(word) for row in rows for word in row):
        return False
    if "," in title and len(_words(title)) < max(map(len, rows)):
        return False
    if not may_be_one_column:
        return True
    if all(map(is_number, body)):
        return _groups_are_columns(title, rows)
    # A column of thousands with a slip in it is still one column.
    return 2 * sum(map(is_number, body)) <= len(body) or _groups_are_columns(title, rows)


def _with_stamps_joined(words: list[str]) -> list[str]:
    for n, (date, clock) in enumerate(pairwise(words)):
        if _DATE.fullmatch(date) and _CLOCK.fullmatch(clock):
            return [*words[:n], f"{date} {clock}", *words[n + 2 :]]
    return words


def spaced_rows(lines: list[str]) -> list[list[str]]:
    """Where wide gaps give every row the header's columns, one space may lie within a cell."""
    lines = [line.strip() for line in lines]
    title, body = _body([line for line in lines if line])
    wide = len(_WIDE_GAP.split(title))
    if wide > 1 and all(len(_WIDE_GAP.split(line)) == wide for line in body):
        return [_WIDE_GAP.split(line) if line else [] for line in lines]
    rows = [_words(line.lstrip("%#") if line == title else line) for line in lines]
    size = len(_words(title.lstrip("%#")))
    rows = [_with_stamps_joined(row) if len(row) == size + 1 else row for row in rows]
    first = lines.index(title) if title else 0
    if body and wide == len(_with_stamps_joined(_words(body[0]))) != size and title:
        rows[first] = _WIDE_GAP.split(title)
    # Titles and notes are sentences, not cells.
    return [
        [line] if line and (n < first or line[0] in "%#") and line != title else row
        for n, (line, row) in enumerate(zip(lines, rows, strict=True))
    ]
