"""A solve that is stopped at a random moment."""

import random
import threading

import solver
import systems
from tests.builders import fault
from tests.format_3.random_systems import stations
from tests.random_real_cases import random_real_case

EXAMPLES = ("commit-10", "two-turbines", "dynamic-5", "cascade-commit", "commit-valve", "valley")


def _case(rng, seed):
    makers = (
        lambda: systems.load(rng.choice(EXAMPLES)),
        lambda: fault("stop-race"),
        lambda: systems.from_dict(random_real_case(seed)[0]),
        lambda: systems.from_dict(stations(seed, 3, 3)),
    )
    return makers[seed % len(makers)]()


def stopped_at_random(seed, workers):
    """What went wrong, if anything did."""
    rng, stop, costs = random.Random(seed), threading.Event(), []
    case, timer = _case(rng, seed), threading.Timer(0.8 * rng.random() ** 3, stop.set)
    timer.start()
    result = solver.solve(
        case,
        seed=seed,
        settings={"workers": workers},
        stop=stop,
        on_progress=lambda progress: costs.append(progress.sample.best),
    )
    timer.cancel()
    best = min((cost for cost in costs if cost is not None), default=None)
    if best is not None and not (
        result.is_feasible and result.cost <= best + 1e-6 * (1 + abs(best))
    ):
        return f"it had {best}, and gave {result.status} at {result.cost}"
    return "; ".join(note for note in result.notes if "failed" in note)
