"""What the result tabs show."""

from collections.abc import Sequence
from dataclasses import dataclass

from solver import Result
from solver.physics.operation import Operation
from solver.result import Sample
from solver.schedules.conversion import result_operation

NOTHING_YET = "Press Solve (F5) to see this."
LOOKING = "Looking for a schedule…"
WHEN_FINISHED = "This appears when the solve ends."


@dataclass(frozen=True)
class View:
    """A finished result, a moment of a running solve, or nothing."""

    operation: Operation | None = None
    samples: Sequence[Sample] = ()
    result: Result | None = None
    is_running: bool = False
    selected: str = ""
    """The plant that plots pick out from among many."""

    @classmethod
    def of(cls, result: Result) -> "View":
        return cls(result_operation(result), result.history, result)

    @property
    def live_placeholder(self) -> str:
        """For what is drawn during a solve too."""
        return LOOKING if self.is_running else NOTHING_YET

    @property
    def placeholder(self) -> str:
        return WHEN_FINISHED if self.is_running else NOTHING_YET
