"""Sends a small case down the path of a large one, so that brute force can check that path."""

from contextlib import ExitStack, contextmanager
from unittest import mock

_SIZES = (
    "solver.auto.plan.LARGE",
    "solver.scenarios.plan.LARGE",
    "solver.optimize.engines.linear.MANY_COLUMNS",
    "solver.optimize.engines.local.MANY_VARIABLES",
    "solver.optimize.engines.local.MANY_LINEAR_VARIABLES",
    "solver.auto.finish.ties.MANY_COLUMNS",
)


@contextmanager
def as_if_large():
    with ExitStack() as patches:
        for size in _SIZES:
            patches.enter_context(mock.patch(size, 0))
        yield
