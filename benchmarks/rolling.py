"""`roll` against a whole solve, and against the length of the horizon."""

import solver
import systems
from benchmarks.made_up import river_week, year
from benchmarks.reporting import header, row
from systems.model.drafts import with_intervals

_WINDOW, _KEEP, _SECONDS_A_STEP = 72, 24, 5


def main() -> None:
    cases = {"`cascade-week`": systems.load("cascade-week")}
    cases["`river-week` 1"] = systems.from_dict(river_week(1))
    for days in (91, 365):
        draft = with_intervals(systems.from_dict(year(1)).to_dict(), range(24 * days))
        cases[f"`year` 1, {days} days"] = systems.from_dict(draft)
    header("case", "status", "s", "s a day", "cost over a whole solve's", "its s")
    for name, case in cases.items():
        rolled = solver.roll(case, _WINDOW, _KEEP, time_limit=_SECONDS_A_STEP)
        whole = solver.solve(case)
        daily, ratio = 24 * rolled.seconds / sum(case.hours), rolled.cost / whole.cost
        cells = f"{rolled.seconds:.1f}", f"{daily:.3f}", f"{ratio:.5f}", f"{whole.seconds:.1f}"
        row(name, rolled.status, *cells)
