"""The numbers that a MATLAB script assigns. It is parsed, and never run."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from systems.model.limits import MAX_SHEET_CELLS
from systems.model.problems import InputError, quoted

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eEdD][+-]?\d+)?"
_ENTRY = re.compile(rf"[+-]?(?:{_NUMBER}|[Ii]nf|NaN|nan)")
_TERM = re.compile(rf"([*/]?)\(?([+-]?{_NUMBER})\)?(?:\^\(?([+-]?\d{{1,3}})\)?)?\)?")
_BRACKETS_THAT_MATTER = re.compile(r"[/^]\([^)]*[*/]|\((?:-|[^)]*[*/])[^)]*\)\^")
"""As in 1/(2*3), 3^(1/2), (-2)^2 and (2/10)^2: terms are taken from left to right."""
_STARTS_A_MATRIX = re.compile(
    r"^[ \t]*(?:[A-Za-z][\w.]{0,60}[ \t]*=[^\n\[=,;]{0,40})?\[(?:\s|%[^\n]*\n|\.\.\.)*[-+]?\.?\d",
    re.MULTILINE,
)
_PIECE = re.compile(
    r"""(?P<text>(?<![\w)\].'])'[^'\n]*'|"[^"\n]*")"""
    r"|(?P<comment>[%#][^\n]*)|(?P<more>\.\.\.[^\n]*\n?)|(?P<sign>[][{}();,\n])"
    r"""|(?P<other>[^][{}();,\n%#'".]+|.)"""
)
_BLOCK_COMMENT = re.compile(
    r"^[ \t]*%\{[ \t]*$.*?(?:^[ \t]*%\}[ \t]*$|\Z)", re.MULTILINE | re.DOTALL
)
_NAME = re.compile(r"[A-Za-z][\w.]*")
_EQUALS_OR_BRACKET = re.compile(r"""(?<![\w)\].'])'[^']*'|"[^"]*"|[=<>~!]=|[][{}()=]""")
_MATRIX = re.compile(r"([^[\]]*)\[([^[\]]*)\](\.?')?([^[\]]*)")
_WORKED_OUT = "is worked out by code, which Headrace does not run. Write its numbers"
_CHANGED = "is changed here by code, which Headrace does not run. Write its final numbers"
_BLOCK_STARTS = ("if", "for", "while", "switch", "try", "parfor")


@dataclass
class Variable:
    name: str
    line: int
    rows: list[list[float]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    """Of each row."""
    comment: str = ""
    """The comment line just above its first row, which often heads its columns."""
    fault: str | None = None
    """Why its value is not known."""

    def numbers(self, source: str) -> list[list[float]]:
        if self.fault:
            raise InputError(f"{source}, line {self.line}: {self.name} {self.fault}")
        return self.rows


def is_matlab(text: str) -> bool:
    match = _STARTS_A_MATRIX.search(text[:100_000]) if "[" in text[:100_000] else None
    return bool(match and ("=" in match[0] or text.rstrip(" \n;'").endswith("]")))


def _statements(text: str) -> Iterator[tuple[int, str, dict[int, str]]]:
    """Each with its first line, and the comments so far. A continued line keeps a form feed."""
    text = _BLOCK_COMMENT.sub(lambda match: "\n" * match[0].count("\n"), text)
    pieces: list[str] = []
    comments: dict[int, str] = {}
    line = first = 1
    depth, is_line_start = 0, True
    for match in _PIECE.finditer(text + "\n"):
        kind, piece = match.lastgroup, match[0]
        if kind == "comment" and is_line_start:
            comments[line] = piece.lstrip("%#")
        if kind == "sign":
            depth = max(0, depth + (piece in "[{(") - (piece in "]})"))
        if kind == "sign" and piece in ";,\n" and not depth:
            yield first, "".join(pieces).strip(), comments
            pieces = []
        elif kind != "comment" and (pieces or piece.strip()):
            first = first if pieces else line
            pieces.append("\f" if kind == "more" else piece)
        is_line_start = piece.endswith("\n") or (is_line_start and not piece.strip())
        line += piece.endswith("\n")
    yield first, "".join(pieces).strip(), comments


def _product(text: str) -> float | None:
    """The value of 1e-4, 10^-4 or 1/100; None for anything else."""
    text, value, at = re.sub(r"\s+|\.(?=[*/^])", "", text), 1.0, 0
    if len(text) > 100 or _BRACKETS_THAT_MATTER.search(text):
        return None
    while at < len(text):
        match = _TERM.match(text, at)
        if not match or bool(match[1]) != bool(at):
            return None
        base = float(match[2].lower().replace("d", "e"))
        try:
            term = math.copysign(abs(base) ** int(match[3] or 1), base)
            value = value / term if match[1] == "/" else value * term
        except (ZeroDivisionError, OverflowError):
            return None
        at = match.end()
    return value if text else None


def _entry(word: str) -> float | None:
    if _ENTRY.fullmatch(word):
        return float(word.lower().replace("d", "e"))
    return _product(word)


def _fill(variable: Variable, body: str, factor: float) -> None:
    line = variable.line
    for text in re.split(r"(?<=[;\n])", body):
        words = re.sub(r"(?<![^\s,])([+-])\s+", r" \1 ", text).replace(",", " ").rstrip(";").split()
        row = []
        for word in words:
            if (number := _entry(word)) is None:
                variable.line, variable.fault = line, f"holds {quoted(word)}, which is not a number"
                return
            row.append(number if factor == 1 else float(f"{number * factor:.15g}"))
        if row:
            variable.rows.append(row)
            variable.lines.append(line)
        if row and len(row) != len(variable.rows[0]):
            sizes = f"{len(row)} numbers in this row, and {len(variable.rows[0])} in its first"
            variable.line, variable.fault = line, f"has {sizes}"
            return
        line += text.count("\n") + text.count("\f")


def _variable(name: str, line: int, value: str) -> Variable:
    variable, matrix = Variable(name, line), _MATRIX.fullmatch(value.strip())
    if not matrix:
        if (number := _product(value)) is not None:
            return Variable(name, line, [[number]], [line])
        variable.fault = _WORKED_OUT
        if value.count("[") > value.count("]"):
            variable.fault = "has a [ that is never closed"
        return variable
    before, after = matrix[1].strip(), matrix[4].strip()
    is_factor = (not before or before.endswith("*")) and after.lstrip(".")[:1] in ("", "*", "/")
    factor = _product(f"{before}1 {after}".replace("- *", "-")) if is_factor else None
    if factor is None:
        variable.fault = _WORKED_OUT
        return variable
    _fill(variable, matrix[2], factor)
    if matrix[3] and not variable.fault:
        variable.rows = [list(row) for row in zip(*variable.rows, strict=True)]
        variable.lines = [line] * len(variable.rows)
    return variable


@dataclass(frozen=True)
class Statement:
    line: int
    text: str
    target: str
    """What stands before its = sign; empty if it has none."""
    value: str

    @property
    def is_plain(self) -> bool:
        """Whether it sets a whole variable or field."""
        return bool(_NAME.fullmatch(self.target))

    @property
    def names(self) -> list[str]:
        """Of what it sets or changes: `a.b` for `a.b(k) += 1`, and both for `[a, b] = f()`."""
        names = [name.rstrip(".") for name in _NAME.findall(self.target)]
        return names if self.target.startswith("[") else names[:1]


def _parsed(line: int, text: str) -> Statement:
    depth = 0
    for match in _EQUALS_OR_BRACKET.finditer(text):
        depth += (match[0] in "[{(") - (match[0] in "]})")
        if match[0] == "=" and not depth:
            return Statement(line, text, text[: match.start()].strip(), text[match.end() :])
    return Statement(line, text, "ans" if text.startswith("[") else "", text)


def statements_in(text: str) -> Iterator[Statement]:
    return (_parsed(line, statement) for line, statement, _ in _statements(text) if statement)


def variables_in(text: str, source: str) -> dict[str, Variable]:
    """Each name's last value. One that code changes, or that a condition picks, has a fault."""
    if sum(map(text.count, " \t,\n")) > 4 * MAX_SHEET_CELLS:
        raise InputError(f"{source}: it has more than the limit of {MAX_SHEET_CELLS:,} cells")
    variables: dict[str, Variable] = {}
    blocks = 0
    for line, written, comments in _statements(text):
        word = re.split(r"\W", written[:10], maxsplit=1)[0]
        blocks = max(0, blocks + (word in _BLOCK_STARTS) - (word == "end"))
        statement = _parsed(line, written)
        if word in (*_BLOCK_STARTS, "function"):
            continue
        if not statement.is_plain:
            variables |= {name: Variable(name, line, fault=_CHANGED) for name in statement.names}
            continue
        name = statement.target
        variable = variables[name] = _variable(name, line, statement.value)
        if blocks:
            variable.fault = "is set within a condition or a loop, which Headrace does not run"
        if variable.lines:
            variable.comment = comments.get(variable.lines[0] - 1) or comments.get(line - 1, "")
    return variables
