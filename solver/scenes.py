"""What a teaching method shows of itself after each step, to someone who watches."""

from collections.abc import Sequence
from dataclasses import dataclass

from solver.arrays import Array, Indexes, Mask
from solver.result import Iteration


@dataclass(frozen=True)
class PopulationScene:
    """Positions are (member, decision). Of a large population, only the first members are here."""

    iteration: int
    position: Array
    score: Array
    best: Array
    moves: tuple[Array, Array]
    """Where each arrow starts and ends."""
    move_name: str
    spreads: Array
    """At each iteration so far: the mean standard deviation, as a share of a decision's range."""
    group_name: str = ""
    groups: Indexes | None = None
    """Each member's sub-swarm or empire."""
    leaders: Indexes | None = None
    """The member that leads each group."""
    own_bests: Array | None = None
    printed: Sequence[str] = ()
    """The last lines that a user's own method has printed. It grows while the method runs."""


@dataclass(frozen=True)
class LambdaStep:
    """One step of the search for λ. The last axis is the interval."""

    prices: Array
    errors: Array
    """Output less loss and demand, in MW, for each of the trials in `prices`."""
    bracket: Array
    """The nearest λ so far that gave too little, and too much; NaN where there is none yet."""
    power: Array
    """The outputs at the trial whose error is smallest."""
    outputs: Array
    """(trial, interval, plant), of the first few plants."""
    losses: Array


@dataclass(frozen=True)
class LambdaScene:
    iteration: int
    water_value: Array
    steps: tuple[LambdaStep, ...]
    """Those so far, with this iteration's water values."""
    before: Iteration | None = None
    """The last outer iteration, whose water errors moved γ."""


@dataclass(frozen=True)
class ListScene:
    on: Mask
    """(unit, interval), up to the interval that was just decided."""
    ranking: Indexes
    average_cost: Array


@dataclass(frozen=True)
class Paths:
    """The histories that are kept at an interval's end, one a column."""

    on: Mask
    cost: Array
    parent: Indexes
    production: Array
    """What running in this interval adds to each cost. The rest of the step is starts and stops."""


@dataclass(frozen=True)
class TrellisScene:
    intervals: tuple[Paths, ...]


@dataclass(frozen=True)
class DualScene:
    price: Array
    reserve_price: Array
    chosen: Mask
    """(unit, interval): what each unit would do alone at these prices."""
    shortfall: Array
    """Demand less what they would give, in MW."""
    costs: Array
    """A row for each iteration so far: its dual cost, and the lowest primal cost yet."""


Scene = PopulationScene | LambdaScene | ListScene | TrellisScene | DualScene
