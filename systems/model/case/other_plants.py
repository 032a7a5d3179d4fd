"""Wind and solar plants, batteries and markets."""

import re

from systems.model.case.generators import Plant
from systems.model.case.parts import Storage
from systems.model.case.records import Amount, AmountSeries, Efficiency, Series, about


class Renewable(Plant):
    available: AmountSeries = about(
        "available output",
        "MW",
        "P ≤ available. What is left over is curtailed.",
        varies=True,
        topic="limits",
    )
    required: AmountSeries = about(
        "must-run output",
        "MW",
        "What cannot be curtailed: P ≥ required.",
        0.0,
        varies=True,
        topic="limits",
    )
    price: Series = about(
        "price", "{currency}/MWh", "The cost per hour is price · P.", 0.0, varies=True, topic="cost"
    )


class Battery(Plant):
    p_max: Amount = about(
        "maximum output",
        "MW",
        "The fastest discharge: P ≤ p_max.",
        topic="limits",
        aliases=["upper limit"],
    )
    charge_max: Amount | None = about(
        "maximum charging", "MW", "P ≥ −charge_max. If empty, it is p_max.", None, topic="limits"
    )
    charge_efficiency: Efficiency = about(
        "charge efficiency",
        "",
        "The share of the power drawn that is stored, up to 1.",
        1.0,
        topic="energy",
    )
    discharge_efficiency: Efficiency = about(
        "discharge efficiency",
        "",
        "The share of the energy spent that is delivered, up to 1.",
        1.0,
        topic="energy",
    )
    energy: Storage = about(
        "energy",
        "",
        "It falls by hours · P / discharge_efficiency, or rises by hours · −P · charge_efficiency.",
        terms={
            **dict.fromkeys(("initial", "min", "max", "final"), "MWh"),
            **dict.fromkeys(("value", "value_steps"), "{currency}/MWh"),
        },
        first_unit="MWh",
        topic="energy",
        labels="{term} energy",
    )


class Market(Plant):
    price: Series = about(
        "price",
        "{currency}/MWh",
        "The cost per hour is price · P, where P is positive for a purchase. It may be negative.",
        varies=True,
        topic="cost",
    )
    buy_max: AmountSeries = about(
        "maximum purchase", "MW", "P ≤ buy_max.", 0.0, varies=True, topic="limits"
    )
    sell_max: AmountSeries = about(
        "maximum sale", "MW", "P ≥ −sell_max.", 0.0, varies=True, topic="limits"
    )
    position: Series = about(
        "already traded",
        "MW",
        "The position: positive if bought, negative if sold.",
        0.0,
        varies=True,
        since=4,
        topic="trades",
    )
    spread: AmountSeries = about(
        "spread",
        "{currency}/MWh",
        "Adds spread · |P − position| to the cost per hour: a fee for each further trade.",
        0.0,
        varies=True,
        since=4,
        topic="trades",
    )

    @property
    def is_load_shedding(self) -> bool:
        """Release 1.2 stood such a market in for demand that is not served."""
        sells = any(self.sell_max) if isinstance(self.sell_max, tuple) else self.sell_max
        return not sells and re.fullmatch(r"Load shedding( at .+| \d+)?", self.name) is not None
