"""What the result tabs show."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from solver import Result
from solver.physics.operation import Operation
from solver.result import Sample
from solver.scenarios.audit import scenario_result
from solver.schedules.conversion import result_operation
from systems.model.case import Case
from systems.model.scenarios import likeliest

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

    case: Case | None = None
    """The one that is solved, with its scenarios."""
    plan: Result | None = None
    """A feasible result with scenarios. `result` is then of the one `scenario`."""
    scenario: str = ""

    @classmethod
    def of(cls, result: Result, scenario: str = "") -> "View":
        if not (result.scenarios and result.is_feasible):
            return cls(result_operation(result), result.history, result, case=result.case)
        scenario = scenario or likeliest(result.case).name
        shown = cls.of(scenario_result(result, scenario))
        return replace(shown, case=result.case, plan=result, scenario=scenario)

    @property
    def whole(self) -> Result | None:
        return self.plan or self.result

    @property
    def live_placeholder(self) -> str:
        """For what is drawn during a solve too."""
        return LOOKING if self.is_running else NOTHING_YET

    @property
    def placeholder(self) -> str:
        return WHEN_FINISHED if self.is_running else NOTHING_YET
