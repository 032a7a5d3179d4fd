"""A guard for the Python methods that Qt calls."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


def qt_override(method: Callable[P, T]) -> Callable[P, T]:
    """On Python 3.11, PySide6 crashes on an error from an override unless the exception object
    has been made by then. Catching the error makes it, and it then reaches the log as usual.

    The guard hides how many arguments the method takes, so a signal would pass it all of its own.
    Connect a signal that has arguments through a lambda.
    """

    @wraps(method)
    def guarded(*arguments: P.args, **named: P.kwargs) -> T:
        try:
            return method(*arguments, **named)
        except Exception:
            raise

    return guarded
