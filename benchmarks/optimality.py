"""Every example through Headrace, SCIP and one plain IPOPT solve, with each answer audited."""

from functools import partial

import solver
import systems
from benchmarks.peers import PlainIpopt, Scip
from benchmarks.reporting import header, row, timed
from solver.audit.summary import percent

SECONDS = 20.0


def _cost(result: solver.Result | None) -> str:
    return "none" if result is None else f"{result.cost:,.2f}{'' if result.is_feasible else ' †'}"


def main() -> None:
    header("case", "Headrace", "gap", "s", "SCIP", "gap", "s", "IPOPT once")
    ours_total = scip_total = slowest_first = 0.0
    for name in systems.EXAMPLES:
        case = systems.load(name)
        ours, seconds = timed(partial(solver.solve, case, time_limit=SECONDS))
        scip, scip_seconds = timed(partial(Scip().solve, case, SECONDS))
        local = PlainIpopt().solve(case, SECONDS)
        scip_gap = "none"
        if scip.audited and scip.bound is not None:
            scip_gap = "proved" if scip.is_proved else percent(1 - scip.bound / scip.audited.cost)
        gap = "proved" if ours.status == "optimal" else percent(ours.gap or 1)
        row(
            f"`{name}`",
            _cost(ours),
            gap,
            f"{seconds:.2f}",
            _cost(scip.audited),
            scip_gap,
            f"{scip_seconds:.2f}",
            _cost(local.audited),
        )
        if scip.is_proved:
            ours_total, scip_total = ours_total + seconds, scip_total + scip_seconds
        slowest_first = max(
            slowest_first, next(s.seconds for s in ours.history if s.best is not None)
        )
    print(
        f"\n† fails the audit. Over the cases that SCIP proves, Headrace takes {ours_total:.1f} s "
        f"and SCIP {scip_total:.1f} s: a ratio of {ours_total / scip_total:.2f}. "
        f"The slowest first feasible schedule took {slowest_first:.2f} s."
    )
