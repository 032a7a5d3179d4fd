"""Prices, and the notes that say where they are not the usual kind."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.keys import EMISSION_PRICE, MARGINAL_COST, WATER_VALUE, Key
from solver.physics.arrays.basics import Array, Mask
from solver.physics.arrays.system import System
from solver.physics.wording import intervals_text
from solver.result import OtherPrice

PRICE_NOTE = "Prices: "
"""How every note on prices begins, so that it can be shown beside them."""
_HELD_STATES = f"{PRICE_NOTE}each plant is held on, off or pumping, so they leave out starts."
_MOST_SPANS = 40


@dataclass(frozen=True)
class Price:
    values: Array
    """One for each interval, or one for a total. NaN where there can be neither more nor less."""
    is_last: Mask
    """Where there can be no more, so that the price is that of one less."""
    unit: str


@dataclass(frozen=True)
class Prices:
    by_key: dict[Key, Price]
    are_local: bool = False
    hold_states: bool = False

    def by_name(self, quantity: str) -> dict[str, Price]:
        return {
            key.owner.name: price for key, price in self.by_key.items() if key.quantity == quantity
        }

    @property
    def emission(self) -> dict[str, float]:
        return {gas: float(price.values[0]) for gas, price in self.by_name(EMISSION_PRICE).items()}


def _remarks(system: System, prices: Prices) -> Iterator[tuple[Mask, str]]:
    energy = prices.by_key[Key(MARGINAL_COST)]
    yield (
        energy.is_last,
        "no more can be made, so λ is the cost of the last MWh: what one less would save",
    )
    yield np.isnan(energy.values), "demand can neither rise nor fall, so there is no λ"
    for lake in system.lakes:
        name, water = lake.owner.name, prices.by_key[Key(WATER_VALUE, lake.owner)]
        yield (
            water.is_last,
            f"{name} can use no more water, so γ is the value of the last unit: "
            "what one less would cost",
        )
        yield np.isnan(water.values), f"{name} can use neither more water nor less, so it has no γ"


def price_notes(system: System, prices: Prices) -> list[str]:
    held = [_HELD_STATES] if prices.hold_states else []
    return held + [
        f"{PRICE_NOTE}in {intervals_text(system.case, chosen, _MOST_SPANS)}, {remark}."
        for chosen, remark in _remarks(system, prices)
        if chosen.any()
    ]


def _with_gaps(price: Price) -> tuple[float | None, ...]:
    return tuple(None if np.isnan(value) else value for value in (price.values + 0.0).tolist())


def price_fields(system: System, prices: Prices) -> dict[str, Any]:
    """As a result holds them."""
    energy, water = prices.by_key[Key(MARGINAL_COST)], prices.by_name(WATER_VALUE)
    names = [lake.owner.name for lake in system.lakes]
    return {
        "marginal_cost": None if np.isnan(energy.values).all() else _with_gaps(energy),
        "water_value": {name: _with_gaps(water[name]) for name in names},
        "emission_prices": prices.emission or None,
        "other_prices": [
            OtherPrice(key=key, unit=price.unit, values=_with_gaps(price))
            for key, price in prices.by_key.items()
            if key.quantity not in (MARGINAL_COST, WATER_VALUE, EMISSION_PRICE)
        ],
        "prices_are_local": prices.are_local,
    }
