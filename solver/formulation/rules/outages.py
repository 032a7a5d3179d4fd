"""The limits after the loss of a line, for those pairs of lines that are watched.

Few of them ever bind. Leaving the others out gives a relaxation, and the audit checks them all.
"""

import numpy as np

from solver.formulation.statement import Statement
from solver.keys import Key
from solver.physics.arrays.outages import Pairs
from solver.physics.arrays.system import System
from solver.physics.rules.outages import shares_of

FEW_LIMITS = 1500


def watched_pairs(system: System) -> Pairs:
    """Unless some have been chosen: all of them if they are few, and else none."""
    if system.watched is not None or not (network := system.network):
        return system.watched or frozenset()
    lost, lines = (np.flatnonzero(x).tolist() for x in (network.may_trip, ~network.is_tie))
    is_small = len(lost) * len(lines) * network.high.shape[1] <= FEW_LIMITS
    return frozenset((a, b) for a in lost if is_small for b in lines if a != b)


def state(model: Statement) -> None:
    system, program = model.system, model.program
    if not (network := system.network):
        return
    for lost, line in sorted(watched_pairs(system)):
        shares, counts = shares_of(network, lost, line)
        low, high = (edge[line] for edge in network.emergency)
        # Where it takes on nothing, its usual limits may already say as much.
        is_known = (shares == 0) & (low <= network.low[line]) & (high >= network.high[line])
        when = np.flatnonzero(counts & np.isfinite([low, high]).any(axis=0) & ~is_known)
        if len(when):
            key = Key(f"flow without {network.lines[lost].name}", network.lines[line])
            rows = program.rows(key, when, system.power_scale, low[when], high[when])
            program.add_linear(rows, model.flow[line, when], 1.0)
            program.add_linear(rows, model.flow[lost, when], shares[when])
            model.soften(rows, "line")
