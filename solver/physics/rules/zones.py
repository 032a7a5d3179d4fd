"""An output may touch a prohibited zone, but not lie inside."""

from collections.abc import Iterator

import numpy as np

from solver.physics.arrays.system import System
from solver.physics.limit import (
    TOLERANCE,
    Limit,
    Rule,
    Zone,
    relax,
)
from solver.physics.operation import Operation
from solver.physics.wording import intervals_text
from systems.model.problems import Problem

ZONE = Rule("zone", "output", "MW", "", relax("zones", "zones"), binding=("zone edge", "zone edge"))
RULES = (ZONE,)


def limits(operation: Operation, _trusted: bool) -> Iterator[Limit]:
    system = operation.system
    for row, unit in system.zoned:
        for start, end in unit.zones:
            at = slice(row, row + 1)
            output = np.where(operation.on[..., at, :], operation.power[..., at, :], -np.inf)
            yield Zone(ZONE, system.owners[at], output, start, end, system.power_scale)


def causes(system: System) -> Iterator[Problem]:
    for row, unit in system.zoned:
        margin = 2 * TOLERANCE * max(1.0, unit.p_max)
        for k in np.flatnonzero(system.commitments.held_on[row]).tolist():
            low, high = system.floor[row, k] - margin, system.ceiling[row, k] + margin
            if any(start < low <= high < end for start, end in unit.zones):
                when = intervals_text(system.case, np.arange(len(system.hours)) == k)
                yield Problem(
                    f"{unit.name}, {when}: a prohibited zone covers every output that is left to "
                    "it. Narrow the zone, or change its available or must-run output.",
                    (*system.place_of(system.owners[row]), "zones"),
                )
                break
