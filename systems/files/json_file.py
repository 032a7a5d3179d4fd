"""JSON files: read without silent surprises, and written so that people can read them."""

import json
import re
from itertools import accumulate
from pathlib import Path
from typing import Any

from systems.files.decoding import Notify, decode
from systems.files.disk import FilePath, read_bytes, write_bytes
from systems.model.checks.validation import refuse_oversize
from systems.model.limits import MAX_NESTING
from systems.model.problems import InputError, quoted

_STRING = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?')
_LARGE = 2_000_000
_STEPS = {"[": 1, "{": 1, "]": -1, "}": -1}
_SURROGATE = re.compile("[\ud800-\udfff]")


def _refuse_deep_nesting(text: str) -> None:
    brackets = re.sub(r"[^][{}]+", "", _STRING.sub("", text))
    if max(accumulate(map(_STEPS.__getitem__, brackets)), default=0) > MAX_NESTING:
        raise InputError(f"its brackets are nested more than {MAX_NESTING} deep")


def _unique_fields(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if _SURROGATE.search(name) or (isinstance(value, str) and _SURROGATE.search(value)):
            raise InputError(f"the field {name!a} holds a damaged character")
        if name in fields:
            owner = f" of {quoted(fields['name'])}" if "name" in fields else ""
            raise InputError(f"the field {quoted(name)}{owner} is given twice")
        fields[name] = value
    return fields


def _whole_number(digits: str) -> int | float:
    return int(digits) if len(digits) < 20 else float(digits)


def _outline(text: str) -> dict[str, Any]:
    """A large file's case, read quickly and with no checks, so that a vast one is refused soon."""
    try:
        data = json.loads(text) if len(text) > _LARGE else {}
    except (ValueError, RecursionError):
        return {}
    return data if isinstance(data, dict) else {}


def read_json(path: Path, notify: Notify) -> dict[str, Any]:
    content = read_bytes(path)
    try:
        text = decode(content, lambda notice: notify(f"{path}: {notice}"))
        if not text.strip():
            raise InputError("the file is empty")
        refuse_oversize(_outline(text))
        _refuse_deep_nesting(text)
        lines = text.replace("\r\n", "\n").replace("\r", "\n")
        data = json.loads(lines, object_pairs_hook=_unique_fields, parse_int=_whole_number)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{path}, {where}: this is not valid JSON: {error.msg}") from None
    except InputError as error:
        raise error.within(path) from None
    if not isinstance(data, dict):
        raise InputError(f"{path}: it holds no named fields, so it is not a Headrace file")
    return data


def _laid_out(data: Any, indent: str = "") -> str:
    """Indented JSON in which a list or record of plain values keeps to one line."""
    items = data.values() if isinstance(data, dict) else data if isinstance(data, list) else ()
    if not any(isinstance(item, dict | list) for item in items):
        return json.dumps(data, ensure_ascii=False)
    inner = indent + "  "
    if isinstance(data, list):
        return "[\n" + ",\n".join(inner + _laid_out(item, inner) for item in data) + f"\n{indent}]"
    lines = (f"{inner}{_laid_out(name)}: {_laid_out(item, inner)}" for name, item in data.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def write_json(path: FilePath, data: dict[str, Any]) -> None:
    write_bytes(path, (_laid_out(data) + "\n").encode("utf-8", "replace"))
