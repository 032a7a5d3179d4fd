"""`auto`: the best schedule that can be found, and a proof of how good it is."""

from solver.audit.verdict import Outcome
from solver.method import Method, Run, Settings, setting


class AutoSettings(Settings):
    time_limit: float = setting(
        20.0, "Time limit (s)", "Stop then, and keep the best schedule so far.", gt=0, le=1e6
    )
    gap: float = setting(
        1e-6, "Gap", "Stop once the cost is proved within this share of the best.", ge=0, le=1
    )
    nodes: int | None = setting(
        None,
        "Node limit",
        "Stop after this much branching, and use one thread: the answer then repeats exactly.",
        ge=1,
        le=10**9,
    )


def _run(run: Run, settings: AutoSettings) -> Outcome:
    # The engines take a moment to load, and most commands never need them.
    from solver.auto.strategy import solve_globally

    return solve_globally(run, settings.gap, settings.nodes)


AUTO = Method(
    "auto", "The best schedule, with a proof of how close to optimal it is.", AutoSettings, _run
)
