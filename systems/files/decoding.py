"""Text from bytes, in whatever encoding Notepad or Excel chose."""

import codecs
import re
import unicodedata
from collections.abc import Callable, Sequence
from itertools import pairwise

from systems.model.problems import InputError

Notify = Callable[[str], None]
"""Receives each thing that a reader assumed or passed over, so that none is silent."""


class Doubt(str):
    """A notice that the reading may well be wrong. It is shown as a warning."""

    __slots__ = ()


class UnitlessFlow(Doubt):
    """Of a flow whose unit is given nowhere, so that the import window can ask for it."""

    __slots__ = ()


_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ONE_BYTE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp1255", "cp1256")
_OTHER_PAGES = ("cp932", "gb18030", "cp949", "cp950", "cp874", "cp1258")


_TABLE_WORDS = {
    "cp932": "日付|時刻|時間|年月|月日|需要|実績|価格|流量|水位|電力",
    "gb18030": "日期|时间|时刻|负荷|价格|流量|水位|库容|机组|出力",
    "cp949": "날짜|일자|일시|시간|수요|가격|유입|수위",
    "cp950": "日期|時間|負載|價格|流量|水位|機組",
}
"""A short file has too few letters for statistics, but is likely to have one of these."""


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return None


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeError:
        return None


def _reads_as_western(text: str) -> bool:
    """Other scripts misread as Western give runs of accents, or signs inside words."""
    if any(
        not a.isascii() and not b.isascii() and not c.isascii() and (a + b + c).isalpha()
        for (a, b), c in zip(pairwise(text), text[2:], strict=False)
    ):
        return False
    return not any(
        not a.isascii() and unicodedata.category(a)[0] in "SN" and b.isalpha() and b != "h"
        for a, b in pairwise(text)
    )


def _is_jumbled(text: str) -> bool:
    """Two-byte letters, read a byte at a time, mix alphabets and signs within a word."""
    foreign = "[\u0370-\u06ff\u0e00-\u0e7f]"
    return len(re.findall(f"{foreign}[A-Za-z•‘“†‡‰]|[A-Za-z•’”†‡‰]{foreign}", text)) > 1


def _code_page(content: bytes, expected: Sequence[str]) -> str:
    lines = b"\n".join(line for line in content.splitlines() if not line.isascii())[:20_000]
    pages = [page for page in _ONE_BYTE_PAGES + _OTHER_PAGES if _decoded(content, page) is not None]
    texts = {page: lines.decode(page, "ignore") for page in pages}
    telling = [word for word in expected if not word.isascii()]
    hits = {page: sum(word in text for word in telling) for page, text in texts.items()}
    if any(hits.values()):
        return max(hits, key=hits.__getitem__)
    if "cp1252" in texts and _reads_as_western(texts["cp1252"]):
        return "cp1252"
    from charset_normalizer import from_bytes

    worded = [page for page in pages if re.search(_TABLE_WORDS.get(page, "$^."), texts[page])]
    pages = worded or [page for page in pages if not _is_jumbled(texts[page])] or pages
    best = from_bytes(lines, cp_isolation=pages).best() if pages else None
    return best.encoding if best else next(iter(pages), "latin-1")


def decode(content: bytes, notify: Notify, expected: Sequence[str] = ()) -> str:
    """The text. Words `expected` in it, such as plant names, settle an unmarked code page."""
    marked = _marked_encoding(content)
    text = _decoded(content, marked or "utf-8")
    if text is None and marked:
        raise InputError(f"it starts as {marked.upper()} text, but is damaged or cut short")
    if text is None:
        page = _code_page(content, expected)
        text = content.decode(page)
        notify(f"it is not UTF-8, and was read in code page {page}; check any accented letters")
    text = text.rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError("it is not a text file")
    return text.lstrip("\ufeff")
