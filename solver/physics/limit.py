"""What every rule is made of: limits measured on a schedule, and the words for a breach."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from solver.arrays import Array
from solver.keys import Key, Owner
from solver.physics.arrays.system import System
from solver.physics.wording import Spell, column_at
from systems.model.problems import Problem, with_unit

TOLERANCE = 1e-6
"""What the audit allows for rounding, as a share of a limit's size."""
AIM = 1e-9
"""What solvers allow themselves, since leaning on the tolerance buys a false saving."""

Bound = Array | float


@dataclass(frozen=True)
class Rule:
    """A breach reads "`quantity` 5 `unit` is 1 above `reference` 4"."""

    name: str
    quantity: str
    unit: str
    reference: str
    fix: Callable[[System, "Breach"], Problem]
    """The change to the case under which a breach would be none."""
    column: str = "power"
    """Where a schedule table shows a breach."""
    binding: tuple[str, str] | None = None
    """What its lower and its upper side are called when they hold a plant."""
    finding: Callable[[System, "Breach"], str] | None = None
    """Words a breach that does not fit the usual sentence."""


@dataclass(frozen=True)
class Limit:
    """low ≤ value ≤ high, with the value shaped (..., owner, interval)."""

    rule: Rule
    owners: Sequence[Owner]
    """Whose each of the value's rows is."""
    value: Array
    low: Bound
    high: Bound
    scale: float
    """A typical size of the value, whatever its unit."""
    is_total: bool = False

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
        usual = super().size(excess)
        return np.maximum(np.minimum(usual, self.turnover()), np.maximum(1.0, TOLERANCE * usual))


@dataclass(frozen=True)
class SizedLimit(Limit):
    """Its size is not that of its limits."""

    sizes: Bound = field(kw_only=True)

    def size(self, excess: Array) -> Array:
        return np.maximum(1.0, self.sizes) + np.zeros_like(excess)


@dataclass(frozen=True)
class Breach:
    limit: Limit
    owner: Owner
    interval: int | None
    value: float
    amount: float
    amounts: Array = field(default_factory=lambda: np.zeros(0))
    """For a fix: those of every interval in which the same limit is broken."""

    @property
    def key(self) -> Key:
        return Key(self.limit.rule.name, self.owner)


def relax(lower: str, upper: str, *, per_hour: bool = False) -> Callable[[System, Breach], Problem]:
    """The fix of a limit that two of a plant's fields set. `storage max` is `max` of `storage`."""

    def fix(system: System, breach: Breach) -> Problem:
        case, is_above = system.case, breach.amount > 0
        place = (*system.place_of(breach.owner), *(upper if is_above else lower).split())
        column, spell = column_at(case, place), Spell.of(case, breach.amounts)
        change = np.abs(breach.amounts / (system.hours if per_hour else 1)).max() * column.scale
        return Problem(
            f"{breach.owner.name}, {spell.when}: it cannot keep to its "
            f"{column.label}. Relax that limit by {with_unit(change, column.unit)}.",
            place,
        )

    return fix


def beyond(system: System, amounts: Array, sizes: Array | float) -> Spell | None:
    """The intervals in which an amount is more than rounding, if there are any."""
    is_real = amounts > TOLERANCE * np.maximum(1.0, np.abs(sizes))
    return Spell.of(system.case, np.where(is_real, amounts, 0.0)) if is_real.any() else None


def plants_beyond(system: System, amounts: Array, sizes: Array) -> Iterator[tuple[int, Spell]]:
    """The same for each row of (plant, interval)."""
    is_real = amounts > TOLERANCE * np.maximum(1.0, np.abs(sizes))
    for row in np.flatnonzero(is_real.any(axis=1)).tolist():
        yield row, Spell.of(system.case, np.where(is_real[row], amounts[row], 0.0))
