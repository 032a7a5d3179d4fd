"""The ways in which the horizon may turn out, and what must be decided before that is known."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, create_model

from systems.model.case.contracts import OWNER_LISTS
from systems.model.case.records import (
    Amount,
    AmountLimits,
    Efficiency,
    Limits,
    Positive,
    Record,
    Text,
    about,
)

_TIME_TOLERANCE = 1e-6

UNCERTAIN = {
    "inflow": ("inflow", ("hydro", "reservoirs")),
    "price": ("price", ("renewables", "markets")),
    "available": ("available", ("thermal", "hydro", "turbines", "renewables")),
    "fuel_price": ("fuel_price", ("thermal",)),
    "bus_demand": ("demand", ("buses",)),
}
"""A scenario's series by name: the field that each replaces, and the lists that have it."""


class Scenario(Record):
    """What it does not give, or leaves empty in an interval, is as in the case."""

    name: Text = about("name", "", "Unique among the scenarios.")
    weight: Positive = about("weight", "", "Its probability is its share of all the weights.", 1.0)
    demand: AmountLimits | None = about("demand", "MW", "In place of the case's.", None)
    inflow: dict[str, Limits] = about("inflow", "{water}/h", "By lake.", {})
    price: dict[str, Limits] = about("price", "{currency}/MWh", "By market or renewable.", {})
    available: dict[str, AmountLimits] = about("available output", "MW", "By plant.", {})
    fuel_price: dict[str, AmountLimits] = about("fuel price", "", "By thermal unit.", {})
    bus_demand: dict[str, Limits] = about("own demand of a bus", "MW", "By bus.", {})


Quantity = Literal["on", "power", "discharge", "release", "bid"]

if TYPE_CHECKING:

    class _Timed(Record):
        of: str
        quantity: Quantity

else:
    # A class body cannot have a field named `from`.
    _OWNER = "A plant, a reservoir or an outlet."
    _QUANTITY = "What is the same in every scenario. A market's bid may rise with its price."
    _Timed = create_model(
        "_Timed",
        __base__=Record,
        of=(Text, about("owner", "", _OWNER, names=list(OWNER_LISTS))),
        quantity=(Quantity, about("quantity", "", _QUANTITY)),
        **{
            "from": (Amount, about("from", "h", "It holds in intervals that start from here.", 0.0))
        },
    )


class Decision(_Timed):
    """It is taken in advance."""

    until: Amount | None = about("until", "h", "And before this. If empty, to the end.", None)

    @property
    def start(self) -> float:
        """The hours `from` which it holds."""
        hours: float = getattr(self, "from")
        return hours

    def holds(self, hours: Sequence[float]) -> list[bool]:
        """In each of the intervals of these lengths."""
        starts, until = accumulate(hours[:-1], initial=0.0), self.until or math.inf
        return [self.start <= start + _TIME_TOLERANCE < until for start in starts]


class Risk(Record):
    weight: Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=0.99)] = about(
        "weight", "", "The share of the objective that is the cost of the dearest scenarios.", 0.0
    )
    tail: Efficiency = about(
        "tail", "", "The share of the probability that counts as dearest.", 0.1
    )
