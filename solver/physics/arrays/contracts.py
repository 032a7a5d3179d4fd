"""The user's rules and the kinds of reserve, as arrays."""

from collections.abc import Sequence

import numpy as np

from solver.arrays import Array, Mask, at_start, column, with_gaps
from solver.keys import PRODUCT, RULE, Owner
from systems.model.case import Case, Reserve, Rule
from systems.model.rules.periods import periods_of
from systems.model.rules.terms import STORED

_ROUNDING = 1e-6


class UserRule:
    """Its limits stand by interval. A total's stand at the last interval of each period."""

    def __init__(
        self, rule: Rule, hours: Array, times: Sequence[str] | None, initial: Sequence[float]
    ) -> None:
        """`initial` has the first value of each term that is stored."""
        self.record, self.owner, self._hours = rule, Owner(RULE, rule.name), hours
        self.initial, count = initial, len(hours)
        low, high = with_gaps([rule.min], count, -np.inf), with_gaps([rule.max], count, np.inf)
        self.weight = hours if rule.kind == "each" else np.ones(count)
        """What a penalty is multiplied by."""
        self.before = rule.before or 0.0
        self.periods = (
            periods_of(hours.tolist(), times, rule.every, rule.elapsed)
            if rule.kind == "total"
            else []
        )
        scale, applies = np.ones(count), np.ones(count, dtype=bool)
        if rule.kind == "total":
            ends = [period.last for period in self.periods]
            scale[ends] = [period.share for period in self.periods]
            applies = np.isin(range(count), ends)
        elif rule.kind == "change":
            is_stored = all(term.quantity in STORED for term in rule.terms)
            if is_stored:
                self.before = float(np.dot([term.factor for term in rule.terms], initial))
            scale, applies[0] = hours, is_stored or rule.before is not None
        self.low: Array = np.where(applies, low[0] * scale, -np.inf)
        self.high: Array = np.where(applies, high[0] * scale, np.inf)
        counts_starts = all(term.quantity == "starts" for term in rule.terms)
        if self.periods and self.periods[-1].share < 1 - _ROUNDING and counts_starts:
            self.low[-1] = np.floor(self.low[-1] + _ROUNDING)
            self.high[-1] = np.ceil(self.high[-1] - _ROUNDING)
        self.applies: Mask = np.isfinite(self.low) | np.isfinite(self.high)

    def factors(self) -> list[Array]:
        """Of each term in each interval. A total multiplies all but starts by the hours."""
        is_total, ones = self.record.kind == "total", np.ones_like(self._hours)
        return [
            term.factor * (self._hours if is_total and term.quantity != "starts" else ones)
            for term in self.record.terms
        ]

    def summed(self, series: Sequence[Array]) -> Array:
        first, *rest = (factor * x for factor, x in zip(self.factors(), series, strict=True))
        return sum(rest, first)

    def value(self, series: Sequence[Array]) -> Array:
        """What is held to the limits, from each term's series. A total runs up in each period."""
        summed = self.summed(series)
        if self.record.kind == "each":
            return summed
        if self.record.kind == "change":
            return summed - at_start(summed, self.before)
        summed[..., 0] += self.before
        parts = np.split(summed, [period.first for period in self.periods[1:]], axis=-1)
        return np.concatenate([part.cumsum(axis=-1) for part in parts], axis=-1)

    def by_interval(self, prices: Sequence[float | None]) -> list[float | None]:
        """A total's price stands in every interval of its period."""
        lengths = [period.last + 1 - period.first for period in self.periods] or [1] * len(prices)
        return [price for price, n in zip(prices, lengths, strict=True) for _ in range(n)]

    def beyond(self, value: Array) -> Array:
        """Positive above the upper limit, and negative below the lower."""
        excess: Array = value - np.clip(value, self.low, self.high)
        return excess

    def size(self, series: Sequence[Array]) -> Array:
        """That of which the audit allows a share for rounding."""
        rule, size = self.record, np.zeros(1)
        span = (rule.every or self._hours.sum()) if rule.kind == "total" else 1.0
        for term, values, initial in zip(rule.terms, series, self.initial, strict=True):
            if term.quantity in STORED:
                moved = np.abs(values - at_start(values, initial)).sum(axis=-1, keepdims=True)
                own = np.maximum(moved, _ROUNDING * abs(initial))
            else:
                own = np.abs(values).max(axis=-1, keepdims=True) * span
            size = size + abs(term.factor) * own
        return np.maximum(size, 1.0)


class Product:
    """A kind of reserve. Masks and columns are by plant."""

    def __init__(self, case: Case, record: Reserve, rows: int) -> None:
        """There may be more `rows` than plants. The others hold nothing."""
        plants = [*case.plants, *[None] * (rows - len(case.plants))]
        self.record, self.owner = record, Owner(PRODUCT, record.name)
        self.is_up = record.direction == "up"
        amounts = with_gaps((record.need, record.price, record.sell_max), len(case.hours), 0.0)
        self.need: Array = amounts[0]
        self.price: Array = amounts[1]
        self.sell_max: Array = amounts[2]
        named = set(record.plants) or {p.name for p in case.generators if p.gives_reserve}
        self.may_hold: Mask = np.array([bool(plant and plant.name in named) for plant in plants])
        rules = [getattr(plant, "commitment", None) for plant in plants]
        is_quick = column((rule and rule.start_minutes for rule in rules), np.inf) <= record.minutes
        self.may_stand_by: Mask = self.may_hold & is_quick[:, 0] & record.standby
        ramps = (getattr(plant, f"ramp_{record.direction}", None) for plant in plants)
        self.speed = column(ramps, np.inf) * record.minutes / 60
        """The most that a running plant can give within the product's time."""

    @property
    def holders(self) -> list[int]:
        rows: list[int] = np.flatnonzero(self.may_hold).tolist()
        return rows

    @property
    def wanted(self) -> Array:
        """More than this is of no use."""
        return self.need + np.where(self.price > 0, self.sell_max, 0.0)

    def short(self, total: Array) -> Array:
        return np.maximum(self.need - total, 0.0)

    def sold(self, total: Array) -> Array:
        return np.clip(total - self.need, 0.0, self.sell_max)

    def comes_within(self, other: "Product") -> bool:
        """Whether it counts against a plant's speed for the other."""
        return self.is_up == other.is_up and self.record.minutes <= other.record.minutes
