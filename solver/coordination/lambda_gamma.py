"""The classical λ-γ iteration."""

from functools import partial

from solver.audit.verdict import Outcome
from solver.coordination.equations import obstacle
from solver.coordination.outer import CoordinationSettings, coordinate
from solver.coordination.trials import bisected
from solver.method import Method, Run


def _run(run: Run, settings: CoordinationSettings) -> Outcome:
    return coordinate(run, settings, partial(bisected, start=settings.start_lambda))


LAMBDA_GAMMA = Method(
    "lambda-gamma",
    "The textbook λ-γ iteration on the coordination equations.",
    CoordinationSettings,
    _run,
    obstacle,
    keeps_emission_limits=False,
)
