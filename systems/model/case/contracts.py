"""The user's own rules, and the kinds of reserve."""

from typing import Literal

from systems.model.case.records import (
    Amount,
    AmountSeries,
    Flag,
    Limits,
    Number,
    Positive,
    Record,
    Text,
    about,
)

PLANT_LISTS = ("thermal", "hydro", "turbines", "renewables", "batteries", "markets")
OWNER_LISTS = (*PLANT_LISTS, "reservoirs", "outlets", "lines")
"""Those whose quantities a rule can limit. A name is unique across them all."""


class Term(Record):
    of: Text = about("owner", "", "A plant, a reservoir, an outlet or a line.")
    quantity: Text = about("quantity", "", "Such as power, on, starts, fuel, release or level.")
    factor: Number = about("factor", "", "What the quantity is multiplied by.", 1.0)


class Rule(Record):
    name: Text = about("name", "", "Unique among the rules.")
    terms: tuple[Term, ...] = about(
        "terms",
        "",
        "What is limited. Write: CCGT fuel + Engine fuel, or A power - 0.5 B power",
        cell="terms",
        names=list(OWNER_LISTS),
    )
    kind: Literal["each", "change", "total"] = about(
        "kind",
        "",
        "each: the value in each interval. change: its change per hour. "
        "total: its total in each period.",
        "each",
    )
    min: Limits | None = about("minimum", "", "None if empty.", None, varies=True, gaps=True)
    max: Limits | None = about("maximum", "", "None if empty.", None, varies=True, gaps=True)
    penalty: Positive | None = about(
        "penalty",
        "{currency}",
        "The price of each unit beyond a limit; for kind each, of each unit for an hour. "
        "If empty, the rule may not be passed.",
        None,
    )
    every: Positive | None = about(
        "period", "h", "The length of each period of a total. If empty, the horizon.", None
    )
    elapsed: Amount = about(
        "period already passed", "h", "How much of the first period lies before the horizon.", 0.0
    )
    before: Number | None = about(
        "value before",
        "",
        "For a change, the value before the first interval. "
        "For a total, what the first period used before the horizon.",
        None,
    )


class Reserve(Record):
    name: Text = about("name", "", "Unique among the kinds of reserve.")
    direction: Literal["up", "down"] = about(
        "direction", "", "up: ready to make more. down: ready to make less.", "up"
    )
    minutes: Positive = about("response time", "min", "The time within which it must come.", 10.0)
    need: AmountSeries = about("need", "MW", "What must be held.", 0.0, varies=True)
    penalty: Amount | None = about(
        "penalty",
        "{currency}/MWh",
        "The price of each MW short, for an hour. If empty, the need must be met.",
        None,
    )
    price: AmountSeries = about(
        "price", "{currency}/MWh", "What each MW sold earns in an hour.", 0.0, varies=True
    )
    sell_max: AmountSeries = about(
        "maximum sale", "MW", "The maximum that can be sold, beyond the need.", 0.0, varies=True
    )
    plants: tuple[Text, ...] = about(
        "held by",
        "",
        "If empty, each thermal unit, hydro plant and turbine that gives reserve. Write: G1; G2",
        (),
        cell="names",
        names=list(PLANT_LISTS),
    )
    standby: Flag = about(
        "standby",
        "",
        "Whether a plant that is off may hold it, if its start time is short enough.",
        False,
        cell="flag",
    )
    sustain: Amount = about("duration", "h", "How long a battery must be able to give it.", 1.0)
