"""What passes no machine: at least a weir's overflow, and at most that and what the gates pass."""

from collections.abc import Iterator

import numpy as np

from solver.physics.arrays.system import System
from solver.physics.limit import Breach, Limit, Rule, relax
from solver.physics.operation import Operation
from systems.model.problems import Problem


def _fix_spill(system: System, breach: Breach) -> Problem:
    spillway = system.way_named(breach.owner).spillway
    field = "gate_capacity" if spillway.capacity else "spill_max"
    return relax(field, field)(system, breach)


SPILL = Rule("spill", "spill", "{water}/h", "its limit of", _fix_spill, "spill")
OVERFLOW = Rule(
    "overflow", "spill", "{water}/h", "its overflow of", relax("overflow", "overflow"), "spill"
)
RULES = (SPILL, OVERFLOW)


def limits(operation: Operation, trusted: bool) -> Iterator[Limit]:
    for way in operation.system.ways:
        owners, spillway, scale = [way.owner], way.spillway, way.flow_scale
        spill = operation.spill[..., way.index : way.index + 1, :]
        if spillway.follows_the_level:
            storage = operation.storage[..., way.lake : way.lake + 1, :]
            least, most = spillway.range(operation.system.lakes[way.lake].head_storage(storage))
            rule = OVERFLOW if spillway.overflow else SPILL
            yield Limit(rule, owners, spill, least, np.inf, scale)
            yield Limit(SPILL, owners, spill, -np.inf, most, scale)
        elif not trusted:
            yield Limit(SPILL, owners, spill, 0.0, spillway.limit, scale)
