"""A cell such as =40*0.0036. It is parsed and worked out here, and never run."""

import ast
import math
import operator
import re
from collections.abc import Callable

from systems.model.limits import MAX_MAGNITUDE
from systems.model.problems import InputError, quoted

_LONGEST = 200
_SIGNS = str.maketrans({"×": "*", "·": "*", "÷": "/", "−": "-", "^": "**"})
_OPERATIONS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
}
_ALLOWED = "it may hold numbers, + - * / ^ and brackets"


def is_arithmetic(cell: object) -> bool:
    return isinstance(cell, str) and cell.lstrip().startswith("=")


def _value_of(node: ast.expr) -> float:
    if isinstance(node, ast.Constant) and isinstance(node.value, int | float):
        return float(node.value)
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.UAdd | ast.USub):
        return (
            -_value_of(node.operand) if isinstance(node.op, ast.USub) else _value_of(node.operand)
        )
    if isinstance(node, ast.BinOp) and type(node.op) in _OPERATIONS:
        return _OPERATIONS[type(node.op)](_value_of(node.left), _value_of(node.right))
    raise SyntaxError


def worked_out(text: str, decimal: str = ".") -> float:
    """A comma is a decimal sign only where `decimal` is one, since 1,200 could be either."""
    plain = text.strip().removeprefix("=").strip().translate(_SIGNS)
    try:
        if decimal == ",":
            if re.search(r"(?<![\d,])[1-9]\d{0,2}\.\d{3}(?!\d)", plain):
                raise InputError(f"{quoted(text)} can be read two ways: write it with no points")
            plain = plain.replace(",", ".")
        if len(plain) > _LONGEST or not re.fullmatch(r"[0-9.eE+\-*/() ]+", plain):
            raise SyntaxError
        # Python refuses a whole number such as 08.
        plain = re.sub(r"(?<![\d.])0+(?=\d)", "", plain)
        value = _value_of(ast.parse(plain, mode="eval").body)
    except InputError:
        raise
    except SyntaxError:
        raise InputError(f"{quoted(text)} cannot be worked out: {_ALLOWED}") from None
    except ZeroDivisionError:
        raise InputError(f"{quoted(text)} divides by zero") from None
    except (OverflowError, ValueError):
        value = math.nan
    if not abs(value) <= MAX_MAGNITUDE:
        raise InputError(f"{quoted(text)} has no value that a case can hold")
    return float(f"{value:.15g}")
