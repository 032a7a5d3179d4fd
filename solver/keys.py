"""One way to name a variable, a row, a limit, a violation, a price and a column of a schedule."""

from typing import NamedTuple

LAKE, GAS = "lake", "gas"
"""Kinds of owner. A plant's kind is the list that holds it, such as "thermal"."""
BUS, LINE, OUTLET, PRODUCT, RULE = "buses", "lines", "outlets", "reserves", "rules"
"""So is the kind of these. A product is a kind of reserve."""
UNSERVED = "unserved"
"""Demand that is not served counts as the output of one more plant at each bus, named by it."""


class Owner(NamedTuple):
    kind: str
    name: str


SYSTEM = Owner("system", "")


class Key(NamedTuple):
    """What quantity, and whose."""

    quantity: str
    owner: Owner = SYSTEM

    @property
    def path(self) -> tuple[str, str]:
        """Of its column in a schedule table."""
        return self.quantity, self.owner.name


MARGINAL_COST, WATER_VALUE, EMISSION_PRICE = "marginal_cost", "water_value", "emission_price"
BUS_PRICE, RESERVE_PRICE, RULE_PRICE = "bus_price", "reserve_price", "rule_price"
"""The quantities of the prices that have fields of their own in a result."""
BALANCE, RESERVE = Key("demand"), Key("reserve")
"""The system's own limits."""
