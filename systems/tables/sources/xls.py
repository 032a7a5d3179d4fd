"""What calamine does not tell of an old .xls workbook: its errors and its percentages.

The layouts are Microsoft's [MS-CFB], for the container, and [MS-XLS], for the records.
"""

import re
import struct
from collections.abc import Iterator

from systems.tables.cells.grid import Spot, Unreadable

PERCENTAGE = Unreadable("a percentage: give the amount itself, and format it as a number")
BUILT_IN_PERCENT = (9, 10)

_LAST_SECTOR = 0xFFFFFFFA
_SMALL_SECTOR, _SMALLEST_IN_SECTORS, _ENTRY_BYTES = 64, 4096, 128
_BEGIN, _END, _SHEET, _FORMAT, _STYLE = 0x809, 0x0A, 0x85, 0x41E, 0xE0
_FORMULA, _NUMBER, _SHORT_NUMBER, _SHORT_NUMBERS, _FLAG_OR_ERROR = 0x06, 0x203, 0x27E, 0xBD, 0x205
_EXCEL_97 = 0x600
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


def is_percent_format(code: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|\\.', "", code)


def _words(data: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}I", data))


def _chain(data: bytes, size: int, following: list[int], sector: int) -> bytes:
    pieces: list[bytes] = []
    while sector < _LAST_SECTOR:
        if len(pieces) > len(following):
            raise ValueError("the sectors run in a circle")
        pieces.append(data[sector * size : (sector + 1) * size])
        sector = following[sector]
    return b"".join(pieces)


def _workbook_stream(content: bytes) -> bytes:
    size = 1 << struct.unpack_from("<H", content, 30)[0]
    count, directory, _, _, small_table, _, more, _ = _words(content[44:76])
    data, tables = content[size:], _words(content[76:512])
    while more < _LAST_SECTOR and len(tables) < min(count, len(data) // size):
        *listed, more = _words(data[more * size : (more + 1) * size])
        tables += listed
    following = _words(b"".join(data[n * size : (n + 1) * size] for n in tables[:count]))
    entries = _chain(data, size, following, directory)
    for at in range(0, len(entries), _ENTRY_BYTES):
        name = entries[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0]
        if name.lower() in ("workbook", "book"):
            first, length = _words(entries[at + 116 : at + 124])
            if length >= _SMALLEST_IN_SECTORS:
                return _chain(data, size, following, first)[:length]
            small = _chain(data, size, following, _words(entries[116:120])[0])
            small_following = _words(_chain(data, size, following, small_table))
            return _chain(small, _SMALL_SECTOR, small_following, first)[:length]
    raise ValueError("there is no workbook in it")


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Those of one part, without any chart that is within it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, at)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + length]
        at += 4 + length


def _unreadable(stream: bytes, start: int, is_percent: list[bool]) -> dict[Spot, Unreadable]:
    found = {}
    for kind, body in _records(stream, start):
        if kind not in (_FORMULA, _NUMBER, _SHORT_NUMBER, _SHORT_NUMBERS, _FLAG_OR_ERROR):
            continue
        row, column, style = struct.unpack_from("<3H", body)
        is_no_number = kind == _FLAG_OR_ERROR or (kind == _FORMULA and body[12:14] == b"\xff\xff")
        if is_no_number:
            is_error, code = (body[6] == 2, body[8]) if kind == _FORMULA else (body[7], body[6])
            if is_error:
                name = _ERRORS.get(code, "#N/A")
                found[row, column] = Unreadable(f"the spreadsheet error {name}")
            continue
        styles = [style]
        if kind == _SHORT_NUMBERS:
            styles = [each for each, _ in struct.iter_unpack("<HI", body[4:-2])]
        for n, style in enumerate(styles):
            if style < len(is_percent) and is_percent[style]:
                found[row, column + n] = PERCENTAGE
    return found


def unreadable_by_sheet(content: bytes) -> list[dict[Spot, Unreadable]]:
    """In the order of the workbook's sheets."""
    stream = _workbook_stream(content)
    has_unicode = struct.unpack_from("<H", stream, 4)[0] >= _EXCEL_97
    percent_formats, is_percent, starts = set(BUILT_IN_PERCENT), [], []
    for kind, body in _records(stream, 0):
        if kind == _FORMAT:
            encoding = "utf-16-le" if has_unicode and body[4] & 1 else "latin-1"
            if is_percent_format(body[5 if has_unicode else 3 :].decode(encoding, "replace")):
                percent_formats.add(struct.unpack_from("<H", body)[0])
        elif kind == _STYLE:
            is_percent.append(struct.unpack_from("<H", body, 2)[0] in percent_formats)
        elif kind == _SHEET:
            starts.append(_words(body[:4])[0])
    return [_unreadable(stream, start, is_percent) for start in starts]
