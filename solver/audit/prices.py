"""Prices, and the notes that say where they are not the usual kind."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.arrays import Array, Mask
from solver.keys import BUS_PRICE, EMISSION_PRICE, MARGINAL_COST, RESERVE_PRICE, WATER_VALUE, Key
from solver.physics.arrays.system import System
from solver.physics.wording import intervals_text
from solver.result import PRICE_FIELDS, OtherPrice
from systems.model.problems import listed

PRICE_NOTE = "Prices: "
"""How every note on prices begins, so that it can be shown beside them."""
_HELD_STATES = f"{PRICE_NOTE}each plant is held on, off or pumping, so they leave out starts."
_ROUGH = (
    f"{PRICE_NOTE}they are approximate, as small changes could still make the schedule cheaper."
)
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
    are_rough: bool = False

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
    for quantity, what in ((BUS_PRICE, "load"), (RESERVE_PRICE, "need")):
        some = prices.by_name(quantity)
        for marks, remark in (
            (
                {n: p.is_last for n, p in some.items()},
                "cannot rise, so its price is what one less would save",
            ),
            (
                {n: np.isnan(p.values) for n, p in some.items()},
                "can neither rise nor fall, so it has no price",
            ),
        ):
            if names := [name for name, chosen in marks.items() if chosen.any()]:
                yield np.any([*marks.values()], axis=0), f"the {what} of {listed(names)} {remark}"


def price_notes(system: System, prices: Prices) -> list[str]:
    held = [_HELD_STATES] if prices.hold_states else []
    held += [_ROUGH] if prices.are_rough else []
    return held + [
        f"{PRICE_NOTE}in {intervals_text(system.case, chosen, _MOST_SPANS)}, {remark}."
        for chosen, remark in _remarks(system, prices)
        if chosen.any()
    ]


def _with_gaps(price: Price) -> tuple[float | None, ...]:
    return tuple(None if np.isnan(value) else value for value in (price.values + 0.0).tolist())


def price_fields(system: System, prices: Prices) -> dict[str, Any]:
    """As a result holds them."""
    energy = prices.by_key[Key(MARGINAL_COST)]
    own_fields = (MARGINAL_COST, EMISSION_PRICE, *(name for name, _ in PRICE_FIELDS.values()))
    by_name = {
        field: {name: _with_gaps(price) for name, price in prices.by_name(quantity).items()}
        for field, (quantity, _) in PRICE_FIELDS.items()
    }
    water = {lake.name: by_name["water_value"][lake.name] for lake in system.case.lakes}
    return {
        "marginal_cost": None if np.isnan(energy.values).all() else _with_gaps(energy),
        **{field: some for field, some in by_name.items() if some},
        "water_value": water,
        "emission_prices": prices.emission or None,
        "other_prices": [
            OtherPrice(key=key, unit=price.unit, values=_with_gaps(price))
            for key, price in prices.by_key.items()
            if key.quantity not in own_fields
        ],
        "prices_are_local": prices.are_local,
    }
