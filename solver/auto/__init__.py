"""`auto`: the best schedule that can be found, and a proof of how good it is."""

import math

from solver.audit.verdict import Outcome
from solver.method import Limits, Method, Run, Settings, setting
from solver.optimize.processes import cores

_WORK_OF_A_ROOT, _WORK_OF_A_NODE = 0.3, 0.005


class AutoSettings(Settings):
    time_limit: float = setting(
        20.0, "Time limit (s)", "Stop then, and keep the best schedule so far.", gt=0, le=1e6
    )
    gap: float = setting(
        1e-6, "Gap", "Stop once the cost is proved within this share of the best.", ge=0, le=1
    )
    workers: int | None = setting(
        None,
        "Workers",
        "How many tasks run at once. Empty means one for each core, as far as memory allows.",
        ge=1,
        le=64,
    )
    work: float | None = setting(
        None,
        "Work limit",
        "Stop after this much search; a unit takes about a second. "
        "With one worker, the answer then repeats exactly.",
        gt=0,
        le=1e7,
    )
    nodes: int | None = setting(
        None,
        "Node limit",
        "Stop after the work of about this much branching, and use one worker: "
        "the answer then repeats exactly.",
        ge=1,
        le=10**9,
    )

    @property
    def limits(self) -> Limits:
        workers, work = self.workers or cores(), self.work or math.inf
        if self.nodes:
            workers, work = 1, min(work, _WORK_OF_A_ROOT + _WORK_OF_A_NODE * self.nodes)
        return Limits(self.gap, workers, work)


def _run(run: Run, settings: AutoSettings) -> Outcome:
    # The engines take a moment to load, and most commands never need them.
    from solver.auto.solve import solve_globally

    return solve_globally(run, settings.limits)


AUTO = Method(
    "auto",
    "The best schedule, with a proof of how close to optimal it is.",
    AutoSettings,
    _run,
    known_format=4,
)
