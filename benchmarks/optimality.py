"""The format-1 examples through Headrace, SCIP and one plain IPOPT solve, each answer audited."""

import math
from functools import partial

import solver
import systems
from benchmarks.options import Options, examples_of_format
from benchmarks.peers.ipopt import PlainIpopt
from benchmarks.peers.scip import Scip
from benchmarks.reporting import header, row, timed
from benchmarks.verdicts import Referee, cost_cell, feasible_costs, gap_cell, peer_gap_cell

SECONDS = 20.0


def main(options: Options) -> int:
    """Gives the number of schedules that the referee refuses."""
    if not (names := options.chosen(examples_of_format(1))):
        return 0
    peers = ("SCIP", "gap", "s", "IPOPT once") if options.with_peers else ()
    header("case", "Headrace", "gap", "s", "referee", *peers)
    limit, referee = SECONDS * options.scale, Referee()
    ours_total = scip_total = slowest_first = 0.0
    proved = []
    for name in names:
        case = systems.load(name)
        ours, seconds = timed(partial(solver.solve, case, time_limit=limit))
        cells = [cost_cell(ours), gap_cell(ours), f"{seconds:.2f}", referee.verdict(ours)]
        if options.with_peers:
            scip, scip_seconds = timed(partial(Scip().solve, case, limit))
            cells += [cost_cell(scip.audited), peer_gap_cell(scip), f"{scip_seconds:.2f}"]
            cells.append(cost_cell(PlainIpopt().solve(case, limit).audited))
            if scip.is_proved:
                ours_total, scip_total = ours_total + seconds, scip_total + scip_seconds
        row(f"`{name}`", *cells)
        if ours.status == "optimal":
            proved.append(seconds)
        first = min((moment for moment, _, _ in feasible_costs(ours)), default=math.inf)
        slowest_first = max(slowest_first, first)
    print(
        f"\n† fails the audit. Headrace proves {len(proved)} cases in {sum(proved):.1f} s. "
        f"The slowest first feasible schedule took {slowest_first:.2f} s."
    )
    if scip_total:
        print(
            f"Over the cases that SCIP proves, Headrace takes {ours_total:.1f} s "
            f"and SCIP {scip_total:.1f} s: a ratio of {ours_total / scip_total:.2f}."
        )
    return referee.refusals
