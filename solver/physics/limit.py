"""What every rule is made of: limits measured on a schedule, and the words for a breach."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from solver.physics.arrays.basics import Array
from solver.physics.arrays.system import System
from systems.model.problems import Problem, figure

TOLERANCE = 1e-6
"""What the audit allows for rounding, as a share of a limit's size."""
AIM = 1e-9
"""What solvers allow themselves, since leaning on the tolerance buys a false saving."""

Bound = Array | float


_MOST_OF_A_KIND = 12


@dataclass(frozen=True)
class Rule:
    """A breach reads "`quantity` 5 `unit` is 1 above `reference` 4"."""

    name: str
    quantity: str
    unit: str
    reference: str
    mend: Callable[[System, "Breach"], Problem]
    """The change to the case under which a breach would be none."""
    column: str = "power"
    """Where a schedule table shows a breach."""
    binding: tuple[str, str] | None = None
    """What its lower and its upper side are called when they hold a plant."""
    finding: Callable[[System, "Breach"], str] | None = None
    """Words a breach that does not fit the usual sentence."""


@dataclass(frozen=True)
class Limit:
    """low ≤ value ≤ high, with the value shaped (..., plant, interval)."""

    rule: Rule
    rows: Sequence[int]
    """The plants that the value's rows stand for; none for the system as a whole."""
    value: Array
    low: Bound
    high: Bound
    scale: float
    """A typical size of the value, whatever its unit."""
    is_total: bool = False
    gas: str | None = None

    def excess(self) -> Array:
        """Positive above the upper limit, and negative below the lower."""
        return self.value - np.minimum(np.maximum(self.value, self.low), self.high)

    def size(self, excess: Array) -> Array:
        passed = np.where(excess > 0, self.high, np.where(excess < 0, self.low, 1.0))
        return np.maximum(1.0, np.abs(passed))

    def clearance(self) -> Array:
        return np.minimum(self.value - self.low, self.high - self.value)


class Zone(Limit):
    """The value may not lie strictly between low and high."""

    def excess(self) -> Array:
        return np.maximum(super().clearance(), 0.0)

    def size(self, excess: Array) -> Array:
        return np.full_like(excess, np.maximum(1.0, self.high))

    def clearance(self) -> Array:
        return -super().clearance()


@dataclass(frozen=True)
class StoreLimit(Limit):
    """A lake may dwarf a day's water, so its limit counts as no larger than its turnover."""

    turnover: Callable[[], Array] = field(kw_only=True)

    def size(self, excess: Array) -> Array:
        own = super().size(excess)
        return np.maximum(np.minimum(own, self.turnover()), np.maximum(1.0, TOLERANCE * own))


@dataclass(frozen=True)
class Breach:
    limit: Limit
    row: int | None
    interval: int | None
    value: float
    amount: float


def ease(lower: str, upper: str, *, per_hour: bool = False) -> Callable[[System, Breach], Problem]:
    """The mend of a limit that two of a plant's fields set. A space leads into a record."""

    def mend(system: System, breach: Breach) -> Problem:
        assert breach.row is not None
        name, k = upper if breach.amount > 0 else lower, breach.interval or 0
        change = abs(breach.amount) / (system.hours[k] if per_hour else 1)
        said = name.removeprefix("commitment ")
        return Problem(
            f"{system.names[breach.row]}, interval {k + 1}: it cannot keep to its {said}. "
            f"Ease that limit by {figure(change)}.",
            (*system.place_of(breach.row), *name.split()),
        )

    return mend


def first_beyond(amounts: Array, sizes: Array | float) -> list[tuple[int, int, str]]:
    """For each plant with an amount that is more than rounding: its row, and where and what."""
    is_real = amounts > TOLERANCE * np.maximum(1.0, np.abs(sizes))
    rows = np.flatnonzero(is_real.any(axis=1))[:_MOST_OF_A_KIND].tolist()
    firsts = is_real.argmax(axis=1).tolist() if rows else []
    return [(row, firsts[row], figure(amounts[row, firsts[row]])) for row in rows]


def beyond(amounts: Array, sizes: Array | float) -> list[tuple[int, str]]:
    """The intervals in which an amount is more than rounding, each with its amount."""
    where = np.flatnonzero(amounts > TOLERANCE * np.maximum(1.0, np.abs(sizes)))
    return [(int(k), figure(amounts[k])) for k in where[:_MOST_OF_A_KIND]]
