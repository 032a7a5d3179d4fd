"""Units that can swap outputs. Ordering them spares the proof every mirror image."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from solver.physics.arrays.system import System


def twin_units(system: System) -> Iterator[list[int]]:
    """Pairs of rows. Twins can swap in any one interval, provided no ramp ties it to another."""
    families: dict[str, list[int]] = {}
    for row, unit in enumerate(system.case.thermal):
        is_ramped = unit.ramp_up is not None or unit.ramp_down is not None
        if (len(system.hours) > 1 and is_ramped) or unit.commitment is not None:
            continue
        # A constant cost is paid whatever the output, so it tells no twins apart.
        likeness = unit.model_dump(exclude={"name": True, "cost": {"const"}})
        families.setdefault(repr((likeness, system.b0[row, 0])), []).append(row)
    for first, second in (pair for family in families.values() for pair in pairwise(family)):
        # B is symmetric, so the two rows say all.
        swapped = system.b[second].copy()
        swapped[[first, second]] = swapped[[second, first]]
        if np.array_equal(swapped, system.b[first]):
            yield [first, second]
