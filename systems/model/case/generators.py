"""What every plant and every generator has, and thermal units."""

from typing import Any

from systems.model.case.parts import (
    Commitment,
    Curve,
    EmissionCurve,
    Valve,
)
from systems.model.case.records import (
    Amount,
    AmountSeries,
    Flag,
    Number,
    Points,
    Record,
    Text,
    Zones,
    about,
    rate_terms,
)

GIVES_RESERVE = "Whether its spare output counts as spinning reserve."


def output_zones() -> Any:
    return about(
        "prohibited zones",
        "MW",
        "P may touch a zone's edge but not lie inside. Write: 90 to 110; 140 to 160",
        (),
        cell="zones",
        topic="zones",
    )


class Plant(Record):
    name: Text = about("name", "", "Unique among all plants.")
    bus: Text | None = about(
        "bus",
        "",
        "Where it feeds the network. If empty, at the first bus.",
        None,
        since=3,
        topic="network",
        names=["buses"],
    )


class Generator(Plant):
    """A plant that is on or off."""

    p_min: Amount = about(
        "minimum output",
        "MW",
        "The minimum output while on: P ≥ p_min.",
        topic="limits",
        aliases=["lower limit"],
    )
    p_max: Amount = about(
        "maximum output",
        "MW",
        "The maximum output: P ≤ p_max.",
        topic="limits",
        aliases=["upper limit"],
    )
    ramp_up: Amount | None = about(
        "ramp up limit",
        "MW/h",
        "The fastest rise: P[k] − P[k−1] ≤ ramp_up · hours[k].",
        None,
        topic="ramps",
    )
    ramp_down: Amount | None = about(
        "ramp down limit",
        "MW/h",
        "The fastest fall: P[k−1] − P[k] ≤ ramp_down · hours[k].",
        None,
        topic="ramps",
    )
    p_initial: Number | None = about(
        "initial output",
        "MW",
        "P[0], the output before the first interval. If empty, that interval has no ramp limit.",
        None,
        topic="ramps",
    )
    available: AmountSeries | None = about(
        "available output",
        "MW",
        "A derating: P ≤ available. Where it is 0, or below p_min, the plant is out.",
        None,
        varies=True,
        since=2,
        topic="availability",
    )
    required: AmountSeries | None = about(
        "must-run output",
        "MW",
        "P ≥ required. Where it is above 0, the plant must be on, unless it is out.",
        None,
        varies=True,
        since=2,
        topic="availability",
    )
    gives_reserve: Flag = about(
        "gives reserve", "", GIVES_RESERVE, False, since=2, topic="availability", cell="flag"
    )
    commitment: Commitment | None = about(
        "may stop",
        "",
        "Whether the plant may be switched off. If not, it is on whenever it is not out.",
        None,
        since=2,
        topic="on/off",
        cell="flag",
        labels="{term}",
    )


class ThermalUnit(Generator):
    gives_reserve: Flag = about(
        "gives reserve", "", GIVES_RESERVE, True, since=2, topic="availability", cell="flag"
    )
    cost: Curve = about(
        "cost",
        "",
        "Fuel cost per hour = const + linear·P + quad·P².",
        Curve(),
        terms=rate_terms("{currency}"),
        topic="cost",
    )
    valve: Valve | None = about(
        "valve",
        "",
        "Adds |amplitude · sin(frequency · (p_min − P))| to the cost per hour.",
        None,
        topic="valve points",
        labels="valve {term}",
    )
    zones: Zones = output_zones()
    emissions: dict[str, EmissionCurve] = about(
        "emissions",
        "",
        "Emission per hour = const + linear·P + quad·P² + exp_amplitude · e^(exp_rate·P).",
        {},
        terms=rate_terms("{gas}"),
        topic="gases",
    )
    cost_points: Points = about(
        "cost points",
        "{currency}/h",
        "Output and cost per hour, joined by straight lines and added to the cost curve. "
        "Write: 50 = 1200; 100 = 2100",
        (),
        cell="pairs",
        since=2,
        topic="points",
        first_unit="MW",
    )
    fuel_price: AmountSeries = about(
        "fuel price",
        "",
        "Multiplies the cost curve, points and valve ripple, which are then fuel per hour.",
        1.0,
        varies=True,
        since=2,
        topic="fuel",
    )
    variable_cost: Number = about(
        "variable cost",
        "{currency}/MWh",
        "Adds variable_cost · P to the cost per hour, whatever the fuel price.",
        0.0,
        since=2,
        topic="fuel",
    )
    fuel_unit: Text | None = about(
        "fuel unit",
        "",
        "The label on its fuel, such as GJ; nothing is converted.",
        None,
        since=4,
        topic="fuel",
        is_label=True,
    )
