"""A problem in stages. Each is a linear program whose numbers are drawn, and passes a state on."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import Array, Indexes

NO_GAUGE = -1
MOST_IN_TURN = 1000
_LAST_WEIGHT = 0.01
"""A path without end is followed until less than this share of its cost is left."""


@dataclass(frozen=True)
class Programs:
    """Those of one stage's draws that have the same matrix.

    The first columns are the state that comes in, and as many more the state that goes out.
    """

    draws: Indexes
    rows: Indexes
    columns: Indexes
    values: Array
    costs: Array
    """(draw, column), as are the next two. Every limit is finite."""
    low: Array
    high: Array
    row_low: Array
    """(draw, row), as is the next."""
    row_high: Array
    fixed_costs: Array
    gauge: Indexes
    """By column: the total that a simulation counts it toward, if any."""
    gauge_factor: Array


@dataclass(frozen=True)
class Stage:
    programs: list[Programs]
    classes: Indexes
    """By draw. The next stage is drawn from those of the same class."""


@dataclass(frozen=True)
class Chain:
    stages: list[Stage]
    weights: Array
    start: Array
    grid: Array
    """(point, state): where the future cost is wanted, whether or not any path goes there."""
    discount: float
    """Of each further round. With 0 there is only one."""
    gauges: int

    @cached_property
    def chances(self) -> list[Array]:
        """By stage: (class, draw), the chance of each draw in the stage after it."""
        found = []
        for stage in self.stages[:-1]:
            members = (stage.classes == np.arange(stage.classes.max() + 1)[:, None]) * self.weights
            found.append(members / members.sum(axis=1, keepdims=True))
        return [*found, self.weights[None] / self.weights.sum()]

    @property
    def rounds_of_a_path(self) -> int:
        return math.floor(math.log(_LAST_WEIGHT, self.discount)) + 1 if self.discount else 1

    @cached_property
    def paths_in_turn(self) -> int:
        """The ways to reach the last stage, if they are few enough to take them all. Else 0."""
        before_the_last = self.chances[:-2] + self.chances[-1:]
        count = math.prod(int((x > 0).sum(axis=1).max()) for x in before_the_last)
        return count if count <= MOST_IN_TURN and not self.discount else 0

    def class_after(self, stage: int, draw: int) -> int:
        """A new round forgets the last."""
        return int(self.stages[stage].classes[draw]) if stage + 1 < len(self.stages) else 0
