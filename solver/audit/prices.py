"""Prices, and the notes that say where they are not the usual kind."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from solver.physics.arrays.basics import Array, Mask
from solver.physics.arrays.system import System
from solver.physics.wording import intervals_text

PRICE_NOTE = "Prices: "
"""How every note on prices begins, so that it can be shown beside them."""
_HELD_STATES = f"{PRICE_NOTE}each plant is held on, off or pumping, so they leave out starts."
_MOST_SPANS = 40


@dataclass(frozen=True)
class Prices:
    """A price is NaN where its quantity can neither rise nor fall."""

    marginal_cost: Array
    water_value: Array
    emission: dict[str, float] = field(default_factory=dict)
    are_local: bool = False
    hold_states: bool = False
    is_last_megawatt_hour: Mask | bool = False
    """Where no more can be made, so that λ is what one less would save."""
    is_last_water: Mask | bool = False


def _remarks(system: System, prices: Prices) -> Iterator[tuple[Mask, str]]:
    yield (
        np.broadcast_to(prices.is_last_megawatt_hour, prices.marginal_cost.shape),
        "no more can be made, so λ is the cost of the last MWh: what one less would save",
    )
    yield np.isnan(prices.marginal_cost), "demand can neither rise nor fall, so there is no λ"
    is_last = np.broadcast_to(prices.is_last_water, prices.water_value.shape)
    for hydro in system.hydro:
        name = hydro.plant.name
        yield (
            is_last[hydro.index],
            f"{name} can use no more water, so γ is the value of the last unit: "
            "what one less would cost",
        )
        yield (
            np.isnan(prices.water_value[hydro.index]),
            f"{name} can use neither more water nor less, so it has no γ",
        )


def price_notes(system: System, prices: Prices) -> list[str]:
    held = [_HELD_STATES] if prices.hold_states else []
    return held + [
        f"{PRICE_NOTE}in {intervals_text(system.case, chosen, _MOST_SPANS)}, {remark}."
        for chosen, remark in _remarks(system, prices)
        if chosen.any()
    ]


def _with_gaps(values: Array) -> list[float | None]:
    return [None if np.isnan(value) else value for value in (values + 0.0).tolist()]


def price_fields(system: System, prices: Prices) -> dict[str, Any]:
    """As a result holds them."""
    water = {h.plant.name: _with_gaps(prices.water_value[h.index]) for h in system.hydro}
    has_marginal_cost = not np.isnan(prices.marginal_cost).all()
    return {
        "marginal_cost": _with_gaps(prices.marginal_cost) if has_marginal_cost else None,
        "water_value": water,
        "emission_prices": prices.emission or None,
        "prices_are_local": prices.are_local,
    }
