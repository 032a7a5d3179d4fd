"""Buses, and the lines between them."""

from typing import TYPE_CHECKING

from pydantic import create_model

from systems.model.case.records import (
    Amount,
    AmountLimits,
    Flag,
    Number,
    Record,
    Series,
    Text,
    about,
)


class Bus(Record):
    name: Text = about("name", "", "Unique among the buses.")
    share: Amount = about(
        "share of the demand",
        "",
        "The case's demand and losses are spread in proportion to the shares. "
        "If no bus has one, the first takes all.",
        0.0,
    )
    demand: Series = about(
        "own demand", "MW", "On top of its share. It may be negative.", 0.0, varies=True
    )


if TYPE_CHECKING:

    class _Link(Record):
        name: str
        to: str

else:
    # A class body cannot have a field named `from`.
    _Link = create_model(
        "_Link",
        __base__=Record,
        name=(Text, about("name", "", "Unique among plants, reservoirs, outlets and lines.")),
        **{"from": (Text, about("from bus", "", "A flow is positive from here.", names=["buses"]))},
        to=(Text, about("to bus", "", "A flow is positive to here.", names=["buses"])),
    )


class Line(_Link):
    limit: AmountLimits | None = about(
        "limit",
        "MW",
        "flow ≤ limit; none if empty. Where both limits are 0, the line is out.",
        None,
        varies=True,
        gaps=True,
        aliases=["rating", "cont rating", "rate a"],
    )
    limit_back: AmountLimits | None = about(
        "limit backward",
        "MW",
        "flow ≥ −limit_back. If empty, it is the limit.",
        None,
        varies=True,
        gaps=True,
    )
    reactance: Number | None = about(
        "reactance",
        "pu",
        "On 100 MVA: flow = 100 · (θ[from] − θ[to] − shift) / reactance. "
        "If empty, the line is a tie, whose flow is a decision.",
        None,
        aliases=["x", "br x"],
    )
    shift: Number = about("phase shift", "°", "Of a phase-shifting transformer.", 0.0)
    may_trip: Flag = about(
        "may trip",
        "",
        "Whether the other lines must keep their emergency limits after the loss of this one.",
        False,
        cell="flag",
        since=4,
    )
    emergency_limit: AmountLimits | None = about(
        "emergency limit",
        "MW",
        "Its limit both ways after another line is lost. If empty, its usual limits.",
        None,
        varies=True,
        gaps=True,
        since=4,
    )

    @property
    def ends(self) -> tuple[str, str]:
        """The buses `from` and `to`."""
        return getattr(self, "from"), self.to
