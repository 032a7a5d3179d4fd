"""A guard for the Python methods that Qt calls."""

import inspect
import sys
from collections.abc import Callable
from functools import partial, wraps
from typing import Any, ParamSpec, TypeVar, cast

from PySide6.QtCore import QTimer

P = ParamSpec("P")
T = TypeVar("T")


_HARMLESS: dict[str, Any] = {"None": None, "Any": None, "bool": False, "int": 0}
"""What an override that failed can give Qt, by the type that it returns."""


def qt_override(method: Callable[P, T]) -> Callable[P, T]:
    """On Python 3.11, PySide6 crashes if an override fails and Qt then calls another. So the error
    is reported once Qt is done. One that has no harmless answer is raised again, which is safe
    only because catching it has made the exception object.

    The guard hides how many arguments the method takes, so a signal would pass it all of its own.
    Connect a signal that has arguments through a lambda.
    """

    @wraps(method)
    def guarded(*arguments: P.args, **named: P.kwargs) -> T:
        try:
            return method(*arguments, **named)
        except Exception as failure:
            returns = inspect.signature(method).return_annotation
            if (kind := getattr(returns, "__name__", str(returns))) not in _HARMLESS:
                raise
            QTimer.singleShot(
                0, partial(sys.excepthook, type(failure), failure, failure.__traceback__)
            )
            return cast(T, _HARMLESS[kind])

    return guarded
